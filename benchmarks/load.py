"""The usual day, and the same day with ten times the pixels, ten times the vessels or ten times the archive.

The usual day is a region of 1000 x 1000 pixels with a week of earlier scenes, 200 vessels with their
own areas, and a year in which each got a message every day. Mail goes through the rehearsal gateway,
whose own work counts under sending. Each size is the others' peer: no stage should grow faster than
its work. Ten years of archive take most of the time, and 30 GB of temporary disk space.
"""

import argparse
import concurrent.futures
import os
import shutil
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import memory
import psutil
from fleets import fleet
from load_inputs import Past, region, write_sea

from frontcast.console.terminal import encoding_processes
from frontcast.dispatch import advisories
from frontcast.dispatch.archive import search as archive
from frontcast.dispatch.archive.backup import back_up
from frontcast.dispatch.archive.statement import statement
from frontcast.dispatch.archive.verify import verify
from frontcast.dispatch.cycle import Request, run_cycle, send_issue
from frontcast.dispatch.home import DATABASE_FILE, Home
from frontcast.dispatch.incoming.inbox import collect
from frontcast.dispatch.progress import Work
from frontcast.dispatch.transports.sending import send_due
from frontcast.dispatch.workers import process_pool

NOW = datetime(2026, 6, 30, 7, tzinfo=UTC)
LINKS = ("inmarsat-c", "iridium-sbd") * 4 + ("inmarsat-c", "fleet-broadband")
"""Half take text, two in five binary and one in ten a chart."""


@dataclass(frozen=True)
class Day:
    folder: Path
    side: int
    vessels: int
    days: int

    def open(self):
        return Home.open(self.folder, clock=lambda: NOW, rehearse=True)

    @property
    def files(self):
        return sorted((self.folder.parent / f"sea-{self.side}").iterdir())


def analysis(home, day):
    assert not run_cycle(home, Request(day.files, vessels=[])).problems


def encoding(home, day):
    run = send_issue(home, advisories.newest(home, "main"), Request(), Work(processes=encoding_processes()))
    assert len(run.queued) == day.vessels


def sending(home, day):
    assert send_due(home).verdicts == {"accepted": day.vessels}


def receipts(home, day):
    collect(home)
    assert len(archive.find_deliveries(home, archive.Period(NOW.date()), state="delivered")) == day.vessels


def repeat_run(home, day):
    cycle = run_cycle(home, Request(day.files))
    assert not (cycle.problems or cycle.regions[0].queued or cycle.mail.sent)


def search(home, day):
    """The newest page, one vessel's month, every failure, and a month of advisories."""
    month = archive.Period.month(NOW.year, NOW.month)
    assert archive.find_deliveries(home, limit=50)
    assert archive.find_deliveries(home, month, vessel_id=1)
    assert not archive.find_deliveries(home, state="failed")
    assert archive.find_advisories(home, month, daily=True)


def statement_of_a_month(home, day):
    assert statement(home, f"{NOW:%Y-%m}").total.messages


def verifying(home, day):
    assert not verify(home).faults


def backup(home, day):
    back_up(home, day.folder / "backup.zip")


STAGES = (analysis, encoding, sending, receipts, repeat_run, search, statement_of_a_month, verifying, backup)
GROWN = {
    "pixels": ("side", 10**0.5, STAGES[:5]),
    "vessels": ("vessels", 10, STAGES[:7]),
    "archive": ("days", 10, STAGES),
}
"""What is multiplied, by how much, and the stages that it bears on."""


def prepare(day, archive=None):
    """A home with its fleet, and a copy of another day's archive."""
    if not (sea := day.folder.parent / f"sea-{day.side}").exists():
        write_sea(sea, day.side, NOW.replace(hour=3))
    Home.create(day.folder, region(day.side))
    if archive is not None:
        shutil.copy(archive.folder / DATABASE_FILE, day.folder)
    with day.open() as home:
        home.registry.save(fleet(day.vessels, LINKS)[len(home.registry.vessels()) :], by="benchmark")


def rehearse(model):
    """A real day for a few vessels, which also fills the caches."""
    prepare(model)
    with model.open() as home:
        assert not run_cycle(home, Request(model.files)).problems


def age(day, model):
    prepare(day)
    with day.open() as home, model.open() as original:
        Past(original.db, home.db).fill(day.days, day.vessels, NOW)


def timed(stage, day):
    with day.open() as home:
        started = cpu_seconds()
        stage(home, day)
        return cpu_seconds() - started


def cpu_seconds():
    """Of this process, and of the workers that it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def measure(stage, day):
    """Seconds of CPU, and the peak megabytes of a new process with its children."""
    with process_pool(1) as pool:
        future, peak = pool.submit(timed, stage, day), 0
        while not concurrent.futures.wait([future], 0.2).done:
            peak = max(peak, memory.megabytes(psutil.Process().children(recursive=True)))
        return future.result(), peak


def column(day, stages):
    results = [measure(stage, day) for stage in stages]
    megabytes = (day.folder / DATABASE_FILE).stat().st_size / 1e6
    return [
        *(f"{day.side} x {day.side}", f"{day.vessels:,}", f"{day.days:,} days, {megabytes:,.0f} MB"),
        *(f"{seconds:.3g} s, {peak:,.0f} MB" for seconds, peak in results),
        *[""] * (len(STAGES) - len(stages)),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of each size")
    parser.add_argument("--grow", action="append", choices=GROWN, help="only this beside the usual day")
    arguments = parser.parse_args()
    share = 0.1 if arguments.quick else 1
    with tempfile.TemporaryDirectory() as scratch:
        usual = Day(Path(scratch, "day"), round(1000 * share**0.5), round(200 * share), round(365 * share))
        model = replace(usual, folder=Path(scratch, "model"), vessels=len(LINKS))
        year = replace(usual, folder=Path(scratch, "year"))
        rehearse(model)
        age(year, model)
        columns = {}
        for name in ("usual", *(arguments.grow or GROWN)):
            field, factor, stages = GROWN.get(name, ("days", 1, STAGES))
            day = replace(usual, **{field: round(getattr(usual, field) * factor)})
            print(f"Measuring: {name}", file=sys.stderr)
            if day.days == year.days:
                prepare(day, year)
            else:
                age(day, model)
            columns[f"10 x {name}" if name in GROWN else "Usual"] = column(day, stages)
            print(*list(columns.values())[-1], sep="; ", file=sys.stderr)
            shutil.rmtree(day.folder)
    labels = ["Pixels", "Vessels", "Archive", *(s.__name__.replace("_", " ").capitalize() for s in STAGES)]
    print(f"| | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for row in zip(labels, *columns.values(), strict=True):
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()

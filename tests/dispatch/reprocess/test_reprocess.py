import contextlib
import itertools
import operator
import os
import subprocess
import sys
import threading
from dataclasses import replace
from datetime import timedelta
from functools import partial

import pytest

from frontcast.config import InputError
from frontcast.dispatch import advisories
from frontcast.dispatch.analysis_inputs import AnalysisInputs
from frontcast.dispatch.archive.search import Period
from frontcast.dispatch.archive.verify import verify
from frontcast.dispatch.cycle import Request, run_cycle
from frontcast.dispatch.home import Home
from frontcast.dispatch.progress import Work
from frontcast.dispatch.reprocess.executor import JOBS_PER_WORKER, LocalExecutor
from frontcast.dispatch.reprocess.run import reprocess
from frontcast.dispatch.reprocess.tasks import Day
from frontcast.fleet.vessel import Contact, Vessel
from frontcast.geo import Area
from frontcast.products.model.geojson import to_bytes
from frontcast.products.readers import ReadOptions
from support.history import BBOX, LATITUDE, LONGITUDE, InProcess, archived, day, write_days
from support.sst_files import NOON, write_grid


@pytest.fixture
def home(tmp_path):
    with Home.open(Home.create(tmp_path / "home", Area.parse(BBOX))) as home:
        yield home


@pytest.fixture
def old(tmp_path):
    return tmp_path / "old"


def redo(home, folder, *, executor=None, **options):
    return reprocess(home, folder, "main", executor or InProcess(), by="test", **options)


def days_of(home):
    return [row[1][:10] for row in archived(home)]


def test_a_day_is_what_run_would_archive_and_nothing_is_sent(home, old, tmp_path):
    files = [write_days(old / "a.nc", 0, 1, 2), write_days(old / "x/y/b.nc", 8), write_days(old / "c.nc", 9)]
    home.registry.add(Vessel("Ana", (Contact("email", "ana@sea.test"),)), by="test")
    assert redo(home, old).archived == 5
    assert days_of(home) == [str(day(n)) for n in (0, 1, 2, 8, 9)]
    for table in ("deliveries", "runs"):
        assert home.db[table].count == 0
    assert verify(home).faults == ()

    with Home.open(Home.create(tmp_path / "daily", Area.parse(BBOX))) as daily:
        for number in (0, 1, 2, 8, 9):
            run_cycle(daily, Request(files, options=ReadOptions(day=day(number))))
        assert [row[:3] for row in archived(daily)] == [row[:3] for row in archived(home)]
        for number in range(1, 6):  # a daily run also holds on to the zones that it chose the day before
            ours, theirs = (
                replace(advisories.load(each, number).advisory, zones=()) for each in (home, daily)
            )
            assert to_bytes(ours) == to_bytes(theirs)


def test_a_day_that_run_archived_is_not_analysed_again(home, old, monkeypatch):
    run_cycle(home, Request([write_days(old / "a.nc", 0)]))
    monkeypatch.delattr(AnalysisInputs, "analyse")
    tally = redo(home, old)
    assert (tally.archived, tally.known, tally.failed) == (0, 1, {})


def test_a_period_still_takes_its_history_from_before(home, old):
    for number in range(4):
        write_days(old / f"{number}.nc", number)
    redo(home, old, period=Period(day(2), day(2)))
    assert days_of(home) == [str(day(2))]
    tally = redo(home, old)
    assert (tally.archived, tally.known) == (3, 1)
    with pytest.raises(InputError, match=f"from {day(0)} to {day(3)}"):
        redo(home, old, period=Period(day(9)))


def test_an_interrupted_run_resumes_without_opening_what_it_finished(home, old):
    for number in range(4):
        write_days(old / f"{number}.nc", number)

    def stopping_at(*moment):
        stop = threading.Event()
        return Work(lambda stage, done, total: (stage, done) == moment and stop.set(), stop)

    first, second, third, fourth = InProcess(), InProcess(), InProcess(), InProcess()
    redo(home, old, executor=first, work=stopping_at("dating", 3))
    redo(home, old, executor=second, work=stopping_at("analysing", 2))
    tally = redo(home, old, executor=third)
    redo(home, old, executor=fourth)
    told = [
        [job.day if isinstance(job, Day) else job.name for job in c.jobs] for c in (second, third, fourth)
    ]
    assert told == [["3.nc", day(0), day(1)], [day(2), day(3)], []]
    assert (tally.archived, tally.known) == (2, 2)


def test_a_revised_file_renews_the_days_that_used_it_and_the_old_advisories_stay(home, old):
    for number in (0, 1, 8, 9):
        os.utime(write_days(old / f"{number}.nc", number), (0, 0))
    redo(home, old)
    write_days(old / "revised.nc", 1, warmer=1)
    redo(home, old)
    assert days_of(home) == [str(day(n)) for n in (0, 1, 8, 9, 1, 8)]


def test_new_settings_renew_every_day(home, old):
    write_days(old / "a.nc", 0, 1)
    redo(home, old)
    with home.editing_settings() as settings:
        settings["regions"]["main"]["analysis"] = {"isotherm_step_c": 1.0}
    assert redo(home, old).archived == 2


def test_a_day_has_one_advisory_and_a_mean_reaches_the_mean_before(home, old):
    write_days(old / "night.nc", 0, hours=-9)
    write_days(old / "noon.nc", 0)
    for number in (20, 28):
        write_days(old / f"{number}.nc", number, attributes={"temporal_range": "8-day"})
    redo(home, old, executor=(executor := InProcess()))
    assert [row[1] for row in archived(home)] == [f"{day(n)}T12:00:00Z" for n in (0, 20, 28)]
    assert {path.name for path in executor.jobs[-1].files} == {"20.nc", "28.nc"}


def test_a_forecast_is_not_archived(home, old):
    write_days(old / "a.nc", 0, 1, 2)
    home.now = lambda: NOON + timedelta(days=1)
    redo(home, old)
    assert days_of(home) == [str(day(0)), str(day(1))]


def test_bad_files_are_named_once_and_the_rest_is_archived(home, old, caplog):
    write_days(old / "no-units.nc", 0, 1, 2, labels={})
    write_days(old / "elsewhere.nc", 1, east=20)
    write_grid(old / "undated.nc", latitude=LATITUDE, longitude=LONGITUDE, times=())
    (old / "cut.nc").write_bytes((old / "elsewhere.nc").read_bytes()[:3000])
    (old / "page.nc").write_text("<html>")
    (old / "notes.txt").write_text("From the old laptop.")
    tally = redo(home, old)
    assert (tally.archived, tally.elsewhere, tally.failed) == (3, 1, {})
    problems = {path.name: problem for path, problem in tally.bad_files.items()}
    assert set(problems) == {"cut.nc", "page.nc", "undated.nc"}
    assert "which day" in problems["undated.nc"] and "--date" not in problems["undated.nc"]
    assert sum("cut.nc" in message for message in caplog.messages) == 1
    told = [r.message for r in caplog.records if r.name.endswith("reprocess.run")]
    assert sum("has no units" in message for message in told) == 1

    write_days(old / "cut.nc", 20)
    assert redo(home, old).archived == 1


def test_a_day_that_fails_does_not_stop_the_next_and_is_tried_again(home, old, monkeypatch):
    write_days(old / "a.nc", 0, 1, 2)
    analyse = AnalysisInputs.analyse
    with monkeypatch.context() as patch:
        patch.setattr(
            AnalysisInputs, "analyse", lambda r, scenes: 1 / 0 if len(scenes) == 2 else analyse(r, scenes)
        )
        tally = redo(home, old)
    assert (tally.archived, list(tally.failed)) == (2, [day(1)])
    assert redo(home, old).archived == 1


def test_a_folder_with_nothing_to_use_is_refused(home, old):
    with pytest.raises(InputError, match="no folder"):
        redo(home, old)
    write_days(old / "elsewhere.nc", 1, east=20)
    with pytest.raises(InputError, match="No file in"):
        redo(home, old)


def test_local_workers_outlive_a_death_and_take_only_a_few_jobs_ahead():
    bystander, killer = partial(subprocess.call, [sys.executable, "-c", ""]), partial(os._exit, 9)
    with contextlib.closing(LocalExecutor(2)) as executor:
        jobs = [bystander, killer, *(partial(abs, n) for n in range(9))]
        assert list(executor.map(operator.call, jobs)) == list(zip(jobs, [0, None, *range(9)], strict=True))
        endless = itertools.count()
        assert next(executor.map(abs, endless)) == (0, 0)
        assert next(endless) == 2 * JOBS_PER_WORKER


def test_the_command_is_killed_with_its_workers_and_then_resumes(home, old, frontcast, tmp_path):
    write_days(old / "a.nc", *range(12))
    command = [
        sys.executable,
        "-m",
        "frontcast.console",
        "reprocess",
        "old",
        "--home",
        "home",
        "--workers",
        "1",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline() == f"{day(0)} is in the archive (1 of 12).\n"
        process.kill()
        process.communicate(timeout=60)  # the pipe stays open while any worker lives
    done = len(archived(home))
    assert 1 <= done < 12
    outcome = frontcast("reprocess", old, "--home", home.folder, "--workers", 1)
    assert outcome.out == f"Days archived: {12 - done}. Days already in the archive: {done}.\n"
    assert days_of(home) == [str(day(n)) for n in range(12)]

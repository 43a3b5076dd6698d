import dataclasses
import hashlib
import os
import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from frontcast.dispatch import schedule
from frontcast.dispatch.cycle import Request, run_cycle
from frontcast.dispatch.doctor import examine
from frontcast.dispatch.progress import Work
from frontcast.dispatch.service import Service
from frontcast.geo import Position, land_mask
from frontcast.products.advisory import Source
from frontcast.products.scene import Grid, Scene
from frontcast.products.station.grid_file import grid_bytes
from support import erddap
from support.homes import GALICIA, START
from support.postfix import wait_for


def write_scene(folder, observed_at, warmer_c=0.0, source="test"):
    grid = Grid(np.arange(41.05, 44.5, 0.1), np.arange(-11.95, -8, 0.1))
    land = land_mask(grid.latitude, grid.longitude)
    sst = 15 + warmer_c - np.tanh((grid.longitude + 10.5 + 0.2 * np.sin(3 * grid.latitude[:, None])) * 5)
    scene = Scene(grid, np.where(land, np.nan, sst).astype(np.float32), land, observed_at, Source(source))
    folder.mkdir(exist_ok=True)
    path = folder / f"{observed_at:%j}.nc"
    path.write_bytes(grid_bytes(scene))
    os.utime(path, (0, 1e9 + warmer_c))  # a watched folder leaves a file alone while it may still be growing
    return path


@pytest.fixture
def station(office):
    """A home made at 07:00 on 1 June, which runs at 06:00 on whatever is in its `incoming` folder."""
    region = {"bbox": list(GALICIA.bbox), "at": ["06:00"], "sources": [{"folder": "incoming"}]}
    office.configure(regions={"main": region}, coordinator="office@coop.test")
    office.vessel()
    office.new_scene = lambda hours_ago=3, **more: write_scene(
        office.folder / "incoming", office.clock.now - timedelta(hours=hours_ago), **more
    )
    return office


def tick(station, **span):
    station.clock.advance(**span)
    runs = schedule.run_due(station.home, Work())
    station.exchange()
    return [run.outcome for run in runs]


def subjects(station):
    return [mail.mail["Subject"] for mail in station.server.received if mail.recipient == "office@coop.test"]


def test_a_named_file_is_sent_whatever_its_age_and_only_once_even_if_revised(station):
    for warmer_c in (0, 0, 0.5):
        assert (
            run_cycle(station.home, Request([station.new_scene(24 * 400, warmer_c=warmer_c)])).problems == []
        )
    (received,) = station.server.received
    assert b"OLD" in received.payload.upper()
    assert station.home.db["advisories"].count == 2


def test_the_archive_records_what_an_advisory_was_made_from(station):
    path = station.new_scene()
    run_cycle(station.home, Request([path]))
    (row,) = station.home.db["advisories"].rows
    assert row["source_sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert '"analysis"' in row["settings"] and row["version"]


def test_a_region_that_fails_does_not_stop_the_next(station):
    regions = {"far": {"bbox": [100, -30, 105, -25]}, "main": {"bbox": list(GALICIA.bbox)}}
    with station.home.editing_settings() as settings:
        settings["regions"] = regions
    station.home.registry.report_position(1, Position(42, -10), station.clock.now, source="test")
    cycle = run_cycle(station.home, Request([station.new_scene()]))
    assert [run.outcome for run in cycle.regions] == ["failed", "done"]
    assert cycle.problems[0].startswith("far: ") and len(station.server.received) == 1


def test_a_region_on_land_is_refused_and_bills_nobody(station, frontcast, tmp_path):
    station.configure(regions={"main": {"bbox": [-8.5, 42.6, -8.1, 43]}})
    (problem,) = run_cycle(station.home, Request([station.new_scene()])).problems
    assert "all land" in problem and station.deliveries == []
    flags = ("--bbox=-8.5,42.6,-8.1,43", "-o", tmp_path / "land.geojson")
    assert "all land" in frontcast("analyse", station.new_scene(), *flags, refused=True).err


def test_with_no_file_it_fetches_from_the_regions_source(station):
    with erddap.serve(sst=erddap.Product([START - timedelta(hours=19)])) as server:
        source = server.source("sst").model_dump(mode="json", exclude_none=True)
        station.configure(regions={"main": {"bbox": list(GALICIA.bbox), "sources": [source]}})
        assert run_cycle(station.home).problems == []
    assert station.states == ["accepted"]


@pytest.mark.parametrize("hours_ago", [2, 27])
def test_a_fallback_sources_view_of_a_day_already_sent_is_not_news(station, hours_ago):
    first = station.new_scene()
    run_cycle(station.home)
    first.unlink()
    station.new_scene(hours_ago, source="the fallback")
    assert [run.outcome for run in run_cycle(station.home).regions] == ["nothing-new"]
    assert len(station.server.received) == 1


def test_a_run_for_chosen_vessels_leaves_the_rest_to_the_schedule(station):
    station.clock.advance(hours=24)
    run_cycle(station.home, Request([station.new_scene()], vessels=[]))
    assert (tick(station), len(station.server.received)) == (["done"], 1)


def test_each_day_runs_once_at_its_time(station):
    station.new_scene()
    assert tick(station, hours=22, minutes=59) == []
    station.new_scene()
    assert [tick(station, minutes=minutes) for minutes in (1, 1, 300)] == [["done"], [], []]
    assert (len(station.server.received), subjects(station)) == (1, [])


def test_late_data_is_asked_for_hourly_and_sent_when_it_comes(station):
    station.new_scene()
    tick(station, hours=23)
    assert [tick(station, hours=hours) for hours in (24, 0.5, 0.5)] == [["nothing-new"], [], ["nothing-new"]]
    assert subjects(station) == []
    tick(station, hours=6)
    tick(station, hours=1)
    assert subjects(station) == ["Frontcast: main has no new data"]
    station.new_scene()
    assert tick(station, hours=1) == ["done"]


def test_data_past_the_set_age_is_not_sent_and_the_coordinator_is_told_once(station):
    station.new_scene(hours_ago=24 * 5)
    assert [tick(station, hours=hours) for hours in (23, 1)] == [["stale"], ["stale"]]
    assert subjects(station) == ["Frontcast: main has no advisory today"]
    assert len(station.server.received) == 1 and b"days old" in station.server.received[0].payload


def test_after_downtime_it_catches_up_with_one_run_and_says_so(station):
    station.new_scene()
    tick(station, hours=23)
    station.clock.advance(days=3, hours=5)
    station.new_scene()
    assert [tick(station), tick(station, minutes=1)] == [["done"], []]
    assert subjects(station) == ["Frontcast: main missed a run"]


def test_with_approval_on_the_day_waits_and_the_coordinator_is_asked(station):
    station.configure(approval=True)
    station.new_scene()
    tick(station, hours=23)
    assert station.states == ["held", "accepted"] and subjects(station) == [
        "Frontcast: main waits for approval"
    ]


def test_the_service_outlives_broken_settings(station, caplog):
    path = station.folder / "frontcast.toml"
    good = path.read_text()
    station.queue()
    path.write_text("broken =")
    with Service(station.folder, clock=station.clock).running():
        wait_for(lambda: "not valid TOML" in caplog.text)
        path.write_text(good)
        wait_for(lambda: station.states == ["accepted"])


@pytest.mark.skipif(sys.platform == "win32", reason="it needs SIGTERM")
def test_serve_runs_a_due_region_and_on_sigterm_finishes_the_mail_in_hand(station):
    station.clock.now = datetime.now(UTC)
    station.new_scene()
    station.vessel("Bea")
    station.configure(mail={"max_connections": 1})
    station.server.delay_seconds = 1.5
    command = [sys.executable, "-m", "frontcast.console", "serve", "--port", "0", "--home", station.folder]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as service:
        try:
            wait_for(lambda: station.server.received or service.poll(), seconds=120)
        finally:
            service.send_signal(signal.SIGTERM)
        errors = service.communicate(timeout=60)[1]
    assert service.returncode == 0 and "Traceback" not in errors, errors
    assert station.states.count("accepted") == len(station.server.received) >= 1
    assert set(station.states) <= {"accepted", "queued"}


def test_the_doctor_names_each_fault_with_its_remedy(station):
    station.new_scene()
    station.configure(mail={"maildir": "mail"})
    for folder in ("new", "cur"):
        (station.folder / "mail" / folder).mkdir(parents=True)
    assert {check.subject for check in examine(station.home) if check.verdict != "ok"} <= {"Disk"}

    station.clock.advance(days=9)
    station.configure(mail={"maildir": "elsewhere"})
    station.home.smtp = dataclasses.replace(station.home.smtp, scheme="smtps")
    faults = {check.subject: check.text for check in examine(station.home) if check.verdict == "fault"}
    assert "too old to send" in faults["Data for main"] and "Check the network" in faults["Sending"]
    assert "Correct `maildir`" in faults["Receipts"] and station.server.received == []

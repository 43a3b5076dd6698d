from datetime import time

import pytest

from frontcast.dispatch import advisories
from frontcast.dispatch.outgoing.orders import region_of
from frontcast.geo import Position
from support.console import field, words
from support.homes import small_advisory

NEW = "/settings/regions/new"
NORTH = {"title": "Gran Sol", "west": "14 30W", "south": "48", "east": "-8,5", "north": "52"}
ALBORAN = {"title": "Alborán", "west": "5 W", "south": "35", "east": "0", "north": "37", "at": "6"}
INSHORE = {"title": "Inshore", "west": "-10", "south": "42", "east": "-8.5", "north": "43"}


@pytest.fixture
def coordinator(console, office):
    visitor = console.user()
    visitor.post("/settings/regions/main/edit", at="06:00")
    return visitor


def regions_of_the_fleet(office):
    home = office.open()
    return {vessel.name: (region_of(home, vessel), vessel.status) for vessel in home.registry.vessels()}


def test_a_region_is_added_changed_and_removed(coordinator, office):
    coordinator.post(NEW, **NORTH, at="6:00, 18.30", folder="incoming")
    region = office.open().settings.regions["gran-sol"]
    assert (region.bbox, region.at) == ((-14.5, 48, -8.5, 52), (time(6), time(18, 30)))
    assert str(region.sources[0].folder) == "incoming"
    coordinator.post(NEW, 400, **NORTH)
    coordinator.post("/settings/regions/gran-sol/edit", at="")
    assert office.open().settings.regions["gran-sol"].at == ()
    coordinator.post("/settings/regions/main/remove")
    assert "needs one region" in words(coordinator.post("/settings/regions/gran-sol/remove", 400))
    log = coordinator.read("/archive/log")
    assert "Main region: Removed" in log and "None" not in log and "regions." not in log


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ({"west": "12", "east": "8"}, "356 degrees"),
        ({"west": "8", "east": "14"}, "no sea in that area"),
        ({"south": "60"}, "North must lie above south"),
        ({"north": ""}, "North Fill this in"),
        ({"folder": "missing"}, "There is no folder"),
        ({"at": "25:00"}, "not a time of day"),
        (dict.fromkeys(("west", "south", "east", "north"), "") | {"at": "6"}, "needs an area"),
    ],
)
def test_a_slip_is_refused_at_its_field_and_what_was_typed_is_kept(coordinator, office, slip, said):
    page = coordinator.post(NEW, 400, **NORTH | slip)
    assert said in words(page) and 'aria-invalid="true"' in page.text and field(page, "title") == "Gran Sol"
    assert list(office.open().settings.regions) == ["main"]


def test_a_vast_region_is_shown_first_and_one_across_180_is_not(coordinator, office):
    page = coordinator.post(NEW, **NORTH | {"west": "-60"})
    assert "So large a region" in words(page) and len(office.open().settings.regions) == 1
    coordinator.post(NEW, **NORTH | {"west": "-60"}, seen=field(page, "seen"))
    coordinator.post(NEW, title="Fiji", west="176 E", east="178 W", south="20 S", north="15 S")
    assert list(office.open().settings.regions) == ["main", "gran-sol", "fiji"]


def test_a_time_that_has_passed_today_counts_from_tomorrow(coordinator, office):
    office.vessel()
    office.clock.advance(days=1)
    coordinator.post("/settings/regions/main/edit", at="05:00")
    office.home = office.open()
    assert office.tick() == [] and "Next run 3 Jun 2026, 05:00" in coordinator.read("/settings/regions")
    office.new_scene()
    assert office.tick(days=1) == ["done"] and len(office.server.received) == 1


def test_a_region_with_no_schedule_takes_nobody_out_of_daily_sending(coordinator, office):
    office.vessel("Ana", position=Position(42.5, -9.3))
    office.vessel("Bea")
    page = coordinator.post(NEW, **INSHORE)
    assert "Bea Main region → No region Gets nothing" in words(page) and "Ana" not in words(page)
    office.vessel("Cora")
    page = coordinator.post(NEW, **INSHORE, seen=field(page, "seen"), remedies="keep")
    assert "Cora" in words(page) and len(office.open().settings.regions) == 1
    coordinator.post(NEW, **INSHORE, seen=field(page, "seen"), remedies="keep")
    assert set(regions_of_the_fleet(office).values()) == {("main", "at-sea")}
    assert "Region Main region, by its position Days Every day · 06:00 UTC" in coordinator.read("/fleet/1")
    unscheduled = words(coordinator.post("/settings/regions/main/edit", at=""))
    assert "Bea Main region No daily message" in unscheduled


def test_a_removed_regions_vessels_are_not_billed_for_another_sea_and_its_history_stays(coordinator, office):
    coordinator.post(NEW, **ALBORAN, folder="incoming")
    office.home = office.open()
    office.vessel("Ana", position=Position(36, -3))
    office.vessel("Bea", position=Position(43, -10), region="alborán")
    advisories.store(office.home, "alborán", small_advisory(), fingerprint="", settings="{}")
    page = coordinator.post(url := "/settings/regions/alborán/remove")
    assert "Ana Alborán → Main region Far from that sea Bea Alborán → Main region Pause" in words(page)
    coordinator.post(url, seen=field(page, "seen"), remedies="pause")
    assert regions_of_the_fleet(office) == {"Ana": ("main", "paused"), "Bea": ("main", "at-sea")}
    assert "Alborán" in coordinator.read("/archive/history") and "Alborán" not in coordinator.read("/")
    assert "Days with an advisory: 1" in coordinator.read("/archive/history/fronts.svg?region=alborán")

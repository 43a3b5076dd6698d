from datetime import timedelta

import pytest

from frontcast.dispatch.archive import did_it_help, learning
from frontcast.dispatch.archive.catches import import_logbook
from frontcast.dispatch.archive.search import ALL_TIME
from frontcast.dispatch.progress import Work
from frontcast.geo import Position
from frontcast.products.learning import validation
from frontcast.products.readers.logbook import Haul
from support.catches import NORTH, fleet_at, logbook

ZONE, FAR = Position(42.52, -9.62), Position(41.5, -11)


def test_catches_are_listed_whatever_they_lack(console):
    office, ana = console.office, console.office.vessel("Ana")
    office.reply(ana.contacts[0].address, "CATCH HAKE 120\nCATCH NIL 3H SEINE 42 30N 010 15W")
    coordinator, reader = console.user(), console.user("Reader", "read-only")
    for url in (f"/fleet/{ana.id}", "/archive/history", "/archive/catches"):
        page = coordinator.read(url)
        assert (
            "hake, 120 kg No position No temperature" in page
            and "Blank haul · Purse seine, Hours fished: 3 42°30" in page
        )
    assert "hake, 120 kg" in (page := reader.read("/archive/catches")) and "42°30" not in page
    assert "hake" not in coordinator.read("/archive/catches?to=2026-05-01")


def test_what_was_learnt_is_shown_with_its_score(console, monkeypatch):
    monkeypatch.setattr(validation, "CHOICES", {})
    coordinator = console.user()
    assert "Nothing has been learnt" in coordinator.read("/archive/catches/learnt")
    vessels = [console.office.vessel(name, shares_catches=name != "D") for name in "ABCD"]
    import_logbook(console.office.home, logbook(fleet_at(NORTH, "ABCD")), "log.csv", by="test")
    learning.learn_anew(console.office.home, Work())
    page = coordinator.read("/archive/catches/learnt")
    assert "Albacore In use Used. In " in page and "that are shared 450 Kept private 150" in page
    assert "Its own catches shape its zones for: Albacore" in coordinator.read(f"/fleet/{vessels[3].id}")


def test_did_it_help_compares_with_the_zones_that_had_been_sent(console):
    office, coordinator, hauls = console.office, console.user(), []
    for name in "ABC":
        office.vessel(name)
    assert "Too few to tell" in coordinator.read("/archive/catches/did-it-help")
    unadvised = Haul(office.clock.now - timedelta(hours=1), "sardine", 9e6, FAR, None, "A", 1)
    for day in range(10):
        office.send()
        office.clock.advance(days=1)
        at = office.clock.now - timedelta(hours=12)
        for number, name in enumerate("ABC"):
            hauls += [
                Haul(at, "sardine", 400 + 10 * day * number, ZONE, None, name, 1),
                Haul(at, "sardine", 400 + 10 * day, FAR, None, name, 1),
                Haul(at, "", 0, FAR, None, name, 1),
            ]
    import_logbook(
        office.home, logbook([*hauls, unadvised, hauls[0]._replace(species="hake")]), "log.csv", by="test"
    )
    found = did_it_help.compare(office.home, ALL_TIME)
    assert (found.overall.near, found.overall.elsewhere, found.overall.ratio, found.left_out) == (
        30,
        60,
        pytest.approx(2),
        2,
    )
    assert "More was caught near the zones. Hauls near the zones caught 2.00 times" in coordinator.read(
        "/archive/catches/did-it-help"
    )
    assert "Too few to tell" in coordinator.read("/archive/catches/did-it-help?near=500")

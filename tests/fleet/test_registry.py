import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest
from sqlite_utils import Database

from frontcast.config import InputError
from frontcast.fleet.database import transaction
from frontcast.fleet.vessel import Contact, Vessel
from frontcast.geo import Area, Position
from support.fleet import IMEI, new_registry

SATELLITE, MAIL = Contact("inmarsat-c", "422412345"), Contact("email", "Ana@example.org")
ANA = Vessel("Ana Muñiz", (SATELLITE, MAIL), mmsi="224123450", imo="9074729", call_sign="EA4321")
BEA = Vessel("Bea", (Contact("iridium-sbd", IMEI),), reply_address="bea@example.net")
HERE, THERE = Position(42.516666666666666, -10.25), Position(43, -11)


def test_every_field_is_stored(registry):
    vessel = replace(
        ANA, home_port="Vigo", groups=("cerco",), language="gl", fahrenheit=True, species=("sardine",),
        position=HERE, position_at=registry.clock(), range_nm=80.5, area=Area(170, -20, -170, -10),
        region="galicia", formats=("text", "pdf"), message_bytes=900, message_parts=2, chart_style="mono",
        send_days=(0, 4), monthly_budget=12.5, reply_address="x@example.org", pin="0123", status="in-port",
    )  # fmt: skip
    stored = registry.add(vessel, by="test")
    assert registry.vessels() == [stored] == [replace(vessel, id=stored.id)]


@pytest.mark.parametrize("text", ["ana muniz", "224123450", "IMO 9074729", "ea4321", "422412345", "#1"])
def test_find(registry, text):
    ana = registry.add(ANA, by="test")
    registry.add(BEA, by="test")
    assert registry.find(text) == ana


def test_find_never_guesses(registry):
    registry.add(ANA, by="test")
    registry.add(replace(BEA, name=ANA.name, mmsi="263000001"), by="test")
    for text, message in (
        ("Ana Muñiz", "more than one"),
        ("", "no vessel"),
        ("%", "no vessel"),
        ("#9", "no"),
    ):
        with pytest.raises(InputError, match=message):
            registry.find(text)


def test_with_address(registry):
    ana, bea = registry.add(ANA, by="test"), registry.add(BEA, by="test")
    assert (
        registry.with_address("ANA@EXAMPLE.ORG") == registry.with_address("422412345@satmailc.com") == [ana]
    )
    assert registry.with_address("Bea@example.net") == registry.with_address(IMEI) == [bea]
    assert registry.with_address("422412345@example.net") == registry.with_address("") == []
    registry.set_status(bea.id, "retired", by="test")
    assert registry.with_address(IMEI) == []


@pytest.mark.parametrize(
    "change",
    [
        {"mmsi": ANA.mmsi},
        {"name": "ANA MUNIZ"},
        {"contacts": (SATELLITE,)},
        {"contacts": ()},
        {"contacts": (Contact("email", "a@example.org\nBcc: b@example.org"),)},
        {"name": " "},
        {"status": "sunk"},
    ],
)
def test_a_refused_vessel_leaves_no_trace(registry, change):
    ana = registry.add(ANA, by="test")
    with pytest.raises(InputError):
        registry.add(replace(BEA, **change), by="test")
    assert (registry.vessels(retired=True), len(registry.changes())) == ([ana], 1)


def test_a_retired_vessel_frees_its_terminal(registry):
    bea = registry.add(BEA, by="test")
    registry.set_status(bea.id, "retired", by="test")
    heir = registry.add(replace(BEA, name="Bea Dos"), by="test")
    assert registry.vessels() == [heir]
    with pytest.raises(InputError, match="Bea Dos already has the terminal"):
        registry.set_status(bea.id, "at-sea", by="test")


def test_changes_are_logged_without_the_pin(registry):
    ana = registry.add(ANA, by="coordinator")
    registry.add(BEA, by="coordinator")
    for _ in range(2):
        registry.update(replace(ana, language="gl", pin="4711"), by="deputy")
    assert [(c.by, c.field, c.old, c.new) for c in registry.changes(ana.id)] == [
        ("coordinator", "vessel", "", "Ana Muñiz"),
        ("deputy", "language", "en", "gl"),
        ("deputy", "pin", "", "****"),
    ]


def test_a_position_never_moves_back_in_time(registry):
    stale = registry.add(replace(ANA, position=HERE), by="list")
    now = registry.clock.advance(5)
    assert registry.report_position(stale.id, THERE, now, source="reply")
    assert not registry.report_position(stale.id, THERE, now, source="reply")
    assert not registry.report_position(stale.id, Position(1, 1), now - timedelta(hours=1), source="late")
    for copy in (stale, replace(stale, position=None, position_at=None)):
        assert registry.update(copy, by="form").position == THERE
    assert [fix.source for fix in registry.track(stale.id)] == ["list", "late", "reply"]


def test_an_edited_position_is_dated_now(registry):
    ana = registry.add(replace(ANA, position=HERE), by="test")
    now = registry.clock.advance(5)
    moved = registry.update(replace(ana, position=THERE), by="test")
    assert (moved.position, moved.position_at) == (THERE, now)


def test_a_position_dated_in_the_future_counts_as_now(registry):
    ana = registry.add(replace(ANA, position=HERE, position_at=registry.clock() + timedelta(400)), by="test")
    assert ana.position_at == registry.clock()


def test_chinese_names_that_sound_alike_are_different_vessels(registry):
    for name in ("海丰", "海风"):
        registry.add(Vessel(name, (MAIL,)), by="test")
    assert registry.find("海风").id == 2


def test_a_flag_lasts_until_its_address_changes(registry):
    ana = registry.add(ANA, by="test")
    registry.flag(ana.id, SATELLITE, "barred")
    registry.flag(ana.id, MAIL, "unknown")
    registry.unflag(ana.id, MAIL)
    registry.update(replace(ana, contacts=(MAIL, SATELLITE)), by="test")
    assert registry.flags() == {(ana.id, SATELLITE): "barred"}
    registry.update(replace(ana, contacts=(MAIL, Contact("inmarsat-c", "422400001"))), by="test")
    assert registry.flags() == {}


def test_a_removed_region_does_not_block_other_edits(registry):
    ana = registry.add(replace(ANA, region="galicia"), by="test")
    assert new_registry(registry.db, regions={}).set_status(ana.id, "paused", by="sea").status == "paused"


def test_transactions_nest(registry):
    with transaction(registry.db):
        registry.add(ANA, by="test")
        with pytest.raises(InputError):
            registry.add(ANA, by="test")
    with pytest.raises(KeyboardInterrupt), transaction(registry.db):
        registry.add(BEA, by="test")
        raise KeyboardInterrupt
    assert [vessel.name for vessel in registry.vessels()] == [ANA.name]


def test_a_transaction_holds_the_write_lock_before_it_writes(tmp_path):
    with closing(Database(tmp_path / "db")) as db, closing(sqlite3.connect(tmp_path / "db", 0)) as rival:
        db.enable_wal()
        new_registry(db)
        with transaction(db), pytest.raises(sqlite3.OperationalError, match="locked"):
            rival.execute("BEGIN IMMEDIATE")
        rival.execute("BEGIN IMMEDIATE")

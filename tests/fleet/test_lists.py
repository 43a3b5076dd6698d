from contextlib import closing

import pytest

from frontcast.config import InputError
from frontcast.fleet.lists import apply_import, export_list, plan_import
from frontcast.fleet.vessel import Contact
from frontcast.geo import Position
from support.fleet import IMEI, new_registry, xlsx

LIST = f"""Cofradía de Bueu: flota 2026

Buque;Enlace;Dirección;MMSI;Idioma;Especies;Latitud;Longitud;Presupuesto (€);Estado;Enlace 2;Dirección 2;PIN
Ana Muñiz;Inmarsat C;422412345;224123450;Galego;sardiña;42°31'N;10°15'O;150,50;en el mar;correo;a@example.org;
;;;
=Bea;Iridium;{IMEI};;es;;42,5;-9,75;;;;;0123
"""
AT_SEA = Position(43, -11)


def imported(registry, text):
    data = text.encode("cp1252") if isinstance(text, str) else text
    return apply_import(registry, plan_import(registry, data, "list.csv"), by="import")


def dump(registry):
    return list(registry.db.conn.iterdump())


def test_a_cooperatives_list(registry):
    plan = imported(registry, LIST)
    ana, bea = registry.vessels()
    assert (len(plan.added), plan.warnings, plan.sheet.unread) == (2, [], [])
    assert ana.contacts == (Contact("inmarsat-c", "422412345"), Contact("email", "a@example.org"))
    assert (ana.name, ana.language, ana.species, ana.monthly_budget) == (
        "Ana Muñiz",
        "gl",
        ("sardine",),
        150.5,
    )
    assert ana.position.latitude == pytest.approx(42 + 31 / 60)
    assert (bea.position, bea.position_at) == (Position(42.5, -9.75), registry.clock())


def test_a_workbook_with_numbers_for_addresses(registry):
    imported(
        registry, xlsx([["Nome", "Ligação", "Endereço", "Lat", "Lon"], ["Bea", "SBD", int(IMEI), 41, -9.125]])
    )
    [bea] = registry.vessels()
    assert (bea.contacts[0].address, bea.position) == (IMEI, Position(41, -9.125))


def test_every_bad_row_is_listed_and_nothing_is_imported(registry):
    before = dump(registry)
    rows = [
        "Cruz;sbd;3,00234E+14",
        ";email;d@example.org",
        f"Eva;sbd;{IMEI}",
        "ana muniz;email;f@example.org",
    ]
    with pytest.raises(InputError) as refusal:
        imported(registry, LIST + "\n".join(rows))
    _, *lines = str(refusal.value).splitlines()
    starts = ["7 (Cruz): address: '3,00234E+14'", "8: name", "9 (Eva): =Bea in row 6", "10 (ana muniz)"]
    assert all(line.startswith(f"  Row {start}") for line, start in zip(lines, starts, strict=True))
    assert dump(registry) == before


def test_a_plan_shows_the_changes_and_makes_none(registry):
    imported(registry, LIST)
    before = dump(registry)
    plan = plan_import(registry, (LIST.replace("150,50", "90") + "Cruz;mail;c@example.org").encode(), "list")
    assert [len(entries) for entries in (plan.added, plan.changed, plan.unchanged)] == [1, 1, 1]
    assert plan.changed[0].differences == {"monthly_budget": ("150.5", "90")}
    assert dump(registry) == before


def test_a_repeated_import_changes_nothing_and_undoes_no_news_from_sea(registry):
    imported(registry, LIST)
    registry.report_position(1, AT_SEA, registry.clock.advance(3), source="reply")
    registry.set_status(1, "paused", by="reply")
    registry.clock.advance(3)
    before = dump(registry)
    plan = imported(registry, LIST)
    assert (len(plan.unchanged), dump(registry)) == (2, before)
    assert "stays paused" in plan.warnings[0].text


def test_a_changed_position_or_status_in_the_list_is_taken(registry):
    imported(registry, LIST)
    registry.report_position(1, AT_SEA, registry.clock.advance(3), source="reply")
    now = registry.clock.advance(3)
    imported(registry, LIST.replace("42°31'N", "41N").replace("en el mar", "puerto"))
    ana = registry.get(1)
    assert (ana.position, ana.position_at, ana.status) == (Position(41, -10.25), now, "in-port")


def test_a_report_between_preview_and_import_is_kept(registry):
    imported(registry, LIST)
    plan = plan_import(registry, LIST.replace("150,50", "90").encode(), "list")
    registry.set_status(1, "paused", by="reply")
    apply_import(registry, plan, by="import")
    assert (registry.get(1).status, registry.get(1).monthly_budget) == ("paused", 90)


def test_an_export_imports_back_unchanged(registry):
    imported(registry, LIST)
    registry.set_status(2, "retired", by="test")
    imported(registry, f"name,link,address\nBea Dos,sbd,{IMEI}")
    exported = export_list(registry.vessels(retired=True))
    assert b"'=Bea" in exported
    registry.report_position(1, AT_SEA, registry.clock.advance(3), source="reply")
    assert len(imported(registry, exported).unchanged) == 3
    fresh = new_registry()
    with closing(fresh.db):
        imported(fresh, exported)
        assert export_list(fresh.vessels(retired=True)) == exported


def test_a_position_dated_in_the_future_neither_shuts_out_reports_nor_undoes_them(registry):
    listed = "name,link,address,position,position_at\nAna,mail,a@example.org,42N 9W,2062-05-15"
    assert "future" in imported(registry, listed).warnings[0].text
    assert registry.report_position(1, AT_SEA, registry.clock.advance(1), source="reply")
    registry.clock.advance(1)
    assert imported(registry, listed).unchanged and registry.get(1).position == AT_SEA


def test_a_cooperatives_own_size_column_is_not_the_size_of_a_message(registry):
    assert imported(registry, "name,link,address,Size\nAna,mail,a@example.org,24").sheet.unread == ["Size"]


def test_rows_are_matched_by_identifier_before_name(registry):
    header = "name,link,address,mmsi\n"
    imported(registry, header + "Ana,sat-c,422400001,224000001\nBea,sat-c,422400002,224000002")
    imported(registry, header + "Bea,sat-c,422400002,224000001\nCruz,sat-c,422400001,224000002")
    assert [(v.id, v.name, v.contacts[0].address) for v in registry.vessels()] == [
        (1, "Bea", "422400002"),
        (2, "Cruz", "422400001"),
    ]


def test_a_namesake_is_added_and_a_corrected_mmsi_is_not(registry):
    header = "name,link,address,mmsi\n"
    imported(registry, header + "Ana,mail,a@example.org,224000001")
    assert imported(registry, header + "Ana,mail,a@example.org,224000007").changed
    assert imported(registry, header + "Ana,mail,other@example.org,263000001").added
    with pytest.raises(InputError, match="tell them apart"):
        imported(registry, header + "Ana,mail,third@example.org,")


def test_a_list_without_vessels_is_refused(registry):
    with pytest.raises(InputError, match="no vessels"):
        imported(registry, "name,link,address\n")


@pytest.mark.parametrize(
    ("headers", "cells", "position", "range_nm"),
    [
        ("Latitud (S);Longitud (°O);Alcance (km)", "12,5;78 15;185,2", Position(-12.5, -78.25), 100),
        ("Lat (N/S);Lon (E/W);Range (nm)", "12,5;78,25;100", Position(12.5, 78.25), 100),
        ("Lat;Lon (W);Range (km)", "12,5;-78,25;50 nm", Position(12.5, -78.25), 50),
    ],
)
def test_a_unit_in_the_header_applies_to_bare_numbers(registry, headers, cells, position, range_nm):
    imported(registry, f"name;link;address;{headers}\nAna;mail;a@example.org;{cells}")
    assert (registry.get(1).position, registry.get(1).range_nm) == (position, range_nm)

"""An import reads back whatever the console shows, and its preview shows whatever it stores."""

import dataclasses
import html
import re
from datetime import UTC, datetime

import pytest

from frontcast.fleet.cells import from_cells, to_cells
from frontcast.fleet.lists import export_list, layout, plan_import
from frontcast.fleet.vessel import Contact, Vessel
from frontcast.geo import Area, Position
from frontcast.intake.sheets import csv_bytes
from frontcast.templates import LANGUAGES
from support.console import upload

FULL = Vessel(
    "Ana Muñiz",
    tuple(Contact(link, f"{link}@sea.test") for link in ("email", "sailmail", "iridium-go")),
    mmsi="224123450", imo="9074729", call_sign="EA4321", cfr="ZZZ000000011", hull_marking="3ZZ-1-11",
    home_port="Bueu", groups=("cerco",), language="pt", fahrenheit=True, species=("sardine", "albacore"),
    position=Position(42.5, -10.25), position_at=datetime(2024, 5, 15, 6, 30, tzinfo=UTC), range_nm=80.5,
    speed_kt=8.5, fuel_l_h=45.0, area=Area(-11, 42, -9, 44), formats=("binary", "pdf"), message_bytes=800,
    message_parts=2, chart_style="mono", layers=("weather", "eddies"), wind_limit_kt=25.0, wave_limit_m=2.5,
    send_days=(1, 2, 3), monthly_budget=1150.5, reply_address="ponte@sea.test", shares_catches=True, status="in-port",
    region="main", attachments=("gpx", "grib"),
)  # fmt: skip
PLAIN = Vessel("Bea", (Contact("email", "bea@sea.test"),), layers=())


def text(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup)).strip()


@pytest.mark.parametrize("language", LANGUAGES)
def test_what_the_console_shows_is_read_back(console, office, language):
    visitor = console.user()
    with visitor.client.session_transaction() as session:
        session["language"] = language
    for vessel in (FULL, PLAIN):
        a_list_made_of_the_preview_gives_the_same_vessel(visitor, office, vessel)
    each_label_and_choice_of_the_form_is_read_as_its_own(visitor, office)


def a_list_made_of_the_preview_gives_the_same_vessel(visitor, office, vessel):
    page = visitor.post("/fleet/import", file=upload(export_list([vessel]), "list.csv"))
    shown = re.findall(r"<dt>(.*?)</dt> <dd>(.*?)</dd>", page.text.partition('class="imported"')[2])
    titles, values = ([text(each) for each in part] for part in zip(*shown, strict=True))
    plan = plan_import(office.home.registry, csv_bytes(["name", *titles], [[vessel.name, *values]]), "list")
    assert (plan.faults, plan.sheet.unread) == ([], [])
    assert plan.added[0].new == vessel


def each_label_and_choice_of_the_form_is_read_as_its_own(visitor, office):
    form = visitor.get("/fleet/new").text
    fields = re.findall(r"<label[^>]*>\s*<span>(.*?)</span>(.*?)</label>", form, re.S)
    choices, checked = office.home.registry.choices, set()
    base = dataclasses.replace(PLAIN, contacts=PLAIN.contacts * 2)
    for label, field in fields:
        column = re.search(r'name="(\w+)"', field)[1].removesuffix("_by")
        assert layout().match(text(label)).name == column, label
        checked.add(column)
        for value, title in re.findall(r'<option value="([^"]*)"[^>]*>([^<]*)', field):
            if column.startswith("link"):
                assert not value or choices.link(text(title)).name == value
            elif value not in ("own", "species"):
                assert from_cells({column: text(title)}, choices, base) == from_cells(
                    {column: value}, choices, base
                )
    assert to_cells(FULL).keys() - checked <= {
        *(
            "latitude",
            "longitude",
            "position_at",
            "status",
            "send_days",
            "attachments",
            "link3",
            "address3",
            "link4",
            "address4",
        )
    }


def test_a_logbooks_unread_columns_are_named(console):
    logbook = upload("date,species,kg,Skipper\n2026-05-15,sardine,2,Xan", "log.csv")
    assert "not read: 'Skipper'" in text(console.user().post("/archive/logbook", file=logbook).text)

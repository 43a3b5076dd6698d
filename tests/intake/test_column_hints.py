"""What a table says in a header or a whole column, and not in each cell."""

from datetime import UTC, date, datetime

import pytest

from frontcast.config import InputError
from frontcast.dispatch.archive.catches import import_logbook
from frontcast.dispatch.home import Home
from frontcast.fleet.lists import apply_import, plan_import
from frontcast.geo import Position
from frontcast.geo.places import read_places
from frontcast.intake.dates import parse_day, parse_moment
from frontcast.intake.moments import year_first
from frontcast.products.readers.thermometers import read_observations


@pytest.fixture
def home(tmp_path):
    with Home.open(Home.create(tmp_path / "home")) as opened:
        yield opened


@pytest.mark.parametrize(
    "text", ["3 May 2026", "May 3, 2026", "03-MAY-2026", "3 de maio de 2026", "2026 mayo 3"]
)
def test_a_month_by_name(text):
    assert parse_day(text) == date(2026, 5, 3)
    assert parse_moment(f"{text} 6:30") == datetime(2026, 5, 3, 6, 30, tzinfo=UTC)


@pytest.mark.parametrize("text", ["3 Ma 2026", "31 feb 2026", "3 May 26", "May 2026", "1/1/" + "9" * 5000])
def test_what_is_not_a_whole_day_is_refused(text):
    with pytest.raises(InputError, match="is not a day"):
        parse_day(text)


def test_one_plain_date_settles_the_order_of_its_column():
    assert year_first(["03/05/2026 06:30", "15.5.2026", ""]) == ["2026-05-03 06:30", "2026-5-15", ""]
    assert year_first(["03/05/2026", "05/15/2026"]) == ["2026-03-05", "2026-05-15"]


@pytest.mark.parametrize("others", [["04/05/2026"], ["15/05/2026", "05/15/2026"]])
def test_a_column_that_shows_no_order_or_both_is_not_guessed_at(others):
    with pytest.raises(InputError, match="day first or month first"):
        parse_moment(year_first(["03/05/2026 06:30", *others])[0])


def test_a_logbook_in_tonnes_and_degrees_west(home):
    logbook = (
        "Fecha;Especie;Peso (t);Lat;Longitud (O)\n"
        "03/05/2024;sardina;1,2;42,5;9,25\n15/05/2024;sardina;100 lb;42,5;-9,5\n"
    )
    import_logbook(home, logbook.encode(), "log", by="test")
    assert home.db.execute("SELECT at, kg, longitude FROM catches ORDER BY at").fetchall() == [
        ("2024-05-03T12:00:00Z", 1200, -9.25),
        ("2024-05-15T12:00:00Z", 45.359, -9.5),
    ]
    with pytest.raises(InputError, match="'3 boxes' is not a weight"):
        import_logbook(home, b"date,species,kg\n2024-05-03,sardine,3 boxes", "log", by="test")


def test_places_and_buoys_in_degrees_south_and_west(tmp_path):
    path = tmp_path / "table.csv"
    rows = "Callao,12.05,77.15,03/05/2024 06:00,17\nPaita,5.1,81.1,15/05/2024 06:00,19\n"
    path.write_text(f"name,Lat (°S),Lon [W],time,temp\n{rows}", "utf-8")
    place, reading = read_places(path)[0], read_observations(path)[0]
    assert place.position == reading.position == Position(-12.05, -77.15)
    assert reading.observed_at == datetime(2024, 5, 3, 6, tzinfo=UTC)


def test_a_fleet_list_with_days_first(home):
    listed = (
        "name,link,address,position,position_at\n"
        "Ana,email,ana@example.org,42N 10W,03/05/2024 06:30\nBea,email,bea@example.org,42N 10W,15/05/2024\n"
    )
    apply_import(home.registry, plan_import(home.registry, listed.encode(), "list"), by="test")
    assert home.registry.find("Ana").position_at == datetime(2024, 5, 3, 6, 30, tzinfo=UTC)
    assert home.registry.find("Bea").position_at == datetime(2024, 5, 15, tzinfo=UTC)

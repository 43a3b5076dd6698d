import numpy as np
import pytest

from frontcast.config import InputError
from frontcast.geo import Area, Place, Position, land_mask
from frontcast.geo.places import known_places, read_places


def places(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "places.csv"
    path.write_bytes(text.encode(encoding))
    return read_places(path)


def test_every_shipped_place_is_within_five_kilometres_of_the_coast():
    shipped = known_places(Area(-180, -90, 180, 90))
    assert len(shipped) > 250
    for place in shipped:
        near = Area.around(place.position, 5 / 1.852 / 2**0.5)
        land = land_mask(np.linspace(near.south, near.north, 15), np.linspace(near.west, near.east, 15))
        assert land.any() and not land.all(), place


def test_places_are_found_on_both_sides_of_the_antimeridian():
    assert {"Napier", "Waitangi"} <= {place.name for place in known_places(Area(175, -45, -175, -38))}


def test_a_spanish_spreadsheet_is_read(tmp_path):
    text = "Nombre;Latitud;Longitud;Tipo\r\nA Coruña;43,36;-8,39;Puerto\r\nFisterra;42 54N;009 15O;cabo\r\n"
    assert places(tmp_path, text, "cp1252") == (
        Place("A Coruña", Position(43.36, -8.39), kind="port"),
        Place("Fisterra", Position(42.9, -9.25), kind="cape"),
    )


def test_one_column_may_hold_the_whole_position(tmp_path):
    assert places(tmp_path, "name,position\nVigo,42 15N 008 45W\n") == (
        Place("Vigo", Position(42.25, -8.75)),
    )


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("Vigo,,-8,", "no position"),
        (",42,-8,", "no name"),
        ("Vigo,142,-8,", "142"),
        ("Vigo,42,-8,reef", "'port' or 'cape'"),
    ],
)
def test_a_bad_row_is_refused_with_its_number(tmp_path, row, fault):
    with pytest.raises(InputError, match=f"places.csv, row 3: .*{fault}"):
        places(tmp_path, f"name,lat,lon,kind\nMarín,42.4,-8.7,\n{row}\n")


def test_hemispheres_in_columns_and_a_row_that_only_sums_up(tmp_path):
    text = "Lugar;Lat;N/S;Lon;E/O\nCallao;12,05;S;77,15;O\nTotal;5,1;S;81,1;O\nTotal;17,15;;158,25;\n"
    assert [place.position for place in places(tmp_path, text)] == [
        Position(-12.05, -77.15),
        Position(-5.1, -81.1),
    ]

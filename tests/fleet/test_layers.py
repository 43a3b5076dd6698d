"""A vessel's choice of layers, and its limits of wind and waves."""

import pytest
from sqlite_utils import Database

from frontcast.config.layers import LAYERS, USUAL_LAYERS
from frontcast.config.links import load_links
from frontcast.config.species import load_species, usual_layers
from frontcast.fleet.cells import CellError, from_cells, to_cells
from frontcast.fleet.choices import Choices
from frontcast.fleet.records import read_vessels, write_vessel
from frontcast.fleet.schema import migrations

CHOICES = Choices(load_links(), {}, load_species())
ROW = {"name": "Ana", "link": "email", "address": "ana@example.org"}


@pytest.mark.parametrize(
    ("cell", "layers"),
    [
        ("", None),
        ("none", ()),
        ("Todas", tuple(LAYERS)),
        ("CHL; wind and waves", ("chlorophyll", "weather")),
        ("remuíños clorofila", ("eddies", "chlorophyll")),
        ("sea level + courants", ("eddies", "currents")),
    ],
)
def test_layers_are_read_in_any_language_and_written_back(cell, layers):
    vessel = from_cells(ROW | {"layers": cell}, CHOICES)
    assert vessel.layers == layers
    assert from_cells(to_cells(vessel), CHOICES) == vessel


def test_limits_may_have_their_units_and_a_decimal_comma():
    vessel = from_cells(ROW | {"wind_limit_kt": "25 nudos", "wave_limit_m": "2,5m"}, CHOICES)
    assert (vessel.wind_limit_kt, vessel.wave_limit_m) == (25, 2.5)


@pytest.mark.parametrize(
    ("column", "cell", "remedy"),
    [
        ("layers", "salinity", "Choose from"),
        ("wind_limit_kt", "0", "5 to 100"),
        ("wave_limit_m", "250", "to 20"),
    ],
)
def test_a_wrong_cell_is_refused_with_its_remedy(column, cell, remedy):
    with pytest.raises(CellError, match=f"{column}: .*{remedy}"):
        from_cells(ROW | {column: cell}, CHOICES)


def test_the_species_give_the_usual_layers():
    assert usual_layers(CHOICES.species, ["sardine"]) == ("weather", "chlorophyll")
    assert usual_layers(CHOICES.species, ["sardine", "albacore"]) == ("weather", "chlorophyll", "eddies")
    assert usual_layers(CHOICES.species, []) == usual_layers(CHOICES.species, ["skipjack"]) == USUAL_LAYERS


def test_a_registry_from_before_the_layers_leaves_them_to_the_species_and_can_then_store_them():
    db = Database(memory=True)
    migrations.apply(db, stop_before="layers_and_weather_limits")
    db.executescript("""
        INSERT INTO vessels (name, status, mmsi, imo, call_sign, home_port, groups, language, fahrenheit,
                             species, formats, chart_style, send_days, name_key)
        VALUES ('Ana', 'at-sea', '', '', '', '', '[]', 'en', 0, '[]', '[]', 'colour', '[0]', 'ana');
        INSERT INTO contacts VALUES (1, 1, 'email', 'ana@example.org', NULL);
    """)
    migrations.apply(db)
    (old,) = read_vessels(db)
    assert (old.layers, old.wind_limit_kt, old.wave_limit_m) == (None, None, None)
    for cell in ("none", "eddies, weather"):
        write_vessel(db, new := from_cells({"layers": cell, "wave_limit_m": "3"}, CHOICES, old))
        assert read_vessels(db) == [new]
    db.close()

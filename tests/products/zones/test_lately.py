"""Zones from several days' scenes, with no earlier advisory."""

from datetime import UTC, datetime, timedelta

import numpy as np

from frontcast.config.species import load_species
from frontcast.geo import Area
from frontcast.geo.area import cell_centres
from frontcast.products import analyse, from_geojson, to_geojson
from frontcast.products.model.scene import Grid, Scene
from frontcast.products.model.source import Source
from frontcast.products.model.surroundings import Surroundings

GRID = Grid(*cell_centres(Area(-32, 40, -29, 42), 40, 50))
FIRST_DAY = datetime(2020, 7, 1, tzinfo=UTC)


def scene(day, west_c, east_c):
    """Water of 22 C, with a cooler patch on each side."""
    x, y = np.meshgrid(GRID.longitude, GRID.latitude)
    west, east = (np.exp(-((x - middle) ** 2 + (y - 41) ** 2) / 0.1) for middle in (-31.3, -29.7))
    sst_c = (22 + (west_c - 22) * west + (east_c - 22) * east).astype(np.float32)
    return Scene(
        GRID, sst_c, np.zeros(GRID.shape, bool), FIRST_DAY + timedelta(day), Source(kind="gap-filled")
    )


def test_the_first_zone_stays_in_water_that_has_been_good_until_that_turns_poor(tmp_path):
    (tmp_path / "species.toml").write_text("[hake]\nrange_c = [10, 23]\nbest_c = [14, 15]\n")
    fish = Surroundings(species={"hake": load_species(tmp_path / "species.toml")["hake"]})
    week = [scene(day, 18, 21) for day in range(3)]

    assert analyse([scene(3, 18.4, 18)], surroundings=fish).zones[0].position.longitude > -30.5
    kept = analyse([*week, scene(3, 18.4, 18)], surroundings=fish)
    assert kept.zones[0].position.longitude < -30.5 and kept.zones[0].days_persisted > 1
    assert from_geojson(to_geojson(kept)).suitability == kept.suitability
    assert kept.suitability[0].lately[20, 38] < kept.suitability[0].values[20, 38]
    assert analyse([*week, scene(3, 22, 18)], surroundings=fish).zones[0].position.longitude > -30.5

import itertools

import numpy as np
import pytest
import shapely

from frontcast.config.species import load_species
from frontcast.products.analysis import analyse
from frontcast.products.model.features import ClosedArea
from frontcast.products.model.surroundings import Surroundings
from support.seas import Sea

SEA = Sea(140, latitude=45, longitude=-25)
OUT = 100 - SEA.x


def zones(name, sea=SEA, cloud=False, **surroundings):
    """The zones off a west coast whose front, from 14.5 to 17.5 C, lies 40 km out, with their places."""
    scene = sea.scene(16 + 1.5 * np.tanh((OUT - 40) / 4), land=OUT < 0, cloud=cloud)
    surroundings["wind"] = sea.layer(0), sea.layer(-8)  # which makes the cold water upwelling
    found = [
        z for z in analyse([scene], surroundings=Surroundings(**surroundings)).zones if z.species == name
    ]
    return found, np.array([sea.km_of(zone.position) for zone in found]).reshape(-1, 2)


def test_albacore_is_well_offshore_and_sardine_in_the_upwelled_water():
    (tuna, tuna_km), (sardine, sardine_km) = zones("albacore"), zones("sardine")
    assert [zone.rank for zone in tuna] == [zone.rank for zone in sardine] == [1, 2, 3, 4, 5]
    assert ((tuna_km[:, 0] > -140) & (tuna_km[:, 0] < 35)).all()
    assert ((sardine_km[:, 0] > 60) & (sardine_km[:, 0] < 97)).all()
    assert zones("bluefin")[0][0].reasons == ("temperature", "warm-side")
    assert sardine[0].reasons[:2] == ("temperature", "upwelled")
    assert all(a.position.distance_km(b.position) > 29 for a, b in itertools.combinations(tuna, 2))


def test_a_large_region_has_zones_all_along_its_front():
    sea = Sea(150, 8)
    tuna = [z for z in analyse([sea.scene(16 + 1.5 * np.tanh(sea.x / 8))]).zones if z.species == "albacore"]
    north_km = np.sort([-600, *(sea.km_of(zone.position)[1] for zone in tuna), 600])
    assert np.diff(north_km).max() < 110


def test_a_species_with_no_water_in_its_range_has_no_zone():
    assert zones("skipjack")[0] == []


def test_no_zone_lies_under_cloud():
    assert zones("albacore", cloud=SEA.y > -20)[1][:, 1].max() < -20


def test_a_zone_in_filled_water_carries_its_age():
    sst_c = 16 + 1.5 * np.tanh(SEA.x / 4)
    found = analyse([SEA.scene(sst_c, days_ago=1), SEA.scene(sst_c, cloud=SEA.y > -100)]).zones
    ages = {(SEA.km_of(zone.position)[1].round(6) > -100, zone.age_days) for zone in found}
    assert ages == {(True, 1), (False, None)}


def test_chlorophyll_draws_tuna_to_clear_water_and_sardine_to_rich():
    chlorophyll = SEA.layer(np.where(SEA.y > 0, 0.1, 4))
    (tuna, tuna_km), (sardine, sardine_km) = (zones(s, chlorophyll=chlorophyll) for s in ("tuna", "sardine"))
    assert tuna_km[0, 1] > 0 > sardine_km[0, 1]
    assert "clear-water" in tuna[0].reasons
    assert "rich-water" in sardine[0].reasons


def test_depth_rules_out_water_too_shallow_or_too_deep():
    depth = SEA.layer(np.where(SEA.y > 0, 100, 2000))
    (tuna, tuna_km), (_, sardine_km) = (zones(species, depth=depth) for species in ("albacore", "sardine"))
    assert tuna_km[:, 1].max() < 0 < sardine_km[:, 1].min()
    assert "depth" in tuna[0].reasons


@pytest.mark.parametrize(("longitude", "turn"), [(-150, 0), (180, -360)])
def test_zones_keep_a_margin_from_closed_areas(longitude, turn):
    sea = Sea(140, longitude=longitude)
    box = shapely.box(*(sea.degrees([[-200, -200], [200, 100]]) + np.array([turn, 0])).ravel())
    found, km = zones("tuna", sea, closed=(ClosedArea(box),))
    assert found
    assert km[:, 1].min() >= 102


def test_a_users_own_species_gets_zones(tmp_path):
    (tmp_path / "own.toml").write_text('[mackerel]\nrange_c = [10, 15]\nfront_side = "cold"\n')
    found, _ = zones("mackerel", species=load_species(tmp_path / "own.toml"))
    assert found
    assert all(zone.temperature_c <= 15 for zone in found)

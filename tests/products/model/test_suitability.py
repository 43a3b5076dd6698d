import numpy as np
import pytest

from frontcast.config import InputError
from frontcast.geo import Area
from frontcast.products import analyse
from frontcast.products.model.geojson import from_geojson, to_geojson
from support.seas import Sea

SEA = Sea(60, 4, 40, 180)


@pytest.fixture(scope="module")
def advisory():
    days = [
        SEA.scene(18 + 3 * np.tanh((SEA.x + 12 * ago) / 20), cloud=SEA.y > 80, days_ago=ago) for ago in (1, 0)
    ]
    return analyse(days, forecast_days=1)


def test_the_file_holds_today_exactly_and_the_forecast_nearly(advisory):
    back = from_geojson(to_geojson(advisory))
    assert back.suitability == advisory.suitability and back.no_stock == advisory.no_stock != ()
    assert [zone.weak for zone in back.zones] == [zone.weak for zone in advisory.zones] != []
    for ours, read in zip(advisory.forecasts[0].suitability, back.forecasts[0].suitability, strict=True):
        np.testing.assert_allclose(read.values, ours.values, atol=1 / 16)
        assert not read.values[ours.values == 0].any()


def test_a_cut_keeps_its_own_cells_across_the_antimeridian(advisory):
    part, whole = advisory.cut(Area(-179.8, 39.5, -179, 40.3)).suitability[0], advisory.suitability[0]
    rows = np.isin(whole.grid.latitude, part.grid.latitude)
    columns = np.isclose(whole.grid.longitude[:, None] % 360, part.grid.longitude % 360).any(axis=1)
    assert part.values.size < whole.values.size / 4
    np.testing.assert_array_equal(part.values, whole.values[rows][:, columns])


def test_a_reason_of_a_later_release_is_passed_over(advisory):
    document = to_geojson(advisory)
    document["suitability"]["species"][0]["reasons"]["moon"] = "anything"
    assert from_geojson(document).suitability == advisory.suitability


@pytest.mark.parametrize(
    "damage",
    [
        {"known": "AAAA"},
        {"step": 0.5},
        {"species": 3},
        {"latitude": [0, 1, 10**9]},
        {"longitude": [1, 0, 60]},
    ],
)
def test_damage_is_refused_with_its_remedy(advisory, damage):
    document = to_geojson(advisory)
    document["suitability"] |= damage
    with pytest.raises(InputError, match="take `suitability` out"):
        from_geojson(document)

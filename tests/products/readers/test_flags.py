import numpy as np
import pytest

from frontcast.geo import Area
from frontcast.products.readers.fields import Wanted, read_field
from frontcast.products.sources.scenes import read_scenes
from support.sst_files import NOON, truth, write_grid

MARKED = np.zeros(truth().shape, bool)
MARKED[2:5, 3:8] = True
GOES = "good_quality_qf degraded_quality_qf severely_degraded_quality_qf invalid_due_to_unprocessed_qf"


def flagged(tmp_path, legend, good, bad, *, name="zz", own=True, labels=(), **grid):
    flags = {name: (("lat", "lon"), np.where(MARKED, bad, good).astype("i2"), legend)}
    labels = {"units": "degree_C", **dict(labels)} | ({"ancillary_variables": f"err {name}"} if own else {})
    return write_grid(
        tmp_path / "a.nc", labels=labels, more=flags, attributes={"processing_level": "L2"}, **grid
    )


def values(meanings, *numbers):
    return {"flag_meanings": meanings, "flag_values": np.array(numbers, "i2")}


@pytest.mark.parametrize("own", [True, False])
@pytest.mark.parametrize(
    ("legend", "good", "bad"),
    [
        (values(GOES, 0, 1, 2, 3), 0, 1),
        (values(GOES, 0, 1, 2, 3), 0, 2),
        (values("no_qc_performed good_data probably_good_data bad_data", 0, 1, 2, 4), 2, 4),
        (values("cloud_free cloud_contaminated", 7, 9), 7, 9),
        (values("not_cloudy cloudy", 1, 0), 1, 0),
        (values("clear, probably clear, probably cloudy, cloudy", 0, 1, 2, 3), 1, 2),
        (
            values("no_data bad_data worst_quality low_quality acceptable_quality best_quality", *range(6)),
            4,
            3,
        ),
        (values("ClearSky ThinCirrus", 0, 1), 0, 1),
        (values("good do_not_use", 0, 1), 0, 1),
        (values("bueno malo", 0, 1), 0, 1),
        ({"standard_name": "cloud_binary_mask"}, 0, 1),
        ({"option_0": "land", "option_1": "water"}, 1, 0),
        ({"standard_name": "sea_binary_mask"}, 1, 0),
        ({"flag_meanings": "day Cloud", "flag_masks": np.array([1, 2], "i2")}, 1, 3),
        (values("clear cloudy night", 0, 1, 4) | {"flag_masks": np.array([3, 3, 4], "i2")}, 4, 5),
    ],
)
def test_flags_count_by_their_meanings_whatever_the_variable_is_called(tmp_path, legend, good, bad, own):
    [scene] = read_scenes([flagged(tmp_path, legend, good, bad, own=own)])
    assert (scene.seen == ~MARKED).all()


@pytest.mark.parametrize(
    ("meanings", "good"), [("best good bad", 0), ("high medium low", 0), ("bad fair good", 2)]
)
def test_a_quality_level_with_its_own_scale_is_not_taken_for_ghrssts(tmp_path, meanings, good):
    [scene] = read_scenes(
        [flagged(tmp_path, values(meanings, 0, 1, 2), good, 2 - good, name="quality_level")]
    )
    assert (scene.seen == ~MARKED).all()
    assert scene.cloud_masked


def test_another_variables_flags_do_not_hide_the_temperature(tmp_path):
    wind = ("lat", "lon"), truth(), {"ancillary_variables": "wind_qc"}
    flags = ("lat", "lon"), MARKED.astype("i2"), values("good bad", 0, 1)
    [scene] = read_scenes([write_grid(tmp_path / "a.nc", more={"wind": wind, "wind_qc": flags})])
    assert scene.seen.all()


@pytest.mark.parametrize("legend", [{"standard_name": "status_flag"}, values("uno dos", 0, 1)])
def test_flags_that_cannot_be_understood_are_reported_and_mask_no_cloud(tmp_path, caplog, legend):
    [scene] = read_scenes([flagged(tmp_path, legend, 0, 1)])
    assert "'zz' do not say which pixels are bad" in caplog.text
    assert scene.seen.all()
    assert not scene.cloud_masked


def test_a_flag_that_is_not_known_is_named_where_a_pixel_has_it(tmp_path, caplog):
    read_scenes([flagged(tmp_path, values("good sun_glint aerosol", 0, 1, 2), 0, 1)])
    assert "'sun glint' in 'zz' is not known" in caplog.text
    assert "aerosol" not in caplog.text


def test_the_other_fields_obey_their_own_flags(tmp_path):
    legend = values("good suspect", 0, 1)
    path = flagged(tmp_path, legend, 0, 1, labels={"units": "mg m-3", "long_name": "chlorophyll"})
    series = read_field(Wanted("chlorophyll", Area(-40, 30, -37, 32), NOON), [path])["chlorophyll"]
    assert (np.isnan(series.values[0]) == MARKED).all()

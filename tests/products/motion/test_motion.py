from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from frontcast.config import SettingsError
from frontcast.config.analysis import DriftSettings
from frontcast.products.cloud.screening import screen_cloud
from frontcast.products.model.source import Source
from frontcast.products.motion import choose_earlier, find_drift
from frontcast.products.motion.anchors import agrees_with_neighbours
from frontcast.products.readers import ReadOptions
from frontcast.products.sources.scenes import read_scenes
from support.drift import (
    DAY,
    NOON,
    carried,
    changed,
    covered_share,
    pixels_of,
    scene,
    shifted,
    stirred,
    texture,
    track,
)


def km_a_day(vectors):
    """Rows of (north, east)."""
    return np.array([(vector.north_m_s, vector.east_m_s) for vector in vectors]) * 86.4


def assert_follows_eddies(sst_c, pixel_km):
    pair = stirred(sst_c, pixel_km)
    vectors = track(pair.earlier, pair.later)
    assert np.mean(pair.errors_px(vectors) <= 1) >= 0.97
    assert len(vectors) >= 0.7 * pair.clear_windows(max(12, round(50 / pixel_km)))


def test_follows_eddies_in_a_synthetic_texture():
    assert_follows_eddies(texture((200, 240)), 2.0)


@pytest.mark.parametrize(
    ("name", "day", "pixel_km"),
    [
        ("alboran/avhrr_l3_2017-05.nc", date(2017, 5, 14), 2.0),
        ("california/mur_20220410.nc", None, 1.0),
        ("morocco/modis_8day_20070101.nc", None, 4.0),
    ],
)
def test_follows_eddies_in_a_real_texture(data, name, day, pixel_km):
    assert_follows_eddies(read_scenes([data / name], options=ReadOptions(day=day))[-1].sst_c, pixel_km)


@pytest.mark.parametrize(
    ("pixel_km", "latitude", "longitude", "shift_px"),
    [
        (1, 40, -30, (6.3, -11.6)),
        (2, -62, 180, (-3.5, 4.25)),
        (9, 5, 0, (1.4, 2)),
        (25, -30, 70, (-0.6, 0.8)),
    ],
)
def test_measures_a_steady_drift_at_any_resolution_and_place(pixel_km, latitude, longitude, shift_px):
    vectors = track(*shifted(shift_px, pixel_km=pixel_km, latitude=latitude, longitude=longitude))
    assert len(vectors) >= 20
    assert np.median(km_a_day(vectors), axis=0) / pixel_km == pytest.approx(shift_px, abs=0.1)
    assert all(0.6 <= vector.correlation <= 1 for vector in vectors)


def test_the_same_shift_over_two_days_is_half_the_speed():
    assert np.median(km_a_day(track(*shifted((4, 6), 2 * DAY))), axis=0) == pytest.approx((4, 6), abs=0.1)


def test_the_search_reaches_as_far_as_the_speed_limit_and_no_further():
    fast = shifted((0, 22))  # 0.51 m/s
    assert np.median(km_a_day(track(*fast)), axis=0) == pytest.approx((0, 44), abs=1)
    assert not track(*fast, DriftSettings(max_speed_m_s=0.3))


def test_finds_a_shift_of_nearly_two_windows():
    sea = texture((150, 260))
    vectors = track(scene(sea[:, 45:], NOON - 2 * DAY), scene(sea[:, :-45]))
    assert len(vectors) > 200
    assert np.abs(km_a_day(vectors) - (0, 45)).max() < 2


def test_the_papers_preset_searches_16_pixels_in_nearly_clear_windows():
    papers = DriftSettings(preset="papers")
    earlier, later = shifted((3, -14))
    assert np.median(km_a_day(track(earlier, later, papers)), axis=0) == pytest.approx((6, -28), abs=0.5)
    assert not track(*shifted((0, 22)), papers)

    striped = replace(earlier, sst_c=np.where(np.arange(130) % 10 == 0, np.nan, earlier.sst_c))
    assert track(striped, later) and not track(striped, later, papers)


@pytest.mark.parametrize(
    "sea",
    [
        np.full((110, 130), 17.0),
        17 + 0.02 * np.indices((110, 130)).sum(axis=0),
        17 + np.tanh((np.indices((110, 130))[1] - 0.4 * np.indices((110, 130))[0] - 40) / 4),
    ],
    ids=["flat", "even slope", "straight front"],
)
@pytest.mark.parametrize("noise_c", [0, 0.1])
def test_gives_nothing_where_no_pattern_fixes_the_motion(sea, noise_c):
    first, second = sea + np.random.default_rng(0).normal(0, noise_c, (2, *sea.shape))
    assert track(scene(first, NOON - DAY), scene(second + 0.3)) == ()


@pytest.mark.parametrize("days", [1, 3])
def test_gives_next_to_nothing_for_unrelated_seas(days):
    pairs = [(scene(texture(seed=n), NOON - days * DAY), scene(texture(seed=n + 9))) for n in range(4)]
    assert sum(len(track(*pair)) for pair in pairs) <= 0.02 * 4 * len(track(*shifted((1, 1))))


def test_unknown_drift_has_no_confidence():
    earlier, later = scene(texture(seed=1), NOON - DAY), scene(texture(seed=10))
    for drift in (find_drift([earlier, later]), find_drift([later])):
        assert not drift.confidence.any()


def test_a_true_drift_does_not_vouch_for_the_unrelated_sea_beside_it():
    sea, new = texture((110, 300)), texture((110, 300), seed=5)
    later = scene(np.where(np.arange(300) < 150, np.roll(sea, 3, axis=1), new))
    columns = pixels_of(track(scene(sea, NOON - DAY), later), later.grid)[1]
    assert np.count_nonzero(columns < 150) > 150 and np.count_nonzero(columns > 175) <= 5


@pytest.mark.parametrize("days", [1, 2.5, -1])
def test_the_flow_carries_water_and_its_gaps(days):
    earlier, later = shifted((2, -4))
    rows, columns = np.indices(later.grid.shape, np.float32)
    columns[50:60, 60:70] = np.nan
    drift = find_drift([earlier, later])
    assert (rows - carried(drift, rows, days))[20:-20, 20:-20] == pytest.approx(2 * days, rel=0.1)
    gap = np.argwhere(np.isnan(carried(drift, columns, days))).mean(axis=0)
    assert gap == pytest.approx((54.5 + 2 * days, 64.5 - 4 * days), abs=1)


def test_earlier_passes_give_the_flow_under_todays_cloud_but_no_vectors_there():
    sea = texture((110, 200))
    days = [np.roll(sea, 3 * day, axis=1) for day in range(3)]
    days[2][:, 100:] = np.nan
    scenes = [scene(sst_c, NOON - (2 - day) * DAY) for day, sst_c in enumerate(days)]
    drift = find_drift(scenes)
    assert drift.east_m_s[20:-20, 140:180] * 86.4 == pytest.approx(6, abs=0.5)
    assert drift.confidence[20:-20, 140:180].min() > 0.8
    assert drift.vectors and pixels_of(drift.vectors, drift.grid)[1].max() < 100


def test_todays_flow_outweighs_yesterdays():
    sea = texture()
    scenes = [scene(np.roll(sea, moved, axis=1), NOON - age * DAY) for moved, age in ((4, 2), (0, 1), (5, 0))]
    assert np.median(km_a_day(find_drift(scenes).vectors), axis=0) == pytest.approx((0, 10), abs=1)


def test_follows_a_sea_whose_patterns_have_half_changed():
    vectors = track(*changed((3, -4), 3 * DAY, kept_share=0.5))
    assert len(vectors) >= 50
    assert np.median(km_a_day(vectors), axis=0) == pytest.approx((2, -2.67), abs=0.5)


@pytest.mark.parametrize("shape", [(2, 2), (5, 40), (9, 9)])
def test_a_tiny_scene_is_no_error(shape):
    sea = texture()
    earlier, later = sea[: shape[0], : shape[1]], sea[1 : shape[0] + 1, : shape[1]]
    assert track(scene(earlier, NOON - DAY), scene(later)) == ()


def test_takes_nothing_from_our_own_fill():
    earlier, later = shifted((2, 3))
    east = np.indices(later.grid.shape)[1] >= 65
    middle = later.grid.longitude[65]
    for filled in (replace(later, age_days=east.astype(np.float32)), replace(later, estimated=east)):
        vectors = track(earlier, filled)
        assert vectors and all(vector.position.longitude < middle for vector in vectors)


def test_prefers_one_infrared_channel_when_both_scenes_have_it():
    earlier, later = shifted((0, 5))
    first, second = (s.sst_c + 270 for s in shifted((5, 0)))
    both = track(replace(earlier, tracer_k=first), replace(later, tracer_k=second))
    assert np.median(km_a_day(both), axis=0) == pytest.approx((10, 0), abs=0.3)
    assert track(earlier, replace(later, tracer_k=second)) == track(earlier, later)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda earlier, later: replace(earlier, observed_at=NOON - timedelta(hours=73)),
        lambda earlier, later: replace(earlier, observed_at=NOON - timedelta(minutes=100)),
        lambda earlier, later: replace(earlier, observed_at=NOON + DAY),
        lambda earlier, later: replace(earlier, source=Source(span_days=8)),
        lambda earlier, later: replace(earlier, sst_c=later.sst_c.round(2)),
        lambda earlier, later: replace(earlier, sst_c=earlier.sst_c * np.nan),
    ],
    ids=["too old", "too recent", "later", "a mean", "the same image, repacked", "all cloud"],
)
def test_a_scene_unfit_for_comparison_is_neither_chosen_nor_tracked(spoil):
    earlier, later = shifted((1, 1))
    assert choose_earlier([earlier, later]) is earlier
    assert choose_earlier([spoil(earlier, later), later]) is None
    assert track(spoil(earlier, later), later) == ()


def test_chooses_yesterday_unless_an_older_scene_is_much_clearer():
    yesterday, today = shifted((1, 1))
    older = replace(yesterday, observed_at=NOON - 2 * DAY)

    def clouded(rows):
        return replace(yesterday, sst_c=np.where(np.arange(110)[:, None] < rows, np.nan, yesterday.sst_c))

    assert choose_earlier([older, clouded(40), today]).observed_at == yesterday.observed_at
    assert choose_earlier([older, clouded(70), today]) is older
    assert choose_earlier([today]) is None


def test_refuses_a_setting_out_of_range():
    with pytest.raises(SettingsError, match="max_speed_m_s"):
        DriftSettings.checked({"max_speed_m_s": 0}, "frontcast.toml")


def test_the_median_test_drops_an_outlier_and_keeps_a_shear():
    shift = np.stack([np.zeros((7, 7)), np.indices((7, 7))[0]], axis=-1)
    shift[3, 3] = (9, -4)
    assert np.argwhere(~agrees_with_neighbours(shift, jitter=0.6)).tolist() == [[3, 3]]


def test_the_eastern_alboran_gyre_turns_clockwise(data):
    scenes = read_scenes([data / "alboran/avhrr_l3_2017-05.nc"], options=ReadOptions(day=date(2017, 5, 15)))
    vectors = track(choose_earlier(scenes), scenes[-1])
    assert len(vectors) >= 25
    assert 5 < np.median(np.hypot(*km_a_day(vectors).T)) < 16
    gyre = [vector for vector in vectors if -2.7 < vector.position.longitude < -2.0]
    northern = [vector.east_m_s for vector in gyre if 35.6 < vector.position.latitude < 36.0]
    southern = [vector.east_m_s for vector in gyre if vector.position.latitude < 35.45]
    assert np.quantile(southern, 0.8) < 0 < np.quantile(northern, 0.2)


@pytest.mark.parametrize(
    ("name", "day", "least"),
    [
        ("alboran/avhrr_l3_2017-05.nc", date(2017, 5, 15), 0.5),
        ("alboran/avhrr_l3_2017-05.nc", date(2017, 5, 17), 0.5),
        ("alboran/avhrr_l3_2017-05.nc", date(2017, 5, 19), 0.25),
        ("hatteras/viirs_passes_2026.nc", date(2026, 4, 23), 0.5),
    ],
)
def test_vectors_cover_much_of_a_real_sea_that_is_clear_on_two_days(data, name, day, least):
    scenes = [screen_cloud(each) for each in read_scenes([data / name], options=ReadOptions(day=day))]
    seen = [np.any([s.seen for s in scenes if s.observed_at.date() == d], axis=0) for d in (day - DAY, day)]
    assert covered_share(find_drift(scenes).vectors, scenes[-1].grid, seen[0] & seen[1]) > least


def test_a_gap_filled_pair_drifts_slowly(data):
    vectors = track(*read_scenes([data / "california/mur_20220222.nc", data / "california/mur_20220224.nc"]))
    assert len(vectors) >= 10
    assert np.median(np.hypot(*km_a_day(vectors).T)) < 7

import contextlib
import random
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from frontcast.config import MessageError, load_links
from frontcast.encoder import Order, decode, encode
from frontcast.encoder.binary.wire import wavelet
from frontcast.encoder.binary.wire.decode import decode_parts
from frontcast.encoder.binary.wire.envelope import seal
from frontcast.encoder.binary.wire.rangecoder import Counter, Reader
from frontcast.encoder.binary.wire.wavelet import Pyramid, read_coefficients, write_coefficients
from frontcast.geo import Area, Position
from frontcast.products import analyse, read_scenes, to_geojson
from frontcast.products.grids.regrid import resample
from frontcast.products.readers import ReadOptions
from frontcast.products.readers.netcdf import netCDF4
from support import first_release
from support.codec import AREAS, everything, golden_parts
from support.pictures import GOLDEN, OPEN_SEA, digests, sea

SEA = sea()


def sent(advisory=SEA, **order):
    return encode(advisory, Order("picture", **order))


def misses(message, truth):
    field = decode(*message).field(truth.quantity)
    return resample(field.values, field.grid, truth.grid) - truth.values


def rms(errors):
    return np.sqrt(np.nanmean(np.square(errors)))


@pytest.mark.parametrize("message", GOLDEN, ids=lambda message: message["name"])
def test_golden_pictures(message):
    assert digests(decode_parts(golden_parts(message))) == message["pictures"]


def test_the_manual_has_the_weights():
    manual = (Path(__file__).parents[3] / "docs" / "binary-format.md").read_text("utf-8")
    assert all(f"| {' '.join(map(str, row))} |" in manual for row in wavelet._LEADING_WEIGHTS)


def test_one_step_of_synthesis_is_as_worked_by_hand():
    """Scaled: 25, 19, 50, 0. Evens less 38 // 4 and 19 // 4. Odds plus (558 - 92) // 16 and (828 - 32) // 16."""
    assert wavelet.doubled(np.array([32, 64]), np.array([16, 0])).tolist() == [16, 48, 46, 49]


def test_more_bytes_give_a_truer_picture_and_the_stated_error_is_the_real_one():
    errors = []
    for budget in (100, 270, 900):
        message = sent(budget=budget)
        errors.append(rms(misses(message.parts, SEA.field())))
        assert budget - 3 <= len(message.parts[0]) <= budget
        assert 0.9 < message.error_c / np.hypot(errors[-1], 0.05) < 1.4
        assert np.nanmax(decode(*message.parts).field().error) == pytest.approx(message.error_c)
    assert errors[0] > 1.5 * errors[1] > 3 * errors[2]


def test_the_receiver_gets_the_front_the_best_zone_the_scale_and_isotherms_of_its_own_drawing():
    found = decode(*sent(budget=270).parts)
    assert shapely.hausdorff_distance(found.fronts[0].line, SEA.fronts[0].line) < 0.08
    assert found.zones[0].rank == 1 and (found.scale_low_c, found.scale_high_c) == (13, 19)
    assert {15.0, 15.5, 16.0, 16.5, 17.0} <= {isotherm.temperature_c for isotherm in found.isotherms}


@pytest.mark.parametrize("budget", [150, 270, 900])
def test_no_seen_sea_is_blanked_and_no_old_or_unseen_sea_passes_for_fresh(budget):
    truth, field = SEA.field(), decode(*sent(budget=budget).parts).field()
    known, fresh = (resample(1.0 * mask, field.grid, truth.grid) > 0.5 for mask in (field.known, field.fresh))
    assert known[truth.known].mean() > 0.995 and not known[-6:, -6:].any()
    assert fresh[~truth.fresh].mean() < 0.06 and fresh[truth.fresh].mean() > 0.7


@pytest.mark.parametrize("budget", [120, 270, 700])
def test_a_great_wall_rings_with_no_spot_that_is_not_in_the_sea(budget):
    advisory = sea(seed=budget, wall_c=12)
    message, truth = sent(advisory, budget=budget), advisory.field().values
    drawn = truth + misses(message.parts, advisory.field())
    for sign in (1, -1):
        near_drawn, near_true = (
            ndimage.maximum_filter(np.nan_to_num(sign * each, nan=-99), 13) for each in (drawn, truth)
        )
        peaks = sign * drawn >= near_drawn
        assert peaks.any() and (near_drawn - near_true)[peaks].max() <= 2 * message.error_c
    assert message.error_c < 1.5 * rms(drawn - truth)


def test_the_sea_near_the_vessel_is_drawn_best():
    wide = sea(Area(-40, 35, -30, 42), wall_c=0)
    west, east = (
        misses(sent(wide, budget=400, position=Position(37, at)).parts, wide.field()) for at in (-39, -31)
    )
    assert rms(west[10:35, :20]) < 0.9 * rms(east[10:35, :20]) and rms(east[10:35, -20:]) < rms(
        west[10:35, -20:]
    )


def test_nothing_is_spent_on_land():
    """Half of the sea becomes land, and what is left is drawn much better."""
    field = SEA.field()
    land = np.broadcast_to(field.grid.longitude > -28.5, field.grid.shape)
    half = replace(field, land=land, values=np.where(land, np.float32(np.nan), field.values))
    errors = (
        misses(sent(replace(SEA, fields=(each,), unseen=()), budget=270).parts, half)
        for each in (half, field)
    )
    assert rms(next(errors)) < 0.9 * rms(next(errors))


def test_each_part_shows_the_whole_sea_and_further_parts_refine_it():
    parts, single = sent(budget=270, parts=3).parts, rms(misses(sent(budget=270).parts, SEA.field()))
    assert len(parts) == 3 and rms(misses(parts[::-1], SEA.field())) < 0.75 * single
    for part in parts:
        alone = misses([part], SEA.field())
        assert np.isfinite(alone)[SEA.field().known].mean() > 0.9 and rms(alone) < 3 * single
    assert len(sent(budget=20_000, parts=4).parts) == 1


def test_with_no_limit_the_field_arrives_as_it_is_with_every_feature():
    message = sent()
    assert rms(misses(message.parts, SEA.field())) < 0.03 and not message.dropped


def test_the_forecast_and_other_fields_go_as_bytes_allow():
    depth = replace(
        SEA.field(), quantity="thermocline_depth", values=10 * SEA.field().values[::-1], error=None
    )
    advisory = replace(SEA, fields=(*SEA.fields, depth))
    small, large = (decode(*sent(advisory, budget=budget, forecast=True).parts) for budget in (270, 1890))
    assert len(small.fields) == 1 and not small.forecasts
    (tomorrow,), truth = large.forecasts, SEA.forecasts[0].field()
    assert (tomorrow.lead_days, tomorrow.valid_at) == (1, truth.valid_at)
    assert rms(resample(tomorrow.field().values, large.field().grid, truth.grid) - truth.values) < 0.15
    assert (
        rms(resample(large.field(depth.quantity).values, large.field().grid, depth.grid) - depth.values) < 2
    )


@settings(max_examples=12)
@given(
    st.sampled_from(list(AREAS.values())),
    st.integers(45, 500),
    st.integers(1, 3),
    st.sampled_from([None, "inmarsat-c"]),
)
def test_any_picture_fits_and_decodes(area, budget, parts, link):
    order = Order(
        "picture", budget=2 * budget if link else budget, parts=parts, link=link and load_links()[link]
    )
    message = encode(sea(area, budget), order)
    assert all(map(order.fits, message.parts)) and decode(*message.parts).observed_at == SEA.observed_at


@pytest.mark.parametrize(
    "area", [Area(-30, 40, -29.95, 40.04), Area(-30, 40.5, -27, 40.52), Area(-27.5, 41.6, -27, 42)]
)
def test_a_sliver_of_sea_or_a_wholly_unseen_one_is_sent(area):
    found, truth = decode(*sent(budget=270, area=area).parts), SEA.cut(area).field()
    if truth.known.any():
        assert np.nanmean(found.field().values) == pytest.approx(np.nanmean(truth.values), abs=0.1)
    else:
        assert found.field() is None and found.unseen_share == 1


def test_an_advisory_without_a_field_goes_as_lines():
    assert sent(everything(), budget=400).parts == encode(everything(), Order("binary", budget=400)).parts


def test_the_first_release_still_draws_the_zones_and_fronts(tmp_path):
    parts = sent(budget=270).parts
    (found,), ours = first_release.FirstRelease(tmp_path).decode([parts]), decode(*parts)
    kinds = [feature["properties"]["kind"] for feature in found["features"]]
    assert (kinds.count("zone"), kinds.count("front")) == (len(ours.zones), 1) and found["advisory"][
        "abridged"
    ]


def test_noise_in_a_picture_is_refused_or_gives_a_usable_advisory():
    chance, (whole,), read = random.Random(0), golden_parts(GOLDEN[0]), 0
    for _ in range(25):
        with contextlib.suppress(MessageError):
            to_geojson(decode(seal(whole[1 : chance.randrange(18, 60)] + chance.randbytes(400))))
            read += 1
    assert 0 < read < 25


def test_the_command_writes_a_picture_as_netcdf(frontcast, tmp_path):
    (tmp_path / "chart.fcb").write_bytes(sent(budget=1890, forecast=True).parts[0])
    frontcast("decode", tmp_path / "chart.fcb", "-o", tmp_path / "chart.nc")
    with netCDF4.Dataset(tmp_path / "chart.nc") as file:
        celsius = file["sea_surface_temperature"][:]
        assert OPEN_SEA.west < file["lon"][0] < file["lon"][-1] < OPEN_SEA.east
    assert (
        len(celsius) == 2
        and celsius.mask[0, -1, -1]
        and celsius[0, :, :5].mean() < 15 < celsius[0, :, 60].mean()
    )


def test_the_real_alboran_sea_in_270_bytes(data):
    options = ReadOptions(day=date(2017, 5, 14))
    (scene,) = read_scenes(data / "alboran/avhrr_l3_2017-05.nc", Area(-5, 35.1, -1, 37.3), options=options)
    field = decode(*sent(analyse([scene]), budget=270, species=("sardine",)).parts).field()
    errors = resample(field.values, field.grid, scene.grid) - scene.sst_c
    assert rms(errors) < 0.25 < np.nanstd(scene.sst_c) / 2 and np.isfinite(errors)[scene.seen].mean() > 0.98


@pytest.mark.parametrize("shape", [(2, 9), (23, 37), (64, 41)])
def test_counting_coefficients_at_once_agrees_with_writing_them_one_by_one(shape):
    class OneByOne:
        bits, uniform, weighted = 0.0, Counter.uniform, Counter.weighted

    pyramid = Pyramid.of(*shape)
    coefficients = read_coefficients(Reader(np.random.default_rng(1).bytes(9000)), pyramid)
    at_once, one_by_one = Counter(), OneByOne()
    for sink in (at_once, one_by_one):
        write_coefficients(sink, pyramid, coefficients)
    assert coefficients.any() and at_once.bits == pytest.approx(one_by_one.bits, abs=1e-6)

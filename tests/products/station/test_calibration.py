import warnings
from dataclasses import replace

import numpy as np
import pytest

from frontcast.config import InputError
from frontcast.config.satellites import ThermalChannel, satellites, shipped_equations
from frontcast.config.station import StationSettings
from frontcast.products.station.calibration import black_body_temperature, calibrate, to_kelvin
from frontcast.products.station.counts import Counts
from frontcast.products.station.hrpt import read_hrpt
from frontcast.products.station.planck import brightness_temperature, over_response, radiance
from frontcast.products.station.retrieval import apply_equation
from support.station import packed, table_frame

NOAA_11 = satellites()["noaa11"]


def views(earth, lines=60, black_body=(691.1, 432.0, 368.0), thermometers=(299.96, 307, 306, 316)):
    """The calibration views in Table II of the Meteosat paper, over the same counts in each channel."""
    return Counts(
        earth=dict.fromkeys((2, 3, 4, 5), np.tile(np.array(earth, np.uint16), (lines, 1))),
        present=np.ones(lines, bool),
        thermometer=np.resize([0.0, *thermometers], lines),
        black_body={channel: np.full(lines, count) for channel, count in enumerate(black_body, start=3)},
        space={
            channel: np.full(lines, count) for channel, count in enumerate((989.4, 993.1, 996.8), start=3)
        },
        channel_3a=np.zeros(lines, bool),
    )


def test_the_full_method_gives_the_reference_temperatures_from_frames(tmp_path):
    (tmp_path / "pass").write_bytes(packed(table_frame(line) for line in range(20)))
    kelvin = calibrate(read_hrpt(tmp_path / "pass").counts, NOAA_11, StationSettings()).kelvin
    assert (kelvin[4][7, 9], kelvin[5][7, 9]) == pytest.approx((290.281, 282.787), abs=0.01)
    kelvin = calibrate(views([450, 500]), NOAA_11, StationSettings()).kelvin
    assert kelvin[4][30] == pytest.approx([290.281, 283.839], abs=0.01)
    assert kelvin[5][30] == pytest.approx([282.787, 276.491], abs=0.01)


def test_the_thermometer_counts_give_the_black_body():
    assert black_body_temperature(views([0]).thermometer, NOAA_11, 51) == pytest.approx(292.48, abs=0.005)


def test_the_slopes_of_cotos_and_arias_give_the_reference_sst():
    t4, t5 = (
        to_kelvin(np.array([[count]], np.uint16), np.array([slope]), np.array([intercept]), channel)
        for count, slope, intercept, channel in (
            (450, -0.17932, 178.08, NOAA_11.thermal[4].model_copy(update={"nonlinearity": (0, 0, 0)})),
            (385, -0.18270, 182.12, NOAA_11.thermal[5].model_copy(update={"nonlinearity": (0, 0, 0)})),
        )
    )
    assert (t4.item(), t5.item()) == pytest.approx((290.703, 290.652), abs=0.001)
    papers = shipped_equations()["papers"]
    sst = [apply_equation(equation, t4, t4 - t5, 0 * t4).item() for equation in (papers.day, papers.night)]
    assert sst == pytest.approx([17.135, 17.930], abs=0.001)


def test_the_linear_preset_finds_the_papers_own_line():
    # Their slopes imply a black body at 294.08 K, which is thermometer count 338.
    counts = views([450, 385], black_body=(669.6, 420.4, 354.0), thermometers=[338] * 4)
    kelvin = calibrate(counts, NOAA_11, StationSettings(calibration="linear")).kelvin
    assert (kelvin[4][0, 0], kelvin[5][0, 1]) == pytest.approx((290.703, 290.652), abs=0.02)


@pytest.mark.parametrize(
    ("channel", "changes"), [(4, [-1.44, -0.74, 0.17, 1.06]), (5, [-0.54, -0.27, 0.05, 0.35])]
)
def test_non_linearity_moves_temperatures_by_the_reference_amounts(channel, changes):
    counts = views(range(200, 700), black_body=(669.6, 420.4, 354.0), thermometers=[336.4] * 4)
    linear, full = (
        calibrate(counts, NOAA_11, StationSettings(calibration=name)).kelvin[channel][0, ::-1]
        for name in ("linear", "full")
    )
    assert np.interp([275, 285, 295, 303], linear, full - linear) == pytest.approx(changes, abs=0.015)


def test_a_central_wavenumber_gives_the_worked_example():
    line = np.array([-0.160156]), np.array([159.088867])
    kelvin = to_kelvin(np.array([[513]], np.uint16), *line, ThermalChannel(wavenumber=912.01))
    assert kelvin.item() == pytest.approx(274.84, abs=0.015)  # worked with slightly older constants


@pytest.mark.parametrize("name", satellites())
def test_every_satellite_agrees_with_pygac_over_the_seas_range(name):
    noaa = pytest.importorskip("pygac.calibration.noaa")
    random, lines = np.random.default_rng(1), 200
    counts = views(range(250, 900, 5), lines)
    drift = np.linspace(0, 2, lines)
    counts = replace(
        counts,
        thermometer=counts.thermometer + drift * (counts.thermometer > 0),
        black_body={c: view - drift + random.normal(0, 0.2, lines) for c, view in counts.black_body.items()},
    )
    with warnings.catch_warnings(action="ignore"):  # that its coefficients are provisional
        coefficients = noaa.Calibrator(name)
    for channel, ours in calibrate(counts, satellites()[name], StationSettings()).kelvin.items():
        arrays = counts.earth[channel], counts.thermometer, counts.black_body[channel], counts.space[channel]
        theirs = noaa.calibrate_thermal(
            *(a.astype(float) for a in arrays), np.arange(lines), channel, coefficients
        )
        sea = (theirs > 268) & (theirs < 308)
        assert sea.sum() > 1000
        assert np.abs(ours - theirs)[sea].max() < 0.05


@pytest.mark.parametrize("name", satellites())
def test_every_satellite_sees_its_own_black_body_at_the_thermometers_temperature(name):
    satellite, counts = satellites()[name], views([691, 432, 368])
    kelvin = calibrate(counts, satellite, StationSettings()).kelvin
    black_body_k = black_body_temperature(counts.thermometer, satellite, 51)[0]
    assert 291 < black_body_k < 294
    for channel, image in kelvin.items():
        assert image[0, channel - 3] == pytest.approx(black_body_k, abs=0.7)


def test_bad_and_missing_telemetry_changes_nothing():
    clean, damaged = views([450]), views([450])
    damaged.thermometer[[1, 7, 12, 20]] = 0, 900, 3, 512
    damaged.black_body[4][[0, 30, 31]] = 0, 1023, 460
    damaged.space[4][40:50] = np.nan
    first, second = (calibrate(counts, NOAA_11, StationSettings()).kelvin[4] for counts in (clean, damaged))
    assert second == pytest.approx(first, abs=1e-3)


def test_averaging_more_lines_steadies_the_calibration():
    counts = views([450], lines=1000)
    counts.black_body[4][:] += np.random.default_rng(0).normal(0, 1, 1000)
    few, many = (
        calibrate(counts, NOAA_11, StationSettings(average_lines=n)).kelvin[4].std() for n in (5, 500)
    )
    assert many < few / 8


def test_dead_thermometers_are_refused():
    with pytest.raises(InputError, match="Channel 4 cannot be calibrated"):
        calibrate(views([450], thermometers=[0] * 4), NOAA_11, StationSettings())


def test_channel_3a_is_not_taken_for_heat():
    counts = views([600])
    counts.channel_3a[:25] = True
    counts.space[3][:25] = counts.black_body[3][:25] = 40
    kelvin = calibrate(counts, satellites()["metopb"], StationSettings()).kelvin[3]
    assert np.isnan(kelvin[:25]).all()
    assert kelvin[25:] == pytest.approx(kelvin[-1, 0]) and kelvin[-1, 0] > 290


@pytest.mark.parametrize(
    "row",
    [
        lambda k, r: f"{k:.3f} {r:.6f}",
        lambda k, r: f"{1e4 / k:.6f},{r:.5e}",
        lambda k, r: f"{1e4 / k:.6f};{r:.6f}".replace(".", ","),
    ],
)
def test_a_spectral_response_gives_plancks_law_summed_over_it(tmp_path, row):
    wavenumbers = np.linspace(860, 1000, 60)
    response = np.exp(-(((wavenumbers - 925) / 45) ** 4))
    (tmp_path / "r.txt").write_text("\n".join(["NOAA-11 channel 4", *map(row, wavenumbers, response)]))
    kelvin = np.arange(265.0, 312.0)
    summed = sum(
        radiance(kelvin, ThermalChannel(wavenumber=k)) * r for k, r in zip(wavenumbers, response, strict=True)
    )
    channel = over_response(NOAA_11.thermal[4], tmp_path / "r.txt")
    assert brightness_temperature(summed / response.sum(), channel) == pytest.approx(kelvin, abs=0.005)

    plain, own = (
        calibrate(views([600]), NOAA_11, StationSettings(response_4=path)).kelvin[4][0, 0]
        for path in (None, tmp_path / "r.txt")
    )
    assert 0.01 < abs(own - plain) < 0.2
    with pytest.raises(InputError, match=r"centred on 10\.8 um"):
        over_response(NOAA_11.thermal[5], tmp_path / "r.txt")


def test_a_file_with_no_response_is_refused(tmp_path):
    (tmp_path / "r.txt").write_text("wavenumber response\n")
    with pytest.raises(InputError, match="no spectral response"):
        over_response(NOAA_11.thermal[4], tmp_path / "r.txt")
    (tmp_path / "r.txt").write_text("900 0.5\n920 l.0\n940 1\n960 0.5")
    with pytest.raises(InputError, match="line 2"):
        over_response(NOAA_11.thermal[4], tmp_path / "r.txt")


def test_real_frames_of_noaa_18_are_framed_and_calibrated_as_pygac_does(data):
    noaa = pytest.importorskip("pygac.calibration.noaa")
    path = data / "infrared/noaa18_30_lines.hrpt"
    recording = read_hrpt(path)
    assert (recording.repairs.received, recording.repairs.masked) == (30, 0)
    assert (recording.day_of_year, recording.start_s // 60) == (30, 13 * 60 + 46)
    assert recording.address == satellites()["noaa18"].hrpt_address

    # pygac has no reader of raw frames, so it gets the words that the KLM User's Guide numbers, cut out plainly.
    words = np.fromfile(path, ">u2").reshape(30, 11090).astype(float)
    with warnings.catch_warnings(action="ignore"):
        coefficients = noaa.Calibrator("noaa18")
    calibrated = calibrate(recording.counts, satellites()["noaa18"], StationSettings()).kelvin
    assert set(calibrated) == {3, 4, 5}
    for channel, ours in calibrated.items():
        earth, thermometer = words[:, 750:10990][:, channel - 1 :: 5], words[:, 17:20].mean(axis=1)
        black_body, space = words[:, 22:52][:, channel - 3 :: 3], words[:, 52:102][:, channel - 1 :: 5]
        views = earth, thermometer, black_body.mean(axis=1), space.mean(axis=1)
        with np.errstate(invalid="ignore"):  # the coldest cloud has no radiance at 3.7 um
            theirs = noaa.calibrate_thermal(*views, np.arange(30), channel, coefficients)
        untouched = earth == recording.counts.earth[channel]
        assert (
            untouched.mean() > 0.998
        )  # the recording is clean, so next to nothing may be taken for a bit error
        apart_k = (ours - theirs)[untouched & (theirs > 268) & (theirs < 308)]
        assert apart_k.size > 40_000
        assert abs(apart_k.mean()) < 0.002
        assert np.abs(apart_k).max() < 0.1  # on so few lines, pygac follows each thermometer in turn

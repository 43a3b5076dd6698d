import numpy as np
import pytest

from frontcast.config import InputError, SettingsError
from frontcast.config.satellites import find_satellite, satellites, shipped_equations
from frontcast.config.station import StationSettings
from frontcast.products.station.calibration import Channels
from frontcast.products.station.cloud import clear_sea
from frontcast.products.station.equation_fit import fit_equation, fit_file
from frontcast.products.station.retrieval import apply_equation, choose_method, sea_temperature

SHAPE = (40, 400)


def even(value, shape=SHAPE):
    return np.full(shape, value, np.float32)


def retrieve(satellite, sun_zenith, channels=(3, 4, 5), **settings):
    seen = Channels({number: even({3: 289.0, 4: 288.0, 5: 287.0}[number]) for number in channels})
    method = choose_method(seen, find_satellite(satellite), StationSettings(**settings))
    return sea_temperature(seen, even(0), even(0) + np.float32(sun_zenith), even(1) > 0, method)[0]


@pytest.mark.parametrize(("algorithm", "night_c"), [("split-window", 17.575), ("dual-window", 18.799)])
def test_the_terminator_draws_no_front(algorithm, night_c):
    sst = retrieve("NOAA-11", np.linspace(80, 120, 400), equations="papers", algorithm=algorithm)
    assert (sst[0], sst[-1]) == pytest.approx((17.225, night_c), abs=0.001)
    assert np.abs(np.diff(sst)).max() / 11.1 < 0.002  # C/km: a tenth of the weakest front


def test_a_satellite_without_channel_5_gets_dual_window_by_night_only():
    with pytest.raises(InputError, match="NOAA-10 has no channel 5"):
        retrieve("NOAA-10", 120, channels=(3, 4), algorithm="split-window")
    sst = retrieve("NOAA-10", np.linspace(80, 120, 400), channels=(3, 4))
    assert np.isnan(sst[:140]).all()
    assert sst[160:] == pytest.approx(18.799, abs=0.001)
    assert [name for name, each in satellites().items() if 5 not in each.thermal] == [
        "tirosn",
        "noaa6",
        "noaa8",
        "noaa10",
    ]


@pytest.mark.parametrize("name", [name for name, each in satellites().items() if 5 in each.thermal])
def test_every_satellites_equations_give_a_likely_sea(name):
    assert retrieve(name, np.linspace(30, 150, 400)) == pytest.approx(17.1, abs=0.7)


def test_borrowed_equations_are_announced(caplog):
    assert retrieve("Metop-C", 30) == pytest.approx(retrieve("metop_b", 30))
    assert "Metop-C has no SST equations of its own" in caplog.text


def test_the_zenith_term_and_the_nonlinear_form():
    one = np.ones(1, np.float32)
    noaa_19, noaa_15 = (shipped_equations()[name].day for name in ("noaa19", "noaa15"))
    by_hand = 1.037 * 288 + 1.574 * 2 + 0.984 * 2 * 1 - 283.552
    assert apply_equation(noaa_19, 288 * one, 2 * one, 60 * one) == pytest.approx(by_hand, abs=1e-3)
    sst = apply_equation(noaa_15, 288 * one, 2 * one, 0 * one)
    assert sst == pytest.approx(0.9367 * 288 + 0.0864 * sst * 2 - 253.805, abs=1e-3)


def test_a_users_own_equations_are_used_and_wrong_names_refused(tmp_path):
    (tmp_path / "own.toml").write_text("day = { a = 1, b = 2, d = -273 }")
    assert retrieve("NOAA-19", 30, equations=str(tmp_path / "own.toml")) == pytest.approx(17)
    with pytest.raises(SettingsError, match="Did you mean 'papers'"):
        retrieve("NOAA-19", 30, equations="paper")
    with pytest.raises(InputError, match="not a satellite with an AVHRR"):
        find_satellite("NOAA-20")
    with pytest.raises(InputError, match=r"no 3\.7 um channel"):
        retrieve("NOAA-19", 120, channels=(4, 5), algorithm="dual-window")


def test_a_fit_recovers_a_known_equation():
    random = np.random.default_rng(0)
    t4, difference, zenith = (random.uniform(*ends, 2000) for ends in ((275, 300), (0.2, 3), (0, 60)))
    true = shipped_equations()["metopb"].day
    fit = fit_equation(t4, t4 - difference, zenith, apply_equation(true, t4, difference, zenith))
    assert fit.equation.model_dump() == pytest.approx(true.model_dump(), abs=1e-4)
    with pytest.raises(InputError, match="Only 50 pixels"):
        fit_equation(t4[:50], t4[:50], zenith[:50], t4[:50])


def test_a_fit_on_half_of_a_real_viirs_swath_predicts_the_rest(data):
    path = data / "swaths/SS_VIIRS_NPP-NAVO-L2P-v3.0.nc"
    fit = fit_file(path, 60)
    assert abs(fit.fitted_pixels - fit.held_out.count) <= 16 and fit.held_out.count > 3900
    assert fit.held_out.rms_c < 0.05
    assert fit_file(path, 75).held_out.rms_c == pytest.approx(0.39, abs=0.01)


def sky(sun_zenith):
    """Sea with a 7 K upwelling front at column 100, and one kind of cloud in each of four bands."""
    random = np.random.default_rng(0)
    t4 = even(287) + (3.5 * np.tanh((np.arange(400) - 100) / 2.5) + random.normal(0, 0.07, SHAPE)).astype(
        np.float32
    )
    t3, t5, albedo = t4 + 0.5, t4 - 1, even(2) + random.normal(0, 0.1, SHAPE).astype(np.float32)
    for start, cooling, fog, cirrus, bright in (
        (150, 40, 0, 0, 60),
        (200, 2, 3, 0, 30),
        (250, 2, 0, 3, 2),
        (300, 10, 0, 0, 40),
    ):
        band = np.s_[:, start : start + 20]
        t4[band] -= cooling
        t3[band], t5[band], albedo[band] = t4[band] + 0.5 - fog, t4[band] - 1 - cirrus, bright
    t4[20, 350] -= 1.5
    return Channels({3: t3, 4: t4, 5: t5}, albedo * max(np.float32(np.cos(np.radians(sun_zenith))), 0))


@pytest.mark.parametrize("sun_zenith", [30, 80, 120])
def test_each_kind_of_cloud_is_masked_and_a_strong_front_is_not(sun_zenith):
    clear = clear_sea(sky(sun_zenith), even(sun_zenith), even(0) > 0)
    assert clear[:, :145].all()
    for start in (150, 200, 250, 300):
        assert not clear[:, start - 1 : start + 21].any()
        assert clear[:, start + 25 : start + 45].all()
    assert not clear[20, 350]


def test_land_that_the_map_lacks_is_classified_away_by_day():
    channels = sky(30)
    channels.albedo[:, 20:40] = 15
    clear = clear_sea(channels, even(30), np.broadcast_to(np.arange(400) < 5, SHAPE))
    assert np.flatnonzero(~clear[0, :145]).tolist() == [*range(6), *range(18, 42)]


def test_an_overcast_day_has_no_sea_class():
    channels = Channels({4: even(283), 5: even(282.5)}, even(45))
    assert not clear_sea(channels, even(30), even(0) > 0).any()

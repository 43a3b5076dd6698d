from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from frontcast.products.learning.benefit import benefit
from frontcast.products.readers.logbook import Haul


def planted(seed, ratio, *, vessels=8, days=30, each_day=2):
    """Hauls whose luck, and whose gain from the zones, go by vessel and by day. Better vessels follow advice more."""
    random = np.random.default_rng(seed)
    vessel, day, _ = np.indices((vessels, days, each_day)).reshape(3, -1)
    skill = random.normal(size=vessels)
    near = (random.random((vessels, days)) < 0.4 + 0.25 * np.tanh(skill)[:, None])[vessel, day]
    gain = ratio * random.gamma(16, 1 / 16, vessels)[vessel] * random.gamma(6, 1 / 6, days)[day]
    hours = random.uniform(1, 4, len(day)) * np.where(near, 2, 1)
    luck = (
        random.gamma(4, 1 / 4, days)[day] * random.gamma(1.5, 1, len(day)) * (random.random(len(day)) < 0.8)
    )
    kg = 100 * hours * np.exp(skill / 2)[vessel] * luck * np.where(near, gain, 1)
    first = datetime(2025, 5, 1, tzinfo=UTC)
    hauls = [
        Haul(first + timedelta(d), "sardine", k, None, None, str(v), h)
        for d, k, h, v in zip(day.tolist(), kg.tolist(), hours.tolist(), vessel.tolist(), strict=True)
    ]
    return hauls, near.tolist()


def coverage(ratio, *, runs=150, **fleet):
    found = (benefit(*planted(seed, ratio, **fleet)) for seed in range(runs))
    return np.mean([each.interval[0] <= ratio <= each.interval[1] for each in found])


@pytest.mark.parametrize(("ratio", "vessels"), [(1, 7), (1.5, 12)])
def test_the_interval_holds_the_planted_ratio_about_as_often_as_it_claims(ratio, vessels):
    assert 0.92 <= coverage(ratio, vessels=vessels) < 1


def test_a_real_gain_is_found_and_longer_hauls_are_not_taken_for_one():
    assert benefit(*planted(0, 2, vessels=20, days=60)).interval[0] > 1.4
    hauls, near = planted(0, 1, vessels=20, days=60)
    assert benefit(hauls, near).ratio == pytest.approx(1, abs=0.2)
    assert benefit([haul._replace(effort=None) for haul in hauls], near).ratio > 1.6


@pytest.mark.parametrize("fleet", [{"vessels": 2}, {"days": 9}, {"vessels": 3, "days": 12, "each_day": 1}])
def test_too_few_vessels_days_or_hauls_give_no_figure(fleet):
    found = benefit(*planted(1, 3, **fleet))
    assert found.near and found.ratio is None and found.interval is None


def test_nothing_to_compare_is_too_few():
    hauls, near = planted(1, 1)
    assert benefit([], []).ratio is None
    assert benefit(hauls, [True] * len(hauls)).near == 0
    assert benefit([haul._replace(kg=0) for haul in hauls], near).ratio is None

"""Distances by sea, against ways measured from cape to cape."""

import itertools

import numpy as np
import pytest

from frontcast.geo import Position
from frontcast.geo.passages import by_sea_nm


def by_sea(start, end, most_nm):
    return by_sea_nm(Position(*start), np.array([end[::-1]], float), most_nm)[0]


@pytest.mark.parametrize(
    "way",
    [
        [(42.0, -10.0), (43.1, -11.4)],  # open sea
        [(-17.0, 179.9), (-15.0, -178.5)],  # across the antimeridian
        [(42.3, -9.1), (42.9, -9.32), (43.15, -9.28), (43.5, -8.6)],  # round Finisterre
        [(36.4, -4.8), (36.0, -5.5), (36.0, -5.7), (36.4, -6.5)],  # through the Strait of Gibraltar
        [(-13.0, 48.0), (-11.9, 49.27), (-12.4, 49.65), (-13.5, 50.3)],  # round the north of Madagascar
    ],
)
def test_the_way_goes_round_land(way):
    legs = itertools.pairwise(Position(*point) for point in way)
    assert by_sea(way[0], way[-1], 230) == pytest.approx(sum(a.distance_nm(b) for a, b in legs), rel=0.07)


def test_the_far_side_of_an_isthmus_is_out_of_reach():
    assert Position(8.6, -79.4).distance_nm(Position(9.8, -79.9)) < 100
    assert by_sea((8.6, -79.4), (9.8, -79.9), 230) == np.inf


def test_a_vessel_in_port_starts_from_the_nearest_water():
    assert 34 < by_sea((42.23, -8.72), (42.2, -9.5), 100) < 42

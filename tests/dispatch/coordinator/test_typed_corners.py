import pytest

from frontcast.dispatch.coordinator.waters import parse_corners
from frontcast.geo import Position


@pytest.mark.parametrize(
    "label", ["", "{n}\t", "{n} ", "{n}. ", "{n}.- ", "{a}) ", "{a} ", "Punto {n}: ", "P{n}\t"]
)
def test_a_corners_number_or_letter_is_no_part_of_its_position(label):
    lines = (f"{label.format(n=n, a='CAB'[n % 3])}{41 + n}°30'N 010°15'W" for n in (1, 2, 3))
    assert parse_corners("\n".join(lines)) == [Position(north, -10.25) for north in (42.5, 43.5, 44.5)]


@pytest.mark.parametrize("line", ["{n} 30N 10 15W", "{n}.5, -10.25", "{n}°30'N 10°15'W"])
def test_degrees_that_happen_to_count_up_are_no_labels(line):
    corners = parse_corners("\n".join(line.format(n=n) for n in (1, 2, 3)))
    assert corners == [Position(north, -10.25) for north in (1.5, 2.5, 3.5)]

"""A vessel's speed and consumption."""

import pytest

from frontcast.config.links import load_links
from frontcast.fleet.cells import CellError, from_cells, to_cells
from frontcast.fleet.choices import Choices

CHOICES = Choices(load_links(), {}, {})
ROW = {"name": "Ana", "link": "email", "address": "ana@example.org"}


def test_speed_and_fuel_may_have_their_units_and_are_written_back():
    vessel = from_cells(ROW | {"speed_kt": "8,5 nudos", "fuel_l_h": "45 l/h"}, CHOICES)
    assert (vessel.speed_kt, vessel.fuel_l_h) == (8.5, 45)
    assert from_cells(to_cells(vessel), CHOICES) == vessel


@pytest.mark.parametrize(
    ("column", "cell"),
    [("speed_kt", "0"), ("speed_kt", "15 leagues"), ("fuel_l_h", "-3"), ("fuel_l_h", "900 l/day")],
)
def test_another_unit_or_an_impossible_figure_is_refused(column, cell):
    with pytest.raises(CellError, match=column):
        from_cells(ROW | {column: cell}, CHOICES)

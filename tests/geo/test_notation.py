import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from frontcast.config import InputError
from frontcast.geo import Position
from frontcast.geo.notation import format_position, parse_latitude, parse_longitude, parse_position
from support.bulletin import OFF_VIGO


@pytest.mark.parametrize("text", OFF_VIGO)
def test_positions_are_read_as_people_type_them(text):
    assert parse_position(text) == Position(42.5, -10.25)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-0 30 -0 15", (-0.5, -0.25)),
        ("0 30S 000 15W", (-0.5, -0.25)),
        ("12 30S 40 15L", (-12.5, 40.25)),
        ("42.5,10.25", (42.5, 10.25)),
        ("42 10", (42, 10)),
        ("42,-10", (42, -10)),
        ("17 00 36S 180 00E", (-17.01, -180)),
    ],
)
def test_signs_and_hemispheres(text, expected):
    position = parse_position(text)
    assert (position.latitude, position.longitude) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    ["", "42,5", "42 30 10", "42 30N", "42 60N 10 15W", "91 0", "42N 181W", "42N 10N", "-42N 10W", "nan nan",
     "1e1 5", "42.5 30N 10 15W", "near Vigo", "1 " * 500],
)  # fmt: skip
def test_what_is_not_one_position_is_refused(text):
    with pytest.raises(InputError, match="Write it as"):
        parse_position(text)


def test_a_number_in_brackets_may_be_negative_so_it_is_refused():
    for parse, text in [(parse_longitude, "(8.39)"), (parse_latitude, "(8,5°)"), (parse_position, "43, (8)")]:
        with pytest.raises(InputError, match="in brackets"):
            parse(text)
    assert parse_position("(42.5, -10.25)") == Position(42.5, -10.25)


def test_one_angle_at_a_time():
    assert parse_latitude("-0°30'") == parse_longitude("0,5 O") == parse_longitude("-.5") == -0.5
    with pytest.raises(InputError, match="must lie N or S"):
        parse_latitude("10 15W")
    with pytest.raises(InputError, match="under 60"):
        parse_longitude("10 75W")


def test_minutes_never_print_as_sixty():
    position = Position(42 + 59.96 / 60, -(9 + 59.96 / 60))
    assert format_position(position, decimals=1) == "43 00.0N 010 00.0W"
    assert format_position(position, decimals=2, style="symbols") == "42°59.96'N 009°59.96'W"


def test_the_first_degree_west_keeps_its_side():
    assert format_position(Position(-0.5, -0.25), style="compact") == "0030S 00015W"


@given(
    st.floats(-90, 90),
    st.floats(-180, 180),
    st.integers(0, 3),
    st.sampled_from(["spaced", "compact", "symbols"]),
)
def test_what_is_printed_reads_back(latitude, longitude, decimals, style):
    position = Position(latitude, longitude)
    read = parse_position(format_position(position, decimals=decimals, style=style))
    assert position.distance_nm(read) < 0.72 / 10**decimals


@given(st.text("0123456789 NSEWO-+.,;°'²٣", max_size=24) | st.text(max_size=12))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert abs(parse_position(text).latitude) <= 90

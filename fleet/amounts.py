"""The cells of a vessel that hold a measure, each read in any of its units and checked against its limits."""

import re

from ..config import InputError
from ..config.layers import WAVE_LIMITS_M
from ..config.links import MAX_PARTS
from ..config.steaming import FUELS_L_H
from ..geo import Area
from ..intake.quantities import DISTANCE, FUEL, HEIGHT, SPEED, Quantity
from ..intake.spelling import parse_number, parse_size
from ..templates import any_of


def _measured(quantity: Quantity, text: str) -> float:
    """A value as it was typed, or to a tenth if it comes from another unit."""
    value = quantity.read(text)
    return value if value == quantity.split(text)[0] else round(value, 1)


def read_range(text: str) -> float:
    miles = _measured(DISTANCE, text)
    if not 1 <= miles <= 5000:
        raise InputError(
            "'%(text)s' is not a range. Give 1 to 5000 nautical miles, or leave it empty.", text=text
        )
    return miles


def read_knots(text: str, limits: tuple[float, float]) -> float:
    knots, (least, most) = _measured(SPEED, text), limits
    if not least <= knots <= most:
        raise InputError(
            "'%(text)s' is out of range. Give %(least)s to %(most)s knots.", text=text, least=least, most=most
        )
    return knots


def read_fuel(text: str) -> float:
    least, most = FUELS_L_H
    litres = _measured(FUEL, text)
    if not least <= litres <= most:
        raise InputError(
            "'%(text)s' is out of range. Give %(least)s to %(most)s litres an hour.",
            text=text,
            least=least,
            most=most,
        )
    return litres


def read_wave_limit(text: str) -> float:
    metres, (least, most) = _measured(HEIGHT, text), WAVE_LIMITS_M
    if not least <= metres <= most:
        raise InputError(
            "'%(text)s' is out of range. Give %(least)s to %(most)s metres.",
            text=text,
            least=least,
            most=most,
        )
    return metres


def read_budget(text: str) -> float:
    currency = rf"(?:\b[A-Z]{{1,2}})?[€$£](?:[A-Z]{{2}}\b)?|(?i:\b{any_of('units', 'currency')}\b)"
    amount = parse_number(re.sub(currency, "", text).strip())
    if amount < 0:
        raise InputError(
            "'%(text)s' is below zero. Give an amount, or leave it empty for no limit.", text=text
        )
    return amount


def read_parts(text: str) -> int:
    parts = int(parse_number(text, whole=True))
    if not 1 <= parts <= MAX_PARTS:
        raise InputError("'%(text)s' is out of range. Give 1 to %(limit)s parts.", text=text, limit=MAX_PARTS)
    return parts


def read_size(text: str) -> int:
    if (size := parse_size(text)) > 100_000_000:
        raise InputError(
            "'%(text)s' is more than any link carries. Give the bytes of one message.", text=text
        )
    return size


def read_area(text: str) -> Area:
    # Between semicolons, a comma is a decimal one.
    return Area.parse(text.replace(",", ".") if ";" in text else text)


def write_fixed(number: float, decimals: int = 6) -> str:
    return f"{round(number, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")


def write_number(number: float) -> str:
    """A number as a cell. Three decimals get a fourth, so as not to be taken for thousands."""
    return re.sub(r"(\.\d{3})$", r"\g<1>0", write_fixed(number))

"""Keeping a bulletin's waypoints out of closed areas, whose outlines it has no room to give."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely
from shapely import LineString

from ...geo import Position
from ...geo.notation import parse_position
from ...products.model.advisory import Advisory
from ...products.model.waters import ROUNDING_KM, margin_deg
from ...templates import spellings
from ..plaintext import JOINED_POSITION, POSITION, carriable
from .phrases import find

_ONLY_BEFORE_A_POSITION = {"area"}


class OpenWater:
    """The sea in which a bulletin may name a position: all but what is closed for every species."""

    def __init__(self, advisory: Advisory) -> None:
        self._unwrap = advisory.area.unwrap
        wider = [
            each.polygon.buffer(margin_deg(each.polygon, ROUNDING_KM), quad_segs=2)
            for each in advisory.closed
            if not each.species
        ]
        self._closed = shapely.union_all(wider)
        shapely.prepare(self._closed)

    def stretches(self, line: LineString) -> list[LineString]:
        """The stretches of a line that lie in open water, in its own direction."""
        if not self._closed.intersects(line):
            return [line]
        pieces = shapely.line_merge(line.difference(self._closed), directed=True)
        return [piece for piece in shapely.get_parts(pieces) if not piece.is_empty]

    def holds(self, places: Iterable[Position]) -> bool:
        if self._closed.is_empty:
            return True
        points = np.array([(self._unwrap(each.longitude), each.latitude) for each in places]).reshape(-1, 2)
        return not shapely.intersects_xy(self._closed, points).any()

    def holds_text(self, text: str) -> bool:
        """Whether every position in a layer's entry lies in open water."""
        joined = re.findall(JOINED_POSITION, text)
        return self.holds(parse_position(re.sub(r"(?<=[NS])", " ", each)) for each in joined)


def with_plain_names(advisory: Advisory) -> Advisory:
    """The advisory without any name of a closed area that a reader might take for part of a bulletin."""
    plain = {each.name: _is_plain(carriable(each.name, None)) for each in advisory.closed}
    if all(plain.values()):
        return advisory
    closed = tuple(each if plain[each.name] else replace(each, name="") for each in advisory.closed)
    return replace(advisory, closed=closed)


def _is_plain(name: str) -> bool:
    if re.search(rf"\bZ\d|\d{{4}}Z|{POSITION}|{JOINED_POSITION}|//", name, re.IGNORECASE):
        return False
    return not any(find(phrase, name) for phrase in spellings("bulletin").keys() - _ONLY_BEFORE_A_POSITION)

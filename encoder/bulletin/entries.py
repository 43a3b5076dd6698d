"""The entries of a received bulletin, read as an advisory's features."""

import functools
import math
import re
from collections import defaultdict
from typing import Any

import numpy as np
from shapely import LineString, Polygon

from ...config.species import load_species
from ...geo import KM_PER_NM, Area, Position
from ...products.advisory import Front, Isotherm, Unseen, Upwelling, Vector, Zone
from ...templates import Language
from ..plaintext import POSITION, carriable
from ..wording import COMPASS, REASONS
from .edge import largest_polygon, water_inside
from .phrases import find, pattern, positions, temperatures
from .values import SHORT_REASONS

_TAGS = {
    "edge": "UPWELLING EDGE",
    "strong": "STRONG FRONT",
    "weak": "WEAK FRONT",
    "isotherm": "ISOTHERM",
    "cloud": "CLOUD PATCH",
    "drift": "DRIFT AT",
}
_ZONE = rf"(?P<zone>\bZ\d{{1,6}} .{{1,400}}?) (?={POSITION})"
_RUN = rf"{POSITION}(?:, {POSITION})*"


class Entries:
    """Each entry runs from its tag to the next. What stands before the first is the heading."""

    def __init__(self, body: str, language: Language) -> None:
        tags = [_ZONE, *(f"(?P<{name}>{pattern(english, language)})" for name, english in _TAGS.items())]
        starts = list(re.finditer("|".join(tags), body, re.IGNORECASE))
        ends = [*(start.start() for start in starts), len(body)]
        self._language = language
        self._entries = [(tag, body[tag.end() : end]) for tag, end in zip(starts, ends[1:], strict=True)]
        self.heading = body[: ends[0]]
        self.positions = positions(body[ends[0] :])

    def features(self, area: Area) -> dict[str, Any]:
        """By the advisory's field names. An entry of which rounding has left nothing is passed over.

        Raises ValueError where the text is garbled.
        """
        found: defaultdict[str, list[object]] = defaultdict(list)
        for tag, text in self._entries:
            spots = positions(text)
            if spots != positions("".join(re.findall(_RUN, text, re.IGNORECASE)[:1])):
                raise ValueError("an entry's tag was lost, so its positions fell to the one before")
            points = np.array([(area.unwrap(spot.longitude), spot.latitude) for spot in spots])
            words = re.split(POSITION, text, maxsplit=1, flags=re.IGNORECASE)[0]
            if tag["zone"] and spots:
                found["zones"] += self._zones(tag["zone"], text, spots[0])
            elif tag["drift"] and spots and (velocity := self._drift(text)):
                found["vectors"].append(Vector(spots[0], *velocity))
            elif len(set(spots)) < 2:
                continue
            elif tag["strong"] or tag["weak"]:
                found["fronts"].append(self._front(LineString(points), words, strong=bool(tag["strong"])))
            elif tag["isotherm"] and (level := temperatures(words)):
                found["isotherms"].append(Isotherm(LineString(points), level[0]))
            elif tag["edge"] and (water := water_inside(LineString(points), area)):
                found["upwellings"].append(self._upwelling(water, words))
            elif tag["cloud"] and (patch := largest_polygon(points)):
                found["unseen"].append(Unseen(patch))
        return {field: tuple(features) for field, features in found.items()}

    def _zones(self, names: str, text: str, position: Position) -> list[Zone]:
        """From names such as "Z1 Tuna/Bigeye/Z2 Albacore", in which a rank holds until the next."""
        language = self._language
        reasons = {
            said.start(): reason
            for reason, english in REASONS.items()
            if (
                said := find(english, text, language, "wording")
                or find(SHORT_REASONS[reason], text, language)
            )
        }
        why = tuple(reasons[place] for place in sorted(reasons))
        zones, rank, celsius = [], 0, next(iter(temperatures(text)), None)
        for number, name in re.findall(r"(?:^|/) ?(?:[Zz](\d{1,6}) )?([^/]+)", names):
            rank = int(number or rank)
            species = _species_keys(language).get(name.upper().replace(" ", ""), name.lower())
            zones.append(Zone(position, species, rank, celsius, why))
        return zones

    def _front(self, line: LineString, words: str, *, strong: bool) -> Front:
        sides = temperatures(words)
        days = find("seen %(n)s days", words, self._language)
        older = find("image %(n)s d older", words, self._language)
        east, north = self._drift(words) or (None, None)
        return Front(
            line,
            "strong" if strong else "weak",
            cold_c=sides[0] if len(sides) == 2 else None,
            warm_c=sides[1] if len(sides) == 2 else None,
            days_persisted=int(days[1]) if days else None,
            drift_east_m_s=east,
            drift_north_m_s=north,
            age_days=float(older[1]) if older else None,
        )

    def _upwelling(self, water: Polygon, words: str) -> Upwelling:
        colder = find("coast %(temperature)s colder", words, self._language)
        boundary = temperatures(words[: colder.start()] if colder else words)
        index_c = float(colder[1][:-1]) / (1.8 if colder[1][-1] in "Ff" else 1) if colder else None
        return Upwelling(water, boundary[0] if boundary else None, index_c)

    def _drift(self, text: str) -> tuple[float, float] | None:
        if find("no drift", text, self._language):
            return 0.0, 0.0
        said = find("to %(side)s %(knots)skt", text, self._language)
        if said is None:
            return None
        bearing, m_s = math.radians(45 * COMPASS.index(said[1].upper())), float(said[2]) * KM_PER_NM / 3.6
        return m_s * math.sin(bearing), m_s * math.cos(bearing)


@functools.cache
def _species_keys(language: Language) -> dict[str, str]:
    """By their names without spaces, since a long run of names may have been wrapped anywhere."""
    return {
        carriable(species.title(language), None).upper().replace(" ", ""): key
        for key, species in load_species().items()
    }

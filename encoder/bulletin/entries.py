"""The entries of a received bulletin, read as an advisory's features."""

import functools
import math
import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from typing import Any, get_args

import numpy as np
from shapely import LineString, Polygon

from ...config.species import load_species
from ...geo import KM_PER_NM, Area, Position
from ...products.model.advisory import Forecast
from ...products.model.features import Front, Isotherm, Unseen, Upwelling, Vector, Zone, ZoneReason
from ...templates import Language
from ..plaintext import JOINED_POSITION, POSITION, carriable
from ..wording import COMPASS
from .edge import largest_polygon, water_inside
from .phrases import fields, find, next_date, number, pattern, positions, temperatures

_TAGS = ("edge", "strong", "weak", "isotherm", "cloud", "drift")
_ZONE = rf"(?P<zone>\bZ\d{{1,6}} .{{1,400}}?) (?={POSITION})"
_RUN = rf"{POSITION}(?:, {POSITION})*"
_JOINED_RUN = rf"{JOINED_POSITION}(?:, {JOINED_POSITION})*"


class Entries:
    """The entries of one bulletin.

    Each entry runs from its tag to the next. What stands before the first is the heading.
    """

    def __init__(self, body: str, language: Language) -> None:
        tags = [
            _ZONE,
            *(f"(?P<{tag}>{pattern(tag)})" for tag in _TAGS),
            f"(?<!, )(?P<cold>{pattern('cold')})",  # after a comma, the same words are a zone's reason
            f"(?P<forecast>{pattern('forecast')}(?: {pattern('cold')})?)",
        ]
        starts = list(re.finditer("|".join(tags), body, re.IGNORECASE))
        ends = [*(start.start() for start in starts), len(body)]
        self._language = language
        self._entries = [
            (tag, _own_text(tag, body[tag.end() : end])) for tag, end in zip(starts, ends[1:], strict=True)
        ]
        self.heading = body[: ends[0]]
        self.positions = [spot for _, text in self._entries for spot in positions(text)]
        unread = " ".join([self.heading, *(text for _, text in self._entries)])
        self.passed_over = re.search(JOINED_POSITION, unread, re.IGNORECASE) is not None
        """Whether there are entries of a kind that a later release has added."""

    def features(self, area: Area, observed_at: datetime) -> dict[str, Any]:
        """The entries as features, by the advisory's attribute that holds them.

        An entry of which rounding has left nothing is passed over.

        Raises ValueError where the text is garbled.
        """
        found: defaultdict[str, list[object]] = defaultdict(list)
        ahead: defaultdict[datetime, defaultdict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for tag, text in self._entries:
            spots = positions(text)
            if spots != positions("".join(re.findall(_RUN, text, re.IGNORECASE)[:1])):
                raise ValueError("an entry's tag was lost, so its positions fell to the one before")
            points = np.array([(area.unwrap(spot.longitude), spot.latitude) for spot in spots])
            words = re.split(POSITION, text, maxsplit=1, flags=re.IGNORECASE)[0]
            if tag["zone"] and spots:
                zones = _zones(tag["zone"], text, spots[0], self._language)
                weak, new = find("weak-zones", self.heading) or _says("weak-zone", text), _says("new", text)
                found["zones"] += (replace(z, weak=bool(weak) or None, new=new or None) for z in zones)
            elif tag["drift"] and spots and (velocity := _drift(text)):
                found["vectors"].append(Vector(spots[0], *velocity))
            elif len(set(spots)) < 2:
                continue
            elif tag["strong"] or tag["weak"]:
                found["fronts"].append(_front(LineString(points), words, strong=bool(tag["strong"])))
            elif tag["isotherm"] and (level := temperatures(words)):
                found["isotherms"].append(Isotherm(LineString(points), level[0], age_days=_age_days(words)))
            elif (tag["edge"] or tag["cold"]) and (water := water_inside(LineString(points), area)):
                found["upwellings"].append(
                    replace(_upwelling(water, words), cause="unknown" if tag["cold"] else None)
                )
            elif tag["cloud"] and (patch := largest_polygon(points)):
                found["unseen"].append(Unseen(patch))
            elif tag["forecast"] and (expected := _expected(tag[0] + words, LineString(points), area)):
                day = ahead[next_date(fields("forecast", tag[0])[0], observed_at)]
                day["fronts" if isinstance(expected, Front) else "upwellings"].append(expected)
        for at, held in sorted(ahead.items()):
            days, fronts, patches = (at - observed_at).days, tuple(held["fronts"]), tuple(held["upwellings"])
            found["forecasts"].append(Forecast(at, days, upwellings=patches, fronts=fronts))
        return {field: tuple(features) for field, features in found.items()}


def _own_text(tag: re.Match[str], text: str) -> str:
    """What follows a tag. An entry that release 1.0.0 did not have is spaced as the others are, up to its end."""
    if not (tag["cold"] or tag["forecast"]) or not (run := re.search(_JOINED_RUN, text, re.IGNORECASE)):
        return text
    words = re.sub(r"(?<=\d) (?=[A-Z]\b)", "", text[: run.start()], flags=re.IGNORECASE)
    return words + re.sub(r"(?<=[NS])", " ", run[0], flags=re.IGNORECASE) + text[run.end() :]


def _expected(words: str, line: LineString, area: Area) -> Front | Upwelling | None:
    """The feature in a forecast's entry."""
    if find("forecast-front", words):
        return _front(line, words, strong=not find("forecast-weak", words))
    cold = find("cold", words)
    if (cold or find("forecast-upwelling", words)) and (water := water_inside(line, area)):
        return replace(_upwelling(water, words), cause="unknown" if cold else "upwelling")
    return None


def _zones(names: str, text: str, position: Position, language: Language) -> list[Zone]:
    """The zones at one position, from names such as "Z2 Tuna/Bigeye(1)/Albacore(3)".

    With no brackets, the number is the rank.
    """
    label, names = names.split(" ", 1)
    celsius, age_days = next(iter(temperatures(text)), None), _age_days(text)
    reasons = tuple(reason for reason in get_args(ZoneReason) if _says(reason, text))
    zones = []
    for group, bracket in re.findall(r"([^()]+)(?:\(([\d ]{1,7})\))?", names):
        rank = int((bracket or label[1:]).replace(" ", ""))
        for name in filter(None, map(str.strip, group.split("/"))):
            key = _species_keys(language).get(name.upper().replace(" ", ""), name.lower())
            zones.append(Zone(position, key, rank, temperature_c=celsius, reasons=reasons, age_days=age_days))
    return zones


def _says(phrase: str, text: str) -> bool:
    """Whether a zone's entry has a phrase after a comma, which tells it from a place's name."""
    return re.search(f", {pattern(phrase)}", text, re.IGNORECASE) is not None


def _front(line: LineString, words: str, *, strong: bool) -> Front:
    sides = temperatures(words)
    cold_c, warm_c = sides if len(sides) == 2 else (None, None)
    east, north = _drift(words) or (None, None)
    return Front(
        line,
        "strong" if strong else "weak",
        cold_c=cold_c,
        warm_c=warm_c,
        days_persisted=number("days-seen", words),
        drift_east_m_s=east,
        drift_north_m_s=north,
        age_days=_age_days(words),
    )


def _upwelling(water: Polygon, words: str) -> Upwelling:
    boundary = temperatures(re.sub(pattern("colder-by"), "", words, flags=re.IGNORECASE))
    colder_by = next(iter(fields("colder-by", words)), None)
    index_c = float(colder_by[:-1]) / (1.8 if colder_by[-1] in "Ff" else 1) if colder_by else None
    return Upwelling(
        water, boundary_c=boundary[0] if boundary else None, index_c=index_c, age_days=_age_days(words)
    )


def _drift(text: str) -> tuple[float, float] | None:
    if find("no-drift", text):
        return 0.0, 0.0
    if not (said := fields("motion", text)):
        return None
    towards, knots = said
    bearing, m_s = math.radians(45 * COMPASS.index(towards.upper())), float(knots) * KM_PER_NM / 3.6
    return m_s * math.sin(bearing), m_s * math.cos(bearing)


def _age_days(text: str) -> float | None:
    days = number("older", text)
    return None if days is None else float(days)


@functools.cache
def _species_keys(language: Language) -> dict[str, str]:
    """The species' keys, by their names without spaces, since a long run of names may have been wrapped anywhere."""
    return {
        carriable(species.title(language), None).upper().replace(" ", ""): key
        for key, species in load_species().items()
    }

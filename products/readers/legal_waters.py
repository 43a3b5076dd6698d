"""Closed and permitted areas, from map files. Whatever is in doubt closes more, and is remarked on."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import shapely
import shapely.affinity

from ...config import InputError
from ...config.phrases import Phrase, joined
from ...config.species import SpeciesCatalogue, find_species
from ...config.waters import OPEN_END, WatersSettings, checked_season, is_over
from ...geo import Area, land_mask
from ...intake.dates import parse_day
from ...intake.spelling import folded, meanings
from ...templates import spellings
from ..model.features import ClosedArea, PermittedArea
from ..model.shapes import leaps_antimeridian, mended
from .map_files import Shape, read_shapes

_LAND_SAMPLES = 12
_SLIPS = (
    ((0, 1, 1, 0), Phrase("its axes swapped")),
    ((-1, 0, 0, 1), Phrase("east and west exchanged")),
    ((1, 0, 0, -1), Phrase("north and south exchanged")),
    ((0, -1, 1, 0), Phrase("its axes swapped, and east and west exchanged")),
)
"""How coordinates come to be wrong, each with the matrix that puts them right."""


@dataclass(slots=True)
class LegalWaters:
    """What some files close and permit."""

    closed: list[ClosedArea] = field(default_factory=list)
    permitted: list[PermittedArea] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """What the coordinator should check."""

    @property
    def areas(self) -> list[ClosedArea | PermittedArea]:
        return [*self.closed, *self.permitted]


def read_legal_waters(
    files: Iterable[WatersSettings], area: Area, day: date, species: SpeciesCatalogue
) -> LegalWaters:
    """The areas of some files, cut to a region. A permitted area that lies elsewhere is kept, empty."""
    waters = LegalWaters()
    for settings in files:
        _Reading(waters, settings, area, day, species).add(read_shapes(settings.file))
    return waters


@dataclass(frozen=True, slots=True)
class _Reading:
    """The reading of one file."""

    into: LegalWaters
    settings: WatersSettings
    area: Area
    day: date
    species: SpeciesCatalogue

    def add(self, shapes: Sequence[Shape]) -> None:
        file, closes = self.settings.file.name, self.settings.kind == "closed"
        found = [self._add(shape) for shape in shapes]
        if not shapes and not closes:
            raise InputError("%(file)s holds no area, so it permits nothing. Export it again.", file=file)
        if not shapes:
            self._remark(Phrase("%(file)s holds no area, so it closes nothing. Export it again.", file=file))
        elif not any(found):
            self._remark(
                Phrase(
                    "None of the closed areas in %(file)s lies in this area. Check that it is the right file."
                    if closes
                    else "None of the permitted areas in %(file)s lies in this area, so it allows no zone here. "
                    "Check that it is the right file.",
                    file=file,
                )
            )

    def _add(self, shape: Shape) -> bool:
        """Add a shape's areas, and say whether it has any here."""
        given = _terms_given(shape.properties)
        name = _name(shape.properties) or self.settings.name
        called = f'"{name}"' if name else shape.label
        polygons = list(_polygons(shape))
        pieces = self._placed(polygons, called)
        if not pieces and self.settings.kind == "closed":
            return False
        terms: dict[str, Any] = {
            "seasons": self.settings.seasons or self._seasons(given, called),
            "species": self._species(self.settings.species or _listed(given.get("species")), called),
            "vessels": self.settings.vessels or _listed(given.get("vessels")) + _listed(given.get("groups")),
        }
        if is_over(terms["seasons"], self.day):
            self._remark(
                Phrase("The dates of %(area)s are over. Give it new ones, or remove it.", area=called)
            )
        if self.settings.kind == "closed":
            self.into.closed += [ClosedArea(piece, name, **terms) for piece in pieces]
        else:
            self.into.permitted += [
                PermittedArea(each, name, **terms) for each in pieces or [shapely.Polygon()]
            ]
        return bool(pieces)

    def _placed(self, polygons: list[shapely.Polygon], called: str) -> list[shapely.Polygon]:
        """The pieces within the region. A closure that would be here but for a slip is taken to be here."""
        pieces = self._within(polygons)
        if any(map(_holds_sea, pieces)):
            return pieces
        for matrix, slip in _SLIPS:
            moved = self._within(
                shapely.affinity.affine_transform(each, (*matrix, 0, 0)) for each in polygons
            )
            if any(map(_holds_sea, moved)):
                closes = self.settings.kind == "closed"
                self._remark(
                    Phrase(
                        "%(area)s lies in this sea only with %(slip)s. Zones keep out of it all the same. Correct "
                        "its corners, or remove it."
                        if closes
                        else "%(area)s lies in this sea only with %(slip)s, so it permits nothing. Correct its "
                        "corners.",
                        area=called,
                        slip=slip,
                    )
                )
                return pieces + moved if closes else pieces
        return pieces

    def _within(self, polygons: Iterable[shapely.Polygon]) -> list[shapely.Polygon]:
        return [piece for polygon in polygons for piece in self.area.clip(polygon)]

    def _seasons(self, given: Mapping[str, str], called: str) -> tuple[str, ...]:
        spans = [re.split(r"\s*/\s*", span) for span in _listed(given.get("season"))]
        if "from" in given or "to" in given:
            spans.append([given.get("from", OPEN_END), given.get("to", OPEN_END)])
        try:
            return tuple(checked_season("/".join(map(_end_of_season, span))) for span in spans)
        except (InputError, ValueError):
            said = ", ".join("/".join(span) for span in spans)
            self._in_doubt(
                Phrase(
                    "The season of %(area)s, '%(season)s', is not understood. Write month-day twice, as "
                    "03-01/05-31, or two whole dates.",
                    area=called,
                    season=said,
                ),
                Phrase("Until then it is closed all year."),
            )
            return ()

    def _species(self, names: Sequence[str], called: str) -> tuple[str, ...]:
        try:
            keys = [find_species(self.species, name).name for name in names]
        except InputError:
            self._in_doubt(
                Phrase(
                    "Not all the species of %(area)s, '%(species)s', are known. Correct them, or add them to "
                    "your own species.",
                    area=called,
                    species=", ".join(names),
                ),
                Phrase("Until then it is closed for every species."),
            )
            return ()
        return tuple(dict.fromkeys(keys))

    def _in_doubt(self, fault: str, meanwhile: str) -> None:
        """A closure can be widened to be safe. No guess at a permit is safe."""
        if self.settings.kind == "permitted":
            raise InputError(fault)
        self._remark(joined(" ", [fault, meanwhile]))

    def _remark(self, remark: str) -> None:
        if remark not in self.into.remarks:
            self.into.remarks.append(remark)


def _terms_given(properties: Mapping[str, Any]) -> dict[str, str]:
    """The properties that we read, by their meanings. One that says "all", or only fills its place, says nothing."""
    terms, given = meanings("area-terms"), dict[str, str]()
    for key, value in properties.items():
        text = ", ".join(map(str, value)) if isinstance(value, list) else "" if value is None else str(value)
        term = terms.get(folded(key))
        blank = folded(text) in ("", "0") or folded(text) in meanings("placeholders")
        if term not in (None, "all") and not blank and terms.get(folded(text)) != "all":
            given[term] = given.get(term) or text.strip()
    return given


def _listed(text: str | None) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, re.split(r"[,;|\n]", text or ""))))


def _name(properties: Mapping[str, Any]) -> str:
    given = {key.lower(): value for key, value in properties.items()}
    name = next((str(given[key]) for key in spellings("keys")["name"] if given.get(key)), "")
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())


def _end_of_season(text: str) -> str:
    if re.fullmatch(r"(?:--)?\d\d-\d\d|\.\.", text):
        return text.removeprefix("--")
    return parse_day(text).isoformat()


def _polygons(shape: Shape) -> Iterator[shapely.Polygon]:
    """A shape's polygons. One that encloses nothing is refused, since a zone might be placed in what it meant."""
    parts = shapely.get_parts(shape.geometry)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    for part in parts if len(parts) else [shapely.Polygon()]:
        if isinstance(part, shapely.LineString) and part.is_closed and len(part.coords) > 3:
            part = shapely.Polygon(part)
        if not isinstance(part, shapely.Polygon):
            raise InputError(
                "%(label)s is a %(geom_type)s, which encloses nothing. Make it a Polygon.",
                label=shape.label,
                geom_type=part.geom_type,
            )
        if leaps_antimeridian(part):
            part = shapely.transform(part, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
        if not (polygons := mended(part)):
            raise InputError("%(label)s encloses nothing. Check its corners.", label=shape.label)
        yield from polygons


def _holds_sea(polygon: shapely.Polygon) -> bool:
    """Whether there is sea within a polygon's bounds."""
    west, south, east, north = polygon.bounds
    return not land_mask(
        np.linspace(south, north, _LAND_SAMPLES), np.linspace(west, east, _LAND_SAMPLES)
    ).all()

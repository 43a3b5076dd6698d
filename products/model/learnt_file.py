"""The learnt file: plain JSON that holds finished maps, so that it outlives the way in which they were made.

docs/learning.md describes it. A reader passes over members that it does not know.
"""

import json
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pydantic
from pydantic import Field

from ...config import InputError
from ...intake.files import MEGABYTE, read_text
from .learnt import Grounds, Learnt, Lesson, Measure, Score, Verdict
from .scene import Grid

FORMAT, VERSION = "frontcast-learnt", 1

_FULL = 1000  # what stands in a map for 1
_MOST_BYTES = 50 * MEGABYTE
_Share = Annotated[float, Field(ge=0, le=1)]
_Row = Annotated[list[Annotated[int, Field(ge=0, le=_FULL)]], Field(min_length=2)]
_Map = Annotated[list[_Row], Field(min_length=2)]


class _Member(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(allow_inf_nan=False, defer_build=True)


class _Grounds(_Member):
    west: Annotated[float, Field(ge=-360, le=360)]
    south: Annotated[float, Field(ge=-100, le=90)]
    cell_deg: Annotated[float, Field(ge=0.001, le=45)]
    bands_weight: _Share
    trust: Annotated[list[_Share], Field(min_length=12, max_length=12)]
    water: list[tuple[float, _Share]]
    caught_c: tuple[float, float] | None = None
    maps: Annotated[list[_Map], Field(min_length=12, max_length=12)]

    @pydantic.model_validator(mode="after")
    def _is_regular(self) -> Self:
        if len({(len(rows), len(row)) for rows in self.maps for row in rows}) > 1:
            raise ValueError("the maps differ in shape")
        if (np.diff([celsius for celsius, _ in self.water]) <= 0).any():
            raise ValueError("the temperatures do not rise")
        rows, columns = len(self.maps[0]), len(self.maps[0][0])
        if self.south + (rows - 3) * self.cell_deg > 90 or (columns - 3) * self.cell_deg > 360:
            raise ValueError("the maps do not fit on the Earth")
        return self

    def read(self) -> Grounds:
        maps = np.array(self.maps, np.float32) / np.float32(_FULL)
        rows, columns = ((np.arange(count) + 0.5) * self.cell_deg for count in maps.shape[1:])
        water_c, factors = np.reshape(self.water, (-1, 2)).T
        grid = Grid(self.south + rows, self.west + columns)
        return Grounds(grid, maps, np.array(self.trust), self.bands_weight, water_c, factors, self.caught_c)


class _Score(_Member):
    learnt: pydantic.NonNegativeFloat
    bands: pydantic.NonNegativeFloat
    months: pydantic.PositiveInt
    with_temperatures: bool


class _Lesson(_Member):
    records: pydantic.NonNegativeInt
    first: date
    last: date
    measure: Measure
    verdict: Verdict
    score: _Score | None = None
    scales: dict[str, float] = {}
    grounds: _Grounds | None = None

    @pydantic.model_validator(mode="after")
    def _has_its_evidence(self) -> Self:
        if self.verdict == "used" and not (self.grounds and self.score):
            raise ValueError("it has no grounds or no score")
        if self.verdict == "no-better" and not self.score:
            raise ValueError("it has no score")
        return self

    def read(self) -> Lesson:
        score = Score(**dict(self.score)) if self.score else None
        grounds = self.grounds.read() if self.grounds and self.verdict == "used" else None
        return Lesson(
            self.records, self.first, self.last, self.measure, self.verdict, score, self.scales, grounds
        )


class _File(_Member):
    species: dict[str, _Lesson]


def to_bytes(learnt: Learnt) -> bytes:
    species = {name: _written(lesson) for name, lesson in learnt.items()}
    document = {"format": FORMAT, "version": VERSION, "species": species}
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode() + b"\n"


def _written(lesson: Lesson) -> dict[str, Any]:
    member: dict[str, Any] = {
        "records": lesson.records,
        "first": str(lesson.first),
        "last": str(lesson.last),
        "measure": lesson.measure,
        "verdict": lesson.verdict,
    }
    if score := lesson.score:
        member["score"] = {
            "learnt": round(score.learnt, 3),
            "bands": round(score.bands, 3),
            "months": score.months,
            "with_temperatures": score.with_temperatures,
        }
    if grounds := lesson.grounds:
        cell_deg, _ = grounds.grid.step_deg
        member["scales"] = {name: float(value) for name, value in lesson.scales.items()}
        member["grounds"] = {
            "west": grounds.grid.longitude[0] - cell_deg / 2,
            "south": grounds.grid.latitude[0] - cell_deg / 2,
            "cell_deg": cell_deg,
            "trust": grounds.trust.round(3).tolist(),
            "bands_weight": grounds.bands_weight,
            "water": np.column_stack([grounds.water_c, grounds.water_factors]).round(3).tolist(),
            "caught_c": grounds.caught_c,
            "maps": np.rint(grounds.maps * _FULL).astype(int).tolist(),
        }
    return member


def read_learnt(path: Path) -> Learnt:
    return from_text(read_text(path, limit_bytes=_MOST_BYTES), path)


def from_text(text: str, origin: object) -> Learnt:
    """What a learnt file holds, or a refusal that says where it is wrong."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            "%(origin)s is not a learnt file, or is cut short. Make one with `frontcast learn`.",
            origin=origin,
        )
    if document.get("version") != VERSION:
        raise InputError(
            "%(origin)s is of a version that this release cannot read. Upgrade Frontcast, or learn again.",
            origin=origin,
        )
    try:
        return {name: lesson.read() for name, lesson in _File.model_validate(document).species.items()}
    except pydantic.ValidationError as error:
        raise InputError(
            "%(origin)s is damaged at %(member)s. Make it again with `frontcast learn`.",
            origin=origin,
            member=".".join(map(str, error.errors()[0]["loc"]))[:100],
        ) from error

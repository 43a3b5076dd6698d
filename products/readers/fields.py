"""Reading any field of `config.fields` from its files, each quantity on its own grid."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...config import InputError
from ...config.fields import FIELDS, FieldProfile, QuantityProfile
from ...config.phrases import Phrase
from ...geo import Area
from ..grids.regrid import OutsideError
from ..model.scene import GridValues
from ..model.series import Series
from ..model.source import Source, SourceKind
from . import flags
from .dataset import Dataset, Variable
from .formats import named_in_refusals, open_dataset
from .levels import Levels, find_levels
from .native_models import on_fixed_depths, towards_east_and_north
from .provenance import processing_level, product_name, source_kind
from .quantities import COMPONENTS, find_named, find_variables, physical_values, possible_values
from .times import DAY, TimeStep, find_steps, noon
from .window import Window, find_window

log = logging.getLogger(__name__)

Field = dict[str, Series]
"""A field's series, by the names of its quantities and their components."""

_MARGIN = 2  # pixels, so that a coarse layer can be interpolated up to the area's edge
_MOST_VALUES = 32_000_000  # of one series, which then takes 128 MB
_KINDS: tuple[SourceKind, ...] = ("observed", "gap-filled", "modelled", "simulated")


class Held(NamedTuple):
    """One map in a file."""

    quantity: str
    time: datetime | None
    span_days: float


@dataclass(frozen=True, slots=True)
class Wanted:
    """One field, in an area and around the time of a scene."""

    name: str
    area: Area
    near: datetime

    @property
    def profile(self) -> FieldProfile:
        return FIELDS[self.name]

    @property
    def reach(self) -> Area:
        """The area with the field's margin."""
        area, margin = self.area, self.profile.margin_deg
        across = min(margin, (360 - (area.east - area.west)) / 2)
        south, north = max(area.south - margin, -90), min(area.north + margin, 90)
        return Area(area.west - across, south, area.east + across, north)

    def deepest_m(self, variables: Sequence[str]) -> float:
        """How far down these variables are wanted, as far as their names tell."""
        quantities = self.profile.quantities.values()
        named = [each for each in quantities if find_named(variables, each)]
        return max(each.deepest_m for each in named or quantities)

    def essential(self, names: Iterable[str]) -> list[str]:
        """Those names of a field's series that are of use alone."""
        main = {
            part
            for name, each in self.profile.quantities.items()
            if not each.extra
            for part in _parts(name, each)
        }
        return [name for name in names if name in main]

    def days_off(self, series: Series) -> float:
        """How far a series' nearest map is from the scene. A mean is as near as the nearer end of its period."""
        days = min((abs(time - self.near) / DAY for time in series.times), default=0.0)
        return max(days - series.source.span_days // 2, 0.0)

    def is_recent(self, times: Sequence[datetime], span_days: float = 1.0) -> bool:
        """Whether one of these maps is near enough to the scene to stand for it. An undated one is."""
        limit = (self.profile.max_age_days or math.inf) + span_days / 2
        return not times or any(abs(time - self.near) / DAY <= limit for time in times)

    def check_date(self, times: Sequence[datetime], span_days: float = 1.0) -> None:
        if not self.is_recent(times, span_days):
            raise InputError(
                "The nearest %(name)s is of %(time)s, too far from the scene of %(near)s. Use data from "
                "within %(within_days)s days of it.",
                name=self.profile.title,
                time=min(times, key=lambda time: abs(time - self.near)).date(),
                near=self.near.date(),
                within_days=f"{self.profile.max_age_days:g}",
            )

    def kept(self, times: Sequence[datetime]) -> list[int]:
        """The places of the times that are worth reading, oldest first.

        They are the one nearest to the scene, and in each other step of the field's the one nearest to noon, or
        to a whole number of steps from noon.
        """
        profile, step = self.profile, timedelta(hours=self.profile.step_hours)
        nearest = min(times, key=lambda time: abs(time - self.near))
        first = nearest - profile.days_before * DAY
        last = max(nearest, self.near + profile.days_ahead * DAY) if profile.days_ahead else nearest
        steps = {
            n: (time - noon(nearest.date())) / step for n, time in enumerate(times) if first <= time <= last
        }
        best_last = sorted(steps, key=lambda n: (times[n] == nearest, -abs(math.remainder(steps[n], 1))))
        slots = {math.floor(steps[place] + 0.5): place for place in best_last}
        return [slots[slot] for slot in sorted(slots)]


def read_field(wanted: Wanted, paths: Sequence[Path]) -> Field:
    """A field from files that may each hold some of its days or quantities. Of two alike, the later file counts."""
    fields = []
    for path in paths:
        with open_dataset(path) as dataset:
            fields.append(read_maps(wanted, dataset))
    with named_in_refusals(paths[-1]):
        field = joined_field(wanted, fields)
        if not wanted.essential(field):
            raise _not_held(wanted, field)
    return field


def held_maps(wanted: Wanted, path: Path) -> list[Held]:
    """What a file in a watched folder holds of a field for the area. One time of it is read as a check."""
    with open_dataset(path) as dataset:
        held = []
        for name, (variable, *_) in _find(wanted, dataset).items():
            quantity = wanted.profile.quantities[name]
            try:
                steps = _steps(wanted, *_on_depths(dataset, variable, quantity), quantity)[0]
                _read(wanted, dataset, variable, quantity, steps[:1])
            except OutsideError:
                continue
            if steps[0].time is None and wanted.profile.max_age_days is not None:
                raise InputError("It does not say which day it shows. Download a version that does.")
            held += [Held(name, step.time, step.span_days) for step in steps]
        return held


def read_maps(wanted: Wanted, dataset: Dataset) -> Field:
    """What one file holds of a field, as near to the scene's time as it comes."""
    quantities, maps = wanted.profile.quantities, list(dataset.fields())
    found = _find(wanted, dataset)
    if len(quantities) == 1 and [variable.description.strip() for variable in maps] == ["band1"]:
        found = dict.fromkeys(quantities, tuple(maps))  # a GeoTIFF's only band is what the user says it is
    if not found:
        raise _not_held(wanted, [variable.name for variable in maps])
    for caution in dataset.cautions:
        log.warning("'%s': %s", maps[0].name, caution)
    field: Field = {}
    for name, variables in found.items():
        try:
            parts = [_read(wanted, dataset, variable, quantities[name]) for variable in variables]
            if len({(part.values.shape, part.times) for part in parts}) > 1:
                raise InputError(
                    "'%(one)s' and '%(other)s' have different grids or times. Use a product with one grid.",
                    one=variables[0].name,
                    other=variables[1].name,
                )
        except InputError as error:
            if not quantities[name].extra:
                raise
            log.warning("'%s' is left out. %s", variables[0].name, error)
        else:
            field |= zip(_parts(name, quantities[name]), parts, strict=True)
    return field


def joined_field(wanted: Wanted, fields: Sequence[Field]) -> Field:
    """The fields as one, without any quantity that is out of date. If all are, that is a refusal."""
    whole: Field = {}
    for name in dict.fromkeys(name for field in fields for name in field):
        parts = [field[name] for field in fields if name in field]
        series = merged(parts, min(reversed(parts), key=wanted.days_off))
        whole[name] = series.taken(wanted.kept(series.times)) if series.times else series
    recent = {
        name: each for name, each in whole.items() if wanted.is_recent(each.times, each.source.span_days)
    }
    if not wanted.essential(recent):
        for name in wanted.essential(whole):
            wanted.check_date(whole[name].times, whole[name].source.span_days)
    return recent


def merged(parts: Sequence[Series], main: Series) -> Series:
    """One of the parts, with the maps of all that are on its grid. Of two with one time, the later counts."""
    maps = {
        time: values
        for part in parts
        if part.values.shape[1:] == main.values.shape[1:]
        and np.allclose(part.grid.latitude, main.grid.latitude, atol=1e-3)
        and np.allclose(part.grid.longitude, main.grid.longitude, atol=1e-3)
        for time, values in zip(part.times, part.values, strict=False)
    }
    if len(parts) == 1 or not main.times:
        return main
    return replace(main, times=tuple(sorted(maps)), values=np.stack([maps[time] for time in sorted(maps)]))


def _parts(name: str, quantity: QuantityProfile) -> list[str]:
    return [f"{name}_{way}" for way in COMPONENTS] if quantity.vector else [name]


def _find(wanted: Wanted, dataset: Dataset) -> dict[str, tuple[Variable, ...]]:
    maps = list(dataset.fields())
    found = {name: find_variables(maps, quantity) for name, quantity in wanted.profile.quantities.items()}
    return {
        name: towards_east_and_north(dataset, *variables) if variables[1:] else variables
        for name, variables in found.items()
        if variables
    }


def _not_held(wanted: Wanted, names: Iterable[str]) -> InputError:
    return InputError(
        "The file holds no %(quantity)s, but %(held)s. Check that it is the right file.",
        quantity=wanted.profile.title,
        held=", ".join(f"'{name}'" for name in [*names][:8]) or Phrase("no map at all"),
    )


def _on_depths(dataset: Dataset, variable: Variable, quantity: QuantityProfile) -> tuple[Dataset, Variable]:
    return on_fixed_depths(dataset, variable) if quantity.deepest_m else (dataset, variable)


def _steps(
    wanted: Wanted, dataset: Dataset, variable: Variable, quantity: QuantityProfile
) -> tuple[list[TimeStep], Levels | None]:
    """All of a variable's times, and the depths that are wanted of it."""
    levels = find_levels(dataset, variable, quantity.deepest_m) if quantity.deepest_m else None
    steps = find_steps(dataset, variable, levels.dimension if levels else None)
    return [replace(steps[0], time=None)] if wanted.profile.max_age_days is None else steps, levels


def _read(
    wanted: Wanted,
    dataset: Dataset,
    variable: Variable,
    quantity: QuantityProfile,
    only: Sequence[TimeStep] = (),
) -> Series:
    dataset, variable = _on_depths(dataset, variable, quantity)
    steps, levels = _steps(wanted, dataset, variable, quantity)
    if only:
        steps = list(only)
    elif times := [step.time for step in steps if step.time]:
        steps = [steps[place] for place in wanted.kept(times)]
    elif wanted.profile.max_age_days is not None:
        log.warning("'%s' has no date. It is used as if it were of %s.", variable.name, wanted.near.date())
    at_levels = levels.places if levels else [{}]
    window = _window(wanted, dataset, variable, len(at_levels))
    own_flags = list(filter(window.covers, flags.ancillaries(dataset, variable)))

    def map_at(at: dict[str, int]) -> GridValues:
        values = physical_values(variable, quantity, window.stored(variable, at))
        for each in own_flags:
            values = np.where(flags.poor(each, window, at), np.float32(np.nan), values)
        return values

    grid, maps = window.on_grid([map_at({**step.at, **level}) for step in steps for level in at_levels])
    values = possible_values(variable, quantity, grid, np.stack(maps))
    least = "observed" if processing_level(dataset) in (2, 3) else wanted.profile.kind
    kind = max(least, source_kind(dataset, variable), key=_KINDS.index)
    return Series(
        grid,
        values.reshape(len(steps), -1, *grid.shape) if levels else values,
        tuple(step.time for step in steps if step.time),
        Source(product_name(dataset), kind, span_days=steps[0].span_days),
        depths_m=levels.depths_m if levels else None,
    )


def _window(wanted: Wanted, dataset: Dataset, variable: Variable, levels: int) -> Window:
    """The pixels within the field's reach. A grid too fine to hold at every step and depth is thinned."""
    if wanted.profile.margin_deg:
        find_window(dataset, variable, wanted.area, margin=_MARGIN)  # refuses a file that has only the margin
    window = find_window(dataset, variable, wanted.reach, margin=_MARGIN)
    profile = wanted.profile
    maps = levels * (1 + (profile.days_before + profile.days_ahead) * 24 / profile.step_hours)
    return window.thinned(math.ceil(math.sqrt(maps * math.prod(window.shape) / _MOST_VALUES)))

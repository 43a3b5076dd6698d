"""Choosing, among all the times in some files, the scene to report on and the days before it."""

import contextlib
import itertools
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from ...config import InputError
from ...config.phrases import Phrase, cause, joined
from ...config.station import StationSettings
from ...geo import Area
from ...intake.dates import parse_day
from .. import station
from ..fields import BACKGROUND_WITHIN
from ..grids.regrid import MOST_PIXELS, OutsideError, resample
from ..model.scene import GridValues, Scene
from ..readers.dataset import Dataset
from ..readers.formats import open_dataset, open_plain, sha256, unpacked
from ..readers.options import ReadOptions
from ..readers.temperature import find_sst, read_scene, stated_unit
from ..readers.times import HISTORY_DAYS, TimeStep, find_steps, history_reach_days, noon

log = logging.getLogger(__name__)

_HISTORY_PIXELS = 4 * MOST_PIXELS
_WELL_COVERED = 0.8
_MOST_PASSES = 64  # more are a geostationary satellite's or a model's, and the older of them are thinned


class UndatedError(InputError):
    """A file does not say which day it shows."""


@dataclass(frozen=True, eq=False)
class _Entry:
    """A dated map that a file holds."""

    path: Path
    time: datetime
    step: TimeStep
    scene: Scene | None = None
    """A raw pass, which has to be processed to learn its time."""
    undated: bool = False
    """Whether the time is the user's, because the file has none."""


def read_scenes(
    paths: Iterable[Path | str] | Path | str,
    area: Area | None = None,
    *,
    options: ReadOptions | None = None,
    history_days: float = HISTORY_DAYS,
) -> list[Scene]:
    """The newest scene, or that of `options.day`, after those of the days before it, all on its grid.

    Land is masked. Cloud is not screened, and gaps are not filled. Of files with the same time, the
    first named is used. A file that lies outside the area is passed over if another does not.
    """
    options = options or ReadOptions()
    named = [paths] if isinstance(paths, Path | str) else paths
    entries = _catalogue(dict.fromkeys(map(Path, named)), area, options)
    chosen, last = _read_first_inside(_wanted(entries, options.day), area, options)
    if area is not None and _share_covered(area, last.grid.area) < _WELL_COVERED:
        log.warning("%s covers only %s of the area %s.", chosen.path, last.grid.area, area)

    for twin in {entry.path for entry in entries if entry.time == chosen.time} - {chosen.path}:
        log.warning("%s and %s show the same time. Only the first is used.", chosen.path, twin)

    history = _history(entries, chosen, history_days)
    room = _HISTORY_PIXELS // last.sst_c.size
    if len(history) > room:
        log.warning("The area is so large that only the last %d earlier scenes are used.", room)
    earlier = {
        scene.observed_at: _on_grid_of(last, scene)
        for scene in _read_inside(history[:room], last.grid.area, options)
        if scene.observed_at < last.observed_at
    }
    return [*(earlier[time] for time in sorted(earlier)), last]


def read_background(paths: Iterable[Path | str] | Path | str, area: Area, near: datetime) -> Scene:
    """The map of a gap-filled product that is nearest to a time, for `analyse`. It is on its own grid."""
    options = ReadOptions()
    named = [paths] if isinstance(paths, Path | str) else paths
    nearest = min(_catalogue(map(Path, named), area, options), key=lambda entry: abs(entry.time - near))
    if abs(nearest.time - near) > BACKGROUND_WITHIN:
        raise InputError(
            "The nearest day in %(path)s is %(day)s, too far from %(wanted)s for a background. "
            "Give a file from within three days.",
            path=nearest.path,
            day=nearest.time.date(),
            wanted=near.date(),
        )
    return _read_file([nearest], area, options, margin=1)[0]


def each_scene(
    paths: Iterable[Path], area: Area, options: ReadOptions, wanted: Callable[[datetime, float], bool]
) -> Iterator[Scene]:
    """The maps that are `wanted`, by their time and their span in days. Each is read in turn, on its own grid."""
    entries = (e for e in _catalogue(dict.fromkeys(paths), area, options) if wanted(e.time, e.step.span_days))
    return _read_inside(list(entries), area, options)


def steps_within(path: Path, area: Area | None, options: ReadOptions) -> list[TimeStep]:
    """The times in one file, or none if it lies outside the area. Its newest map is read as a check."""
    try:
        entries = _entries(path, area, options)
        _read_file(_wanted(entries, None)[:1], area, options, margin=0)
    except OutsideError:
        return []
    return [entry.step for entry in entries]


def _catalogue(paths: Iterable[Path], area: Area | None, options: ReadOptions) -> list[_Entry]:
    entries: list[_Entry] = []
    outside: list[OutsideError] = []
    for path in paths:
        try:
            entries += _entries(path, area, options)
        except OutsideError as error:
            outside.append(error)
    if not entries:
        raise outside[0] if outside else InputError("No file was given. Name a sea temperature file.")
    if len(undated := [entry.path for entry in entries if entry.undated]) > 1:
        raise InputError(
            "Neither %(one)s nor %(other)s holds a date, and --date serves one. Give one.",
            one=undated[0],
            other=undated[1],
        )
    for refusal in outside:
        log.warning("Left out %s", refusal)
    return entries


def _entries(path: Path, area: Area | None, options: ReadOptions) -> list[_Entry]:
    """The maps in one file."""
    with unpacked(path) as plain:
        if options.variable is None and station.is_pass(plain):
            return [_raw_pass(path, area, options)]
        with open_plain(plain) as dataset:
            sst = find_sst(dataset, options)
            steps = find_steps(dataset, sst)
            if undated := steps[0].time is None:
                if options.day is None:
                    raise _date_needed(path, dataset, steps[0], area, options)
                steps = [replace(steps[0], time=noon(options.day))]
    for caution in dataset.cautions:
        log.warning("%s: %s", path, caution)
    if stated_unit(dataset, sst, options) is None:
        log.warning("%s has no units, so Celsius or kelvin is told from its values. --units overrides.", path)
    return [_Entry(path, step.time, step, undated=undated) for step in steps if step.time]


def _raw_pass(path: Path, area: Area | None, options: ReadOptions) -> _Entry:
    settings = options.station or StationSettings()
    if settings.year is None and options.day is not None:  # a recording's time code has no year
        settings = settings.model_copy(update={"year": options.day.year})
    scene = station.read_pass(path, area, settings)
    scene = replace(scene, source=replace(scene.source, sha256=sha256(path)))
    return _Entry(path, scene.observed_at, TimeStep(scene.observed_at), scene)


def _date_needed(
    path: Path, dataset: Dataset, step: TimeStep, area: Area | None, options: ReadOptions
) -> UndatedError:
    """The refusal of a file with no time. A date in its name is offered to the user, never assumed."""
    message = Phrase("The file does not say which day it shows. Give the day with --date YYYY-MM-DD.")
    if match := re.search(r"(?<!\d)(19|20)\d\d-?\d\d-?\d\d", path.name):
        with contextlib.suppress(InputError):
            message = Phrase(
                "The file holds no date. If its name is right, add --date %(parse_day)s.",
                parse_day=parse_day(match[0]),
            )
    try:  # so that one refusal names every flag that is needed
        read_scene(dataset, replace(step, time=noon(date.min)), area, options, sha256="")
    except InputError as error:
        message = joined(" ", [message, cause(error)])
    return UndatedError(message)


def _wanted(entries: list[_Entry], day: date | None) -> list[_Entry]:
    """The entries that could be reported on, the best first."""
    newest_first = sorted(entries, key=lambda entry: entry.time, reverse=True)
    if day is None:
        return newest_first
    covering = [entry for entry in newest_first if entry.step.covers(day)]
    if not covering:
        days = sorted({entry.time.date() for entry in entries})
        nearest = min(days, key=lambda other: abs(other - day))
        files = entries[0].path if len({entry.path for entry in entries}) == 1 else Phrase("the files")
        held = (
            Phrase(
                "The days run from %(days)s to %(other_days)s, and the nearest",
                days=days[0],
                other_days=days[-1],
            )
            if days[1:]
            else Phrase("The only day")
        )
        raise InputError(
            "There is no scene for %(day)s in %(files)s. %(held)s is %(nearest)s. Change --date.",
            day=day,
            files=files,
            held=held,
            nearest=nearest,
        )
    return sorted(covering, key=lambda entry: (abs(entry.time.date() - day), entry.step.span_days))


def _history(entries: list[_Entry], last: _Entry, history_days: float) -> list[_Entry]:
    """The entries before the last, newest first."""
    reach = history_reach_days(last.step, history_days)
    kept = [last]
    within = [e for e in entries if reach and 0 <= (last.time.date() - e.time.date()).days <= reach]
    thinned = len(within) > _MOST_PASSES
    for entry in sorted(within, key=lambda entry: entry.time, reverse=True):
        closest = max((last.time - entry.time) / 12, timedelta(minutes=50)) if thinned else timedelta()
        if kept[-1].time - entry.time > closest:
            kept.append(entry)
    return kept[1:]


def _read_first_inside(
    entries: list[_Entry], area: Area | None, options: ReadOptions
) -> tuple[_Entry, Scene]:
    outside: dict[Path, OutsideError] = {}
    for entry in entries:
        if entry.path in outside:
            continue
        try:
            (scene,) = _read_file([entry], area, options, margin=0)
        except OutsideError as error:
            outside[entry.path] = error
            continue
        for refusal in outside.values():
            log.warning("Left out %s", refusal)
        return entry, scene
    raise outside[entries[0].path]


def _read_inside(entries: list[_Entry], area: Area, options: ReadOptions) -> Iterator[Scene]:
    for path, group in itertools.groupby(entries, key=lambda entry: entry.path):
        try:
            yield from _scenes_in(list(group), area, options, margin=1)
        except OutsideError:
            log.warning("Left out %s, which shows another sea.", path)


def _read_file(entries: list[_Entry], area: Area | None, options: ReadOptions, margin: int) -> list[Scene]:
    return list(_scenes_in(entries, area, options, margin))


def _scenes_in(
    entries: list[_Entry], area: Area | None, options: ReadOptions, margin: int
) -> Iterator[Scene]:
    first = entries[0]
    if first.scene is not None:
        yield first.scene
        return
    with open_dataset(first.path) as dataset:
        digest = sha256(first.path)
        yield from (read_scene(dataset, e.step, area, options, sha256=digest, margin=margin) for e in entries)


def _on_grid_of(last: Scene, scene: Scene) -> Scene:
    def moved(values: GridValues) -> GridValues:
        return np.where(last.land, np.float32(np.nan), resample(values, scene.grid, last.grid))

    estimated = None if scene.estimated is None else moved(scene.estimated.astype(np.float32)) > 0
    tracer_k = None if scene.tracer_k is None else moved(scene.tracer_k)
    return replace(
        scene,
        grid=last.grid,
        land=last.land,
        sst_c=moved(scene.sst_c),
        estimated=estimated,
        tracer_k=tracer_k,
    )


def _share_covered(area: Area, covered: Area) -> float:
    shared = area.intersection(covered)
    return shared.polygon.area / area.polygon.area if shared else 0.0

"""Adding, changing and removing regions, and what that does to the fleet."""

import dataclasses
from dataclasses import dataclass
from typing import Literal

from ...config import InputError
from ...config.phrases import Phrase
from ...config.settings import Region, Settings
from ...fleet.vessel import Vessel
from ...geo import Area
from ..home import Home
from ..monitoring.runs import start_times_now
from ..outgoing.orders import region_of
from ..store.records import read_mark, write_mark
from . import configuring

Remedy = Literal["keep", "pause"]
"""For a vessel that a change would harm: keep it in its present region, or send it nothing."""


@dataclass(frozen=True, slots=True)
class Move:
    """What a change of the regions does to one vessel."""

    vessel: Vessel
    before: str | None
    after: str | None
    loses_schedule: bool
    """It was served by the schedule, and would not be."""
    is_far: bool
    """None of its sea would be on the chart that it is sent."""
    remedy: Remedy | None


def moves(home: Home, name: str, changes: configuring.Changes | None) -> list[Move]:
    """The vessels that some changes to a region would affect. With None for the changes, it is removed."""
    after = dataclasses.replace(home, settings=_changed(home, name, changes))
    found = []
    for vessel in home.registry.vessels():
        is_orphaned = changes is None and vessel.region == name
        freed = dataclasses.replace(vessel, region=None) if is_orphaned else vessel
        old, new = region_of(home, vessel), region_of(after, freed)
        loses_schedule = _is_scheduled(home, old) and not _is_scheduled(after, new)
        is_far = _is_far(after, vessel, new) and (new != old or not _is_far(home, vessel, old))
        remedy: Remedy | None = None
        can_stay = new != old and old in after.settings.regions
        if can_stay and ((loses_schedule and _is_scheduled(after, old)) or is_far or new is None):
            remedy = "keep"
        elif is_far and vessel.status == "at-sea":
            remedy = "pause"
        if new != old or loses_schedule or is_far:
            found.append(Move(vessel, old, new, loses_schedule, is_far, remedy))
    return found


def change_region(
    home: Home, name: str, changes: configuring.Changes | None, remedies: set[str], *, by: str
) -> None:
    """Add, change or remove a region, with the chosen remedies. A new time of day counts from now on."""
    before, after = (
        each.regions.get(name, Region()) for each in (home.settings, _changed(home, name, changes))
    )
    with home.transaction():  # before the settings change, which the service sees at once
        start_times_now(home, name, set(after.at) - set(before.at))
    with home.transaction():
        vessels = []
        for move in moves(home, name, changes):
            vessel = move.vessel
            if changes is None and vessel.region == name:
                vessel = dataclasses.replace(vessel, region=None)
            if move.remedy == "keep" and "keep" in remedies:
                vessel = dataclasses.replace(vessel, region=move.before)
            if move.remedy == "pause" and "pause" in remedies:
                vessel = dataclasses.replace(vessel, status="paused")
            vessels += [vessel] if vessel != move.vessel else []
        home.registry.save(vessels, by=by)
        if changes is None:
            write_mark(home.db, f"title {name}", before.title)
            configuring.change(home, {name: None}, "regions", by=by)
        else:
            configuring.change(home, changes, "regions", name, by=by)


def former_regions(home: Home) -> list[str]:
    """The regions that were removed, and whose charts are still in the archive."""
    names = (name for (name,) in home.db.execute("SELECT DISTINCT region FROM advisories"))
    return [name for name in names if name not in home.settings.regions]


def title_of(home: Home, name: str) -> str:
    """What people call a region, present or former."""
    region = home.settings.regions.get(name)
    title = region.title if region else read_mark(home.db, f"title {name}")
    return title or (Phrase("Main region") if name == "main" else name)


def _changed(home: Home, name: str, changes: configuring.Changes | None) -> Settings:
    values = home.settings.model_dump(exclude_unset=True)
    table = values["regions"].pop(name, {}) if changes is None else values["regions"].get(name, {})
    if changes is not None:
        merged = table | {key: value for key, value in changes.items() if key in ("title", "bbox", "at")}
        values["regions"][name] = {key: value for key, value in merged.items() if value is not None}
    elif not values["regions"]:
        raise InputError("A home needs one region. Add another before you remove this one.")
    return Settings.checked(values, Phrase("Settings"))


def _is_scheduled(home: Home, region: str | None) -> bool:
    return region is not None and bool(home.settings.regions[region].at)


def _is_far(home: Home, vessel: Vessel, region: str | None) -> bool:
    reach = vessel.area
    if reach is None and vessel.position is not None:
        reach = Area.around(vessel.position, vessel.range_nm or home.settings.range_nm)
    area = home.area(region) if region else None
    return area is not None and reach is not None and area.intersection(reach) is None

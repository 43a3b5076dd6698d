"""A region's lists of sources, in order of preference, and changing them one source at a time."""

from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import tomlkit

from ...config.fields import FIELDS
from ...config.phrases import Phrase
from ...config.sources import FieldSource, SourceSettings, default_field_sources, default_sources
from ..home import Home
from . import configuring

TEMPERATURE, BACKGROUND = "sources", "background"
LISTS = {TEMPERATURE: Phrase("temperature"), BACKGROUND: Phrase("temperature under lasting cloud")} | {
    name: field.title for name, field in FIELDS.items()
}
"""Each list's title, by its key."""


@dataclass(frozen=True, slots=True)
class SourceList:
    """One of a region's lists."""

    home: Home
    region: str
    name: str
    """Among `LISTS`."""

    @property
    def is_field(self) -> bool:
        return self.name in FIELDS

    @property
    def table(self) -> type[SourceSettings]:
        return FieldSource if self.is_field else SourceSettings

    @property
    def own(self) -> tuple[SourceSettings, ...] | None:
        """The list as the settings have it, or None where it is left to Frontcast."""
        region = self.home.settings.region(self.region)
        if not self.is_field:
            return getattr(region, self.name) or None
        listed = next((sources for name, sources in region.fields.items() if name == self.name), None)
        file = getattr(region, self.name)
        return (FieldSource(file=file), *(listed or ())) if file else listed

    @property
    def shipped(self) -> tuple[SourceSettings, ...]:
        if self.is_field:
            return default_field_sources(self.name)
        return default_sources() if self.name == TEMPERATURE else ()

    @property
    def sources(self) -> tuple[SourceSettings, ...]:
        """Those that a run asks."""
        if self.is_field and self.name not in self.home.settings.field_sources(self.region, self.home.folder):
            return ()
        return self.own or self.shipped

    def add(self, values: configuring.Changes, *, by: str) -> None:
        """Add a source, as the first choice."""
        with self._editing(by) as tables:
            tables.insert(0, {key: value for key, value in values.items() if value is not None})

    def change(self, place: int, changes: configuring.Changes, *, by: str) -> None:
        with self._editing(by) as tables:
            for key, value in changes.items():
                if value is None:
                    tables[place].pop(key, None)
                else:
                    tables[place][key] = value

    def prefer(self, place: int, *, by: str) -> None:
        """Move a source one place up."""
        with self._editing(by) as tables:
            tables.insert(max(place - 1, 0), tables.pop(place))

    def remove(self, place: int, *, by: str) -> None:
        with self._editing(by) as tables:
            del tables[place]

    def turn_off(self, *, by: str) -> None:
        with self._editing(by) as tables:
            tables.clear()

    def use_shipped(self, *, by: str) -> None:
        """Go back to the shipped list. A field that the home would not fetch by itself gets a copy of it."""
        with self.home.transaction():
            keys = {self._key: None} | ({self.name: None} if self.is_field else {})
            configuring.change(self.home, keys, "regions", self.region, by=by)
            if self.shipped and not self.sources:
                with self._editing(by) as tables:
                    tables.extend(map(_as_table, self.shipped))

    @property
    def _key(self) -> str:
        return f"fields.{self.name}" if self.is_field else self.name

    @contextmanager
    def _editing(self, by: str) -> Iterator[list[MutableMapping[str, Any]]]:
        """The list's tables, with their comments. A shipped list is copied into the settings by its first edit."""
        with self.home.editing_settings() as document:
            region: Any = document["regions"][self.region]
            holder = region.setdefault("fields", tomlkit.table(True)) if self.is_field else region
            tables = list(holder.get(self.name) or ())
            if self.own is None:
                tables = list(map(_as_table, self.sources))
            elif self.is_field and self.name in region:  # a lone file joins the list that it came before
                tables.insert(0, {"file": str(region.pop(self.name))})
            yield tables
            labels = [self.table.checked(dict(table), LISTS[self.name]).label for table in tables]
            holder.pop(self.name, None)
            holder[self.name] = tables
            detail = f"regions.{self.region}.{self._key} = {', '.join(labels)}"
            self.home.audit(by, "change settings", detail.strip())


def _as_table(source: SourceSettings) -> MutableMapping[str, Any]:
    return source.model_dump(mode="json", exclude_unset=True)

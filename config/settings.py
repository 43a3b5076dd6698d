"""A home's settings: `frontcast.toml`, described in docs/settings.md."""

import re
from datetime import time
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import pydantic

from ..templates import Language
from .analysis import AnalysisSettings
from .errors import InputError, suggest
from .fields import FIELDS, FieldName
from .listener import ListenerSettings
from .mail import MailAddress, MailSettings
from .phrases import Phrase
from .sources import FieldSource, SourceSettings, default_field_sources
from .station import StationSettings
from .toml_tables import Table
from .transports import TRANSPORTS
from .waters import WatersSettings

if TYPE_CHECKING:
    _FieldFiles = Table

    class _Accounts(Table):
        mail: MailSettings = MailSettings()

else:
    _Accounts = pydantic.create_model(
        "_Accounts",
        __base__=Table,
        **{name: (profile.account, profile.account()) for name, profile in TRANSPORTS.items()},
    )
    _FieldFiles = pydantic.create_model(
        "_FieldFiles",
        __base__=Table,
        **{
            name: (
                Path | None,
                pydantic.Field(None, description=f"{field.purpose} One file, used before any source."),
            )
            for name, field in FIELDS.items()
        },
    )


class Region(_FieldFiles):
    """A stretch of sea that is analysed once a day. Paths are relative to the home."""

    title: str = ""
    """The name on charts and bulletins."""
    bbox: tuple[float, float, float, float] | None = None
    """West, south, east and north. Unset, the region is whatever the files given to a run cover."""
    at: tuple[time, ...] = ()
    """The times of day, in UTC, at which the service runs it."""
    sources: tuple[SourceSettings, ...] | None = None
    """Where its temperatures come from, in order of preference. Unset, it is the shipped list."""
    background: tuple[SourceSettings, ...] = ()
    """Where a gap-filled product comes from, in the same form. It stands in where cloud has lain for days."""
    analysis: AnalysisSettings = AnalysisSettings()
    forecast_days: int = pydantic.Field(default=2, ge=0, le=3)
    """How many days after the scene to forecast. Vessels get those that have been beating "no change"."""
    places: Path | None = None
    """A CSV of named ports and capes."""
    fields: dict[FieldName, tuple[FieldSource, ...]] = pydantic.Field(default_factory=dict)
    """Where each other field comes from, in order of preference. An empty list turns a field off."""
    closed: Path | None = None
    """A file of areas closed to fishing, as GeoJSON, a shapefile or KML."""
    waters: tuple[WatersSettings, ...] = ()
    """More such files, or files of permitted waters, each with its seasons, species and vessels."""

    @pydantic.field_validator("at", mode="before")
    @classmethod
    def _times(cls, given: Any) -> Any:
        times = given if isinstance(given, list | tuple) else [given]
        if any(isinstance(t, int | float) or (isinstance(t, str) and ":" not in t) for t in times):
            raise ValueError(
                Phrase('give hours and minutes in quotes, such as "06:00"')
            )  # 6 would be taken for seconds
        return [re.sub(r"^(\d):", r"0\1:", t) if isinstance(t, str) else t for t in times]

    @pydantic.field_validator("at")
    @classmethod
    def _in_utc(cls, times: tuple[time, ...]) -> tuple[time, ...]:
        if any(t.utcoffset() for t in times):
            raise ValueError(Phrase('give the times in UTC, such as "06:00"'))
        return times

    @pydantic.field_validator("bbox")
    @classmethod
    def _an_area(cls, bbox: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if bbox is None:
            return None
        west, south, east, north = bbox
        if not (-90 <= south < north <= 90 and abs(west) <= 360 and 0 < abs(east - west) <= 360):
            raise ValueError(Phrase("give [west, south, east, north] in degrees, with south below north"))
        return bbox


class RehearsalSettings(Table):
    hold: bool = False
    """Go on rehearsing although a transport is set up. The console sets it, and going live removes it."""
    dead_addresses: tuple[str, ...] = ()
    """Addresses, numbers and IMEIs that bounce in rehearsal, besides any address ending in `.invalid`."""


class Settings(_Accounts):
    """The whole of `frontcast.toml`."""

    name: str = "Frontcast"
    """The cooperative's name, for the console and statements."""
    currency: str = "EUR"
    """The currency of every price and budget."""
    language: Language = "en"
    """The console's language."""
    paper: Literal["a4", "letter"] = "a4"
    """For charts and statements."""
    coordinator: MailAddress | None = None
    """Who is told when a vessel goes without its message, or the service has a fault."""
    ping_url: str | None = None
    """An outside monitor's address, which is called every minute while nothing is wrong."""
    backup_folder: Path = Path("backups")
    """Where the service keeps its nightly backups. Give each home its own, best on another disk."""
    backups_kept: int = pydantic.Field(default=7, ge=0)
    """How many nightly backups are kept. 0 makes none."""
    approval: bool = False
    """Hold each day's messages until the coordinator approves them."""
    no_news: Literal["skip", "line", "send"] = "skip"
    """What a billed link gets from the day's run when next to none of the vessel's sea has been seen since its
    last message: nothing, one short line, or the advisory all the same."""
    max_age_days: float = pydantic.Field(default=3, gt=0, le=36_500)
    """Fetched data older than this is not sent."""
    fetch_fields: Literal["off", "auto", "always"] = "off"
    """When chlorophyll, sea level, an ocean model, wind, waves and depth come from the shipped sources. `auto`,
    which a new home has, is whenever the temperatures do. `always` is also with your own sources or named files."""
    fields_wait_seconds: float = pydantic.Field(default=240, gt=0, le=1200)
    """The longest that a run waits for all of those fields together. What has not come by then is left out."""
    max_position_age_days: float = pydantic.Field(default=7, gt=0, le=36_500)
    """A vessel whose position is older than this gets the whole region."""
    max_position_error_km: float = pydantic.Field(default=20, gt=0)
    """An Iridium modem's own location is used when its stated error is within this."""
    range_nm: float = pydantic.Field(default=150, gt=0)
    """How far a message reaches around a vessel that sets no range of its own."""
    max_answers_per_day: int = pydantic.Field(default=4, ge=0)
    """The most requests from one vessel that are answered in 24 hours."""
    silent_days: float = pydantic.Field(default=4, gt=0, le=365)
    """A vessel with no receipt and no reply for this long needs attention."""
    listener: ListenerSettings = ListenerSettings()
    rehearsal: RehearsalSettings = RehearsalSettings()
    station: StationSettings = StationSettings()
    regions: dict[str, Region] = pydantic.Field(min_length=1)

    @pydantic.field_validator("fetch_fields", mode="before")
    @classmethod
    def _on_or_off(cls, given: Any) -> Any:
        return "always" if given is True else "off" if given is False else given

    @pydantic.field_validator("ping_url")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(r"https?://[^\s/?#]+\S*", url.strip(), re.IGNORECASE):
            raise ValueError(Phrase("give the whole address, starting with https://"))
        return url.strip() if url else None

    @pydantic.model_validator(mode="after")
    def _plain_region_names(self) -> Self:
        for name in self.regions:
            if not re.fullmatch(r"[\w-]{1,40}", name):
                raise ValueError(
                    Phrase(
                        "name the region '%(name)s' with letters, digits and dashes, and give it a title",
                        name=name,
                    )
                )
        return self

    @pydantic.model_validator(mode="after")
    def _no_region_by_mistake(self) -> Self:
        """A misspelt name in a heading such as [regions.mian.analysis] would make a region of its own."""
        for name, region in self.regions.items():
            if region.model_fields_set == {"analysis"} and (others := self.regions.keys() - {name}):
                raise ValueError(
                    Phrase(
                        "the region '%(name)s' has an analysis but no bbox or title. %(hint)s",
                        name=name,
                        hint=suggest(name, others),
                    )
                )
        return self

    def region(self, name: str) -> Region:
        if name not in self.regions:
            raise InputError(
                "There is no region '%(name)s'. %(hint)s", name=name, hint=suggest(name, self.regions)
            )
        return self.regions[name]

    def field_sources(self, region: str, home: Path) -> dict[str, tuple[FieldSource, ...]]:
        """The sources of each field that a region has any for: its file and its own list, or else the shipped."""
        own = self.region(region)
        shipped = self.fetch_fields == "always" or (self.fetch_fields == "auto" and not own.sources)
        listed = {}
        for name in FIELDS:
            file: Path | None = getattr(own, name)
            sources = (*([FieldSource(file=file)] if file else []), *own.fields.get(name, ()))
            if shipped and not file and name not in own.fields:
                sources = default_field_sources(name)
            if sources:
                listed[name] = tuple(source.within(home) for source in sources)
        return listed

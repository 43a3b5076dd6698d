"""Everything besides its scenes that decides a region's advisory."""

import contextlib
import dataclasses
import functools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from importlib.metadata import version
from pathlib import Path

from ..config import FrontcastError
from ..config.analysis import AnalysisSettings
from ..config.errors import described
from ..config.fields import FIELDS
from ..config.phrases import Phrase, joined
from ..config.sources import FieldSource, SourceSettings
from ..config.waters import WatersSettings
from ..geo import Area, Position
from ..intake.dates import stamp
from ..products.analysis import analyse
from ..products.learning.pooling import in_company
from ..products.model.advisory import Advisory
from ..products.model.learnt import grounds_of
from ..products.model.observation import Observation
from ..products.model.scene import Scene
from ..products.model.surroundings import Surroundings
from ..products.readers import ReadOptions
from ..products.readers.fields import Field, Wanted
from ..products.readers.formats import file_state
from ..products.readers.surroundings import read_surroundings
from ..products.readers.times import HISTORY_DAYS
from ..products.sources.fields import Gathered, gather
from ..products.sources.folder import data_files
from ..products.sources.preference import choose
from ..products.sources.scenes import read_background
from . import advisories, learnt, waters
from .home import Home
from .store.records import sha256

_SCALE_HOLDS_FOR = timedelta(days=30)  # our choice
_LENT = ("isotherm_step_c", "scale_low_c", "scale_high_c", "eddies", "zones")


@dataclass(frozen=True, slots=True)
class AnalysisInputs:
    """A region's settings and layers. It holds no open home, so it can be sent to another process."""

    settings: str
    """The region's settings that bear on the analysis, as the archive keeps them."""
    analysis: AnalysisSettings
    layers: Mapping[str, Path]
    """The files for `read_surroundings`, by its keywords."""
    field_sources: Mapping[str, Sequence[FieldSource]]
    area: Area | None
    """The region's own, for which fields are fetched."""
    forecast_days: int
    digest: str
    """Changes with the release, the settings and the layers' files."""
    backgrounds: tuple[SourceSettings, ...]
    """The sources of a gap-filled product. A newer one is no news, and so is in no fingerprint."""
    downloads: Path
    sharing: tuple[int, ...] = ()
    """The vessels that share their catches."""
    legal_waters: tuple[WatersSettings, ...] = ()
    remarks: tuple[str, ...] = ()
    """What is amiss in those that only the fleet's list can tell."""
    pooled: learnt.Kept | None = None
    """What their catches have taught, once `with_learning` has been called. Reprocessing does without it."""
    reports: tuple[Observation, ...] = ()
    """The temperatures that vessels measured, once `with_reports` has named a day."""
    previous: Advisory | None = None
    """What lends its isotherm step, colour scale, eddies and zones. None is news, so it is in no fingerprint."""
    fields: Mapping[str, Gathered] = dataclasses.field(default_factory=dict)
    """What is at hand of each field, once `with_fields` has named a scene."""

    @classmethod
    def of(cls, home: Home, region: str, *, online: bool = False) -> "AnalysisInputs":
        """The inputs of one of a home's regions. Unless `online`, a background is taken only from folders."""
        own = home.settings.region(region)
        paths = {name: home.path(getattr(own, name)) for name in FIELDS}
        paths["species"] = home.own_file("species.toml")
        paths["coasts"] = home.own_file("upwelling.toml")
        layers = {name: path.absolute() for name, path in paths.items() if path}
        settings = own.model_dump_json(exclude={"title", "at", "sources", "background", "fields", "places"})
        changed = {name: path.stat().st_mtime for name, path in layers.items() if path.exists()}
        legal = waters.located(home, waters.listed(home, region))
        digest = sha256(json.dumps([version("frontcast"), settings, changed, waters.states(legal)]).encode())
        backgrounds = tuple(each.within(home.folder) for each in own.background if online or each.folder)
        downloads = home.folder / "scenes" / region
        listed, area = home.settings.field_sources(region, home.folder.absolute()), home.area(region)
        sharing = tuple(sorted(learnt.sharing_vessels(home)))
        return cls(
            settings,
            own.analysis,
            layers,
            listed,
            area,
            own.forecast_days,
            digest,
            backgrounds,
            downloads,
            sharing,
            legal_waters=legal,
            remarks=tuple(waters.strangers_in(home, region)),
        )

    def with_learning(self, home: Home, region: str) -> "AnalysisInputs":
        kept = learnt.kept(home, region)
        return dataclasses.replace(self, pooled=kept if kept and grounds_of(kept.learnt) else None)

    def with_fields(self, scene: Scene) -> "AnalysisInputs":
        """These inputs with what files, folders and earlier downloads hold for a scene. No server is asked."""
        area, at = self.area or scene.grid.area, scene.observed_at
        fields = {
            name: gather(Wanted(name, area, at), sources, self.downloads)
            for name, sources in self.field_sources.items()
        }
        return dataclasses.replace(self, fields=fields)

    def fields_at_hand(self) -> str:
        """A digest that changes whenever a field's file is written. It opens none."""
        sources = [source for listed in self.field_sources.values() for source in listed]
        files = [path for source in sources if source.folder for path in data_files(source.folder)]
        files += [source.file for source in sources if source.file]
        return sha256(
            repr((sources, [*map(file_state, files + sorted(self.downloads.glob("*.npz")))])).encode()
        )

    def with_reports(self, home: Home, day: date, area: Area | None) -> "AnalysisInputs":
        """These inputs with what vessels measured in an area on a day, and on the days whose scenes go with it."""
        measured = in_company(vessel_reports(home, day - timedelta(HISTORY_DAYS), day, shared=True))
        reports = tuple(each for each in measured if area is None or area.contains(each.position))
        return dataclasses.replace(self, reports=reports)

    def following(self, home: Home, region: str, before: datetime) -> "AnalysisInputs":
        """These inputs with what the region's last advisory lends, unless a season may lie between."""
        row = home.db.execute(
            """SELECT id FROM advisories WHERE region = ? AND observed_at >= ? AND observed_at < ?
               AND NOT discarded ORDER BY observed_at DESC, id DESC""",
            [region, stamp(before - _SCALE_HOLDS_FOR), stamp(before)],
        ).fetchone()
        with contextlib.suppress(FrontcastError):  # a damaged record must not cost today's advisory
            if row is not None:
                last = advisories.load(home, row[0]).advisory
                lent = {name: getattr(last, name) for name in _LENT}
                return dataclasses.replace(self, previous=Advisory(last.area, last.observed_at, **lent))
        return self

    @property
    def reported(self) -> list[tuple[object, ...]]:
        """The reports as plain values, for a digest. A vessel's name decides nothing."""
        return [
            (stamp(each.observed_at), each.position.latitude, each.position.longitude, each.temperature_c)
            for each in self.reports
        ]

    def fingerprint(self, scenes: Sequence[Scene]) -> str:
        """A digest that is equal wherever `analyse` would give the same advisory."""
        maps = [(stamp(scene.observed_at), sha256(scene.sst_c.tobytes())) for scene in scenes]
        series = [
            (name, str(each.times), sha256(each.values.tobytes())) for name, each in self._series.items()
        ]
        taught = [self.pooled.fingerprint] if self.pooled else []
        return sha256(json.dumps([self.digest, maps, self.reported, series, *taught]).encode())

    def digest_with(self, files: Sequence[Path], options: ReadOptions) -> str:
        """A digest that changes with anything that decides the advisory of these files. It opens none of them."""
        states = [file_state(path) for path in (*files, *(options.station.files if options.station else ()))]
        return sha256(repr((self.digest, options, states, *self.sharing)).encode())

    def analyse(self, scenes: Sequence[Scene]) -> Advisory:
        surroundings, warnings = self._surroundings(scenes[-1])
        try:
            background = self._background(scenes[-1])
        except FrontcastError as error:
            background = None
            warnings.append(Phrase("The background was not used. %(error)s", error=error))
        analysed = functools.partial(
            analyse,
            scenes,
            settings=self.analysis,
            forecast_days=self.forecast_days,
            reports=self.reports,
            background=background,
            previous=self.previous,
        )
        try:
            advisory = analysed(surroundings=surroundings.with_series(self._series, scenes[-1].observed_at))
        except Exception as error:  # however odd a field is, the fleet gets its temperatures
            if not self._series:
                raise
            advisory = analysed(surroundings=surroundings)
            warnings.append(
                Phrase("Only the temperatures could be analysed. %(error)s", error=described(error))
            )
        return dataclasses.replace(advisory, warnings=(*advisory.warnings, *warnings))

    def _background(self, scene: Scene) -> Scene | None:
        if not self.backgrounds or scene.source.kind in ("gap-filled", "modelled"):
            return None
        area, at = scene.grid.area, scene.observed_at
        files = choose(self.backgrounds, area, self.downloads, now=at, history_days=0).files()
        return read_background(files, area, at)

    @property
    def _series(self) -> Field:
        return {name: series for field in self.fields.values() for name, series in field.series.items()}

    def _surroundings(self, scene: Scene) -> tuple[Surroundings, list[str]]:
        """All but the fields, and a warning for each of those that is out of date or broken."""
        species, coasts = map(self.layers.get, ("species", "coasts"))
        surroundings = read_surroundings(
            scene.grid.area, scene.observed_at, waters=self.legal_waters, species=species, coasts=coasts
        )
        if self.pooled:
            surroundings = dataclasses.replace(surroundings, grounds=grounds_of(self.pooled.learnt))
        warnings = [
            Phrase("The %(name)s file was not used. %(error)s", name=FIELDS[name].title, error=fault)
            if name in self.layers
            else joined(" ", [Phrase("A field was left out: %(field)s.", field=FIELDS[name].title), fault])
            for name, field in self.fields.items()
            if not field.series
            for fault in list(field.faults.values())[:1]
        ]
        return surroundings, [*self.remarks, *warnings]


def vessel_reports(
    home: Home, first: date | None = None, last: date | None = None, *, shared: bool = False
) -> list[Observation]:
    """The temperatures that vessels measured themselves between two days, from catch reports and logbooks.

    `shared` leaves out those of vessels that have not agreed to share their catches.
    """
    rows = home.db.execute(
        """SELECT catches.latitude, catches.longitude, at, temperature_c, ifnull(name, '')
           FROM catches LEFT JOIN vessels ON vessels.id = vessel_id
           WHERE at BETWEEN ? AND ? AND catches.latitude NOT NULL AND temperature_c NOT NULL
           AND ifnull(shares_catches, 1) >= ? ORDER BY catches.id""",
        [str(first or date.min), f"{last or date.max}T23:59:59Z", shared],
    )
    return [
        Observation(Position(latitude, longitude), datetime.fromisoformat(at), celsius, name)
        for latitude, longitude, at, celsius, name in rows
    ]

"""Dating a folder's files, then archiving each day that they show.

Only this process writes to the home. It marks each file as it is dated and each day as it is
archived, so that a second run opens no file that the first had finished with.
"""

import dataclasses
import json
import logging
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from ...config import InputError
from ...config.phrases import Phrase
from ...products.readers import ReadOptions
from ...products.readers.times import HISTORY_DAYS, TimeStep, history_reach_days
from ...products.sources.folder import data_files
from .. import advisories
from ..analysis_inputs import AnalysisInputs
from ..archive.catches import look_up_again
from ..archive.search import ALL_TIME, Period
from ..forecast_scores import score_against
from ..home import Home
from ..progress import Work
from ..store.records import read_mark, sha256, write_mark
from .executor import Executor
from .tasks import Day, TaskOutcome, Tasks

log = logging.getLogger(__name__)

_KILLED = "It ends any worker that takes it on: the data are damaged, or too large for the memory."


@dataclass(slots=True)
class Reprocessed:
    """What reprocessing a folder came to."""

    archived: int = 0
    known: int = 0
    """Days that the archive already had, made from the same inputs."""
    failed: dict[date, str] = field(default_factory=dict)
    bad_files: dict[Path, str] = field(default_factory=dict)
    elsewhere: int = 0
    """Files that show another sea."""

    def __str__(self) -> str:
        counts = {
            "Days already in the archive": self.known,
            "Days that failed": len(self.failed),
            "Files that could not be used": len(self.bad_files),
            "Files of another sea": self.elsewhere,
        }
        others = "".join(f" {words}: {count}." for words, count in counts.items() if count)
        return f"Days archived: {self.archived}.{others}"


def reprocess(
    home: Home,
    folder: Path,
    region: str,
    executor: Executor,
    *,
    by: str,
    period: Period = ALL_TIME,
    options: ReadOptions | None = None,
    work: Work | None = None,
) -> Reprocessed:
    """Archive an advisory for each day of a period that the files under a folder show. Nothing is sent."""
    if not folder.is_dir():
        raise InputError(
            "There is no folder %(folder)s. Name the folder that holds the files.", folder=folder
        )
    options = dataclasses.replace(home.read_options(options or ReadOptions()), day=None)
    tasks = Tasks(home.area(region), options)
    run = _Run(home, region, AnalysisInputs.of(home, region), tasks, executor, work or Work())

    shown = run.date_files(data_files(folder.absolute()))
    # A forecast in the archive would pass for the newest sea.
    first, last = period.first or date.min, min(period.last or date.max, home.now().date())
    days = sorted(day for day in shown if first <= day <= last)
    if not days and not run.work.stop.is_set():
        raise InputError(_nothing_in(folder, region, shown))
    run.archive_days(days, shown)
    if run.tally.archived:
        look_up_again(home, Period(days[0], days[-1]))
        home.audit(by, "reprocess", f"{region} from {days[0]} to {days[-1]}. {run.tally}")
    return run.tally


def _nothing_in(folder: Path, region: str, shown: Mapping[date, object]) -> str:
    if not shown:
        return Phrase(
            "No file in %(folder)s gives the sea temperature of the region '%(region)s'. Check the folder.",
            folder=folder,
            region=region,
        )
    return Phrase(
        "The days in %(folder)s run from %(shown)s to %(other_shown)s, and none is both past and in "
        "the period. Change --from and --to.",
        folder=folder,
        shown=min(shown),
        other_shown=max(shown),
    )


@dataclass(frozen=True, slots=True, order=True)
class _File:
    rank: int
    """The last written comes first, since it may be a revision."""
    path: Path
    state: str
    """Changes with the file, and with the way in which it is read."""


_Shown = Mapping[date, Sequence[tuple[_File, TimeStep]]]


@dataclass(slots=True)
class _Run:
    home: Home
    region: str
    inputs: AnalysisInputs
    tasks: Tasks
    executor: Executor
    work: Work
    tally: Reprocessed = field(default_factory=Reprocessed)
    warned: set[str] = field(default_factory=set)

    def date_files(self, listed: Mapping[Path, os.stat_result]) -> _Shown:
        """The maps of each day."""
        reading = f"{self.tasks.area} {self.tasks.options}"
        files = {
            path: _File(rank, path, _digest(path, stat.st_size, stat.st_mtime_ns, reading))
            for rank, (path, stat) in enumerate(listed.items())
        }
        steps = {path: self._recall(file) for path, file in files.items()}
        new = sorted(path for path in files if steps[path] is None)
        for done, (path, outcome) in enumerate(self.executor.map(self.tasks.date_file, new), 1):
            outcome = self._noting_warnings(outcome)
            if outcome.problem:
                self.tally.bad_files[path] = outcome.problem.removeprefix(f"{path}: ")
                log.warning("Left out %s: %s", path, self.tally.bad_files[path])
            else:
                steps[path] = outcome.steps
                self._remember(files[path], outcome.steps)
            self.work.report("dating", done, len(new))
            if self.work.stop.is_set():
                return {}
        self.tally.elsewhere = sum(found == [] for found in steps.values())
        shown = defaultdict(list)
        for path, found in steps.items():
            for step in found or ():
                assert step.time is not None
                shown[step.time.date()].append((files[path], step))
        return dict(shown)

    def archive_days(self, days: Sequence[date], shown: _Shown) -> None:
        due = [day for day in days if read_mark(self.home.db, self._mark(day)) != self._day(day, shown).key]
        self.tally.known = len(days) - len(due)
        self.work.report("analysing", 0, len(due))
        for done, (job, outcome) in enumerate(self._analysed(due, shown), 1):
            outcome = self._noting_warnings(outcome)
            if outcome.problem:
                self.tally.failed[job.day] = outcome.problem
                log.warning("%s has no advisory. %s", job.day, outcome.problem)
            else:
                self._archive(job, outcome.packed)
                log.info("%s is in the archive (%d of %d).", job.day, done, len(due))
            self.work.report("analysing", done, len(due))
            if self.work.stop.is_set():
                return

    def _analysed(self, days: Sequence[date], shown: _Shown) -> Iterator[tuple[Day, TaskOutcome | None]]:
        """Each day with its outcome.

        The first day goes alone and lends its scale to all the rest, which can then go side by side.
        """
        for batch in filter(None, (days[:1], days[1:])):
            self.inputs = self.inputs.following(
                self.home, self.region, datetime.combine(batch[0], time(), UTC)
            )
            if previous := self.inputs.previous:  # each day follows the zones of its own earlier scenes
                self.inputs = dataclasses.replace(
                    self.inputs, previous=dataclasses.replace(previous, zones=())
                )
            yield from self.executor.map(self.tasks.analyse_day, (self._day(day, shown) for day in batch))

    def _day(self, day: date, shown: _Shown) -> Day:
        reach = max(history_reach_days(step, HISTORY_DAYS) for _, step in shown[day])
        window = (day - timedelta(back) for back in range(math.floor(reach) + 1))
        files = sorted({file for each in window for file, _ in shown.get(each, ())})
        inputs = self.inputs.with_reports(self.home, day, self.tasks.area)
        key = _digest(inputs.digest, inputs.reported, [file.state for file in files])
        sql = (
            f"SELECT fingerprint FROM advisories WHERE region = ? AND {Period(day, day).holds('observed_at')}"
        )
        archived = frozenset(fingerprint for (fingerprint,) in self.home.db.execute(sql, [self.region]))
        return Day(day, tuple(file.path for file in files), key, archived, inputs)

    def _archive(self, job: Day, packed: advisories.Packed | None) -> None:
        if packed is not None:
            score_against(
                self.home, advisories.load(self.home, advisories.keep(self.home, self.region, packed))
            )
        with self.home.transaction():
            write_mark(self.home.db, self._mark(job.day), job.key)
        self.tally.archived += packed is not None
        self.tally.known += packed is None

    def _noting_warnings(self, outcome: TaskOutcome | None) -> TaskOutcome:
        """The outcome, once its new warnings are logged.

        A file is read for eight days running, and what is odd about it is said once.
        """
        outcome = outcome or TaskOutcome(problem=_KILLED)
        for warning in outcome.warnings:
            if warning not in self.warned:
                self.warned.add(warning)
                log.warning("%s", warning)
        return outcome

    def _recall(self, file: _File) -> list[TimeStep] | None:
        state, steps = json.loads(read_mark(self.home.db, self._mark(_digest(file.path))) or "[null, []]")
        if state != file.state:
            return None
        return [TimeStep(datetime.fromisoformat(at), span) for at, span in steps]

    def _remember(self, file: _File, steps: Sequence[TimeStep]) -> None:
        value = json.dumps([file.state, [(str(step.time), step.span_days) for step in steps]])
        write_mark(self.home.db, self._mark(_digest(file.path)), value)

    def _mark(self, subject: date | str) -> str:
        return f"reprocess {self.region} {subject}"


def _digest(*values: object) -> str:
    return sha256(json.dumps(values, default=str).encode())[:32]

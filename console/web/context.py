"""What every page needs: the site, this request's home and user, and its arguments."""

import io
import re
import secrets
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar, cast

from flask import current_app, g, redirect, request, send_file, url_for
from werkzeug.wrappers import Response

from ...config import InputError
from ...dispatch.archive.search import Period, find_deliveries
from ...dispatch.coordinator.regions import former_regions
from ...dispatch.coordinator.signing_in import PendingSignIn
from ...dispatch.doctor import Check
from ...dispatch.home import Clock, Home, utc_now
from ...dispatch.outgoing.deliveries import Delivery
from ...intake.dates import parse_day
from ...templates import Language
from .check_up import CheckUp
from .jobs import Jobs

PAGE_ROWS = 100

Reply = Response | str | tuple[str, int]
_Row = TypeVar("_Row")


@dataclass(frozen=True, slots=True)
class Site:
    """One running console."""

    folder: Path
    rehearse: bool = False
    processes: int = 1
    clock: Clock = utc_now
    setup_secret: str = field(default_factory=lambda: secrets.token_urlsafe(18))
    """Whoever knows it may become the first coordinator."""
    jobs: Jobs = field(default_factory=Jobs)
    check_up: CheckUp = field(default_factory=CheckUp)
    trials: dict[str, list[Check]] = field(default_factory=dict)
    """What the test of each account found, by its `login_fingerprint`."""
    sign_ins: dict[str, PendingSignIn] = field(default_factory=dict)
    """By the user who began each."""

    def open(self) -> AbstractContextManager[Home]:
        return Home.open(self.folder, clock=self.clock, rehearse=self.rehearse)


def site() -> Site:
    return cast(Site, current_app.extensions["site"])


def home() -> Home:
    return cast(Home, g.home)


def actor() -> str:
    """The user's name, for the log."""
    return str(g.user.name)


def language() -> Language:
    return str(g.get("language", "en"))


def here(endpoint: str | None = None, **changes: object) -> str:
    """This page's address with some arguments changed, or another endpoint's with the same arguments."""
    given = {name: value for name, value in request.args.items() if name != "endpoint" and name[:1] != "_"}
    values = given | {"lang": None} | (request.view_args or {}) | changes
    return url_for(endpoint or request.endpoint or "today.show", **values)  # type: ignore[arg-type]


def go(endpoint: str, **values: object) -> Response:
    return redirect(url_for(endpoint, **values), 303)  # type: ignore[arg-type]


def go_back(*, otherwise: str = "today.show") -> Response:
    """Redirect to the page named by `next`, if that is one of ours."""
    target = request.values.get("next", "")
    return redirect(target, 303) if re.fullmatch(r"/(?![/\\])[!-~]*", target) else go(otherwise)


def form_text(name: str) -> str | None:
    """A field of the posted form, or None where it is blank."""
    return request.form.get(name, "").strip() or None


def numbers(name: str) -> list[int]:
    """The whole numbers in a field, which may be repeated or hold several."""
    words = " ".join(request.values.getlist(name)).split()
    if not all(re.fullmatch(r"[0-9]{1,15}", word) for word in words):
        if request.blueprint == "api":
            raise InputError("`%(name)s` must be a whole number. Correct it.", name=name)
        raise InputError("'%(text)s' is not a number. Write it in figures.", text=" ".join(words)[:40])
    return list(map(int, words))


def number(name: str) -> int | None:
    return next(iter(numbers(name)), None)


def chosen_region() -> str:
    name = request.values.get("region") or next(iter(home().settings.regions))
    return name if name in regions_to_choose() else home().the_region(name)


def regions_to_choose() -> list[str]:
    """The home's regions, and in the archive also those that have been removed."""
    return [*home().settings.regions, *(former_regions(home()) if request.blueprint == "archive" else ())]


def chosen_period() -> Period:
    return Period(*(parse_day(day) if (day := request.values.get(end)) else None for end in ("from", "to")))


def chosen_vessel_id() -> int | None:
    """The argument `vessel_id`, or else the id of the vessel that `vessel` names."""
    if (vessel_id := number("vessel_id")) is not None:
        return home().registry.get(vessel_id).id
    name = request.args.get("vessel", "").strip()
    return home().registry.find(name).id if name else None


def chosen_deliveries(*, limit: int) -> list[Delivery]:
    """The deliveries that the arguments ask for, by vessel, `from`, `to`, `state` and `before`."""
    return find_deliveries(
        home(),
        chosen_period(),
        vessel_id=chosen_vessel_id(),
        state=request.args.get("state") or None,
        before_id=number("before"),
        limit=limit,
    )


def uploaded() -> tuple[bytes, str]:
    """A small upload's bytes and name."""
    file = request.files.get("file")
    if file is None or not file.filename:
        raise InputError("No file was chosen. Choose one.")
    return file.read(), file.filename


def download(data: bytes, name: str, mimetype: str = "application/octet-stream") -> Response:
    """A file as a response. A PDF opens in the browser, and anything else is saved."""
    return send_file(
        io.BytesIO(data), mimetype, as_attachment=mimetype != "application/pdf", download_name=name
    )


@dataclass(frozen=True)
class Page(Generic[_Row]):
    """The rows that the argument `page` asks for."""

    rows: Sequence[_Row]
    number: int
    has_more: bool

    @staticmethod
    def offset() -> int:
        return (max(number("page") or 1, 1) - 1) * PAGE_ROWS

    @classmethod
    def starting(cls, rows: Sequence[_Row]) -> "Page[_Row]":
        """The page made from rows that start at the offset, and run past the page if there are more."""
        return cls(rows[:PAGE_ROWS], cls.offset() // PAGE_ROWS + 1, len(rows) > PAGE_ROWS)

    @classmethod
    def of(cls, rows: Sequence[_Row]) -> "Page[_Row]":
        return cls.starting(rows[cls.offset() :])

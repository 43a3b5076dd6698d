"""Telling people who are not looking at the console: by mail, and by a ping that stops."""

import functools
import logging
from collections.abc import Hashable, Iterator, Sequence

import httpx

from ...config.causes import plain_cause
from ...config.mail import is_loopback
from ...config.phrases import Phrase, joined
from ...fleet.vessel import Vessel
from ..home import Home
from ..outgoing.alerts import alert, told
from ..outgoing.orders import region_of
from . import health
from .health import Concern, ConcernKind
from .outcome import Tally, todays_tallies

log = logging.getLogger(__name__)

_LASTS_SECONDS = 600  # a run that is catching up, or a server that blinked, is worth no mail
_PING_SECONDS = 10
_SUBJECTS: dict[ConcernKind, str] = {
    "stuck": Phrase("part of the service is not working"),
    "cannot-send": Phrase("messages could not be sent"),
    "cannot-read": Phrase("receipts and replies cannot be read"),
    "no-backup": Phrase("no backup was made"),
    "no-region": Phrase("vessels are in no region"),
}
"""The schedule itself tells of a run that failed or found old data."""

_trusted_authorities = functools.cache(httpx.create_ssl_context)  # slow to load


class Alarm:
    """The service's look at its own results. It remembers since when it has seen each fault."""

    def __init__(self) -> None:
        self._first_seen: dict[Hashable, float] = {}

    def check(self, home: Home, seconds: float) -> None:
        """Ping if all is well, and mail the coordinator what has lasted. `seconds` are a monotonic clock's."""
        fleet = home.registry.vessels()
        tallies = list(todays_tallies(home, fleet))
        faults = list(health.faults(home, tallies))
        if not faults:
            ping(home)
        concerns = [*faults, *health.backup_concern(home), *region_concern(home, fleet)]
        seen = [*(concern.kind for concern in concerns), *((each.region,) for each in tallies)]
        self._first_seen = {key: self._first_seen.get(key, seconds) for key in seen}
        lasting = {key for key, first in self._first_seen.items() if seconds - first >= _LASTS_SECONDS}
        tell(
            home,
            [each for each in tallies if (each.region,) in lasting],
            [each for each in concerns if each.kind in lasting],
        )


def region_concern(home: Home, fleet: Sequence[Vessel]) -> Iterator[Concern]:
    """The concern about vessels at sea that no region serves, if there are any."""
    if lost := [v.name for v in fleet if v.status == "at-sea" and region_of(home, v) is None]:
        text = Phrase("%(names)s: nothing is sent. Give each a region, or a position.", names=", ".join(lost))
        yield Concern("no-region", detail=text)


def tell(home: Home, tallies: Sequence[Tally], concerns: Sequence[Concern]) -> None:
    """Queue the coordinator's mails about missed vessels and about faults, unless today's are made."""
    for each in tallies:
        _tell_of_missed(home, each, concerns)
    for concern in concerns:
        if concern.kind in _SUBJECTS:
            alert(home, _SUBJECTS[concern.kind], joined("\n", [_as_of(home), concern.detail]))


def _tell_of_missed(home: Home, missed: Tally, faults: Sequence[Concern]) -> None:
    """Tell the coordinator who has no message, once for each vessel and day on which it was due."""
    subject = Phrase("%(region)s has vessels with no message", region=missed.region)
    day = missed.since.date()
    known = told(home, subject, day)
    if untold := [miss.vessel for miss in missed.missed if f"\n{miss.vessel.name}: " not in known]:
        lines = [
            _as_of(home),
            Phrase(
                "Vessels due on %(day)s that have no message: %(missed)s of %(due)s.",
                day=day,
                missed=len(missed.missed),
                due=missed.due,
            ),
            *(fault.detail for fault in faults if fault.kind in ("stuck", "cannot-send")),
            "",
            *(joined(": ", [miss.vessel.name, miss.cause]) for miss in missed.missed),
            "",
            Phrase("Today, in the console, shows what to do."),
        ]
        alert(home, subject, joined("\n", lines), about=untold[0].id, day=day)


def _as_of(home: Home) -> str:
    """A line that dates an alert, which may itself wait for the mail server."""
    return Phrase("As of %(time)s UTC:", time=f"{home.now():%Y-%m-%d %H:%M}")


def ping(home: Home) -> str:
    """Tell the outside monitor, if there is one, that all is well, and give the reason if that fails.

    The monitor raises the alarm when this stops.
    """
    if home.settings.ping_url is None:
        return ""
    try:
        url = httpx.URL(home.settings.ping_url)
        with (
            httpx.Client(
                timeout=_PING_SECONDS,
                verify=_trusted_authorities(),
                follow_redirects=True,
                headers={"User-Agent": "Frontcast"},
                trust_env=not is_loopback(url.host),
            ) as client,
            client.stream("GET", url) as reply,  # the body is never read, so it cannot trickle
        ):
            fault = "" if reply.is_success else str(reply.status_code)
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        known = plain_cause(f"{type(error).__name__} {error}")
        fault = known.clause if known else type(error).__name__  # its words might hold the secret address
    if not fault:
        return ""
    trouble = Phrase(
        "The ping did not reach the monitor (%(said)s). Check `ping_url` and the network.", said=fault
    )
    log.warning("%s", trouble)
    return trouble

"""What a page reports: that it has drawn a message, and the skipper's taps, put into the words of a reply."""

import json
from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal

import pydantic

from ....config import InputError
from ....config.transports import PAGE
from ....encoder.onboard.private_page import GEARS, MOST_HOURS, MOST_KG
from ....fleet.vessel import Vessel
from ....intake.dates import stamp
from ...home import Home
from .. import evidence
from ..heard import Finding, Incoming
from . import shown

MOST_A_DAY = 500
"""Replies from one vessel, so that a stolen link cannot fill the archive. Our choice."""

_IN_TRANSIT = timedelta(minutes=2)  # a greater difference between the two clocks is the phone's error
_Milliseconds = Annotated[float, pydantic.Field(ge=0, le=1e13)]


class Tap(pydantic.BaseModel):
    """One report, as the page's script posts it. A page may be cached at sea for months, so keys only ever join."""

    model_config = pydantic.ConfigDict(allow_inf_nan=False, defer_build=True)

    kind: Literal["seen", "ack", "position", "catch"]
    id: str = pydantic.Field(pattern=r"^[0-9a-f]{8,64}$")
    """The same in every repeat."""
    at: _Milliseconds
    now: _Milliseconds
    """With the last, the times of the tap and of its posting, by the phone's clock."""
    token: str = pydantic.Field(default="", pattern=r"^[A-Z0-9]{0,32}$")
    latitude: float | None = pydantic.Field(default=None, ge=-90, le=90)
    longitude: float | None = pydantic.Field(default=None, ge=-180, le=180)
    species: str = ""
    kg: float | None = pydantic.Field(default=None, ge=0, le=MOST_KG)
    hours: float | None = pydantic.Field(default=None, ge=0.01, le=MOST_HOURS)
    gear: str | None = None

    def made_at(self, now: datetime) -> datetime:
        """The time of the tap by our own clock."""
        at, posted = (datetime.fromtimestamp(ms // 1000, UTC) for ms in (self.at, self.now))
        return min(at if abs(now - posted) <= _IN_TRANSIT else now - (posted - at), now)

    @property
    def place(self) -> str:
        if self.latitude is None or self.longitude is None:
            return ""
        north, east = "NS"[self.latitude < 0], "EW"[self.longitude < 0]
        return f"{abs(self.latitude):08.5f}{north} {abs(self.longitude):09.5f}{east}"


def keep(home: Home, vessel: Vessel, posted: bytes) -> bool:
    """Archive a report for the inbox. Gives False for one that can never be used."""
    try:
        tap = Tap.model_validate_json(posted)
    except pydantic.ValidationError:
        return False
    if tap.kind in ("seen", "ack") and not shown.sent(home, vessel, "token = ?", tap.token):
        return False
    if tap.kind == "seen":  # with no id or time, so that it is archived once
        record = {"seen": tap.token}
    elif words := _words(home, tap):
        record = {"id": tap.id, "at": stamp(tap.made_at(home.now())), "text": words, "about": tap.token}
    else:
        return False
    evidence.keep(home, PAGE, json.dumps({"vessel_id": vessel.id, **record}, ensure_ascii=False).encode())
    return True


def _words(home: Home, tap: Tap) -> str:
    if tap.kind == "ack":
        return "ACK"
    if tap.kind == "position":
        return tap.place and f"POS {tap.place}"
    if tap.species not in home.species or tap.kg is None or tap.gear not in (None, *GEARS):
        return ""
    weight, effort = f"{round(tap.kg, 2):.15g} KG", tap.hours and f"{tap.hours:.2f}H"
    words = ("CATCH", tap.species.replace("_", " "), weight, effort, tap.gear, tap.place)
    return " ".join(word for word in words if word)


def has_had_its_day(home: Home, vessel: Vessel) -> bool:
    sql = "SELECT count(*) FROM mails WHERE vessel_id = ? AND +transport = ? AND received_at > ?"
    (count,) = home.db.execute(sql, [vessel.id, PAGE, stamp(home.now() - timedelta(days=1))]).fetchone()
    return bool(count >= MOST_A_DAY)


def read(raw: bytes) -> Incoming:
    """What `keep` archived."""
    try:
        record = json.loads(raw)
        if "seen" in record:
            delivered = (Finding("delivered"),)
            return Incoming(vessel_id=record["vessel_id"], references=(record["seen"],), findings=delivered)
        return Incoming(
            vessel_id=record["vessel_id"],
            trusted=True,
            subject=record["text"],
            message_id=f"page {record['id']}",
            date=datetime.fromisoformat(record["at"]),
            text=record["text"],
            references=(record["about"],),
        )
    except (ValueError, KeyError, TypeError) as error:
        raise InputError("It is not a report from a private page.") from error

"""The webhook by which RockBLOCK's service passes on what a modem says.

Source: Ground Control, "Receiving MO messages via HTTP Webhook". It posts a form or JSON, wants status 200
within three seconds, and otherwise calls again. It never says which of our messages a modem has picked up.
"""

import contextlib
import hmac
import json
import re
from datetime import UTC, datetime
from typing import Any
from urllib.parse import parse_qsl

from flask import Blueprint, abort, request

from ....config import InputError
from ....config.iridium import ROCKBLOCK
from ....geo import Position
from ...home import Home
from .. import evidence, listener
from ..heard import IridiumSession

routes = Blueprint(ROCKBLOCK, __name__)

_HARD_TO_GUESS = re.compile(r"[\w-]{20,200}", re.ASCII)


@routes.post("/rockblock/<key>")
def take(key: str) -> str:
    """Store a call, for the inbox to act on. The key in its address shows that it is from our account."""
    home = listener.home()
    if not (ours := usable_key(home)) or not hmac.compare_digest(key.encode(errors="replace"), ours.encode()):
        abort(404)
    if home.rehearsal:
        abort(503)  # it calls again, and so nothing from a real vessel is taken for a rehearsal's
    try:
        read_session(raw := request.get_data())
    except InputError:
        abort(400)
    evidence.keep(home, ROCKBLOCK, raw)
    return "OK"


def usable_key(home: Home) -> str | None:
    key = (home.secret(ROCKBLOCK, "webhook_key") or "").strip()
    return key if _HARD_TO_GUESS.fullmatch(key) else None


def read_session(raw: bytes) -> IridiumSession:
    """The contact with a modem that a call reports. A position that cannot be is left out."""
    try:
        fields: dict[str, Any] = (
            json.loads(raw) if raw.lstrip()[:1] == b"{" else dict(parse_qsl(raw.decode()))
        )
        imei, momsn = str(fields["imei"]), int(fields["momsn"])
        at = datetime.strptime(fields["transmit_time"], "%y-%m-%d %H:%M:%S").replace(tzinfo=UTC)
        status, payload = (
            int(fields.get("iridium_session_status", 0)),
            bytes.fromhex(fields.get("data") or ""),
        )
        if not re.fullmatch("[0-9]{15}", imei) or not 0 <= momsn < 2**16:
            raise ValueError
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError("It is not a call from RockBLOCK's service.") from None
    position, cep_km = None, None
    with contextlib.suppress(ValueError, KeyError, TypeError, OverflowError, InputError):
        cep_km = abs(float(fields["iridium_cep"]))
        position = Position(float(fields["iridium_latitude"]), float(fields["iridium_longitude"]))
    return IridiumSession.of(imei, status, momsn, None, at, position, cep_km, payload)

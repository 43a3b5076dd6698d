"""Setting a transport up, trying its account, and the step from rehearsal to real sending."""

import dataclasses
import tempfile
from pathlib import Path

from ...config import InputError
from ...config.transports import TRANSPORTS
from ...intake.files import write_whole
from ..doctor import Check, examine_transport
from ..home import Home
from .configuring import Changes, PrivateFile, change


def save_account(home: Home, transport: str, changes: Changes, *, by: str) -> None:
    """Change a transport's settings. A home that rehearses goes on doing so."""
    is_set_up = _changed(home, transport, changes).is_set_up(transport)
    with home.transaction():
        if is_set_up:
            keep_rehearsing(home, by=by)
        change(home, changes, transport, by=by)


def try_account(home: Home, transport: str, changes: Changes) -> list[Check]:
    """Try a transport's service as if these changes were made, saving nothing and sending to no vessel."""
    with tempfile.TemporaryDirectory(dir=home.folder) as scratch:
        files = {}
        for key, value in changes.items():
            if isinstance(value, PrivateFile):
                files[key] = Path(scratch, value.name).resolve()
                write_whole(files[key], value.content, private=True)
        return list(examine_transport(_changed(home, transport, {**changes, **files}), transport))


def _changed(home: Home, transport: str, changes: Changes) -> Home:
    """The home as it would be with other settings for a transport, or a refusal of them."""
    values = getattr(home.settings, transport).model_dump() | dict(changes)
    values = {k: v.name if isinstance(v, PrivateFile) else v for k, v in values.items() if v is not None}
    account = TRANSPORTS[transport].account.checked(values, TRANSPORTS[transport].title)
    return dataclasses.replace(home, settings=home.settings.model_copy(update={transport: account}))


def keep_rehearsing(home: Home, *, by: str) -> None:
    """See to it that an account which is saved next does not make a rehearsing home live."""
    if home.rehearsal:
        change(home, {"hold": True}, "rehearsal", by=by)


def go_live(home: Home, *, by: str) -> None:
    """End rehearsal, from the next time that the home is opened."""
    if not any(map(home.is_set_up, TRANSPORTS)):
        raise InputError("No way of sending is set up. Set one up first.")
    change(home, {"hold": None}, "rehearsal", by=by)

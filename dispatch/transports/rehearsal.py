"""What the stand-ins of all transports share: which vessels are there, and where what they get is kept."""

import re
from pathlib import Path

from anyascii import anyascii

from ...config.formats import FORMATS
from ...intake.files import write_whole
from ..home import Home
from ..outgoing import contents, deliveries
from ..outgoing.deliveries import Delivery
from ..store.records import sha256


def inbox_folder(home: Home) -> Path:
    return home.folder / "rehearsal" / "inbox"


def vessels_folder(home: Home) -> Path:
    return home.folder / "rehearsal" / "vessels"


def kept_file(home: Home, delivery: Delivery) -> Path:
    """Where a stand-in keeps what a vessel would get."""
    folder = re.sub(r"[^a-z0-9]+", "-", anyascii(delivery.vessel).lower()).strip("-")[:60]
    armoured = delivery.link in home.links and home.links[delivery.link].text_only
    name = (
        f"{delivery.created_at[:10]}-{delivery.id}{'.txt' if armoured else FORMATS[delivery.format].suffix}"
    )
    return vessels_folder(home) / f"{delivery.vessel_id or 0}-{folder}" / name


def in_hand(home: Home, transport: str, address: str, payload: bytes) -> Delivery | None:
    """The rehearsed delivery that a stand-in is being given, where nothing on the wire names it."""
    where = "state = 'sending' AND rehearsal = 1 AND transport = ? AND address = ? AND payload_sha256 = ?"
    found = deliveries.select(home, where, transport, address, sha256(payload))
    return next((each for each in found if each.link in home.links), None)


def receive(home: Home, delivery: Delivery, payload: bytes) -> bool:
    """Keep what a vessel would get, and say whether it would: a dead address gets nothing."""
    dead = (address.lower() for address in home.settings.rehearsal.dead_addresses)
    if delivery.address.lower() in dead or delivery.recipient.lower().endswith(".invalid"):
        return False
    write_whole(kept := kept_file(home, delivery), payload)
    for format, data in contents.attachments(home.db, delivery.id):
        write_whole(kept.with_name(f"{kept.name.partition('.')[0]}-{format}{FORMATS[format].suffix}"), data)
    return True

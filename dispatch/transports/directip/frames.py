"""DirectIP's frames: a revision, a length, and elements that each have an id and a length. All is big-endian.

MT is to the modem and MO from it. Iridium's own guide is confidential, so the layouts are those on which the open
implementations castelao/DirectIP, gadomski/sbd-rs and iridiumSBD agree.
"""

import struct
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from ....config import InputError
from ....geo import Position
from ..heard import IridiumSession

PREFIX = struct.Struct(">BH")
"""Of a frame, its revision and the length of the rest. Of an element, its id and the length of its body."""
MAX_FRAME_BYTES = 4096
"""Twice what a modem's longest message needs, which leaves room for elements that we do not know."""

_REVISION = 1
_MO_HEADER, _MO_PAYLOAD, _MO_LOCATION, _MO_CONFIRMATION = 0x01, 0x02, 0x03, 0x05
_MT_HEADER, _MT_PAYLOAD, _MT_CONFIRMATION = 0x41, 0x42, 0x44
_LAYOUTS = {
    _MO_HEADER: struct.Struct(">I15sBHHI"),  # the gateway's reference, IMEI, status, MOMSN, MTMSN, Unix time
    _MO_LOCATION: struct.Struct(
        ">BBHBHI"
    ),  # hemispheres; degrees and thousandths of a minute, twice; CEP in km
    _MT_HEADER: struct.Struct(">I15sH"),  # our number, IMEI, flags
    _MT_CONFIRMATION: struct.Struct(">I15sIh"),  # our number, IMEI, the gateway's reference, status
}
_OUR_NUMBER_IS_THE_MTMSN = 32
_WEST, _SOUTH = 1, 2


@dataclass(frozen=True, slots=True)
class Terminated:
    """A message for a modem."""

    number: int
    """Ours for it, from 1 to 65,535. The confirmation repeats it, and so does the session that picks it up."""
    imei: str
    payload: bytes


@dataclass(frozen=True, slots=True)
class Confirmation:
    """The gateway's answer to a message."""

    number: int
    imei: str
    reference: int
    status: int
    """The message's place in the modem's queue, or below zero why it has none."""


def rest_of(prefix: bytes) -> int:
    """How many bytes follow a frame's first three."""
    revision, length = PREFIX.unpack(prefix)
    if revision != _REVISION or PREFIX.size + length > MAX_FRAME_BYTES:
        raise InputError("It is not a DirectIP frame.")
    return int(length)


def read_terminated(frame: bytes) -> Terminated:
    elements = _elements(frame)
    number, imei, _ = _fields(elements, _MT_HEADER)
    return Terminated(number, imei.decode("latin-1"), elements.get(_MT_PAYLOAD, b""))


def read_confirmation(frame: bytes) -> Confirmation:
    number, imei, reference, status = _fields(_elements(frame), _MT_CONFIRMATION)
    return Confirmation(number, imei.decode("latin-1"), reference, status)


def read_session(frame: bytes) -> IridiumSession:
    """The contact with a modem that an MO frame reports. A position that cannot be is left out."""
    elements = _elements(frame)
    _, imei, status, momsn, mtmsn, seconds = _fields(elements, _MO_HEADER)
    if not imei.isdigit():
        raise InputError("The DirectIP frame names no modem.")
    position, cep_km = (
        _location(*_fields(elements, _MO_LOCATION)) if _MO_LOCATION in elements else (None, None)
    )
    return IridiumSession.of(
        *(imei.decode(), status, momsn, mtmsn, datetime.fromtimestamp(seconds, UTC)),
        *(position, cep_km, elements.get(_MO_PAYLOAD, b"")),
    )


def write_terminated(message: Terminated) -> bytes:
    """The frame, which ends in the payload."""
    header = _LAYOUTS[_MT_HEADER].pack(message.number, message.imei.encode(), _OUR_NUMBER_IS_THE_MTMSN)
    return _frame({_MT_HEADER: header, _MT_PAYLOAD: message.payload})


def write_confirmation(answer: Confirmation) -> bytes:
    fields = (answer.number, answer.imei.encode("latin-1"), answer.reference, answer.status)
    return _frame({_MT_CONFIRMATION: _LAYOUTS[_MT_CONFIRMATION].pack(*fields)})


def write_pickup(message: Terminated, reference: int, at: datetime) -> bytes:
    """The MO frame of a good session in which a modem says nothing, and takes a message."""
    fields = (reference, message.imei.encode(), 0, message.number, message.number, int(at.timestamp()))
    return _frame({_MO_HEADER: _LAYOUTS[_MO_HEADER].pack(*fields)})


def write_acknowledgement(*, kept: bool) -> bytes:
    """Our answer to an MO frame. A gateway that is not set to wait for one passes it over."""
    return _frame({_MO_CONFIRMATION: bytes([kept])})


def _frame(elements: dict[int, bytes]) -> bytes:
    body = b"".join(PREFIX.pack(id, len(content)) + content for id, content in elements.items())
    return PREFIX.pack(_REVISION, len(body)) + body


def _elements(frame: bytes) -> dict[int, bytes]:
    """The body of each element by its id, in whatever order they come."""
    if len(frame) < PREFIX.size or rest_of(frame[: PREFIX.size]) != len(frame) - PREFIX.size:
        raise _damaged()
    elements, start = {}, PREFIX.size
    while start < len(frame):
        if start + PREFIX.size > len(frame):
            raise _damaged()
        id, length = PREFIX.unpack_from(frame, start)
        start += PREFIX.size + length
        if start > len(frame) or id in elements:
            raise _damaged()
        elements[id] = frame[start - length : start]
    return elements


def _fields(elements: dict[int, bytes], id: int) -> tuple[Any, ...]:
    if len(elements.get(id, b"")) != _LAYOUTS[id].size:
        raise _damaged()
    return _LAYOUTS[id].unpack(elements[id])


def _location(
    hemispheres: int, north: int, north_parts: int, east: int, east_parts: int, cep_km: int
) -> tuple[Position | None, float | None]:
    latitude, longitude = north + north_parts / 60_000, east + east_parts / 60_000
    if (
        hemispheres > _WEST | _SOUTH
        or max(north_parts, east_parts) >= 60_000
        or latitude > 90
        or longitude > 180
    ):
        return None, None
    signs = (-1 if hemispheres & _SOUTH else 1), (-1 if hemispheres & _WEST else 1)
    return Position(signs[0] * latitude, signs[1] * longitude), cep_km


def _damaged() -> InputError:
    return InputError("The DirectIP frame is cut short or damaged.")

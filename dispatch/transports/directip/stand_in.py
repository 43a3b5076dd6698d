"""DirectIP's stand-in: a gateway on loopback, whose modems pick each message up at once."""

import asyncio
import contextlib
import functools
from collections.abc import AsyncIterator

from ....config import FrontcastError
from ....config.iridium import DIRECTIP
from ...home import Home
from .. import evidence, rehearsal
from . import frames
from .gateway import read_frame

_UNKNOWN_IMEI, _TOO_LARGE, _TOO_BUSY = -2, -3, -6


@contextlib.asynccontextmanager
async def gateway(home: Home) -> AsyncIterator[tuple[str, int]]:
    """Serve in the running event loop, and give the address."""
    async with await asyncio.start_server(functools.partial(_answer, home), "127.0.0.1", 0) as server:
        yield server.sockets[0].getsockname()


async def _answer(home: Home, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with contextlib.closing(writer), contextlib.suppress(OSError, EOFError, FrontcastError):
        message = frames.read_terminated(await read_frame(reader))
        status = _take(home, message)
        writer.write(
            frames.write_confirmation(
                frames.Confirmation(message.number, message.imei, message.number, status)
            )
        )


def _take(home: Home, message: frames.Terminated) -> int:
    delivery = rehearsal.in_hand(home, DIRECTIP, message.imei, message.payload)
    if delivery is None:
        return _UNKNOWN_IMEI
    if len(message.payload) > home.links[delivery.link].limit:
        return _TOO_LARGE
    try:
        if not rehearsal.receive(home, delivery, message.payload):
            return _UNKNOWN_IMEI
    except (FrontcastError, OSError):
        return _TOO_BUSY
    evidence.keep(home, DIRECTIP, frames.write_pickup(message, delivery.id, home.now()), rehearsal=True)
    return 1

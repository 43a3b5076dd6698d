"""RockBLOCK's stand-in: its API on loopback. Like the real one, it tells of no pickup."""

import asyncio
import contextlib
import functools
import re
from collections.abc import AsyncIterator
from urllib.parse import parse_qsl

from ....config import FrontcastError
from ....config.iridium import ROCKBLOCK
from ...home import Home
from .. import rehearsal


@contextlib.asynccontextmanager
async def service(home: Home) -> AsyncIterator[str]:
    """Serve in the running event loop, and give the URL."""
    async with await asyncio.start_server(functools.partial(_answer, home), "127.0.0.1", 0) as server:
        yield f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/rockblock/MT"


async def _answer(home: Home, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with contextlib.closing(writer), contextlib.suppress(OSError, EOFError, ValueError):
        length = re.search(rb"(?i)\ncontent-length: *(\d{1,5})", await reader.readuntil(b"\r\n\r\n"))
        form = dict(parse_qsl((await reader.readexactly(int(length[1]) if length else 0)).decode()))
        words = _take(home, form.get("imei", ""), bytes.fromhex(form.get("data", "")))
        writer.write(
            f"HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {len(words)}\r\n\r\n{words}".encode()
        )


def _take(home: Home, imei: str, payload: bytes) -> str:
    delivery = rehearsal.in_hand(home, ROCKBLOCK, imei, payload)
    if delivery and len(payload) > home.links[delivery.link].limit:
        return "FAILED,15,Data too long"
    try:
        if delivery and rehearsal.receive(home, delivery, payload):
            return f"OK,{delivery.id}"
    except (FrontcastError, OSError):
        return "FAILED,99,System Error"
    return "FAILED,11,No RockBLOCK with this IMEI found on your account"

"""The port on which the gateway reports each session with a modem.

DirectIP has no login, so only the caller's address tells the gateway from a stranger. The limits are our choice.
"""

import asyncio
import contextlib
import ipaddress
import logging
import socket
import threading
from collections.abc import Callable, Iterator, Sequence

from ....config import InputError
from ....config.errors import described
from . import frames
from .gateway import read_frame

log = logging.getLogger(__name__)

MOST_CALLERS = 16
SECONDS_FOR_A_FRAME = 10.0

Network = ipaddress.IPv4Network | ipaddress.IPv6Network


@contextlib.contextmanager
def listening(
    host: str, port: int, allowed: Sequence[Network], keep: Callable[[bytes], object]
) -> Iterator[int]:
    """Hand each whole frame from an allowed address to `keep`, while the block lasts. Gives the port.

    The gateway is told that we have a frame only once `keep` has returned. A port in use raises OSError.
    """
    bound = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    stop = asyncio.Event()
    with bound, asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        loop = runner.get_loop()
        serving = _Port(allowed, keep).serve(bound, stop)
        thread = threading.Thread(
            target=loop.run_until_complete, args=[serving], name="directip", daemon=True
        )
        thread.start()
        try:
            yield bound.getsockname()[1]
        finally:
            loop.call_soon_threadsafe(stop.set)
            thread.join()


class _Port:
    def __init__(self, allowed: Sequence[Network], keep: Callable[[bytes], object]) -> None:
        self._allowed, self._keep = allowed, keep
        self._callers: set[asyncio.StreamWriter] = set()
        self._has_warned = False

    async def serve(self, bound: socket.socket, stop: asyncio.Event) -> None:
        server = await asyncio.start_server(self._answer, sock=bound, limit=frames.MAX_FRAME_BYTES)
        await stop.wait()
        server.close()
        for writer in self._callers:
            writer.transport.abort()
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True)

    async def _answer(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if not self._is_allowed(writer) or len(self._callers) >= MOST_CALLERS:
            writer.transport.abort()
            return
        self._callers.add(writer)
        try:
            async with asyncio.timeout(SECONDS_FOR_A_FRAME):
                frame = await read_frame(reader)
            writer.write(frames.write_acknowledgement(kept=await asyncio.to_thread(self._kept, frame)))
        except (OSError, EOFError, InputError):
            pass  # the gateway offers again what we have not acknowledged
        finally:
            self._callers.discard(writer)
            writer.close()

    def _is_allowed(self, writer: asyncio.StreamWriter) -> bool:
        if not (peer := writer.get_extra_info("peername")):
            return False
        address = ipaddress.ip_address(peer[0])
        if any(address in network for network in self._allowed):
            return True
        if not self._has_warned:  # once, so that a scanner cannot fill the log
            log.warning("A DirectIP call from %s was refused, since that address is not allowed.", address)
        self._has_warned = True
        return False

    def _kept(self, frame: bytes) -> bool:
        try:
            self._keep(frame)
        except Exception as error:
            log.error("A DirectIP frame could not be stored. %s", described(error))
            return False
        return True

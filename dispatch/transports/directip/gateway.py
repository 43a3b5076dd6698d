"""Giving the gateway a message, and what each of its answers means for that message."""

import asyncio

from ....config import InputError
from ....config.phrases import Phrase, cause, joined
from ..deadlines import GRACE_SECONDS, Deadline, Stopped
from ..protocol import CALLED_OFF, Blame, Connection, Consignment, HandOver, Result, Verdict, failure_words
from . import frames

_LONGEST_QUEUE = 50
_STATUSES: dict[int, tuple[Verdict, Blame, str]] = {
    -1: ("refused", "address", Phrase("The IMEI is not 15 digits.")),
    -2: ("refused", "address", Phrase("Iridium knows no modem with this IMEI.")),
    -3: ("refused", "message", Phrase("The message is larger than this modem takes.")),
    -4: ("refused", "message", Phrase("The message is empty.")),
    -5: ("absent", "unknown", Phrase("Fifty messages wait for this modem already.")),
    -6: ("deferred", "unknown", Phrase("The gateway is too busy.")),
    -7: ("refused", "policy", Phrase("The gateway did not understand our frame.")),
    -8: ("refused", "policy", Phrase("Ring alerts are switched off for this modem.")),
    -9: ("absent", "unknown", Phrase("The modem is not attached to the network.")),
    -10: (
        "blocked",
        "sender",
        Phrase("The gateway refuses our internet address. Ask your provider to allow it."),
    ),
    -11: ("refused", "policy", Phrase("The gateway will not let us number the message.")),
    -12: (
        "blocked",
        "sender",
        Phrase("The gateway wants a certificate from us. Ask your provider for plain TCP."),
    ),
}
_UNKNOWN: tuple[Verdict, Blame, str] = (
    "refused",
    "policy",
    Phrase("The gateway gave a status that we do not know."),
)


class GatewayConnection(Connection):
    """A line to the gateway, which takes one message on each TCP connection."""

    def __init__(self, address: tuple[str, int], deadline: Deadline) -> None:
        self._address, self._step = address, deadline.wait_for

    async def send(self, consignment: Consignment, hand_over: HandOver) -> Result:
        number = frames.read_terminated(consignment.wire).number
        try:
            reader, writer = await self._step(asyncio.open_connection(*self._address))
        except (OSError, UnicodeError, Stopped) as error:
            return Result("deferred" if isinstance(error, Stopped) else "blocked", failure_words(error))
        try:
            if not hand_over(mtmsn=number):
                return CALLED_OFF
            writer.write(consignment.wire)
            return judged(await self._step(read_frame(reader), grace_seconds=GRACE_SECONDS), number)
        except InputError as error:
            return Result("uncertain", cause(error))
        except (OSError, EOFError, Stopped) as error:
            return Result("uncertain", failure_words(error))
        finally:
            writer.close()


async def read_frame(reader: asyncio.StreamReader) -> bytes:
    prefix = await reader.readexactly(frames.PREFIX.size)
    return prefix + await reader.readexactly(frames.rest_of(prefix))


def judged(frame: bytes, number: int) -> Result:
    """What a confirmation means for the message with our `number`."""
    answer = frames.read_confirmation(frame)
    # A gateway that refuses a frame unread cannot repeat its number.
    if answer.number != number and (answer.status >= 0 or answer.number):
        return Result("uncertain", Phrase("The gateway answered about another message."), evidence=frame)
    if 0 <= answer.status <= _LONGEST_QUEUE:
        return Result("accepted", meaning(answer.status), reason="at-gateway", evidence=frame)
    verdict, blame, _ = _STATUSES.get(answer.status, _UNKNOWN)
    return Result(
        verdict if answer.status < 0 else "uncertain", meaning(answer.status), blame, evidence=frame
    )


def meaning(status: int) -> str:
    if 0 <= status <= _LONGEST_QUEUE:
        return Phrase("It is number %(place)s in the modem's queue.", place=status)
    return joined(" ", [_STATUSES.get(status, _UNKNOWN)[2], f"({status})"])

"""Giving RockBLOCK's service a message, and what each of its answers means for that message.

Source: Ground Control, "Sending MT Messages - HTTP POST", in the documentation of RockBLOCK's web services.
"""

import re
from dataclasses import dataclass, field
from http import HTTPStatus
from urllib.parse import urlencode

from ....config.phrases import Phrase, joined
from ..deadlines import Deadline
from ..http import Answer, HttpClient
from ..protocol import Blame, Connection, Consignment, HandOver, Result, Verdict

_CODES: dict[int, tuple[Verdict, Blame, str]] = {
    10: ("blocked", "sender", Phrase("RockBLOCK refuses our login. Check the user name and password.")),
    11: ("refused", "address", Phrase("No modem with this IMEI is on our account.")),
    12: ("refused", "policy", Phrase("This modem's line rental is not paid.")),
    13: ("blocked", "sender", Phrase("Our RockBLOCK account has too few credits. Buy more.")),
    14: ("refused", "policy", Phrase("RockBLOCK could not decode what we sent.")),
    15: ("refused", "message", Phrase("The message is larger than this modem takes.")),
    16: ("refused", "message", Phrase("The message is empty.")),
    99: ("deferred", "unknown", Phrase("RockBLOCK's own system has a fault.")),
}
_UNKNOWN: tuple[Verdict, Blame, str] = (
    "refused",
    "policy",
    Phrase("RockBLOCK gave a code that we do not know."),
)
_FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@dataclass(frozen=True, slots=True)
class Login:
    url: str
    username: str
    password: str = field(repr=False)


class ApiConnection(Connection):
    def __init__(self, login: Login, deadline: Deadline) -> None:
        self._url = login.url
        self._credentials = urlencode({"username": login.username, "password": login.password}).encode()
        self._client = HttpClient(login.url, deadline, secrets=[login.password], most_bytes=100_000)

    async def send(self, consignment: Consignment, hand_over: HandOver) -> Result:
        answer = await self.post(consignment.wire, hand_over)
        return answer if isinstance(answer, Result) else judged(answer)

    async def post(self, form: bytes, hand_over: HandOver | None = None) -> Answer | Result:
        """The password goes in the body, and not in the URL, where every proxy would log it."""
        return await self._client.post(
            self._url, hand_over, content=self._credentials + b"&" + form, headers=_FORM
        )

    async def close(self) -> None:
        await self._client.close()


def error_code(answer: Answer) -> int | None:
    found = re.match(rb"\s*FAILED, ?(\d{1,4})\b", answer.body)
    return int(found[1]) if found else None


def judged(answer: Answer) -> Result:
    evidence = answer.body[:2000]
    if queued := re.match(rb"\s*OK, ?(\d{1,20})", answer.body):
        detail = Phrase("RockBLOCK has queued it as number %(number)s.", number=queued[1].decode())
        return Result("accepted", detail, reason="at-gateway", evidence=evidence)
    if (code := error_code(answer)) is not None:
        verdict, blame, words = _CODES.get(code, _UNKNOWN)
        return Result(verdict, joined(" ", [words, f"({code})"]), blame, evidence=evidence)
    # Some server in between has answered. Unless it says that it passed nothing on, it may have.
    detail = Phrase("What answered is not RockBLOCK's service (HTTP %(status)s).", status=answer.status)
    if answer.status in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE):
        detail = Phrase("RockBLOCK is too busy (HTTP %(status)s).", status=answer.status)
        return Result("blocked", detail, evidence=evidence, wait_seconds=answer.wait_seconds)
    return Result("blocked" if 300 <= answer.status < 500 else "uncertain", detail, evidence=evidence)

"""Calling Telegram's Bot API, and what each of its answers means. https://core.telegram.org/bots/api

The token is part of every URL, so a URL is made here alone and is never kept.
"""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from ....config.phrases import Phrase
from ..deadlines import Deadline
from ..http import Answer, HttpClient
from ..protocol import HandOver, Result, TransportError

# The API's limits. Text is counted in UTF-16 code units.
MOST_TEXT, MOST_CAPTION = 4096, 1024
MOST_IN_ALBUM = 10
MOST_PHOTO_BYTES = 10_000_000

_TOKEN = re.compile(r"(\d{1,20}):([\w-]{10,200})", re.ASCII)
_BAD_TOKEN = Phrase("Telegram does not know the bot's token. Copy it again from BotFather.")
_CHAT_IS_GONE = re.compile(
    "chat not found|user is deactivated|peer_id_invalid|rights|restricted|forbidden", re.I
)
_USUAL_WAIT_SECONDS = 30

Upload = tuple[str, bytes, str]
"""A file's name, bytes and media type."""


@dataclass(frozen=True, slots=True)
class Reply:
    """Telegram's answer to one call."""

    result: Result
    """What it means for a message."""
    value: Any = None
    """What the method returned."""
    migrated_to: int | None = None
    """The new id of a group that has become a supergroup."""


@dataclass
class Bot:
    """One line to the API."""

    url: str
    token: str = field(repr=False)
    deadline: Deadline

    def __post_init__(self) -> None:
        if not (parts := _TOKEN.fullmatch(self.token.strip().removeprefix("bot"))):
            raise TransportError(
                "That is not a Telegram bot's token, which is digits, a colon and letters. Copy it again from "
                "BotFather."
            )
        self.token, self.id = parts[0], int(parts[1])
        self._client = HttpClient(self.url, self.deadline, secrets=[parts[2]], most_bytes=5_000_000)

    async def call(
        self,
        method: str,
        hand_over: HandOver | None = None,
        files: dict[str, Upload] | None = None,
        **values: Any,
    ) -> Reply:
        """No text is ever given a `parse_mode`, so none is read as markup."""
        form = {key: value if isinstance(value, str) else json.dumps(value) for key, value in values.items()}
        content = {"data": form, "files": files} if files else {"json": values}
        answer = await self._client.post(f"{self.url}/bot{self.token}/{method}", hand_over, **content)
        return _meaning(answer) if isinstance(answer, Answer) else Reply(answer)

    async def ask(self, method: str, **values: Any) -> Any:
        """What a method returns, or a refusal."""
        reply = await self.call(method, **values)
        if reply.result.verdict != "accepted":
            raise TransportError("Telegram cannot be used. %(error)s", error=reply.result.detail)
        return reply.value

    async def close(self) -> None:
        await self._client.close()


def _meaning(answer: Answer) -> Reply:
    try:
        body = json.loads(answer.body)
        said, more = str(body.get("description", ""))[:300], dict(body.get("parameters") or {})
        if body["ok"] is True:
            return Reply(Result("accepted", evidence=answer.body), body["result"])
        wait, moved = float(more.get("retry_after", 0)), int(more.get("migrate_to_chat_id", 0))
    except (ValueError, KeyError, TypeError, AttributeError):
        return Reply(_from_a_proxy(answer))
    detail = Phrase("Telegram says: %(said)s", said=said)
    if answer.status == 429:
        return Reply(Result("deferred", detail, wait_seconds=wait if wait > 0 else _USUAL_WAIT_SECONDS))
    if answer.status in (401, 404):
        return Reply(Result("blocked", _BAD_TOKEN))
    if answer.status == 409:
        taken = Phrase("Another program is reading this bot's messages. Give Frontcast a bot of its own.")
        return Reply(Result("blocked", taken))
    if not 400 <= answer.status < 500:
        return Reply(Result(_from_a_proxy(answer).verdict, detail))
    if answer.status == 403 or _CHAT_IS_GONE.search(said):
        detail = Phrase(
            "The chat has blocked or removed the bot, or is gone. Telegram says: %(said)s", said=said
        )
        return Reply(Result("dead", detail, evidence=answer.body))
    return Reply(Result("refused", detail, "message", evidence=answer.body), migrated_to=moved or None)


def _from_a_proxy(answer: Answer) -> Result:
    """The meaning of an answer that is not the API's own. A gateway that fails may have passed the request on."""
    detail = Phrase(
        "Something other than Telegram answered, with the status %(status)s.", status=answer.status
    )
    if answer.status == 413:
        return Result("refused", Phrase("It is larger than Telegram takes."), "message")
    if answer.status in (429, 503):
        return Result("deferred", detail, wait_seconds=answer.wait_seconds)
    return Result("blocked" if 300 <= answer.status < 500 else "uncertain", detail)


def length(text: str) -> int:
    return len(text.encode("utf-16-le", "replace")) // 2


def clipped(text: str, most: int) -> str:
    """A text within a limit, cut between characters."""
    if length(text) <= most:
        return text
    return text.encode("utf-16-le", "replace")[: 2 * (most - 1)].decode("utf-16-le", "ignore") + "…"

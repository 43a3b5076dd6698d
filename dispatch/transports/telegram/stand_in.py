"""The rehearsal of Telegram: as much of the Bot API as sending needs, on loopback, with the real one's limits."""

import io
import itertools
import json
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Any

from flask import Flask, request
from PIL import Image

from ...home import Home
from ...outgoing.deliveries import Delivery
from .. import rehearsal
from ..deadlines import Deadline
from ..http_server import http_server
from ..protocol import Connection, Consignment, HandOver, Result
from .bot import MOST_CAPTION, MOST_IN_ALBUM, MOST_PHOTO_BYTES, MOST_TEXT, Bot, length
from .sending import ToChats

TOKEN = "1:for-rehearsal-only"

Response = tuple[dict[str, Any], int]


@dataclass(frozen=True, slots=True)
class Post:
    """What one call put in a chat."""

    chat_id: int
    method: str
    text: str
    """Or its caption."""
    files: dict[str, bytes] = field(default_factory=dict)
    """By name."""


class BotApi:
    """One bot's API, as the WSGI application `app`."""

    def __init__(self, token: str = TOKEN) -> None:
        self.token, self._ids = token, itertools.count(1)
        self.posts: list[Post] = []
        self.app = Flask(__name__, static_folder=None)
        self.app.add_url_rule("/bot<token>/<method>", "call", self._called, methods=["POST"])

    def _called(self, token: str, method: str) -> Response:
        if token != self.token:
            return refusal(401, "Unauthorized")
        files = {name: (file.filename or name, file.read()) for name, file in request.files.items()}
        return self.answer(method, request.form.to_dict() or request.get_json(), files)

    def answer(self, method: str, values: dict[str, Any], files: dict[str, tuple[str, bytes]]) -> Response:
        if method not in ("sendMessage", "sendPhoto", "sendDocument", "sendMediaGroup"):
            return refusal(404, "Not Found")
        album = json.loads(values.get("media", "[]"))
        text = (
            values.get("text") or values.get("caption") or "".join(each.get("caption", "") for each in album)
        )
        faults = {
            "message text is empty": method == "sendMessage" and not text.strip(),
            "message is too long": length(text) > MOST_TEXT,
            "message caption is too long": method != "sendMessage" and length(text) > MOST_CAPTION,
            "wrong number of media": method == "sendMediaGroup" and not 2 <= len(album) <= MOST_IN_ALBUM,
            "PHOTO_INVALID_DIMENSIONS": method == "sendPhoto" and not _is_photo(files["photo"][1]),
        }
        if fault := next(filter(faults.get, faults), None):
            return refusal(400, f"Bad Request: {fault}")
        self.posts.append(post := Post(int(values["chat_id"]), method, text, dict(files.values())))
        message = {
            "message_id": next(self._ids),
            "chat": {"id": post.chat_id},
            "caption" if files else "text": text,
        }
        return {"ok": True, "result": [message] * len(album) or message}, 200


def refusal(status: int, description: str, **parameters: int) -> Response:
    more = {"parameters": parameters} if parameters else {}
    return {"ok": False, "error_code": status, "description": description} | more, status


def _is_photo(data: bytes) -> bool:
    with Image.open(io.BytesIO(data)) as image:
        return (
            len(data) <= MOST_PHOTO_BYTES
            and sum(image.size) <= 10_000
            and max(image.size) <= 20 * min(image.size)
        )


@asynccontextmanager
async def made_up_chats(home: Home, stop: threading.Event) -> AsyncIterator[Callable[[], Connection]]:
    api = BotApi()
    with http_server(api.app) as url:
        yield lambda: _ToMadeUpChats(home, Bot(url, TOKEN, Deadline(60, stop)), api)


class _ToMadeUpChats(ToChats):
    """No vessel can join in a rehearsal, so each message has a chat of its own."""

    def __init__(self, home: Home, bot: Bot, api: BotApi) -> None:
        super().__init__(home, bot)
        self._api = api

    def chat_id(self, delivery: Delivery) -> int:
        return delivery.id

    async def send(self, consignment: Consignment, hand_over: HandOver) -> Result:
        result, delivery = await super().send(consignment, hand_over), consignment.delivery
        self._api.posts.clear()
        if result.verdict == "accepted":
            rehearsal.receive(self._home, delivery, consignment.message.contents[0])
        return result

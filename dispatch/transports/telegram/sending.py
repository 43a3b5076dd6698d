"""Sending one message to a chat: its words or its picture, and then its files."""

import functools
import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from PIL import Image

from ....config.phrases import Phrase
from ....templates import catalogue
from ...home import Home
from ...outgoing.deliveries import Delivery
from .. import evidence
from ..protocol import Connection, Consignment, File, HandOver, Prepared, Result
from . import chats
from .bot import MOST_CAPTION, MOST_IN_ALBUM, MOST_PHOTO_BYTES, MOST_TEXT, Bot, Reply, Upload, clipped, length

_TALLEST_PHOTO = 2560  # Telegram shrinks a taller one to this, and its letters with it


@dataclass(frozen=True, slots=True)
class _Call:
    method: str
    values: dict[str, Any]
    files: dict[str, Upload] = field(default_factory=dict)


class ToChats(Connection):
    def __init__(self, home: Home, bot: Bot) -> None:
        self._home, self._bot = home, bot

    def chat_id(self, delivery: Delivery) -> int | None:
        chat = chats.chat_of(self._home, delivery.vessel_id)
        return None if chat is None else chat.id

    async def send(self, consignment: Consignment, hand_over: HandOver) -> Result:
        """A message may take two calls. The first one's answer is archived at once, so that no retry repeats it."""
        home, delivery = self._home, consignment.delivery
        *first, last = _calls(consignment.message, _caption(home, consignment))
        for call in first[self._calls_made(delivery) if delivery.attempts > 1 else 0 :]:
            if (result := await self._make(call, delivery, hand_over)).verdict != "accepted":
                return result
            with home.transaction():
                evidence.keep_answer(home, delivery, result)
        return await self._make(last, delivery, hand_over)

    def _calls_made(self, delivery: Delivery) -> int:
        sql = "SELECT count(*) FROM receipts WHERE delivery_id = ? AND outcome = 'queued'"
        return int(self._home.db.execute(sql, [delivery.id]).fetchone()[0])

    async def _make(self, call: _Call, delivery: Delivery, hand_over: HandOver) -> Result:
        if (chat_id := self.chat_id(delivery)) is None:
            return Result("dead", Phrase("It has not joined on Telegram. Give it a code."))

        async def made(call: _Call, chat_id: int) -> Reply:
            return await self._bot.call(call.method, hand_over, call.files, chat_id=chat_id, **call.values)

        reply = await made(call, chat_id)
        if reply.migrated_to:
            chats.migrate(self._home, chat_id, reply.migrated_to)
            reply = await made(call, chat_id := reply.migrated_to)
        if call.method == "sendPhoto" and reply.result.blame == "message":  # files have fewer rules
            reply = await made(_Call("sendDocument", call.values, {"document": call.files["photo"]}), chat_id)
        if reply.result.verdict == "accepted":
            return replace(reply.result, detail=Phrase("It is in the vessel's chat."))
        return reply.result

    async def close(self) -> None:
        await self._bot.close()


def _caption(home: Home, consignment: Consignment) -> str:
    """Whose chart it is and of when, with the coordinator's note. The chart itself has the note whole."""
    delivery = consignment.delivery
    if delivery.advisory_id is None or delivery.vessel_id is None:
        return clipped(delivery.note, MOST_CAPTION)
    _ = catalogue(home.registry.get(delivery.vessel_id).language).gettext
    sea = _("The sea on %(day)s.") % {"day": consignment.message.day}
    heading = f"{clipped(home.settings.name, 100)}\n{sea} {_('Not for navigation.')}"
    return clipped(f"{heading}\n\n{delivery.note}".strip(), MOST_CAPTION)


def _calls(message: Prepared, caption: str) -> list[_Call]:
    calls, files = [], list(message.files)
    if length(message.text) > MOST_TEXT:
        name = f"frontcast-{message.day}-{message.token}.txt"
        files.insert(0, File(name, "text/plain", message.text.encode(errors="replace"), "text"))
    elif message.text or not files:
        calls.append(
            _Call("sendMessage", {"text": message.text, "link_preview_options": {"is_disabled": True}})
        )
    picture = next((file for file in files if file.media_type == "image/png"), None)
    if picture and (photo := _as_photo(picture.data)):
        calls.append(_Call("sendPhoto", {"caption": caption}, {"photo": (picture.name, photo, "image/png")}))
        if photo == picture.data:
            files.remove(picture)
    for start in range(0, len(files), MOST_IN_ALBUM):
        calls.append(_as_documents(files[start : start + MOST_IN_ALBUM], "" if calls else caption))
    return calls


def _as_documents(files: Sequence[File], caption: str) -> _Call:
    uploads = {f"file{place}": (file.name, file.data, file.media_type) for place, file in enumerate(files)}
    if len(files) == 1:
        return _Call("sendDocument", {"caption": caption}, {"document": uploads["file0"]})
    media = [{"type": "document", "media": f"attach://{name}"} for name in uploads]
    media[-1]["caption"] = caption
    return _Call("sendMediaGroup", {"media": media}, uploads)


@functools.lru_cache(maxsize=4)  # vessels with equal orders share one picture, and are queued together
def _as_photo(png: bytes) -> bytes | None:
    """A PNG as it can be read in a chat: itself, or the top of a tall one, cut between two lines of text."""
    try:
        with Image.open(io.BytesIO(png)) as image:
            if image.height <= _TALLEST_PHOTO:
                return png if len(png) <= MOST_PHOTO_BYTES else None
            top = image.crop((0, 0, image.width, _TALLEST_PHOTO))
    except OSError:
        return None
    blank = np.flatnonzero(np.ptp(np.asarray(top.convert("L")), axis=1) == 0)
    height = int(blank[-1]) if len(blank) and blank[-1] > _TALLEST_PHOTO / 2 else _TALLEST_PHOTO
    photo = io.BytesIO()
    top.crop((0, 0, top.width, height)).save(photo, "PNG", compress_level=3)
    return photo.getvalue()

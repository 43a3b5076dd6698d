"""What chats write to the bot: fetching it, letting vessels join, and archiving the rest for the inbox.

Telegram forgets an update once it is asked for a later one, so each is acted on, and the offset stored, in one
transaction before that. What a stranger writes is never archived, and nor is a code.
"""

import json
import logging
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from ....config import InputError
from ....config.transports import TELEGRAM
from ....fleet.vessel import Vessel
from ....geo import Position
from ....templates import LANGUAGES, catalogue
from ...home import Home
from ...store.records import read_mark, write_mark
from .. import evidence
from ..contacts import use_again
from ..heard import Incoming
from ..protocol import TransportError
from . import chats
from .bot import Bot

log = logging.getLogger(__name__)

_KINDS = ("message", "edited_message", "my_chat_member")
_MOST_BATCHES = 20  # of 100 updates. The rest wait for the next poll.
_LIVE_EVERY_SECONDS = 600  # a live location changes every few seconds. Our choice.
_SPOKEN = ("text", "caption", "location", "photo", "voice", "video", "video_note", "audio", "document")
_COMMAND = re.compile(r"^/([^\s@]+)(@\w+)?", re.MULTILINE)  # in a group, a bot hears only "/pos@name ..."
_START = re.compile(r"/start(?:@\w+)?(?:\s+(.*))?", re.DOTALL | re.IGNORECASE)
_MISSHAPEN = (KeyError, TypeError, ValueError, AttributeError, OverflowError)


@dataclass(frozen=True, slots=True)
class _Answer:
    """A few words from the bot itself, about joining."""

    text: str
    buttons: tuple[dict[str, object], ...] = ()


async def poll(home: Home, bot: Bot) -> None:
    mark = f"telegram bot {bot.id} has been read up to"
    if read_mark(home.db, mark) is None:
        await learn_name(home, bot)
        write_mark(home.db, mark, "")
    for _ in range(_MOST_BATCHES):
        asked = read_mark(home.db, mark)
        updates = await bot.ask("getUpdates", offset=int(asked or 0), allowed_updates=_KINDS)
        try:
            ids = [int(update["update_id"]) for update in updates]
        except _MISSHAPEN:
            raise TransportError(
                "Telegram's answer was not understood. Check the address of its server."
            ) from None
        if not (updates or asked):
            return
        with home.transaction():
            if read_mark(home.db, mark) != asked:
                return  # another process was quicker
            answers = [(update, answer) for update in updates if (answer := _take(home, update))]
            # After a quiet week the ids start afresh, perhaps lower. So an offset that has done its work is dropped.
            write_mark(home.db, mark, str(max(ids) + 1) if ids else "")
        for update, answer in answers:
            keyboard = {"keyboard": [answer.buttons], "resize_keyboard": True}
            more: dict[str, Any] = {"reply_markup": keyboard} if answer.buttons else {}
            await bot.call("sendMessage", chat_id=update["message"]["chat"]["id"], text=answer.text, **more)


async def learn_name(home: Home, bot: Bot) -> str:
    me = await bot.ask("getMe")
    name = me.get("username") if isinstance(me, dict) else None
    if not (isinstance(name, str) and re.fullmatch(r"\w{1,64}", name, re.ASCII)):
        raise TransportError("Telegram's answer was not understood. Check the address of its server.")
    write_mark(home.db, chats.BOT_NAME, name)
    return name


def _take(home: Home, update: dict[str, Any]) -> _Answer | None:
    """Act on one update. One of a shape that we do not know must not hold up those behind it."""
    try:
        kind = next((kind for kind in _KINDS if kind in update), None)
        return _act(home, kind, update[kind]) if kind else None
    except _MISSHAPEN as error:
        log.warning(
            "Telegram's update %s was not understood (%s).", update["update_id"], type(error).__name__
        )
        return None


def _act(home: Home, kind: str, message: dict[str, Any]) -> _Answer | None:
    chat_id = int(message["chat"]["id"])
    if "migrate_to_chat_id" in message or "migrate_from_chat_id" in message:
        chats.migrate(
            home, message.get("migrate_from_chat_id", chat_id), message.get("migrate_to_chat_id", chat_id)
        )
        return None
    vessel = chats.vessel_of(home, chat_id)
    if kind == "my_chat_member":
        if vessel and vessel.id and message["new_chat_member"]["status"] in ("member", "administrator"):
            use_again(home, vessel.id, TELEGRAM, by="the vessel")
        return None
    text = message.get("text", "").strip()
    start = _START.fullmatch(text)
    code = chats.as_code((start[1] or "") if start else text)
    # A word of ten letters, such as "thanks skip", has the form of a code. Ours are written with a dash.
    gives_code = code and (start or not vessel or "-" in text)
    if start or gives_code or not vessel:
        speaks_to_us = start or code or message["chat"]["type"] == "private"
        return _admit(home, message, vessel, code) if kind == "message" and speaks_to_us else None
    if any(key in message for key in _SPOKEN) and not _is_needless(home, vessel, message):
        raw = json.dumps({"vessel_id": vessel.id, "message": message}, sort_keys=True)
        evidence.keep(home, TELEGRAM, raw.encode())
    return None


def _admit(home: Home, message: dict[str, Any], own: Vessel | None, code: str | None) -> _Answer | None:
    """Answer a chat that asks to join, or that has not joined. One that has used up its tries is not heard."""
    chat = message["chat"]
    if (left := chats.tries_left(home, chat["id"])) <= 0:
        return None
    invited = chats.invited_by(home, code) if code else None
    if invited and (own is None or own.id == invited.id):
        names = (chat.get(key) for key in ("title", "first_name", "last_name"))
        chats.join(home, invited, chat["id"], " ".join(filter(None, names)))
        return _welcome(invited, private=chat["type"] == "private")
    chats.count_try(home, chat["id"])
    if own and not code:  # Telegram's own Restart button, which must not resume a paused vessel
        return _welcome(own, private=chat["type"] == "private")
    spoken = message.get("from", {}).get("language_code", "")[:2]
    _ = catalogue(own.language if own else spoken if spoken in LANGUAGES else home.settings.language).gettext
    if own:
        text = _(
            "This chat is already that of %(name)s. For another vessel, make a group with this bot in it."
        )
        return _Answer(text % {"name": own.name})
    if left == 1:
        return _Answer(
            _(
                "That was too many tries. Wait an hour, and then send the code that your coordinator gives you."
            )
        )
    if code:
        return _Answer(_("That code is wrong, used or out of date. Ask your coordinator for a new one."))
    return _Answer(_("To get your vessel's charts here, send the code that your coordinator gives you."))


def _welcome(vessel: Vessel, *, private: bool) -> _Answer:
    _ = catalogue(vessel.language).gettext
    text = _("The charts of %(name)s will come here. Share your location to set its position, or write HELP.")
    lines = [text % {"name": vessel.name}]
    if vessel.pin:
        lines.append(_("Add your PIN to each command."))
    if not private:
        return _Answer(
            " ".join([*lines, _("In a group, write each command as a reply to one of this bot's messages.")])
        )
    commands = () if vessel.pin else ({"text": _("ACK")}, {"text": _("SEND")})
    return _Answer(" ".join(lines), ({"text": _("Send position"), "request_location": True}, *commands))


def _is_needless(home: Home, vessel: Vessel, message: dict[str, Any]) -> bool:
    """Whether this is a live location's step close behind the last that was kept, or its end, which is no new fix."""
    if "location" not in message:
        return False
    if "live_period" not in message["location"]:
        return "edit_date" in message
    mark, at = f"vessel {vessel.id} was live on telegram at", int(message.get("edit_date", message["date"]))
    if "edit_date" in message and 0 <= at - int(read_mark(home.db, mark) or 0) < _LIVE_EVERY_SECONDS:
        return True
    write_mark(home.db, mark, str(at))
    return False


def read(raw: bytes) -> Incoming:
    """What was archived of a vessel's message.

    A place picked from a map, or forwarded, is not where the vessel is. Edited or forwarded words are left for the
    coordinator to read, since obeying them could record a catch twice.
    """
    try:
        record = json.loads(raw)
        message = record["message"]
        text = _COMMAND.sub(r"\1", message.get("text") or message.get("caption") or "")
        forwarded, edited = "forward_origin" in message, message.get("edit_date")
        if text and (forwarded or edited):
            text = f"({'forwarded' if forwarded else 'edited'}) {' '.join(text.split())}"
        place = {} if forwarded or "venue" in message else message.get("location", {})
        return Incoming(
            vessel_id=record["vessel_id"],
            subject="Telegram",  # not its words, which may hold a PIN
            message_id=f"telegram {message['chat']['id']} {message['message_id']} {edited or ''}".strip(),
            date=datetime.fromtimestamp(edited or message["date"], UTC),
            text=text,
            position=Position(place["latitude"], place["longitude"]) if place else None,
            position_error_km=place.get("horizontal_accuracy", 0) / 1000,
            references=(json.dumps(message.get("reply_to_message", {}).get("document", "")),),
        )
    except _MISSHAPEN as error:
        raise InputError("It is not a message from Telegram.") from error

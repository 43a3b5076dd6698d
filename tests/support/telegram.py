"""A Telegram on loopback in which people write to the bot, and things go wrong."""

import itertools
from contextlib import contextmanager

from frontcast.dispatch.transports.http_server import http_server
from frontcast.dispatch.transports.telegram.stand_in import BotApi, refusal

TOKEN = "7012345678:AAE-not_a_real_token_0123456789abcdef"


class Telegram(BotApi):
    def __init__(self):
        super().__init__(TOKEN)
        self.updates, self.update_ids, self.message_ids = [], itertools.count(900), itertools.count(1)
        self.webhook, self.calls = "", []
        self.script = {}
        """By method: what to do at its next calls. Each is an answer, or a function of the usual one."""

    def answer(self, method, values, files):
        self.calls.append(method)
        step = self.script[method].pop(0) if self.script.get(method) else lambda usual: usual()
        return step(lambda: self._usual(method, values, files)) if callable(step) else step

    def _usual(self, method, values, files):
        assert "parse_mode" not in values
        if method == "getUpdates":
            if self.webhook:
                return refusal(409, "Conflict: can't use getUpdates method while webhook is active")
            self.updates = [each for each in self.updates if each["update_id"] >= values.get("offset", 0)]
        results = {
            "getUpdates": self.updates[:100],
            "getMe": {"id": 7012345678, "is_bot": True, "username": "CoopBot"},
            "getWebhookInfo": {"url": self.webhook},
        }
        return (
            ({"ok": True, "result": results[method]}, 200)
            if method in results
            else super().answer(method, values, files)
        )

    def write(self, chat_id, at, kind="message", **content):
        chat = (
            {"type": "private", "first_name": "Xan"} if chat_id > 0 else {"type": "group", "title": "Ponte"}
        )
        message = {
            "message_id": next(self.message_ids),
            "chat": {"id": chat_id} | chat,
            "date": int(at.timestamp()),
        }
        self.updates.append({"update_id": next(self.update_ids), kind: message | content})
        return self.updates[-1][kind]

    def told(self, chat_id):
        return [post.text for post in self.posts if post.chat_id == chat_id]


def cut_off(usual):
    """Take the call, and break the connection in the middle of the answer."""
    usual()
    return iter([b'{"ok":']), 200, {"Content-Length": "500"}


@contextmanager
def telegram_server():
    telegram = Telegram()
    with http_server(telegram.app) as telegram.url:
        yield telegram

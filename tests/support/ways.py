"""For each transport, its service on loopback and a vessel's side of it, all behind one face."""

import base64
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from email.utils import format_datetime
from types import SimpleNamespace

from frontcast.dispatch.home import Home
from frontcast.dispatch.transports.listener import public_app
from frontcast.dispatch.transports.listeners import public_routes
from frontcast.dispatch.transports.mail.mailboxes import store_mail
from frontcast.dispatch.transports.page import links
from frontcast.dispatch.transports.protocol import transport
from frontcast.dispatch.transports.telegram import chats
from support import gateways
from support.gateways import Queued
from support.mail_server import DROP, smtp_server
from support.telegram import TOKEN, Telegram

WEBHOOK_KEY = "a-webhook-key-of-enough-letters"


@dataclass
class Way:
    """`service` has `queued`, `on_message` and `when_kept`, as `gateways.Service` does. A page has none."""

    link: str
    settings: dict
    service: object = None
    secrets: tuple = ()

    def address(self, number):
        return ""

    def join(self, home, vessel):
        """Do what must be done once before a vessel can be reached."""

    def got(self, office, vessel):
        """The payloads that have reached a vessel."""
        return [each.payload for each in self.service.queued if each.address == self.known_as(vessel)]

    def known_as(self, vessel):
        return vessel.contacts[0].address

    def reply(self, office, vessel, words):
        """Bring in a skipper's words. At the same time of day, it is a repeat of the same reply."""
        raise NotImplementedError


def _listener(office):
    return public_app(lambda: Home.open(office.folder, clock=office.clock), public_routes()).test_client()


class Mail(Way):
    def address(self, number):
        return f"v{number}@sea.test"

    def reply(self, office, vessel, words):
        now = office.clock.now
        head = f"From: {self.known_as(vessel)}\nDate: {format_datetime(now)}\nMessage-ID: <{now:%j%H%M}@sea.test>"
        store_mail(office.home, f"{head}\n\n{words}\n".encode(), rehearsal=False)


class DirectIp(Way):
    def address(self, number):
        return f"3002341{number:07}0"

    def reply(self, office, vessel, words):
        def open_home():
            return Home.open(office.folder, clock=office.clock)

        with transport("directip").listening(open_home, office.home.account("directip")) as port:
            gateways.call(port, gateways.mo_frame(self.known_as(vessel), office.clock.now, words.encode()))


class RockBlock(Way):
    def address(self, number):
        return f"3002342{number:07}0"

    def reply(self, office, vessel, words):
        form = gateways.webhook_form(self.known_as(vessel), office.clock.now, words.encode())
        assert _listener(office).post(f"/rockblock/{WEBHOOK_KEY}", data=form).status_code == 200


class Chat(Way):
    def join(self, home, vessel):
        chats.join(home, vessel, vessel.id, "Bridge")

    def known_as(self, vessel):
        return str(vessel.id)

    def reply(self, office, vessel, words):
        number = int(office.clock.now.timestamp())
        self.service.bot.write(vessel.id, office.clock.now, text=words, message_id=number)


@dataclass
class Page(Way):
    keys: dict = field(default_factory=dict)

    def join(self, home, vessel):
        address, key = links.issue(home, vessel.id, by="test").url.split("#")
        self.keys[vessel.id] = address[address.index("/v/") :], {"Authorization": f"Bearer {key}"}

    def got(self, office, vessel):
        return [chart[0] for chart in [self.chart(_listener(office), vessel.id)] if chart]

    def chart(self, client, vessel_id):
        """The message on a vessel's page and its token, if the page can be opened and has one."""
        path, headers = self.keys[vessel_id]
        chart = (client.get(f"{path}latest", headers=headers).json or {}).get("chart")
        return chart and (base64.b64decode(chart["message"]), chart["token"])

    def reply(self, office, vessel, words):
        (path, headers), at = self.keys[vessel.id], office.clock.now.timestamp()
        (word, *rest), tap = words.split(), {"id": f"{at:.0f}", "at": at * 1000, "now": at * 1000}
        tap |= (
            {"kind": "ack", "token": office.deliveries[-1].token}
            if word == "ACK"
            else {"kind": "catch", "species": rest[0].lower(), "kg": int(rest[1])}
        )
        assert _listener(office).post(f"{path}taps", headers=headers, json=tap).status_code == 200


class _BotApi(gateways.HttpHandler):
    def do_POST(self):
        bot = self.server.bot
        with self.server.lock:
            answer = bot.app.test_client().post(
                self.path, data=self.body(), content_type=self.headers["Content-Type"]
            )
            post = bot.posts.pop() if bot.posts else None
        scripted = post and self.server.offer(
            Queued(str(post.chat_id), next(iter(post.files.values()), post.text.encode()))
        )
        if scripted == DROP:
            self.close_connection = True
        else:
            self.reply(*(scripted or (answer.status_code, answer.data)))


@contextmanager
def mail(folder):
    with smtp_server() as server:
        service = SimpleNamespace(queued=[], on_message=lambda message: None)
        server.on_data = lambda mail: service.on_message(mail)
        server.when_kept = lambda mail: service.queued.append(Queued(mail.recipient, mail.payload))
        yield Mail("email", {"mail": {"smtp": server.url, "sender": "frontcast@coop.test"}}, service)


@contextmanager
def directip(folder):
    with gateways.directip_gateway() as gateway:
        listening = {"listen": "127.0.0.1:0", "allow": ["127.0.0.1"]}
        yield DirectIp("iridium-directip", {"directip": gateway.settings | listening}, gateway)


@contextmanager
def rockblock(folder):
    (folder / "webhook.txt").write_text(WEBHOOK_KEY)
    with gateways.rockblock_service(folder) as service:
        settings = service.settings | {"webhook_key_file": str(folder / "webhook.txt")}
        yield RockBlock("iridium-rockblock", {"rockblock": settings}, service, ("s3cret", WEBHOOK_KEY))


@contextmanager
def telegram(folder):
    (folder / "telegram.txt").write_text(TOKEN)
    with gateways.serving(_BotApi) as service:
        service.bot, service.lock = Telegram(), threading.Lock()
        settings = {"url": f"http://127.0.0.1:{service.port}", "token_file": str(folder / "telegram.txt")}
        yield Chat("telegram", {"telegram": settings}, service, (TOKEN.partition(":")[2],))


@contextmanager
def page(folder):
    yield Page("page", {"page": {"url": "https://boats.test"}, "listener": {"address": "127.0.0.1:0"}})


WAYS = {way.__name__: way for way in (mail, directip, rockblock, telegram, page)}

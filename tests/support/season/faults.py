"""The faults that a season draws from. Each is a generator: it breaks something, yields, and mends it."""

import json
import signal
import sqlite3
import threading
from collections.abc import Callable
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import timedelta
from urllib.parse import urljoin

from frontcast.dispatch.transports.page import links
from support import erddap
from support.imap_server import with_modseq, without_uidnext
from support.mail_server import DROP, KEEP_AND_DROP, REFUSALS_OF_US, STALL, TRICKLE

FAULTS = []
MODEM_LINKS = ("iridium-sbd", "iridium-directip", "iridium-rockblock")


@dataclass(frozen=True)
class Fault:
    name: str
    part: str
    """What it strikes. Each part has one fault at a time."""
    play: Callable
    blocks: str = ""
    """While it lasts there may be no `data`, no `mail` out, no `receipts`, no `service` at all, or nothing
    by the transport that it names."""
    may_cost: bool = False
    """Even once it is over, a vessel may rightly be without that day's message."""
    after_run: bool = False
    """It starts just after the day's run instead of before it."""


def fault(part, prefix="", **traits):
    def register(play):
        FAULTS.append(Fault(prefix + play.__name__, part, contextmanager(play), **traits))

    return register


@contextmanager
def changed(thing, **attributes):
    before = {name: getattr(thing, name) for name in attributes}
    vars(thing).update(attributes)
    yield
    vars(thing).update(before)


@contextmanager
def file_holding(path, text):
    before = path.read_text() if path.exists() else None
    path.write_text(text)
    yield
    path.unlink() if before is None else path.write_text(before)


def at_first(answer, times=1):
    """A server's script that gives an answer the first few times, and then behaves."""
    answers = iter([answer] * times)
    return lambda *_: next(answers, None)


def answering(world, answer, when=""):
    usual = world.erddap.answer
    return changed(world.erddap, answer=lambda target: answer if when in target else usual(target))


@fault("source")
def observations_withdrawn(world):
    with answering(world, erddap.reply(404, "Not Found: Currently unknown datasetID"), "ACSPO"):
        yield


@fault("source")
def redirected(world):
    usual = world.erddap.answer

    def answer(target):
        if target.startswith("/moved"):
            return usual(target.removeprefix("/moved"))
        return erddap.Reply(302, b"", {"Location": urljoin(world.erddap.url, f"/moved{target}")})

    with changed(world.erddap, answer=answer):
        yield


@fault("source", blocks="data")
def every_source_fails(world):
    answers = [
        erddap.reply(503),
        erddap.Reply(200, b"<html>Log in</html>"),
        erddap.Reply(200, bytes(99), manner="cut"),
    ]
    with answering(world, world.random.choice(answers), world.random.choice(["", ".nc"])):
        yield


@fault("source", blocks="data")
def data_late(world):
    with changed(world, publishing=False):
        yield


@fault("smtp", blocks="mail")
def refusal_of_us(world):
    words = world.random.choice(REFUSALS_OF_US)
    with changed(world.smtp, **{world.random.choice(["on_mail", "on_rcpt", "on_data"]): lambda _: words}):
        yield


@fault("smtp", blocks="mail")
def bounce_of_us(world):
    status, words = world.random.choice(
        [
            ("5.1.8", "550 5.1.8 Access denied, bad outbound sender"),
            ("5.0.0", "You have reached a limit for sending mail"),
        ]
    )
    with changed(world, bounce=lambda mail: mail.report("failed", status, words)):
        yield


@fault("smtp", blocks="mail")
def mail_put_off(world):
    step, words = world.random.choice(
        [("on_hello", "421 Closed for now"), ("on_rcpt", "451 4.7.1 Greylisted")]
    )
    with changed(world.smtp, **{step: lambda _: words}):
        yield


@fault("smtp")
def connection_lost_before_the_mail(world):
    step, how = (
        world.random.choice(["on_mail", "on_rcpt", "on_go_ahead"]),
        world.random.choice([DROP] * 4 + [STALL, TRICKLE]),
    )
    with changed(world.smtp, **{step: at_first(how)}):
        yield


@fault("smtp", may_cost=True)
def connection_lost_after_the_mail(world):
    with changed(world.smtp, on_data=at_first(world.random.choice([DROP, KEEP_AND_DROP]), times=2)):
        yield


@fault("smtp", may_cost=True)
def dead_addresses_in_latin_1(world):
    dead = dict.fromkeys(
        ["eva@sea.test", "fe@port.test"], "550 5.1.1 Dirección desconocida".encode("latin-1")
    )
    with changed(world.smtp, on_rcpt=dead.get):
        yield


@fault("smtp", may_cost=True)
def terminal_absent(world):
    def notice(mail):
        if mail.recipient.startswith("422400002"):
            return (
                "From: les@satmailc.com\nSubject: Non-delivery notification\n\n"
                f"Mobile number: 422400002\nReference: {mail.token}\nStatus: failed\nReason: ABS\n"
            )
        return None

    with changed(world, bounce=notice):
        yield


def faults_of(name, *, us, busy, vessel):
    """Register the same faults for one more service, given its own answers for each."""

    def scripted(world, script):
        return changed(world.ways[name].service, on_message=script)

    @fault(name, f"{name}_", blocks=name)
    def takes_nothing(world):
        answer = world.random.choice([*us, *busy])
        with scripted(world, lambda _: answer):
            yield

    @fault(name, f"{name}_", may_cost=True)
    def answer_lost(world):
        with scripted(world, at_first(world.random.choice([KEEP_AND_DROP] * 5 + [DROP] * 4 + [STALL]))):
            yield

    @fault(name, f"{name}_", may_cost=True)
    def vessel_refused(world):
        with scripted(world, at_first(world.random.choice(vessel), times=2)):
            yield


def bot_says(status, words, **parameters):
    return status, json.dumps({"ok": False, "description": words, "parameters": parameters}).encode()


faults_of("directip", us=[-10, -12], busy=[-6], vessel=[-2, -3, -5, -9])
faults_of("rockblock", us=[10, 13], busy=[99, (503, b"")], vessel=[11, 12, 15])
faults_of(
    "telegram",
    us=[bot_says(401, "Unauthorized")],
    busy=[bot_says(429, "Too Many Requests", retry_after=40)],
    vessel=[bot_says(403, "Forbidden: bot was blocked by the user")],
)


@fault("imap", blocks="receipts")
def mailbox_fails(world):
    verb = world.random.choice(["GREETING", "LOGIN", "SELECT", "SEARCH", "FETCH"])
    how = world.random.choice([DROP, "NO Try later"])
    with changed(world.imap, on_command=lambda command: how if command.startswith(verb) else None):
        yield


@fault("imap", blocks="receipts")
def mailbox_trickles(world):
    trickle = at_first(TRICKLE)
    with changed(world.imap, on_command=lambda command: trickle() if command.startswith("SEARCH") else None):
        yield


@fault("imap")
def odd_dialect_and_rubbish(world):
    world.imap.deliver(world.random.randbytes(300))
    with changed(world.imap, reword=world.random.choice([without_uidnext, with_modseq])):
        yield


@fault("home", blocks="receipts")
def bad_notice_pattern_and_stop(world):
    with file_holding(world.folder / "notices.toml", 'heading = ["("]\n'):
        if not world.active:  # or nobody could say when the reply is read
            world.command("STOP")
        yield


@fault("home", blocks="service")
def broken_settings(world):
    with file_holding(world.folder / "frontcast.toml", "broken ="):
        yield


@fault("home", blocks="service")
def records_gone(world):
    world.machine.stop()
    moved = [
        (path, path.rename(world.folder.parent / path.name))
        for path in list(world.folder.glob("frontcast.db*"))
    ]
    yield
    assert not list(world.folder.glob("frontcast.db*")), "the records were made anew"
    for path, kept in moved:
        kept.rename(path)


@fault("home", may_cost=True)
def page_revoked(world):
    with world.open() as home:
        links.revoke(home, *world.ways["page"].keys, by="test")
    yield
    world.join("page")


@fault("home", after_run=True)
def limits_cut(world):
    limits = {"inmarsat-c": 240} | dict.fromkeys(MODEM_LINKS, 100)
    profiles = "".join(f"[{link}]\nlimit = {limit}\nsize = {limit}\n" for link, limit in limits.items())
    with file_holding(world.folder / "links.toml", profiles), changed(world, limits=world.limits | limits):
        yield


@fault("home", after_run=True, may_cost=True)
def advisory_damaged(world):
    def put(data):
        with closing(sqlite3.connect(world.folder / "frontcast.db")) as db, db:
            db.execute("UPDATE blobs SET data = ? WHERE sha256 = ?", [data, digest])

    with closing(sqlite3.connect(world.folder / "frontcast.db")) as db:
        sql = "SELECT sha256, data FROM advisories JOIN blobs ON sha256 = geojson_sha256 ORDER BY id DESC"
        digest, sound = db.execute(sql).fetchone() or ("", b"")
    put(sound[:-9])
    yield
    put(sound)


@fault("machine", may_cost=True)
def clock_ahead(world):
    with changed(world, clock_error=timedelta(days=world.random.choice([1, 3, 400]))):
        world.wait(minutes=1), world.wait(minutes=11)
    yield


@fault("machine", blocks="service")
def switched_off(world):
    world.machine.stop(world.random.choice([signal.SIGTERM, signal.SIGKILL]))
    with changed(world, powered=False):
        yield


@fault("machine", may_cost=True)
def killed_at_a_server(world):
    """As it asks for a file, names a recipient, has handed over a mail, or fetches one."""
    trigger = world.random.choice([".nc", "rcpt", "kept", "FETCH"])
    moments = iter(range(world.random.randrange(1 if trigger == ".nc" else 4), -1, -1))

    def strike(event):
        if trigger in event and next(moments, None) == 0:
            world.machine.kill()

    with changed(world, on_event=strike):
        yield


@fault("machine", may_cost=True)
def killed_at_any_moment(world):
    """Some way into the day's run, or into the sending that follows it."""
    timer = threading.Timer(world.random.expovariate(10), world.machine.kill)
    trigger, armed = world.random.choice([".nc", "rcpt"]), iter([timer])

    def arm(event):
        if trigger in event and next(armed, None):
            world.fuses.append(timer)
            timer.start()

    with changed(world, on_event=arm):
        yield

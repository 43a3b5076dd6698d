"""Working through what has come back, by any transport. What is not understood is kept for the coordinator."""

import functools
import json
import logging
import sqlite3
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from ...config import FrontcastError, SettingsError
from ...config.errors import described
from ...config.notices import NoticePatterns, load_notices, shipped_notices
from ...config.phrases import Phrase, cause, joined, to_json
from ...config.transports import MAIL, TRANSPORTS
from ...intake.files import encodable
from ..home import Home
from ..outgoing.refusals import Refusal, weigh
from ..progress import Work
from ..store.records import load_blob
from ..transports.deadlines import Stopped
from ..transports.heard import Incoming
from ..transports.mail.mailboxes import was_junk
from ..transports.mail.receipts import MAX_MAIL_BYTES, Mail, read_mail
from ..transports.mail.transport import MailTransport
from ..transports.protocol import transport
from . import junk
from .matching import apply_pickup, apply_receipts
from .replies import VesselMail, sender_of

log = logging.getLogger(__name__)

MailKind = Literal["receipt", "unmatched", "reply", "auto-reply", "repeat", "other", "unreadable"]


@dataclass(slots=True)
class Collected:
    """What a round of fetching and reading came to."""

    kinds: Counter[MailKind] = field(default_factory=Counter)
    unfetched: dict[str, str] = field(default_factory=dict)
    """Why each transport could not be asked for news."""
    waiting: str = ""
    """Why some of what is stored has not been acted on."""

    @property
    def trouble(self) -> str:
        return joined(" ", filter(None, [*self.unfetched.values(), self.waiting]))


def collect(home: Home, work: Work | None = None, transports: Collection[str] = TRANSPORTS) -> Collected:
    """Fetch what is new on each transport, and act on it. One that fails holds up no other."""
    stop, unfetched = (work or Work()).stop, {}
    for name in transports:
        try:
            if name == MAIL:
                MailTransport().poll(home, stop, functools.partial(junk.concerns_us, home))
            elif home.standing(name) == "live":
                transport(name).poll(home, stop)
        except FrontcastError as error:
            unfetched[name] = cause(error)
        except Stopped:
            break
    collected = work_through(home, work, transports)
    return Collected(collected.kinds, unfetched, collected.waiting)


def with_news(home: Home) -> set[str]:
    """The transports from which something is stored that has not been acted on."""
    return {name or MAIL for (name,) in home.db.execute("SELECT transport FROM mails WHERE kind = 'new'")}


def work_through(home: Home, work: Work | None = None, transports: Collection[str] = TRANSPORTS) -> Collected:
    """Act once on each stored item that has not been acted on. One that a wrong setting blocks stays new."""
    collected, patterns, stop = Collected(), None, (work or Work()).stop
    try:
        patterns = load_notices(home.own_file("notices.toml")) if MAIL in transports else None
    except FrontcastError as error:
        collected.waiting = Phrase(
            "Inmarsat-C notices wait unread until this is mended. %(error)s", error=error
        )
    sql = f"SELECT id, ifnull(transport, '{MAIL}'), sha256, rehearsal, whole FROM mails WHERE kind = 'new'"
    items, sessions = [], []
    for mail_id, name, digest, rehearsed, whole in home.db.execute(sql).fetchall():
        if stop.is_set() or name not in transports:
            continue
        items.append(item := _Item(home, mail_id, name, bool(rehearsed)))
        if mail := item.read(digest, shipped_notices() if rehearsed else patterns, whole=whole):
            if mail.session:  # last, since a session quotes a number that the gateway's answer gives
                sessions.append((item, mail))
            else:
                item.act(mail)
    weigh(home, [bounce for item in items for bounce in item.bounces])
    for item, mail in sessions:
        if not stop.is_set():
            item.act(mail)
    for item in items:
        collected.kinds.update(item.filed)
        collected.waiting = collected.waiting or item.trouble
    return collected


@dataclass
class _Item:
    """One stored mail, frame or call. Whatever goes wrong with it, it is set aside and the next one is read."""

    home: Home
    id: int
    transport: str
    rehearsal: bool
    filed: list[MailKind] = field(default_factory=list)
    bounces: list[Refusal] = field(default_factory=list)
    trouble: str = ""

    def read(self, digest: str, patterns: NoticePatterns | None, *, whole: bool) -> Incoming | None:
        try:
            if self.transport != MAIL:
                return transport(self.transport).read(load_blob(self.home.db, digest))
            if whole:
                return self._read(load_blob(self.home.db, digest), patterns)
            self._file(
                "unreadable",
                None,
                Phrase("It is over %(limit)s MB, and only its start is kept.", limit=MAX_MAIL_BYTES // 10**6),
            )
        except Exception as error:
            self._give_up(None, error)
        return None

    def _read(self, raw: bytes, patterns: NoticePatterns | None) -> Mail | None:
        """The mail, read. The home's own patterns never see a vessel's mail, so no mistake in them can hide a STOP.

        Without patterns, a mail that may be a land station's notice gives None, and stays new.
        """
        mail = read_mail(raw)
        if patterns is shipped_notices() or (not mail.automatic and sender_of(self.home, mail)):
            return mail
        if patterns is not None:
            return read_mail(raw, patterns)
        named = [finding.recipient for finding in mail.findings]
        needs_none = junk.names_a_modem(mail) or all("@" in each and not each[:9].isdigit() for each in named)
        return mail if needs_none else None

    def act(self, mail: Incoming) -> None:
        try:
            self._act(mail)
        except Exception as error:
            self._give_up(mail, error)

    def _give_up(self, mail: Incoming | None, error: Exception) -> None:
        if isinstance(error, sqlite3.OperationalError):
            raise error  # the disk or a lock is at fault, and the mail stays new
        log.debug("Mail %d could not be acted on", self.id, exc_info=True)
        self.filed.clear()
        self.bounces.clear()
        if isinstance(error, SettingsError):
            self.trouble = cause(error)
            return
        self._file("unreadable", mail, described(error))

    def _act(self, mail: Incoming) -> None:
        home = self.home
        receipts = [f for f in mail.findings if f.outcome not in ("auto-reply", "not-a-receipt")]
        vessel = None if receipts or mail.automatic else sender_of(home, mail, self.transport)
        if isinstance(mail, Mail) and was_junk(home, self.id) and not junk.is_vouched_for(home, mail, vessel):
            note = Phrase("It was in the Junk folder and may be forged, so nothing was done.")
            self._file("other", mail, note, vessel.id if vessel else None)
            return
        from_sea = None
        if vessel is not None and not self._is_repeat(mail, vessel.id):
            from_sea = VesselMail(home, self.id, mail, vessel, self.transport)
            from_sea.prepare()
        with home.transaction():
            if not home.db.execute("SELECT 1 FROM mails WHERE id = ? AND kind = 'new'", [self.id]).fetchone():
                return  # another process was quicker
            if receipts:
                matched, self.bounces = apply_receipts(
                    home, self.id, mail, receipts, rehearsal=self.rehearsal
                )
                if matched:
                    self._file("receipt", mail, "")
                else:
                    self._file("unmatched", mail, Phrase("It matches no message."))
            elif from_sea is not None:
                if mail.session:
                    apply_pickup(home, self.id, mail.session, rehearsal=self.rehearsal)
                from_sea.obey()
                self._file("reply", mail, joined(" ", from_sea.notes), from_sea.vessel.id)
            elif vessel is not None:
                self._file("repeat", mail, "", vessel.id)
            elif any(finding.outcome == "auto-reply" for finding in mail.findings[:1]):
                self._file("auto-reply", mail, "")
            else:
                self._file(
                    "other", mail, Phrase("It is no receipt, and does not come from one registered vessel.")
                )

    def _is_repeat(self, mail: Incoming, vessel_id: int | None) -> bool:
        """Whether this reply has come before, perhaps by another route and so with different bytes."""
        sql = "SELECT 1 FROM mails WHERE vessel_id = ? AND identity = ? AND kind = 'reply' AND rehearsal = ?"
        return bool(self.home.db.execute(sql, [vessel_id, _identity(mail), self.rehearsal]).fetchone())

    def _file(self, kind: MailKind, mail: Incoming | None, detail: str, vessel_id: int | None = None) -> None:
        """Record what the mail turned out to be. A mail with a `detail` waits for the coordinator to read it."""
        texts = (mail.sender, mail.subject, _identity(mail), detail) if mail else ("", "", None, detail)
        phrase = encodable(json.dumps(to_json(detail), ensure_ascii=False)) if detail else None
        changed = self.home.db.execute(
            """UPDATE mails SET kind = ?, sender = ?, subject = ?, identity = ?, detail = ?, detail_phrase = ?,
               needs_reading = ?, vessel_id = ifnull(?, vessel_id) WHERE id = ? AND kind = 'new'""",
            [
                kind,
                *(text and encodable(text)[:500] for text in texts),
                phrase,
                bool(detail),
                vessel_id,
                self.id,
            ],
        )
        self.filed += [kind] * changed.rowcount


def _identity(mail: Incoming) -> str | None:
    if (session := mail.session) and session.succeeded and session.at:
        return f"{session.imei} {session.momsn} {session.mtmsn} {session.at}"
    return mail.message_id or None

"""Fetching mail from IMAP or a Maildir, Junk included. Each mail is stored before it is marked as read."""

import logging
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ....config.mail import Server
from ....config.transports import MAIL
from ...home import Home
from ...store.records import read_mark, write_mark
from .. import evidence
from ..deadlines import Deadline
from .imap import JUNK_FOLDER, RefusedCommandError, Session, imap_session
from .receipts import MAX_MAIL_BYTES
from .servers import MailServerError

log = logging.getLogger(__name__)

_KEPT_OF_OVERSIZED_BYTES = 64_000
_SEEN = "!2,S" if os.name == "nt" else ":2,S"


def store_mail(home: Home, raw: bytes, *, rehearsal: bool, whole: bool = True, junk: bool = False) -> int:
    """Archive a mail for the inbox to work through. The same bytes are kept once. Returns its id."""
    with home.transaction():
        is_new = evidence.find(home, raw) is None
        mail_id = evidence.keep(home, MAIL, raw, rehearsal=rehearsal, whole=whole)
        if junk and is_new:
            write_mark(home.db, f"mail {mail_id} was found in", "Junk")
        return mail_id


def was_junk(home: Home, mail_id: int) -> bool:
    return read_mark(home.db, f"mail {mail_id} was found in") is not None


@dataclass(frozen=True, slots=True)
class Fetcher:
    """One visit to a home's mailboxes. Its methods raise MailServerError, and Stopped once `stop` is set."""

    home: Home
    rehearsal: bool
    stop: threading.Event
    concerns_us: Callable[[bytes], bool]
    """Chooses what to keep from a Junk folder, since nothing is ever removed from the archive."""

    def maildir(self, folder: Path) -> None:
        if not (folder / "new").is_dir():
            raise MailServerError(
                "%(folder)s is not a Maildir: it has no `new` folder. Check `maildir` under [mail].",
                folder=folder,
            )
        for each in (folder, *(inner for inner in folder.glob(".*") if JUNK_FOLDER.fullmatch(inner.name))):
            for path in sorted(each.glob("new/[!.]*")):
                if not self.stop.is_set():
                    self._take_file(path, junk=each != folder)

    def _take_file(self, path: Path, *, junk: bool) -> None:
        try:
            with path.open("rb") as file:
                self._keep(file.read(MAX_MAIL_BYTES + 1), junk=junk)
            (path.parents[1] / "cur").mkdir(exist_ok=True)
            path.rename(path.parents[1] / "cur" / (path.name + _SEEN))
        except FileNotFoundError:
            pass  # another process has taken it
        except OSError as error:
            log.warning("%s was passed over: %s.", path, error.strerror)

    def imap(self, server: Server) -> None:
        mail = self.home.settings.mail
        with imap_session(self.home, server, Deadline(mail.timeout_seconds, self.stop)) as session:
            refusals = self._take_folder(session, f"imap {server} {mail.imap_folder}", junk=False)
            for folder in session.each_junk_folder():
                refusals += self._take_folder(session, f"imap {server} {folder.decode('latin-1')}", junk=True)
            if refusals:
                raise refusals[0]

    def _take_folder(self, session: Session, name: str, *, junk: bool) -> list[RefusedCommandError]:
        """Fetch what is unread, and what is new since the last visit even if someone has opened it.

        A mail that the server will not give up is set aside: it is asked for last on each later visit, until
        somebody deletes it.
        """
        db, mark = self.home.db, f"{name} {session.uidvalidity}"
        first_new = int(read_mark(db, mark) or max(session.uids("UID *"), default=0) + 1)
        newer = [uid for uid in session.uids(f"UID {first_new}:*") if uid >= first_new]
        noted = list(map(int, (read_mark(db, f"{mark} set aside") or "").split()))
        aside = [uid for uid in noted if uid in session.uids(f"UID {uid}")]
        refusals = []
        try:
            for uid in [*sorted({*session.uids("UNSEEN"), *newer}.difference(aside)), *aside]:
                aside = [*(other for other in aside if other != uid), uid]
                try:
                    self._take_mail(session, uid, junk=junk)
                    aside.pop()
                except RefusedCommandError as refusal:
                    refusals.append(refusal)
                first_new = max(first_new, uid + 1)
        finally:
            with self.home.transaction():
                write_mark(db, mark, str(first_new))
                if aside != noted:
                    write_mark(db, f"{mark} set aside", " ".join(map(str, aside)))
        return refusals

    def _take_mail(self, session: Session, uid: int, *, junk: bool) -> None:
        size = session.size(uid) or 0
        most = MAX_MAIL_BYTES + 1 if size <= MAX_MAIL_BYTES else _KEPT_OF_OVERSIZED_BYTES
        if (raw := session.fetch(uid, most, expected_bytes=min(size, most))) is not None:
            self._keep(raw, size, junk=junk)
            session.mark_as_read(uid)

    def _keep(self, raw: bytes, size: int = 0, *, junk: bool) -> None:
        whole = max(size, len(raw)) <= MAX_MAIL_BYTES
        if not junk or (whole and self.concerns_us(raw)):
            kept = raw if whole else raw[:_KEPT_OF_OVERSIZED_BYTES]
            store_mail(self.home, kept, rehearsal=self.rehearsal, whole=whole, junk=junk)

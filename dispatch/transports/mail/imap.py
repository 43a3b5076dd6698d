"""One connection to an IMAP server (RFC 3501). It asks for little, since servers differ in all the rest."""

import contextlib
import imaplib
import re
import socket
import ssl
from collections.abc import Callable, Iterator
from typing import Any

from imap_tools.imap_utf7 import utf7_encode

from ....config import FrontcastError
from ....config.home_folder import SETTINGS_FILE
from ....config.mail import Server
from ...home import Home
from ..deadlines import Deadline, Stopped
from .login import Login, find_login
from .servers import MailServerError, server_words, tls_context, unusable

JUNK_FOLDER = re.compile(r"(inbox)?[./]?(junk( ?e-?mail)?|spam|bulk( mail)?|correo no deseado|lixo.*)", re.I)
"""The usual names, for a server that does not mark its Junk folder as RFC 6154 says."""

_SLOWEST_BYTES_A_SECOND = 20_000  # a large mail gets more time than the other steps
_GOODBYE_SECONDS = 5
_LISTED = re.compile(rb'\(([^)]*)\) +(?:"(?:[^"\\]|\\.)*"|NIL) +(.+)', re.I)


class RefusedCommandError(imaplib.IMAP4.error):
    """The server said no, and the connection is still good."""


class _Client(imaplib.IMAP4):
    """imaplib's client, made before it connects, so that another thread can cut it off at any step."""

    def __init__(self, server: Server, tls: ssl.SSLContext | None, seconds: float) -> None:
        self._server, self._tls, self._seconds, self._is_cut = server, tls, seconds, False

    def connect(self) -> None:
        super().__init__(self._server.host, self._server.port, self._seconds)

    def _create_socket(self, timeout: float) -> socket.socket:
        sock = socket.create_connection((self.host, self.port), timeout)
        if self._tls is not None:
            sock = self._tls.wrap_socket(sock, server_hostname=self.host)
        if self._is_cut:
            sock.close()
            raise ConnectionAbortedError
        return sock

    def cut(self) -> None:
        self._is_cut = True
        with contextlib.suppress(AttributeError, OSError):
            socket.socket.shutdown(self.sock, socket.SHUT_RDWR)  # first: it wakes a thread that is reading
        with contextlib.suppress(AttributeError, OSError):
            self.shutdown()


class Session:
    """A logged-in connection, on which every command has a deadline."""

    def __init__(self, client: _Client, deadline: Deadline) -> None:
        self._client, self._deadline = client, deadline
        self.folder = b""
        """The open folder, quoted as the server spells it."""
        self.uidvalidity = ""
        self.withheld: list[RefusedCommandError] = []
        self._is_empty = False

    def ask(self, command: Callable[..., Any], *arguments: Any, more_seconds: float = 0) -> list[Any]:
        try:
            status, data = self._deadline.call(lambda: command(*arguments), more_seconds=more_seconds)
        except imaplib.IMAP4.error as error:
            raise (
                error if isinstance(error, imaplib.IMAP4.abort) else RefusedCommandError(*error.args)
            ) from None
        if status != "OK":
            raise RefusedCommandError(data[-1])
        return [item for item in data if item is not None]

    def select(self, folder: bytes) -> None:
        counts = self.ask(self._client.select, folder)
        validity = self._client.response("UIDVALIDITY")[1][-1] or b""
        self.folder, self.uidvalidity = folder, "".join(map(str, _numbers(validity)))
        self._is_empty = counts[-1:] == [b"0"]

    def each_junk_folder(self) -> Iterator[bytes]:
        """Open each in turn. One that the server withholds is no fault of the inbox, and is noted in `withheld`."""
        folders = []
        try:
            folders = self._junk_folders()
        except RefusedCommandError as refusal:
            self.withheld.append(refusal)
        for folder in folders:
            try:
                self.select(folder)
            except RefusedCommandError as refusal:
                self.withheld.append(refusal)
            else:
                yield folder

    def _junk_folders(self) -> list[bytes]:
        """The names of the Junk folders, quoted for `select`. The open folder is not among them."""
        found = []
        for item in self.ask(self._client.list):
            line = item[0].rpartition(b"{")[0] + _quoted(item[1]) if isinstance(item, tuple) else item
            if listed := _LISTED.match(line):
                marks, name = listed[1].lower().split(), listed[2].strip()
                name = name if name.startswith(b'"') else _quoted(name)
                is_junk = rb"\junk" in marks or JUNK_FOLDER.fullmatch(name[1:-1].decode("latin-1"))
                if is_junk and rb"\noselect" not in marks and name != self.folder:
                    found.append(name)
        return found

    def uids(self, criteria: str) -> list[int]:
        lines = [] if self._is_empty else self.ask(self._client.uid, "SEARCH", criteria)
        return [uid for line in lines if isinstance(line, bytes) for uid in _numbers(line)]

    def size(self, uid: int) -> int | None:
        """A mail's size in bytes, or None where the server does not say."""
        lines = self.ask(self._client.uid, "FETCH", str(uid), "(RFC822.SIZE)")
        size = re.search(rb"RFC822\.SIZE (\d+)", b" ".join(x for x in lines if isinstance(x, bytes)), re.I)
        return int(size[1]) if size else None

    def fetch(self, uid: int, most_bytes: int, *, expected_bytes: int) -> bytes | None:
        """The start of a mail, byte for byte, or None if it has gone. It stays unread."""
        parts = self.ask(
            *(self._client.uid, "FETCH", str(uid), f"(BODY.PEEK[]<0.{most_bytes}>)"),
            more_seconds=expected_bytes / _SLOWEST_BYTES_A_SECOND,
        )
        return next((part[1] for part in parts if isinstance(part, tuple)), None)

    def mark_as_read(self, uid: int) -> None:
        self.ask(self._client.uid, "STORE", str(uid), "+FLAGS.SILENT", r"(\Seen)")


@contextlib.contextmanager
def imap_session(home: Home, server: Server, deadline: Deadline | None = None) -> Iterator[Session]:
    """An encrypted, logged-in connection with `imap_folder` open. Any fault on it becomes a MailServerError."""
    mail = home.settings.mail
    deadline = deadline or Deadline(mail.timeout_seconds)
    login = find_login(home, server, deadline)
    if login is None:
        raise MailServerError(
            "IMAP needs a login. Set `username` under [mail] in %(settings_file)s.",
            settings_file=SETTINGS_FILE,
        )
    client = _Client(server, tls_context(home) if server.implicit_tls else None, deadline.seconds)
    session = Session(client, deadline)
    try:
        deadline.call(client.connect)
        if not server.implicit_tls and ("STARTTLS" in client.capabilities or not server.loopback):
            session.ask(client.starttls, tls_context(home))
        _log_in(session, client, server, login)
        try:
            session.select(_quoted(utf7_encode(mail.imap_folder)))
        except RefusedCommandError as error:
            raise MailServerError(
                "The folder '%(imap_folder)s' on %(server)s cannot be opened (%(said)s). Correct `imap_folder` "
                "under [mail], and check that the mailbox may use IMAP.",
                server=server,
                imap_folder=mail.imap_folder,
                said=server_words(error, login.secret),
            ) from None
        yield session
        with contextlib.suppress(imaplib.IMAP4.error, OSError, Stopped):
            Deadline(min(deadline.seconds, _GOODBYE_SECONDS), deadline.stop).call(client.logout)
    except FrontcastError:
        raise
    except (imaplib.IMAP4.error, OSError, ValueError) as error:
        raise unusable(server, server_words(error, login.secret)) from None
    finally:
        client.cut()


def _log_in(session: Session, client: _Client, server: Server, login: Login) -> None:
    try:
        if login.oauth:  # a second challenge carries the error, and takes an empty answer
            answers = iter([f"user={login.username}\1auth=Bearer {login.secret}\1\1".encode()])
            session.ask(client.authenticate, "XOAUTH2", lambda _: next(answers, b""))
        elif (login.username + login.secret).isascii():
            session.ask(client.login, _quoted(login.username.encode()).decode(), login.secret)
        else:  # LOGIN takes only ASCII
            session.ask(
                client.authenticate, "PLAIN", lambda _: f"\0{login.username}\0{login.secret}".encode()
            )
    except RefusedCommandError as error:
        raise login.refused(server, server_words(error, login.secret)) from None


def _numbers(line: bytes) -> list[int]:
    """The numbers of an answer, without what extensions add in brackets."""
    return [int(word) for word in line.partition(b"(")[0].split() if word.isdigit()]


def _quoted(name: bytes) -> bytes:
    return b'"' + re.sub(rb'["\\]', rb"\\\g<0>", name) + b'"'

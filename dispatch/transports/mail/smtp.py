"""One connection to a mail server, and what each way of failing means for the mail in hand."""

import asyncio
import contextlib
import re
import socket
import ssl
import threading
from dataclasses import dataclass

import aiosmtplib

from ....config.home_folder import SETTINGS_FILE
from ....config.mail import Server
from ...home import Home
from ..deadlines import GRACE_SECONDS, Deadline, Stopped
from ..protocol import CALLED_OFF, Connection, Consignment, HandOver, Result
from .blame import blame_for_reply
from .login import Login, find_login
from .servers import MailServerError, server_words, tls_context, unusable

_MAILS_A_CONNECTION = 25  # fewer logins than one each, yet no connection lives long enough to go bad
_GOODBYE_SECONDS = 5
_FAULTS = (aiosmtplib.SMTPException, OSError, Stopped)


@dataclass(frozen=True, slots=True)
class SmtpRoute:
    """How to reach the server that sends."""

    server: Server
    login: Login | None
    tls: ssl.SSLContext | None
    deadline: Deadline
    our_name: str = "[127.0.0.1]"
    """For EHLO. Left to itself, aiosmtplib asks the DNS on every connection."""

    @classmethod
    def of(cls, home: Home, server: Server, stop: threading.Event | None = None) -> "SmtpRoute":
        deadline = Deadline(home.settings.mail.timeout_seconds, stop or threading.Event())
        login = find_login(home, server, deadline)
        plain = server.loopback and not server.implicit_tls and login is None
        names = (home.sender.rpartition("@")[2], socket.gethostname())
        name = next((n for n in names if re.fullmatch(r"[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+", n)), "[127.0.0.1]")
        return cls(server, login, None if plain else tls_context(home), deadline, name)


class SmtpConnection(Connection):
    """A connection that is opened on demand, and dropped after any fault, since its state is then unknown."""

    def __init__(self, route: SmtpRoute) -> None:
        self._route, self._step = route, route.deadline.wait_for
        self._client: aiosmtplib.SMTP | None = None
        self._mails = 0

    @property
    def offers_reports(self) -> bool:
        return self._client is not None and self._client.supports_extension("dsn")

    async def open(self) -> None:
        """Make sure of a live, encrypted, logged-in connection, or raise MailServerError or Stopped."""
        if self._client is not None and self._client.is_connected and self._mails < _MAILS_A_CONNECTION:
            return
        await self.close()
        server, login, tls = self._route.server, self._route.login, self._route.tls
        client = aiosmtplib.SMTP(
            hostname=server.host,
            port=server.port,
            local_hostname=self._route.our_name,
            use_tls=server.implicit_tls,
            start_tls=False,
            tls_context=tls,
            timeout=None,
        )
        try:
            await self._step(client.connect())
            await self._step(client.ehlo())
            if tls is not None and not server.implicit_tls:
                await self._encrypt(client)
            if login is not None:
                log_in = client.auth_xoauth2 if login.oauth else client.login
                await self._step(log_in(login.username, login.secret))
        except BaseException as error:
            _drop(client)
            if login is not None and isinstance(error, aiosmtplib.SMTPAuthenticationError):
                raise login.refused(server, self._words(error)) from None
            if isinstance(error, aiosmtplib.SMTPException | OSError | ValueError):
                raise unusable(server, self._words(error)) from None
            raise
        self._client, self._mails = client, 0

    async def _encrypt(self, client: aiosmtplib.SMTP) -> None:
        if client.supports_extension("starttls"):
            await self._step(client.starttls())
            await self._step(client.ehlo())
        elif not self._route.server.loopback:
            raise MailServerError(
                "The mail server %(server)s offers no encryption, so nothing was sent. Use its STARTTLS port "
                "(smtp://host:587) or its TLS port (smtps://host:465).",
                server=self._route.server,
            )

    async def try_sender(self, sender: str) -> None:
        """Offer an address to send from, and no mail. Raises MailServerError if the server will not have it."""
        assert self._client is not None
        try:
            await self._step(self._client.mail(sender))
            await self._step(self._client.rset())
        except (aiosmtplib.SMTPException, OSError) as error:
            raise sender_refused(sender, self._words(error)) from None

    async def send(self, consignment: Consignment, hand_over: HandOver) -> Result:
        delivery = consignment.delivery
        sender, recipient, token = delivery.sender, delivery.recipient, delivery.token
        client, reports, handed_over = self._client, self.offers_reports, False
        assert client is not None
        self._client, self._mails = None, self._mails + 1
        try:
            await self._step(client.mail(sender, options=["RET=HDRS", f"ENVID={token}"] if reports else []))
            try:
                await self._step(
                    client.rcpt(recipient, options=["NOTIFY=SUCCESS,FAILURE,DELAY"] if reports else [])
                )
            except ValueError as error:
                return Result("refused", self._words(error), "address")
            # aiosmtplib's own `data` does not tell a fault before the server's 354 from one after it.
            _expect(354, await self._step(client.execute_command(b"DATA")))
            if client.protocol is None or not client.is_connected:
                raise aiosmtplib.SMTPServerDisconnected("Connection lost")
            if not (handed_over := hand_over()):
                return CALLED_OFF
            reply = await self._step(
                _transmit(client.protocol, consignment.wire), grace_seconds=GRACE_SECONDS
            )
            _expect(250, reply)
            self._client = client
            return Result("accepted", self._words(f"{reply.code} {reply.message}"))
        except _FAULTS as error:
            return _judged(error, self._words(error), handed_over=handed_over)
        finally:
            if self._client is None:
                _drop(client)

    async def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with contextlib.suppress(*_FAULTS):
                await self._step(client.execute_command(b"QUIT", timeout=_GOODBYE_SECONDS))
            _drop(client)

    def _words(self, said: object) -> str:
        if isinstance(said, aiosmtplib.SMTPResponseException):
            said = f"{said.code} {said.message}"
        elif isinstance(said, Exception) and isinstance(said.__cause__, ConnectionRefusedError):
            said = said.__cause__
        return server_words(said, self._route.login.secret if self._route.login else None)


def sender_refused(sender: str, said: str) -> MailServerError:
    return MailServerError(
        "The mail server will not send for %(sender)s (%(said)s). Check `sender` and `username` under"
        " [mail] in %(settings_file)s.",
        sender=sender,
        said=said,
        settings_file=SETTINGS_FILE,
    )


async def _transmit(protocol: aiosmtplib.protocol.SMTPProtocol, mail: bytes) -> aiosmtplib.SMTPResponse:
    """Write a mail as RFC 5321, 4.5.2 has it, and read the server's answer."""
    if not mail.count(b"\r") == mail.count(b"\n") == mail.count(b"\r\n") or not mail.endswith(b"\n"):
        mail = b"\r\n".join([*mail.splitlines(), b""])
    protocol.write(mail.replace(b"\n.", b"\n..") + b".\r\n")  # it starts with a header, and so with no dot
    return await protocol.read_response()


def _expect(code: int, reply: aiosmtplib.SMTPResponse) -> None:
    if reply.code != code:
        raise aiosmtplib.SMTPDataError(reply.code, reply.message)


def _drop(client: aiosmtplib.SMTP) -> None:
    """Close at once: a polite TLS shutdown would outlive the event loop, and leak its socket."""
    if isinstance(client.transport, asyncio.WriteTransport):
        client.transport.abort()
    client.close()


def _judged(error: Exception, said: str, *, handed_over: bool) -> Result:
    refusals = (aiosmtplib.SMTPSenderRefused, aiosmtplib.SMTPRecipientRefused, aiosmtplib.SMTPDataError)
    if not isinstance(error, refusals) or not 400 <= error.code < 600:
        return Result("uncertain" if handed_over else "deferred", said)
    if error.code < 500:
        return Result("deferred", said)
    if isinstance(error, aiosmtplib.SMTPSenderRefused):
        return Result("refused", said, "sender")
    to_recipient = isinstance(error, aiosmtplib.SMTPRecipientRefused)
    return Result("refused", said, blame_for_reply(said, to_recipient=to_recipient))

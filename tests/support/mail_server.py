"""A real SMTP server on loopback whose answers a test can script."""

import asyncio
import email
import email.policy
import ssl
import subprocess
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field

from aiosmtpd.smtp import SMTP

from frontcast.dispatch.transports.mail.stand_in import ReportingSMTP

DROP = "drop the connection"
KEEP_AND_DROP = "keep the mail, and drop the connection without answering"
KEEP_AND_STALL = "keep the mail, and never answer"
STALL = "never answer"
TRICKLE = "begin an answer, and add to it for ever"

# Each of these refuses us, whoever the recipient. The last two give no sign of it in their code or words.
REFUSALS_OF_US = (
    "550 Rate limit exceeded, try again in an hour",
    "554 5.2.252 SendAsDenied; office@coop.test not allowed to send as frontcast@coop.test",
    "550 5.2.251 Sender throttled due to continuous errors",
    "550 5.1.8 Access denied, bad outbound sender",
    "550 5.4.5 Daily user sending limit exceeded",
    "550 Konto gesperrt",
    "554 5.7.1 Cuenta en revisión".encode("latin-1"),
)


@dataclass
class Received:
    recipient: str
    raw: bytes
    options: list

    @property
    def mail(self):
        return email.message_from_bytes(self.raw, policy=email.policy.default)

    @property
    def token(self):
        return self.mail["Message-ID"][1:].partition("@")[0]

    @property
    def payload(self):
        return next(self.mail.iter_attachments(), self.mail).get_payload(decode=True)

    def report(self, action="delivered", status="2.0.0", said=""):
        """The delivery report that a server would return for this mail."""
        diagnosis = f"Diagnostic-Code: smtp; {said}\n" if said else ""
        return (
            f"From: MAILER-DAEMON@mail.test\nSubject: Report\nMessage-ID: <{action}.{self.token}@mail.test>\n"
            'Content-Type: multipart/report; report-type=delivery-status; boundary="b"\n\n'
            "--b\nContent-Type: message/delivery-status\n\n"
            f"Reporting-MTA: dns; mail.test\nOriginal-Envelope-Id: {self.token}\n\n"
            f"Final-Recipient: rfc822; {self.recipient}\nAction: {action}\nStatus: {status}\n{diagnosis}\n--b--\n"
        ).encode()


@dataclass
class Mailbox:
    """A server's script and its record. Each `on_` gives None to accept, a reply, or one of the faults above.

    A reply in bytes is sent as it is. `on_mail` takes the sender, and the later steps the recipient.
    """

    port: int = 0
    received: list = field(default_factory=list)
    on_hello: object = lambda name: None
    on_mail: object = lambda sender: None
    on_rcpt: object = lambda recipient: None
    on_go_ahead: object = lambda recipient: None
    """Asked at DATA, before the 354 that invites the mail."""
    on_data: object = lambda recipient: None
    """Asked once the whole mail has come."""
    when_kept: object = lambda received: None
    """Told of each mail that is kept, so that a test can return its `report`."""
    delay_seconds: float = 0
    connections: set = field(default_factory=set)
    most_at_once: int = 0
    _at_once: int = 0

    @property
    def url(self):
        return f"smtp://127.0.0.1:{self.port}"

    async def handle_EHLO(self, server, session, envelope, name, responses):
        if answer := await _played(server, self.on_hello(name)):
            return [answer]
        session.host_name = name
        return responses

    async def handle_MAIL(self, server, session, envelope, address, options):
        if answer := await _played(server, self.on_mail(address)):
            return answer
        envelope.mail_from = address
        envelope.mail_options += options
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if answer := await _played(server, self.on_rcpt(address)):
            return answer
        envelope.rcpt_tos.append(address)
        envelope.rcpt_options += options
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        answer = self.on_data(envelope.rcpt_tos[0])
        if answer in (None, KEEP_AND_DROP, KEEP_AND_STALL):
            options = envelope.mail_options + envelope.rcpt_options
            self.received.append(Received(envelope.rcpt_tos[0], envelope.content, options))
            self.when_kept(self.received[-1])
        self._at_once += 1
        self.most_at_once = max(self.most_at_once, self._at_once)
        try:
            await asyncio.sleep(self.delay_seconds)
            return await _played(server, answer) or "250 2.0.0 OK"
        finally:
            self._at_once -= 1


async def _played(server, answer):
    """Act out a fault. aiosmtpd cancels this when the client leaves."""
    if answer in (DROP, KEEP_AND_DROP):
        server.transport.abort()
    while answer in (DROP, KEEP_AND_DROP, STALL, KEEP_AND_STALL, TRICKLE):
        if answer == TRICKLE:
            await server.push("250-still here")
        await asyncio.sleep(0.05)
    return answer


class _GoAhead:
    async def smtp_DATA(self, arg):
        recipients = self.envelope.rcpt_tos
        if recipients and (answer := await _played(self, self.event_handler.on_go_ahead(recipients[0]))):
            return await self.push(answer)
        return await super().smtp_DATA(arg)


@contextmanager
def smtp_server(*, reports=True, implicit_tls=None, mailbox=None, **options):
    mailbox, loop = mailbox or Mailbox(), asyncio.new_event_loop()

    class Scripted(_GoAhead, ReportingSMTP if reports else SMTP):
        pass

    def connection():
        protocol = Scripted(mailbox, hostname="mail.test", loop=loop, **options)
        mailbox.connections.add(protocol)
        return protocol

    async def shut():
        listener.close()
        for protocol in mailbox.connections:
            if protocol.transport:
                protocol.transport.abort()
        await asyncio.sleep(0.01)
        for task in (tasks := asyncio.all_tasks() - {asyncio.current_task()}):
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    listener = loop.run_until_complete(loop.create_server(connection, "127.0.0.1", 0, ssl=implicit_tls))
    mailbox.port = listener.sockets[0].getsockname()[1]
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield mailbox
    finally:
        asyncio.run_coroutine_threadsafe(shut(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def make_certificate(folder):
    """A self-signed certificate for this machine: its file, its key's file, and a server's context."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=localhost"
    names = ["-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"]
    subprocess.run(
        [*command.split(), *names, "-out", certificate, "-keyout", key], check=True, capture_output=True
    )
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    return certificate, key, context

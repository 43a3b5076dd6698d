"""Mail's stand-in: a real SMTP server on loopback, in place of the mail server and every link behind it.

It holds each mail to its link's rules, keeps what the vessel would get under `rehearsal/vessels`,
and leaves the receipts that would come back in the Maildir `rehearsal/inbox`.
"""

import asyncio
import email
import email.policy
import mailbox
import re
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from email.message import EmailMessage
from typing import cast

from aiosmtpd.smtp import SMTP, Envelope, Session

from ....config import FrontcastError
from ....config.alphabets import CHARACTERS
from ....config.formats import Format
from ....config.links import Link
from ....config.mail import Server
from ...home import Home
from ...outgoing import deliveries
from ..deadlines import Deadline
from ..rehearsal import inbox_folder, receive
from . import rehearsal_receipts
from .smtp import SmtpRoute


@asynccontextmanager
async def rehearsal_gateway(home: Home) -> AsyncIterator[SmtpRoute]:
    """Serve on a free port of this machine, in the running event loop."""
    gateway = _Gateway(home)
    listener = await asyncio.get_running_loop().create_server(
        lambda: ReportingSMTP(gateway, hostname="rehearsal.invalid"), "127.0.0.1", 0
    )
    async with listener:
        yield SmtpRoute(
            Server("smtp", "127.0.0.1", listener.sockets[0].getsockname()[1]), None, None, Deadline(60)
        )


class ReportingSMTP(SMTP):
    """An SMTP server that takes the parameters of RFC 3461, which aiosmtpd's own refuses.

    It offers them, and leaves them to the handler.
    """

    async def push(self, status: str | bytes) -> None:
        if status == "250 HELP":
            await super().push("250-DSN")
        await super().push(status)  # type: ignore[type-var]

    def _getparams(self, params: Sequence[str]) -> dict[str, str | bool] | None:
        return super()._getparams(
            [p for p in params if not p.startswith(("RET=", "ENVID=", "NOTIFY=", "ORCPT="))]
        )


class _Gateway:
    def __init__(self, home: Home) -> None:
        self._home = home

    async def handle_DATA(self, server: SMTP, session: Session, envelope: Envelope) -> str:
        raw = cast(bytes, envelope.content)
        mail = email.message_from_bytes(raw, policy=email.policy.default)
        token = next((o.removeprefix("ENVID=") for o in envelope.mail_options if o.startswith("ENVID=")), "")
        known = deliveries.select(self._home, "token = ?", token)  # a real gateway knows its terminals
        if not known or known[0].link not in self._home.links:
            return "550 5.7.1 This gateway takes only its own home's messages"
        delivery, link = known[0], self._home.links[known[0].link]
        payload = _payload(mail)
        if fault := link_fault(link, delivery.format, mail, payload):
            return f"554 5.6.0 {fault}"
        try:
            dead = not receive(self._home, delivery, payload)
            for folder in ("tmp", "new", "cur"):
                (inbox_folder(self._home) / folder).mkdir(parents=True, exist_ok=True)
            for receipt in rehearsal_receipts.for_mail(delivery, link, mail, self._home.now(), dead=dead):
                mailbox.Maildir(inbox_folder(self._home)).add(receipt)
        except (FrontcastError, OSError):
            return "452 4.3.1 The rehearsal folder cannot be written"
        return "250 2.0.0 Rehearsed"


def _payload(mail: EmailMessage) -> bytes:
    part = next(mail.iter_attachments(), mail)
    data = cast(bytes, part.get_payload(decode=True))
    return data if part is not mail else data.replace(b"\r\n", b"\n")


def link_fault(link: Link, format: Format, mail: EmailMessage, payload: bytes) -> str | None:
    """Why a link would not carry a mail, or None."""
    name = next((part.get_filename() or "" for part in mail.iter_attachments()), None)
    if link.alphabet == "messenger":
        payload = payload.removesuffix(b"\n")  # SMTP ends every mail with a line end
    if (size := link.carried(payload, format)) > link.limit:
        return f"{size} bytes are over the limit of {link.limit}"
    if link.address == "imei" and not re.fullmatch(r"\d{15}", str(mail["Subject"])):
        return "The subject is not an IMEI"
    if link.attachment_suffix and not (name or "").endswith(link.attachment_suffix):
        return f"There is no {link.attachment_suffix} attachment"
    if not link.text_only:
        return None
    text = payload.decode("latin-1")
    if name is not None:
        return "The link carries no attachments"
    if foreign := set(text) - CHARACTERS[link.alphabet]:
        return f"The link does not carry the character {min(foreign)!a}"
    if link.line_length and any(len(line) > link.line_length for line in text.split("\n")):
        return f"A line is longer than {link.line_length} characters"
    return next((f"The text holds {word}" for word in link.reserved if word.upper() in text.upper()), None)

"""Mail as a transport: out by SMTP, and back by IMAP or a Maildir."""

import contextlib
import functools
import threading
from collections.abc import AsyncIterator, Callable, Iterator

from ....config import FrontcastError
from ....config.links import Link
from ....config.phrases import cause, joined
from ...home import Home
from ...outgoing.wrapping import Wrapping
from .. import rehearsal
from ..protocol import Connection, Diagnosis, Envelope, Prepared, Transport
from . import checking, composing
from .mailboxes import Fetcher
from .receipts import Mail, read_mail
from .servers import MailServerError
from .smtp import SmtpConnection, SmtpRoute
from .stand_in import rehearsal_gateway


class MailTransport(Transport):
    def envelope(self, home: Home, link: Link, address: str) -> Envelope:
        return Envelope(home.sender, composing.recipient(link, address))

    def prepare(self, home: Home, message: Prepared) -> Wrapping:
        return composing.wrap(message, sender=home.sender, now=home.now())

    @contextlib.asynccontextmanager
    async def route(self, home: Home, stop: threading.Event) -> AsyncIterator[Callable[[], Connection]]:
        assert home.smtp is not None
        yield functools.partial(SmtpConnection, SmtpRoute.of(home, home.smtp, stop))

    @contextlib.asynccontextmanager
    async def stand_in(self, home: Home, stop: threading.Event) -> AsyncIterator[Callable[[], Connection]]:
        async with rehearsal_gateway(home) as route:
            yield functools.partial(SmtpConnection, route)

    def is_local(self, home: Home) -> bool:
        return home.smtp is not None and home.smtp.loopback

    def poll(
        self, home: Home, stop: threading.Event, concerns_us: Callable[[bytes], bool] = lambda raw: False
    ) -> None:
        """Visit every mailbox of the home, live or not. One that fails holds up no other.

        `concerns_us` chooses what to keep from a Junk folder.
        """
        real, visits, troubles = Fetcher(home, home.rehearsal, stop, concerns_us), [], []
        if (rehearsal.inbox_folder(home) / "new").is_dir():
            rehearsed = Fetcher(home, True, stop, concerns_us)
            visits.append(functools.partial(rehearsed.maildir, rehearsal.inbox_folder(home)))
        if maildir := home.path(home.settings.mail.maildir):
            visits.append(functools.partial(real.maildir, maildir))
        if home.imap:
            visits.append(functools.partial(real.imap, home.imap))
        for visit in visits:
            try:
                visit()
            except FrontcastError as error:
                troubles.append(cause(error))
        if troubles:
            raise MailServerError(joined(" ", troubles))

    def read(self, raw: bytes) -> Mail:
        return read_mail(raw)

    def check(self, home: Home) -> Iterator[Diagnosis]:
        yield checking.sending(home)
        yield checking.receipts(home)

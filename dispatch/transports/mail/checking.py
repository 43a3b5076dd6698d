"""Trying a mail account, sending nothing."""

import asyncio

from ....config.home_folder import SETTINGS_FILE
from ....config.phrases import Phrase, counted
from ...home import Home
from ..protocol import Diagnosis
from .imap import imap_session
from .servers import server_words
from .smtp import SmtpConnection, SmtpRoute


def sending(home: Home) -> Diagnosis:
    if home.smtp is None:
        return (
            "warning",
            Phrase(
                "Rehearsal mode: no mail leaves. To go live, set `smtp` under [mail] in %(settings_file)s.",
                settings_file=SETTINGS_FILE,
            ),
        )
    sender, connection = home.sender, SmtpConnection(SmtpRoute.of(home, home.smtp))

    async def offers_reports() -> bool:
        try:
            await connection.open()
            await connection.try_sender(sender)
            return connection.offers_reports
        finally:
            await connection.close()

    if not asyncio.run(offers_reports()):
        return "warning", (
            Phrase(
                "%(smtp)s takes mail from %(sender)s, but offers no delivery reports. Failures will still "
                "come back; for proof of delivery use another server, or ask skippers to answer ACK.",
                smtp=home.smtp,
                sender=sender,
            )
        )
    return "ok", Phrase(
        "%(smtp)s takes mail from %(sender)s, and offers delivery reports.", smtp=home.smtp, sender=sender
    )


def receipts(home: Home) -> Diagnosis:
    maildir = home.path(home.settings.mail.maildir)
    if maildir is not None and not (maildir / "new").is_dir():
        return "fault", Phrase(
            "%(maildir)s is not a Maildir: it has no `new` folder. Correct `maildir` under [mail].",
            maildir=maildir,
        )
    if home.imap is not None:
        with imap_session(home, home.imap) as box:
            unread = len(box.uids("UNSEEN"))
            list(box.each_junk_folder())
        if box.withheld:
            return "warning", Phrase(
                "The Junk folder cannot be opened (%(said)s), so receipts that land there are missed. Ask your "
                "provider.",
                said=server_words(box.withheld[0]),
            )
        return "ok", counted(
            "%(imap)s holds %(n)s unread mail.",
            "%(imap)s holds %(n)s unread mails.",
            n=unread,
            imap=home.imap,
        )
    if maildir is not None or home.rehearsal:
        return "ok", Phrase("They are read from %(where)s.", where=maildir or Phrase("the rehearsal gateway"))
    return (
        "warning",
        Phrase(
            "Receipts and replies are not read. Set `imap` or `maildir` under [mail] in %(settings_file)s.",
            settings_file=SETTINGS_FILE,
        ),
    )

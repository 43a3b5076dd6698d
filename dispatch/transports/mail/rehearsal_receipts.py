"""The receipts that the rehearsal gateway returns, in the forms that real servers and gateways use."""

import re
from datetime import datetime
from email.message import EmailMessage
from email.utils import format_datetime

from ....config.links import Link
from ...outgoing.deliveries import Delivery


def for_mail(delivery: Delivery, link: Link, mail: EmailMessage, now: datetime, *, dead: bool) -> list[bytes]:
    if link.gateway == "iridium-sbd" and link.gateway_senders:
        attachment = next((part.get_filename() for part in mail.iter_attachments()), "")
        texts = _iridium(delivery, link.gateway_senders[0], attachment or "", now, dead=dead)
    elif link.gateway == "inmarsat-c":
        texts = [_inmarsat(delivery, dead=dead)]
    else:
        texts = [_delivery_report(delivery, mail, dead=dead)]
    common = f"To: {delivery.sender}\nDate: {format_datetime(now)}\nMIME-Version: 1.0\n"
    return [
        f"{common}Message-ID: <receipt-{delivery.id}-{number}@rehearsal.invalid>\n{text}".encode()
        for number, text in enumerate(texts, 1)
    ]


def _delivery_report(delivery: Delivery, mail: EmailMessage, *, dead: bool) -> str:
    """A delivery status notification, as RFC 3464 has it."""
    action, status, reply = (
        ("failed", "5.1.1", "550 5.1.1 No such user") if dead else ("delivered", "2.0.0", "250 OK")
    )
    headers = "".join(f"{name}: {value}\n" for name, value in mail.raw_items())
    return f"""\
From: Rehearsal gateway <mailer-daemon@rehearsal.invalid>
Subject: Delivery report: {action}
Auto-Submitted: auto-replied
Content-Type: multipart/report; report-type=delivery-status; boundary="report"

--report
Content-Type: text/plain

This was a rehearsal, and no mail left the machine. Outcome for {delivery.recipient}: {action}.

--report
Content-Type: message/delivery-status

Reporting-MTA: dns; rehearsal.invalid
Original-Envelope-Id: {delivery.token}

Final-Recipient: rfc822; {delivery.recipient}
Action: {action}
Status: {status}
Diagnostic-Code: smtp; {reply}

--report
Content-Type: text/rfc822-headers

{headers}
--report--
"""


def _inmarsat(delivery: Delivery, *, dead: bool) -> str:
    """A land station's notice. Its layout is made up, since no real one is public."""
    number = next(iter(re.findall(r"4\d{8}", delivery.address)), "400000000")
    subject, outcome = (
        ("Non-delivery", "Failure code: NP") if dead else ("Positive delivery", "Status: delivered")
    )
    return (
        f"From: land-station@rehearsal.invalid\nSubject: {subject} notification\n\n"
        f"Mobile number: {number}\nReference: {delivery.token}\n{outcome}\n"
    )


def _iridium(delivery: Delivery, gateway: str, attachment: str, now: datetime, *, dead: bool) -> list[str]:
    """The gateway's answer, and for a live modem the session in which it picks the message up."""
    imei, mtmsn = delivery.address, delivery.id % 65535 + 1
    about = f"IMEI: {imei}\nTime: {now.ctime()}\nAttachment Filename: {attachment}\nAttachment Size: {delivery.bytes}\n"
    if dead:
        subject = f"Error: SBD Mobile Terminated Message Not Queued for Unit: {imei}"
        return [f"From: {gateway}\nSubject: {subject}\n\n{about}\nReason: The IMEI is unknown.\n"]
    queued = f"{about}\nThe MTMSN is {mtmsn}, and the message is number 1 in the queue.\n"
    session = (
        f"MOMSN: {mtmsn}\nMTMSN: {mtmsn}\nTime of Session (UTC): {now.ctime()}\n"
        "Session Status: 00 - Transfer OK\nMessage Size (bytes): 0\n"
    )
    return [
        f"From: {gateway}\nSubject: SBD Mobile Terminated Message Queued for Unit: {imei}\n\n{queued}",
        f"From: {gateway}\nSubject: SBD Msg From Unit: {imei}\n\n{session}",
    ]

"""What filters and filing programs add to a mail changes nothing that it says."""

import pytest

from frontcast.dispatch.transports.mail.receipts.reading import read_mail

MAILS = {
    "failed": "From: sbdservice@example.net\nSubject: Error: SBD Mobile Terminated Message Not Queued for Unit: "
    "300234010753370\n\nReason: unknown IMEI\n",
    "read": "From: ana@example.org\nSubject: Read: Advisory\n\nYour message was read on Friday.\n",
    "auto-reply": "From: ana@example.org\nSubject: Auto: Advisory\n\nBack in June.\n",
    "not-a-receipt": "From: ana@example.org\nSubject: SEND TEXT\n\nFrom the bridge\n",
}


@pytest.mark.parametrize(
    "tag",
    [
        "**SPAM** ", "[SPAM] [EXTERNAL] ", "{Spam?} ", "SPAM: ", "SPAM-LOW: ", "*** Posible spam (7.1) *** ",
        "+++SPAM+++ ", "<<Spam>> ", "[Correo externo] ", "[Message indésirable]", "EXT: ", "[SPAM 6.2/5.0] - ",
        "-- SPAM -- ", "EXTERNAL EMAIL: ",
    ],
)  # fmt: skip
def test_a_filters_tag(tag):
    for outcome, text in MAILS.items():
        tagged = read_mail(text.replace("Subject: ", f"Subject: {tag}").encode())
        assert (tagged.findings[0].outcome, tagged.subject) == (outcome, read_mail(text.encode()).subject)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "lines",
    [
        "From - Fri May 15 06:31:00 2026\n>From a@b Fri May 15 06:31:00 2026\n>>From a@b\n",
        "From  Fri May 15 06:31:00 2026\n\n",
        "Return-Path: <ana@example.org>\n>From ana Fri May 15 06:31:00 2026\n",
    ],
)
def test_a_mailboxs_own_lines(lines, end):
    for text in MAILS.values():
        filed, sent = (read_mail(each.replace("\n", end).encode()) for each in (lines + text, text))
        assert (filed.findings, filed.sender, filed.text) == (sent.findings, sent.sender, sent.text)

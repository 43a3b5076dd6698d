"""Whose fault a mail server's refusal is, as far as its own code and words tell.

The codes are those of RFC 3463, with Microsoft's and Google's additions. What they leave open is decided
on the evidence of the whole fleet, in `outgoing/refusals.py`.
"""

import re

from ..heard import Finding, Incoming
from ..protocol import Blame
from .receipts import phrases
from .receipts.bounces import split_prose
from .receipts.reasons import finding, status_in

_SENDER_CODE = re.compile(r"5\.(1\.(7|8|90)|2\.25\d|4\.5|7\.(23[23]|57|60|70[58]|750))")
_SENDER_LIMIT = re.compile(
    r"""rate.?limit | send(ing|er|\b).{0,12}(limit|quota|throttl) | limit\ for\ sending | submission\ ?quota
      | too\ many\ (e-?)?(mails|messages) | send\ ?as\ ?denied | bad\ outbound\ sender""",
    re.VERBOSE,
)
# From our own server these are about us. In a bounce they are as often the far end's mistake.
_NOT_OUR_SERVER = re.compile(
    r"""^53[05]\b | relay(ing)?\ (access\ )?(denied|not) | unable\ to\ relay | authenticat
      | not\ (permitted|allowed)\ to\ send | sender\ (address|rejected)""",
    re.VERBOSE,
)
_NO_MAILBOX = re.compile(r"mailbox (is )?unavailable|no mailbox here")


def blame_for_reply(said: str, *, to_recipient: bool) -> Blame:
    """Whom to blame for our own server's permanent refusal, at RCPT (`to_recipient`) or of the mail itself."""
    status, words = status_in(said, "5"), phrases.plain(said)
    if _refuses_sender(status, words) or (status != "5.1.1" and _NOT_OUR_SERVER.search(words)):
        return "sender"
    blame = _blame(finding("failed", "", status, said))
    return "policy" if blame == "unknown" and (said.startswith("552") or not to_recipient) else blame


def blame_for_bounce(bounce: Finding, mail: Incoming) -> Blame:
    """Whom to blame for a failure that came back by mail. Gmail gives its reason only in the prose."""
    blame = _blame(bounce)
    prose = split_prose(mail.text)[0][:500] if blame == "unknown" and not bounce.retry else ""
    status = status_in(bounce.detail, "5") if bounce.status in ("", "5.0.0") else bounce.status
    return "sender" if _refuses_sender(status, phrases.plain(f"{bounce.detail} {prose}")) else blame


def _refuses_sender(status: str, words: str) -> bool:
    return bool(_SENDER_CODE.fullmatch(status) or (status != "5.1.1" and _SENDER_LIMIT.search(words)))


def _blame(failure: Finding) -> Blame:
    words = phrases.plain(failure.detail)
    if failure.fault == "message" or failure.retry:
        return "message"
    if (status_in(failure.status) or status_in(words, "5")).startswith("5.7."):
        return "policy"
    if failure.fault == "address" or failure.status == "5.1.1" or _NO_MAILBOX.search(words):
        return "address"
    return "policy" if "sender" in words else "unknown"

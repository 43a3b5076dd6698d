"""Bounces and delay warnings written as prose, by general rules that follow no one mail server."""

import logging
import re
from email.message import Message

from . import phrases
from .mail import Finding, Outcome
from .mime import ADDRESS, Letter
from .reasons import REFUSAL, finding, status_in

log = logging.getLogger(__name__)
logging.getLogger("flufl.bounce").addHandler(logging.NullHandler())  # or it prints its tracebacks

_LONGEST_PROSE = 20_000
_MAX_RECIPIENTS = 100

# Where the server's own words end and our returned mail begins.
_COPY = re.compile(
    r"""^(?: (?:received|return-path|dkim-signature|x-received)\ ?:
           | [-=|\ \t]{0,40} (?: (?:the\ )?(?:original|returned|unsent|undelivered)\ (?:message|mail)
                                   (?:\ headers?| \ follows| \ is\ following)? [-=|:.\ ]{0,60}$
                               | .{0,40}\b(?:copy|headers?)\ of\ (?:the|your)\ (?:original\ )?message.{0,70}$
                               | message\ (?:headers?|text)\ follows? ))""",
    re.I | re.M | re.VERBOSE,
)
# These are matched against what stands before an address on its line.
_NOT_A_RECIPIENT = re.compile(
    r"(\b(from|sender|message-?id|references|reply-to|contact|cc|f|de)\b[^@]{0,25}|\bid|https?://\S{0,200})\W{0,4}$",
    re.I,
)
_LISTED = re.compile(r"\W{0,40}([45]\d\d\W{1,4}([45]\.\d\.\d{1,3}\W{1,4})?)?$")
_HEADER = re.compile(r"\s{0,40}to:", re.I)
_ANNOUNCED = re.compile(r"(\b(to|for|recipients?|user(id)?|mailbox)|address)\W{1,6}$", re.I)
_FORWARDED = re.compile(r"(generated|expanded) from\W{1,4}$", re.I)
_ROLE = re.compile(r"(postmaster|mailer-daemon|abuse|support|helpdesk)@", re.I)


def split_prose(text: str) -> tuple[str, str]:
    """The server's own words, and the copy of our mail that may follow them."""
    copy = _COPY.search(text)
    end = copy.start() if copy else len(text)
    return text[: min(end, _LONGEST_PROSE)], text[end:]


def from_daemon(letter: Letter) -> bool:
    return bool(phrases.DAEMON.search(phrases.plain(letter.header("from"))))


def still_trying(subject: str, prose: str) -> bool:
    words = phrases.plain(prose)
    waiting = phrases.DELAY.search(words) or phrases.DELAY_SUBJECT.search(phrases.plain(subject))
    return bool(waiting) and not phrases.GIVEN_UP.search(words)


def bounce_findings(letter: Letter, prose: str, copy: str, *, automatic: bool) -> list[Finding]:
    """Empty unless the mail is a server's word on a delivery."""
    recipients = _recipients(letter, prose)
    outcome = _outcome(letter, prose, bool(copy), automatic=automatic, names_someone=bool(recipients))
    if outcome is None:
        return _second_opinion(letter) if automatic else []
    recipients = recipients or _addressees(letter, copy) or [""]
    original = next((m[0] for m in ADDRESS.finditer(prose) if _FORWARDED.search(_before(m, prose))), "")
    findings = []
    for recipient, passage in zip(recipients, _passages(prose, recipients), strict=True):
        status = status_in(passage, "45" if outcome in ("failed", "delayed") else "2")
        alias = original if len(recipients) == 1 else ""
        findings.append(finding(outcome, recipient, status, _reason(passage, recipient), alias))
    return findings


def _outcome(
    letter: Letter, prose: str, has_copy: bool, *, automatic: bool, names_someone: bool
) -> Outcome | None:
    """A person may write about a failed delivery too, so the words alone are never enough."""
    subject, words = phrases.plain(letter.header("subject")), phrases.plain(prose)
    if letter.header("x-failed-recipients"):
        return "delayed" if still_trying(subject, prose) else "failed"
    daemon = from_daemon(letter) or "delivery-status" in letter.header("content-type").lower()
    titled = bool(phrases.FAILURE_SUBJECT.search(subject) or phrases.DELAY_SUBJECT.search(subject))
    failing = bool(phrases.FAILURE.search(words))
    coded = bool(status_in(prose, "45") or REFUSAL.search(prose))
    waiting = still_trying(subject, prose)
    if daemon and not (failing or coded or waiting):
        if phrases.RELAYED.search(words):
            return "relayed"
        if phrases.DELIVERED.search(words):
            return None if phrases.DOUBT.search(f"{subject} {words}") else "delivered"
    says_so, returns_mail = failing or coded or waiting, has_copy or bool(letter.enclosed)
    if daemon:
        reports = titled or says_so or (names_someone and returns_mail)
    elif automatic and not titled:  # "I cannot be reached, write to my mate" is no bounce
        reports = failing and names_someone and (coded or returns_mail)
    elif automatic:
        reports = says_so or names_someone
    else:
        reports = titled and says_so and names_someone and not phrases.ANSWER.match(subject)
    return ("delayed" if waiting else "failed") if reports else None


def _before(address: re.Match[str], text: str) -> str:
    return text[max(0, address.start() - 250) : address.start()].rpartition("\n")[2]


def _recipients(letter: Letter, prose: str) -> list[str]:
    """The addresses that the prose names most plainly: listed, else announced, else merely mentioned."""
    if failed := ADDRESS.findall(letter.header("x-failed-recipients").lower()):
        return list(dict.fromkeys(failed))[:_MAX_RECIPIENTS]
    ours = {letter.sender, *ADDRESS.findall(letter.header("to").lower())}
    ours.update(enclosed.sender for enclosed in letter.enclosed)
    ranks: dict[str, int] = {}
    for match in ADDRESS.finditer(prose):
        address, before = match[0].lower(), _before(match, prose)
        if "." in address.partition("@")[2] and not (_NOT_A_RECIPIENT.search(before) or _ROLE.match(address)):
            patterns = ((_HEADER.match, 3), (_LISTED.match, 0), (_ANNOUNCED.search, 1))
            rank = next((rank for fits, rank in patterns if fits(before)), 2) + 4 * (address in ours)
            ranks[address] = min(rank, ranks.get(address, rank))
    best = min([*ranks.values(), 4])  # our own address counts only where it is listed, and no other is named
    return [address for address, rank in ranks.items() if rank == best][:_MAX_RECIPIENTS]


def _addressees(letter: Letter, copy: str) -> list[str]:
    """Whom the returned mail was for."""
    headers = [enclosed.header("to") for enclosed in letter.enclosed]
    headers += re.findall(r"(?im)^[ \t]{0,8}to:(.*)", copy)
    return list(dict.fromkeys(ADDRESS.findall(headers[0].lower())))[:_MAX_RECIPIENTS] if headers else []


def _passages(prose: str, recipients: list[str]) -> list[str]:
    """What is said of each recipient: the lines from each mention of it to the mention of another."""
    if len(recipients) == 1:
        return [prose]
    lines: dict[str | None, list[str]] = {recipient: [] for recipient in (None, *recipients)}
    current = None
    for line in prose.splitlines():
        current = next((address for address in ADDRESS.findall(line.lower()) if address in lines), current)
        lines[current].append(line)
    return ["\n".join(lines[recipient]) for recipient in recipients]


def _reason(passage: str, recipient: str) -> str:
    """The remote server's reply if it is quoted, or else what follows the recipient's address."""
    if reply := REFUSAL.search(passage):
        return passage[reply.start() :].partition("\n\n")[0]
    _, named, after = passage.lower().partition(recipient) if recipient else ("", "", "")
    after = passage[len(passage) - len(after) :].lstrip('>":. \n') if named else ""
    return after or passage


def _second_opinion(letter: Letter) -> list[Finding]:
    """flufl.bounce knows some old servers by their wording. It gets a short text, to bound its time."""
    from flufl.bounce import all_failures

    message = Message()
    message["from"] = letter.sender or "mailer-daemon"
    for name in ("subject", "x-mailer"):
        message[name] = letter.header(name).encode("ascii", "replace").decode()
    lines = letter.text.encode("ascii", "replace").decode().splitlines()
    message.set_payload("\n".join(line[:200] for line in lines[:100]))
    try:
        temporary, permanent = all_failures(message)
    except Exception:  # its detectors raise what they like on text that they half recognise
        log.debug("flufl.bounce could not read a mail.", exc_info=True)
        return []
    groups: dict[Outcome, set[bytes]] = {"failed": set(permanent), "delayed": set(temporary) - set(permanent)}
    return [
        finding(outcome, address, "", letter.header("subject"))
        for outcome, addresses in groups.items()
        for address in ADDRESS.findall(b" ".join(sorted(addresses)).decode(errors="replace"))
    ]

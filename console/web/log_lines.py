"""The log's lines, in the reader's language, and with no more in them than the reader may see."""

import re
from collections.abc import Callable

from ...config.transports import TRANSPORTS
from ...dispatch.coordinator.source_lists import LISTS
from ...dispatch.coordinator.timelines import LogLine
from ...fleet import labels
from ...templates import later
from .forms import DECLARED, Choice
from .guard import may_change
from .phone import LISTENER
from .words import _, link_label, region_title, said, species_title, term

_OPEN_ACTIONS = {
    "prepare": later("Prepared messages"),
    "release": later("Approved messages"),
    "cancel": later("Withdrew messages"),
    "resend": later("Sent a message again"),
    "dismiss": later("Dismissed a failure"),
    "notice": later("Wrote a notice"),
    "strike out": later("Struck out zones or fronts"),
    "put back": later("Put back what was struck out"),
    "end note": later("Ended the day's note"),
    "discard": later("Discarded a chart"),
    "take back": later("Took a chart back"),
    "mark read": later("Marked mail as read"),
    "issue page link": later("Made a link to a private page"),
    "revoke page link": later("Revoked the link to a private page"),
    "make Telegram code": later("Made a code for Telegram"),
    "remove Telegram chat": later("Removed a Telegram chat"),
    "import logbook": later("Imported a logbook"),
    "go live": later("Went live"),
    "back to rehearsal": later("Went back to rehearsal"),
}
"""Those whose particulars any user may read. Any other's may name a server, an account or a folder."""

_ACTIONS = _OPEN_ACTIONS | {
    "log in": later("Logged in"),
    "add user": later("Added a user"),
    "remove user": later("Removed a user"),
    "set password": later("Set a password"),
    "add token": later("Added a token"),
    "remove token": later("Removed a token"),
    "change settings": later("Changed the settings"),
    "change mail password": later("Changed the mail password"),
    "download backup": later("Downloaded a backup"),
    "download export": later("Downloaded an export"),
    "restore": later("Restored a backup"),
    "join Telegram": later("Joined on Telegram"),
    "reprocess": later("Analysed past days again"),
}

_ABOUT_NUMBERED = ("release", "cancel", "resend", "dismiss", "notice", "mark read")

_OUTCOMES = {
    "done": later("ran for the fleet"),
    "partial": later("got data, or ran for chosen vessels"),
    "nothing-new": later("found nothing new"),
    "stale": later("found only old data"),
    "failed": later("the run failed"),
}

_FIELDS = {
    "vessel": later("Added"),
    "flag": later("Address failed"),
    **{column: titles[0] for column, titles in labels.COLUMNS.items()},
}


_SETTINGS = {
    "bbox": later("Area"),
    "smtp": later("Outgoing mail"),
    "imap": later("Receipts and replies"),
    "password_file": later("Password"),
    "oauth": later("Sign in to Microsoft 365 or Google"),
    "hold": later("Kept in rehearsal"),
    "closed": later("Closed areas"),
    "waters": later("Closed areas"),
}
"""Those that no one field of a form stands for."""


def field_title(column: str) -> str:
    """What the vessel's form calls a column of the fleet list. One that has no title, such as `mmsi`, is an acronym."""
    stem = column.rstrip("0123456789")
    return f"{_(_FIELDS[stem])} {column.removeprefix(stem)}".strip() if stem in _FIELDS else column.upper()


def _setting(change: str) -> str:
    """One `key = value` of the log, as its form would have it."""
    key, _equals, value = (part.strip() for part in change.partition("="))
    names, owner = key.split("."), ""
    own: dict[str, str] = {}  # the labels of a table whose keys other forms have too
    if names[0] in ("regions", "links", "species") and names[1:]:
        title = {"regions": region_title, "links": link_label, "species": species_title}[names[0]]
        owner, names = title(names[1]), names[2:]
    elif names[0] in TRANSPORTS:
        own = {field.setting: field.label for field in TRANSPORTS[names[0]].fields}
        owner, names = said(TRANSPORTS[names[0]].title), names[1:]
    elif names[0] == "listener":
        own = {field.key: field.label for field in LISTENER}
        owner, names = _("Public listener"), names[1:]
    if not names:
        return f"{owner}: {_('Removed')}"
    field = next(filter(None, (DECLARED.get(".".join(names[n:])) for n in range(len(names)))), None)
    if names[-1] in LISTS:
        label = f"{_('Sources')} ({said(LISTS[names[-1]])})"
    else:
        label = _((own | _SETTINGS).get(names[-1]) or (field.label if field else later("Another setting")))
    if value not in ("", "None") and names[-1].endswith(("_file", "waters")):
        value = "…"  # Frontcast's own names for its files
    words = {"": "–", "None": "–", "True": _("yes"), "False": _("no")}
    if isinstance(field, Choice):
        words |= {option: _(title) for option, title in field.options.items() if title}
    return f"{owner}{' · ' if owner else ''}{label}: {words.get(value, value)}"


def _cell(column: str, cell: str) -> str:
    """A cell of the fleet list. The catalogues have each word of its vocabularies."""
    titles: dict[str, Callable[[str], str]] = {
        **dict.fromkeys(("status", "formats"), term),
        **dict.fromkeys(("send_days", "layers", "chart_style", "fahrenheit", "shares_catches"), _),
        "link": link_label,
        "species": species_title,
        "region": region_title,
    }
    title = titles.get(column.rstrip("0123456789"))
    return (re.sub(r"[\w-]+", lambda word: title(word[0]), cell) if title else cell) or "–"


def worded(line: LogLine) -> tuple[str, str]:
    """What was done, and its particulars."""
    if line.source == "vessel_changes":
        values = (
            " → ".join(_cell(line.action, cell) for cell in line.detail.split(" → ")) if line.detail else ""
        )
        return f"{line.subject}: {field_title(line.action)}", values
    if line.source == "runs":
        outcome = _(_OUTCOMES[line.action]) if line.action in _OUTCOMES else line.action
        return f"{region_title(line.subject)}: {outcome}", said(line.detail) if may_change() else ""
    what = _(_ACTIONS[line.action]) if line.action in _ACTIONS else said(line.action)
    if line.action == "add user" and may_change():
        return what, re.sub(r"(?<=\()[\w-]+(?=\)$)", lambda role: term(role[0]), line.detail)
    if line.action in _ABOUT_NUMBERED:  # "Approved messages 23" would read as a count
        ids, colon, text = line.detail.partition(":")
        return what, re.sub(r"\b(?=\d)", "#", ids) + colon + text
    if line.action == "import logbook":
        return what, re.sub(r": (\d+) catches$", lambda count: f" · {_('Catches')}: {count[1]}", line.detail)
    if line.action == "reprocess" and (days := re.match(r"(\S+) from (\S+) to (\S+)\.", line.detail)):
        return what, f"{region_title(days[1])}, {days[2]} – {days[3]}"
    if line.action == "change settings" and may_change():
        return what, "; ".join(map(_setting, re.split(r"; (?=[\w.-]+ =)", line.detail)))
    return what, said(line.detail) if may_change() or line.action in _OPEN_ACTIONS else ""

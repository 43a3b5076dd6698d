"""Refusals as the console words them, for a reader who has pages and fields, and no flags, keys or files.

A refusal is written once, for the terminal. Its first sentence says the cause, and a later one may name a
flag, a setting or a command. On a page, each sentence with such a name gives way to that name's sentence in
`REMEDIES`, or to nothing, and a library's error gives way to its plain cause. Both work on the template, so a
user's own words are never touched, and a refusal that was stored years ago is treated like a fresh one.
"""

import functools
import re
from collections.abc import Callable, Mapping

from ..templates import Language
from .causes import plain_cause
from .phrases import Phrase, translated

TERMINAL_NAME = re.compile(
    r"`|(?<![\w-])--[a-z]|\.toml\b|FRONTCAST_|\[[a-z]|%\(settings_file\)s|pip install|://host|"
    r"(?<!%\()\b[a-z]+_[a-z_]+\b"
)
"""Finds a flag, key, command, variable or settings file in a template, in any language."""

REMEDIES = {
    # The first that a sentence matches is used.
    "pip install": Phrase(
        "This needs a part of Frontcast that is not installed. Ask whoever installed it to add that."
    ),
    "archive restore": Phrase("Ask whoever installed Frontcast to restore the newest backup."),
    "frontcast doctor": Phrase("Ask whoever installed Frontcast to look into it."),
    "outbox release": Phrase("Approve them on Dispatch."),
    "outbox send": Phrase("They go by themselves once that is mended."),
    "fleet import": Phrase("Add them on the Fleet page."),
    "fleet edit": Phrase("Correct them on the Fleet page."),
    "--date": Phrase("Check the day that you give with the upload."),
    "--variable|--units|--scale": Phrase("Upload it again, and fill in “If the file is not understood”."),
    r"--bbox|`bbox`|`at\b": Phrase("Check the region under Settings, Regions and schedule."),
    "--tle|--year|--satellite|frontcast station": Phrase("See Settings, Receiving station."),
    "max_age_days": Phrase("Check Settings, Sources, or allow older data under Settings, General."),
    "max_lag_days": Phrase("Its newest data are too old."),
    "pause_seconds|fields_wait_seconds|fetch_fields": Phrase("See Settings, Sources."),
    "backup_folder|backups_kept": Phrase("Check Settings, Backups."),
    "`coordinator`|ping_url": Phrase("See Settings, Alerts."),
    r"\[rehearsal\]|`hold\b|go-live": Phrase("See Settings, Going live."),
    "ca_file": Phrase("Check the server's name, or add its certificate under Settings, Mail server."),
    "mail login|token_url": Phrase("Sign in again under Settings, Mail server."),
    r"\[mail\]|password_file": Phrase("Check Settings, Mail server."),
    r"\[rockblock\]": Phrase("Check Settings, RockBLOCK."),
    r"\[directip\]": Phrase("Check Settings, Iridium DirectIP."),
    r"\[page\]": Phrase("See Settings, Private page."),
    r"\[telegram\]": Phrase("Check Settings, Telegram."),
    r"\[listener\]": Phrase("See Settings, Public listener."),
    "`closed`|`waters`|--closed|--permitted": Phrase("See Settings, Closed areas."),
    "://host:587": Phrase("Choose STARTTLS with port 587, or SSL/TLS with port 465."),
    r"links\.toml": Phrase("See Settings, Prices and gateways."),
    r"species\.toml": Phrase("See Settings, Species."),
    r"upwelling\.toml": Phrase(
        "If this coast upwells now, tick its months under Settings, Regions and schedule, Analysis."
    ),
    "position_at": Phrase("Check the time of its position in the list."),
    # Faults of a value, which stand beside its field.
    "://host": Phrase("Give only the server's name, such as mail.example.org."),
    r"\[\w+, \w+, \w+, \w+\]": Phrase("South must lie below north."),
    "`new`": Phrase("That folder is not a Maildir."),
    "weak_c": Phrase("A weak front's step must not be above a strong one's."),
    "best_c": Phrase("The best temperatures must lie within the range."),
    "`to`": Phrase("Write a mail address, such as {address}@gateway.example."),
}

_SENTENCE_END = re.compile(r"((?<=[.?!])\s+(?![a-z])|(?<=\)s) (?=[A-Z][a-z]+ ))")
_ERRORS = ("error", "strerror", "cause", "said")
"""The values that may hold the words of the system or a library. `said` may be a server's own, which stay."""
_LONGEST_BARE_ERROR = 80


Titles = Mapping[str, Callable[[str], str]]
"""By the name of a phrase's value, such as `region`, what turns its key into what people call it."""


def for_page(text: str, language: Language, titles: Titles | None = None, *, open_page: str = "") -> str:
    """A refusal, a remark or a stored reason, for a reader of the console.

    `open_page` is the English title of the page of Settings that the reader has open, and need not be sent to.
    """
    worded = translated(text, language, functools.partial(_filled, language, titles or {}))
    for remedy in REMEDIES.values() if open_page else ():
        if remedy.partition(" ")[2] == f"Settings, {open_page}.":
            worded = worded.replace(f" {translated(remedy, language)}", "")
    is_bare = not isinstance(text, Phrase) and worded == text and len(text) <= _LONGEST_BARE_ERROR
    if is_bare and "." not in text[-1:] and (known := plain_cause(text)):
        return translated(known.clause, language)
    return worded


def _filled(language: Language, titles: Titles, phrase: Phrase, template: str, values: dict[str, str]) -> str:
    remedies = []
    values |= {name: titles[name](phrase.values[name]) for name in titles.keys() & values.keys()}
    for name in filter(values.__contains__, _ERRORS):
        words = phrase.values[name]
        if isinstance(words, Phrase) or values[name] != words:
            continue  # our own
        if known := plain_cause(words):
            file = re.search(r"^\[\w+ \d+\] [^:]+: '(.+?)'", words)
            values[name] = (f"{file[1]}: " if file else "") + translated(known.clause, language)
            remedies.append(translated(known.remedy, language))
        elif name == "strerror" or words.startswith("[Errno"):
            values[name] = translated(Phrase("the system refused"), language)
        elif name != "said":
            template = re.sub(rf"\s*\(%\({name}\)s\)", "", template)
    return " ".join(filter(None, [_without_names(template, language) % values, *remedies]))


def _without_names(template: str, language: Language) -> str:
    if not TERMINAL_NAME.search(template):
        return template
    parts, kept = _SENTENCE_END.split(template), ""
    for space, sentence in zip(["", *parts[1::2]], parts[::2], strict=True):
        if TERMINAL_NAME.search(sentence):
            remedy = next((each for names, each in REMEDIES.items() if re.search(names, sentence)), "")
            if remedy or kept:  # a cause with a name in it is better than none
                sentence = translated(remedy, language).replace("%", "%%")
        if sentence not in kept:
            kept += space + sentence
    return kept

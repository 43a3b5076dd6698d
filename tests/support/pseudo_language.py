"""A made-up language in Spanish's place, which marks every word that comes from the catalogue, and a page reader.

Like a translator, it leaves flags, keys, commands and placeholders as they are. So an unmarked word on a page is
either English that bypassed the catalogue, or something that belongs in a terminal.
"""

import copy
import re
from collections import defaultdict
from contextlib import contextmanager
from dataclasses import dataclass, field
from html.parser import HTMLParser

import pytest
import strings
from babel.messages import Message

from frontcast.config import phrases
from frontcast.fleet import labels
from frontcast.templates import catalogue
from frontcast.templates.catalogues import Catalogue

CODE = "es"
MARK = "zq"

_WORD_OR_KEPT = re.compile(
    r"%\(\w+\)s|\{\w+\}|`[^`]*`|(?<![\w-])--[a-z-]+|\[+[a-z.]+\]|\w+\.toml|\w+_\w+|\w+://\S+|pip install|"
    r"\bfrontcast [a-z]+(?: [a-z-]+)?|([^\W\d]+)"
)
_READ_ATTRIBUTES = ("title", "placeholder", "alt", "aria-label", "label")
_SHOWN_BY_SCRIPTS = ("data-confirm", "data-text", "data-too-large", "data-do", "data-undo")
_NOT_OURS = ("script", "pre", "textarea")  # a message's or a mail's own text, and what was typed


def marked(english):
    return _WORD_OR_KEPT.sub(lambda found: found[0] + MARK * bool(found[1]), english)


@contextmanager
def speaking():
    messages = [
        Message(english, tuple(map(marked, strings.forms(english))), context=context, auto_comments=uses)
        for (context, english), uses in strings.extracted().items()
    ]
    with pytest.MonkeyPatch.context() as patch:
        real = copy.copy(catalogue(CODE))  # the labels that a list may use are cached for the whole run
        patch.setattr(labels, "catalogue", lambda code: real if code == CODE else catalogue(code))
        for name, value in vars(Catalogue(messages)).items():
            patch.setattr(catalogue(CODE), name, value)
        phrases._templates.cache_clear()
        try:
            yield
        finally:
            phrases._templates.cache_clear()


@dataclass
class Form:
    method: str
    action: str
    given: dict = field(default_factory=lambda: defaultdict(list))
    """What it would send if nothing were touched."""
    typed: list = field(default_factory=list)
    files: list = field(default_factory=list)
    buttons: list = field(default_factory=list)


class Page(HTMLParser):
    """All that a person or a screen reader gets from a page, and where it leads."""

    def __init__(self, markup):
        super().__init__()
        self.texts, self.links, self.forms, self._open, self._select = [], [], [], "", None
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        has, self._open = dict(attributes), tag
        self.texts += [has[name] for name in (*_READ_ATTRIBUTES, *_SHOWN_BY_SCRIPTS) if has.get(name)]
        self.links += [has[name] for name in ("href", "src") if has.get(name, "").startswith("/")]
        if tag == "form":
            self.forms.append(Form(has.get("method", "get"), has.get("action", "")))
        elif self.forms:
            self._add_control(self.forms[-1], tag, has)

    def _add_control(self, form, tag, has):
        name, kind = has.get("name"), has.get("type", "text")
        if tag == "button" and kind != "button":
            form.buttons.append(has)
        elif tag == "select":
            self._select = name
        elif tag == "option" and self._select and ("selected" in has or self._select not in form.given):
            form.given[self._select] = [has.get("value", "")]
        elif tag in ("input", "textarea") and name and "disabled" not in has:
            if kind == "file":
                form.files.append(name)
            elif kind not in ("checkbox", "radio") or "checked" in has:
                form.given[name].append(has.get("value", ""))
                form.typed += [name] * (kind not in ("checkbox", "radio", "hidden"))

    def handle_endtag(self, tag):
        self._open = ""

    def handle_data(self, text):
        if self._open not in _NOT_OURS and text.strip():
            self.texts.append(" ".join(text.split()))

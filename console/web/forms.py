"""Forms that change settings: their fields, what was typed in them, and what is wrong with it.

A page declares its fields, and a `Form` joins them to the saved values and to the request. Only the fields
that the user changed are saved, so a form left open never undoes a newer edit.
"""

import json
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, ClassVar

from flask import flash, redirect, render_template, request
from werkzeug.utils import secure_filename

from ...config import FrontcastError, InputError
from ...config.phrases import Phrase, cause, without
from ...dispatch.coordinator import configuring
from ...intake.spelling import parse_number
from .context import Reply, actor, here, home
from .words import _, decimal

DECLARED: dict[str, "Field"] = {}
"""The first field that was declared with each key, from which the log takes its words."""

_UPLOADED = "\0"  # no file's name


@dataclass(frozen=True)
class Field:
    """One line of text. Left blank, it removes its setting, which then has its default.

    The label and the hint are English, marked with `later`.
    """

    key: str
    """The setting's key within the form's table, with dots for the tables below it."""
    label: str
    hint: str = ""
    _: KW_ONLY
    example: str = ""
    required: bool = False

    control: ClassVar[str] = "text"

    def __post_init__(self) -> None:
        DECLARED.setdefault(self.key, self)

    def show(self, value: Any) -> str:
        """A saved value as the field holds it."""
        return "" if value is None else str(value)

    def read(self, text: str) -> Any:
        """What was typed, as the settings file holds it."""
        return text or None

    def typed(self) -> str | None:
        """What the request holds for this field, or None if it was not sent."""
        text = request.form.get(self.key)
        return text and text.strip().replace("\r\n", "\n")


@dataclass(frozen=True)
class Number(Field):
    """A number, with a decimal point or comma."""

    whole: bool = False

    control = "number"

    def show(self, value: Any) -> str:
        return "" if value is None else decimal(value)

    def read(self, text: str) -> Any:
        if not text:
            return None
        number = parse_number(text, whole=self.whole)
        return int(number) if number.is_integer() else number


@dataclass(frozen=True, kw_only=True)
class Choice(Field):
    """One of a list."""

    options: Mapping[str, str]
    """Each value's label."""

    control = "choice"

    def read(self, text: str) -> Any:
        if text and text not in self.options:
            raise InputError("This cannot be used. Correct it.")
        return text or None


class Tick(Field):
    """Yes or no."""

    control = "tick"

    def show(self, value: Any) -> str:
        return "yes" if value else ""

    def read(self, text: str) -> Any:
        return bool(text)

    def typed(self) -> str:
        return self.show(self.key in request.form)  # a browser does not send an empty box


class Words(Field):
    """A list of words, with commas or spaces between them."""

    def show(self, value: Any) -> str:
        return ", ".join(map(str, value or ()))

    def read(self, text: str) -> Any:
        return re.findall(r"[^\s,;]+", text)


@dataclass(frozen=True, kw_only=True)
class Secret(Field):
    """A password or token. It goes to a private file, which the setting names, and is never shown again."""

    file: str

    control = "secret"

    def show(self, value: Any) -> str:
        return ""

    def read(self, text: str) -> Any:
        return configuring.PrivateFile(self.file, text.encode())

    def typed(self) -> str | None:
        return request.form.get(self.key)  # its spaces count


class ServerPath(Field):
    """A file or folder on the machine that Frontcast runs on. It must exist."""

    def read(self, text: str) -> Any:
        text = text.strip('"')  # as Windows copies a path
        try:
            if text:
                self.check(home().folder / Path(text).expanduser())
        except (OSError, RuntimeError, ValueError):  # too long, closed to us, or in the folder of no user
            raise InputError("This cannot be used. Correct it.") from None
        return text or None

    def check(self, path: Path) -> None:
        if not path.exists():
            raise InputError("There is nothing at %(path)s on Frontcast's machine. Correct it.", path=path)


class Folder(ServerPath):
    """A folder on the machine that Frontcast runs on."""

    def check(self, path: Path) -> None:
        if not path.is_dir():
            raise InputError("There is no folder %(path)s on Frontcast's machine. Correct it.", path=path)


@dataclass(frozen=True, kw_only=True)
class Upload(Field):
    """A file that is kept in the home, and that the setting names. Its form needs `files=true`."""

    stem: str
    """Its name in the home, to which its own ending is added."""
    check: Callable[[Path], object]
    """Refuses a file that cannot be used."""

    control = "upload"

    def typed(self) -> str | None:
        if request.files.get(self.key):
            return _UPLOADED
        return "" if f"{self.key}.remove" in request.form else None

    def read(self, text: str) -> Any:
        if not text:
            return None
        file = request.files[self.key]
        file.seek(0)
        name, content = secure_filename(file.filename or "")[-80:] or "file", file.read()
        with tempfile.TemporaryDirectory() as scratch:
            (path := Path(scratch, name)).write_bytes(content)
            try:
                self.check(path)
            except FrontcastError as error:  # its reader knows the file by its name alone
                raise InputError(without(f"{scratch}{os.sep}", cause(error))) from error
        return configuring.PrivateFile(self.stem + path.suffix.lower(), content)


class Form:
    """Some fields, with their saved values and whatever this request has posted for them."""

    def __init__(self, fields: Iterable[Field], saved: object, *table: str) -> None:
        """`saved` is a settings table or a mapping, and `table` its heading, such as ("regions", "north")."""
        self.fields, self.table = {field.key: field for field in fields}, table
        self.saved = {key: _value_at(saved, key) for key in self.fields}
        self.shown = {key: field.show(self.saved[key]) for key, field in self.fields.items()}
        self.posted = request.method == "POST"
        self.is_trial = "test" in request.form
        """Whether what is typed is only to be tried."""
        self.faults: dict[str, str] = {}
        self.problem = ""
        """A refusal that is about no one field."""
        self._was = self.shown | as_first_shown()
        typed = {key: field.typed() for key, field in self.fields.items()} if self.posted else {}
        self.edits = {key: text for key, text in typed.items() if text not in (None, self._was[key])}

    def cell(self, key: str) -> str:
        """What a field is to hold on the page."""
        is_kept = not isinstance(self.fields[key], Secret | Upload)
        return self.edits.get(key, self.shown[key]) or "" if is_kept else ""

    def was_dropped(self, key: str) -> bool:
        """Whether a secret or a file was posted that a page drawn afresh cannot hold."""
        return isinstance(self.fields[key], Secret | Upload) and bool(self.edits.get(key))

    def changes(self) -> dict[str, Any]:
        """The values of the fields that the user changed, or one refusal for all that cannot be used."""
        changes, faults = {}, {}
        for key, field in self.fields.items():
            text = self.edits.get(key)
            try:
                if field.required and not (self.saved[key] not in (None, "") if text is None else text):
                    raise InputError("Fill this in.")
                if text is not None and self.shown[key] not in (self._was[key], text):
                    raise InputError(
                        "Meanwhile, somebody changed this to '%(value)s'. Save again to replace that.",
                        value=self.shown[key],
                    )
                if text is not None:
                    changes[key] = field.read(text)
            except FrontcastError as error:
                faults[key] = cause(error)
        if faults:
            raise InputError(next(iter(faults.values()))).about(faults)
        return changes

    def values(self) -> dict[str, Any]:
        """Every field's value, changed or not."""
        return self.saved | self.changes()

    @contextmanager
    def refusals(self) -> Iterator[None]:
        """End the block at a refusal, and keep it for the page: beside its field, if it has one."""
        try:
            yield
        except FrontcastError as error:
            placed = {where: self._field_at(where) for where in error.faults}
            self.faults = {key: error.faults[where] for where, key in placed.items() if key}
            unplaced = [error.faults[where] for where, key in placed.items() if not key]
            self.problem = next(iter(unplaced), "") if placed else cause(error)

    def _field_at(self, where: str) -> str | None:
        """The field that a dotted key leads to, or leads into."""
        within = where.removeprefix(".".join((*self.table, "")))
        return next((key for key in self.fields if f"{within}.".startswith(f"{key}.")), None)

    def page(self, template: str, **values: Any) -> Reply:
        """The page with this form, as it was filled in."""
        problem = self.problem or (self.faults and Phrase("Nothing was saved. Correct what is marked below."))
        status = 400 if problem and not self.is_trial else 200  # a trial's refusal is its result
        return render_template(template, form=self, problem=problem, **values), status

    def serve(self, template: str, **values: Any) -> Reply:
        """The whole of a plain settings page: save what is posted, or else show the form."""
        if self.posted:
            with self.refusals():
                configuring.change(home(), self.changes(), *self.table, by=actor())
                return saved()
        return self.page(template, **values)


def saved(then: str | None = None) -> Reply:
    """Say that a change is saved, and go on to an address, or else show this page afresh."""
    flash(_("Saved."))
    return redirect(then or here(), 303)


def _value_at(table: Any, key: str) -> Any:
    for name in key.split("."):
        table = table.get(name) if isinstance(table, Mapping) else getattr(table, name, None)
    return table


def as_first_shown() -> dict[str, str]:
    """What the fields held when the posted form was drawn."""
    with suppress(ValueError, AttributeError):
        return {key: str(text) for key, text in json.loads(request.form.get("was", "")).items()}
    return {}

"""The base of every settings table, and the reading of TOML into one."""

import copy
import functools
import re
import tomllib
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, Self

import pydantic

from ..intake.files import MEGABYTE, UNREADABLE, read_text
from .errors import SettingsError, suggest
from .phrases import Phrase, cause, joined

# What a value should be, in TOML's words, where pydantic's are Python's.
_SHAPES = {
    "tuple_type": Phrase("a list in square brackets"),
    "string_type": Phrase("text in quotes"),
    "bool_parsing": Phrase("true or false"),
    **dict.fromkeys(("float_parsing", "float_type"), Phrase("a number, with a decimal point and no unit")),
    **dict.fromkeys(("int_parsing", "int_type", "int_from_float"), Phrase("a whole number, with no unit")),
    **dict.fromkeys(("model_type", "dict_type"), Phrase("a table under a [heading] of its own")),
}
_BOUNDS = {
    "gt": Phrase("greater than"),
    "ge": Phrase("greater than or equal to"),
    "lt": Phrase("less than"),
    "le": Phrase("less than or equal to"),
}


class Table(pydantic.BaseModel):
    """A frozen table of settings, in which an unknown key is refused with the nearest known one."""

    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, use_attribute_docstrings=True
    )

    @pydantic.model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            unknown = [str(key) for key in values if key not in cls.model_fields]
            faults = [
                Phrase(
                    " Also, there is no setting '%(key)s'. %(hint)s"
                    if place
                    else "there is no setting '%(key)s'. %(hint)s",
                    key=key,
                    hint=suggest(key, cls.model_fields),
                )
                for place, key in enumerate(unknown)
            ]
            if faults:
                raise ValueError(joined("", faults))
        return values

    @classmethod
    def checked(cls, values: Mapping[str, Any], origin: object) -> Self:
        """The table, or one refusal that lists every wrong value in `origin` (a file, a form, the flags)."""
        try:
            return cls.model_validate(values)
        except pydantic.ValidationError as error:
            # A list whose only item is wrong is reported as too short as well.
            faults = [each for each in error.errors() if each["type"] != "too_short"] or error.errors()
            sentences = (
                joined("", [_sentence(fault), _misplaced(fault, cls.model_fields)]) for fault in faults
            )
            raise SettingsError(
                "%(origin)s: %(sentences)s", origin=origin, sentences=joined(" ", sentences)
            ).about({".".join(map(str, fault["loc"])): _on_a_form(fault) for fault in faults}) from error


def _on_a_form(fault: Mapping[str, Any]) -> str:
    """What is wrong with a value, for the field that it was typed in."""
    context = fault.get("ctx", {})
    if fault["type"] == "value_error":
        return cause(context["error"])
    if fault["type"] in ("missing", "too_short", "string_too_short"):
        return Phrase("Fill this in.")
    if _BOUNDS.keys() & context.keys():
        return Phrase("It should be %(shape)s.", shape=_shape(fault["type"], context))
    return Phrase("This cannot be used. Correct it.")


def _misplaced(fault: Mapping[str, Any], top_level: Iterable[str]) -> str:
    """A hint for a top-level key that stands in a table.

    A line added at the end of a file falls under the last heading.
    """
    keys = [key for key in top_level if f"there is no setting '{key}'" in fault["msg"]]
    return Phrase(" Or move '%(key)s' out of that table, to the top level.", key=keys[0]) if keys else ""


def _sentence(fault: Mapping[str, Any]) -> str:
    where = ".".join(str(part + 1) if isinstance(part, int) else part for part in fault["loc"])
    kind, context, given = fault["type"], fault.get("ctx", {}), repr(fault["input"])
    if kind == "value_error":
        text = cause(context["error"])
    elif kind == "missing":
        text = Phrase(
            "the list is too short" if isinstance(fault["loc"][-1], int) else "this setting is required"
        )
    elif kind == "literal_error" and (choices := re.findall("'(.+?)'", context["expected"])):
        text = Phrase(
            "%(given)s is not known. %(hint)s", given=given, hint=suggest(str(fault["input"]), choices)
        )
    elif shape := _shape(kind, context):
        text = Phrase("it should be %(shape)s, not %(given)s", shape=shape, given=given)
    else:  # pydantic's own words, for the rarest faults
        text = Phrase(
            "%(rule)s, not %(given)s", rule=fault["msg"].replace("Input should", "it should"), given=given
        )
    return joined("", [f"{where}: " if where else "", text, "" if text.endswith((".", "?")) else "."])


def _shape(kind: str, context: Mapping[str, Any]) -> str | None:
    """What a value of the wrong type or size should be."""
    for bound in _BOUNDS.keys() & context.keys():
        return joined(" ", [_BOUNDS[bound], f"{context[bound]:.15g}"])
    return _SHAPES.get(kind)


def read_toml(path: Path) -> dict[str, Any]:
    """A user's TOML file, in whatever encoding their editor saved it."""
    text = read_text(path, limit_bytes=5 * MEGABYTE)
    for number, line in enumerate(text.split("\n"), 1):
        if UNREADABLE in line.partition("#")[0]:
            raise SettingsError(
                "%(path)s, line %(number)s: its encoding (code page) cannot be told for sure. Save the file "
                "as UTF-8.",
                path=path,
                number=number,
            )
    # Lines copied from a web page have no-break spaces, which TOML allows only within quotes.
    text = re.sub(r"""(?m)^[^"'\n]+""", lambda unquoted: unquoted[0].replace("\xa0", " "), text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        twice = re.search("twice|overwrite", str(error))
        remedy = (
            Phrase("Give it only once.")
            if twice
            else Phrase("Text needs straight quotes, and numbers a decimal point.")
        )
        raise SettingsError(
            "%(path)s is not valid TOML: %(error)s. %(remedy)s", path=path, error=error, remedy=remedy
        ) from error


def shipped_toml(name: str) -> dict[str, Any]:
    """One of the TOML files that come with Frontcast."""
    return copy.deepcopy(_parsed(name))


@functools.cache
def _parsed(name: str) -> dict[str, Any]:
    """A shipped file, parsed only once, since the service opens its home every second."""
    return tomllib.loads(resources.files(__package__).joinpath(name).read_text(encoding="utf-8"))

"""The base of every settings table, and the reading of TOML into one."""

import re
import tomllib
import typing
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any, Self

import pydantic

from .errors import SettingsError, suggest
from .files import MEGABYTE, read_text


class Table(pydantic.BaseModel):
    """A frozen table of settings, in which an unknown key is refused with the nearest known one."""

    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, use_attribute_docstrings=True
    )

    @pydantic.model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            for key in values.keys() - cls.model_fields.keys():
                raise ValueError(f"there is no setting '{key}'. {suggest(str(key), cls.model_fields)}")
        return values

    @classmethod
    def checked(cls, values: Mapping[str, Any], origin: object) -> Self:
        """The table, or one refusal that lists every wrong value in `origin` (a file, a form, the flags)."""
        try:
            return cls.model_validate(values)
        except pydantic.ValidationError as error:
            raise SettingsError(f"{origin}: " + " ".join(map(_sentence, error.errors()))) from error


def _sentence(fault: Mapping[str, Any]) -> str:
    where = ".".join(str(part + 1) if isinstance(part, int) else part for part in fault["loc"])
    if fault["type"] == "value_error":
        text = typing.cast(str, fault["msg"]).removeprefix("Value error, ")
    elif fault["type"] == "missing":
        text = "this setting is required"
    else:
        text = f"{fault['msg'].replace('Input should', 'it should')}, not {fault['input']!r}"
    text += "" if text.endswith((".", "?")) else "."
    return f"{where}: {text}" if where else text


def read_toml(path: Path) -> dict[str, Any]:
    """A user's TOML file, in whatever encoding their editor saved it."""
    text = read_text(path, limit_bytes=5 * MEGABYTE)
    # Lines copied from a web page have no-break spaces, which TOML allows only within quotes.
    text = re.sub(r"""(?m)^[^"'\n]+""", lambda unquoted: unquoted[0].replace("\xa0", " "), text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, and numbers a decimal point."
        ) from error


def shipped_toml(name: str) -> dict[str, Any]:
    """One of the TOML files that come with Frontcast."""
    return tomllib.loads(resources.files(__package__).joinpath(name).read_text(encoding="utf-8"))

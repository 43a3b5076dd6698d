"""Rendering templates, so that a broken one is reported with its file and line."""

import contextlib
import traceback
from collections.abc import Iterator, Mapping
from pathlib import Path

import jinja2

from ..config import SettingsError
from ..config.files import read_text
from ..templates import Language
from ..templates.environment import environment


def load(name: str, *, domain: str, language: Language, folder: Path | None = None) -> jinja2.Template:
    """The template `name`, such as "bulletin/zone.j2", taken from `folder` if it is there."""
    with _reported(name):
        return environment(domain, language, folder, read_text).get_template(name)


def render(template: jinja2.Template, values: Mapping[str, object]) -> str:
    with _reported(template.filename):
        return template.render(values)


@contextlib.contextmanager
def _reported(file: str | None) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a template is a program, and can fail as any program does
        # Jinja rewrites tracebacks to point into the template's source.
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f"{f.filename}, line {f.lineno}" for f in frames if f.filename.endswith((".j2", ".html"))]
        fault = error.message if isinstance(error, jinja2.TemplateError) else str(error)
        raise SettingsError(
            f"{lines[-1] if lines else file}: {(fault or type(error).__name__).rstrip('.')}. "
            "Mend the template, or remove it to use the shipped one."
        ) from error

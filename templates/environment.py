"""Jinja templates, shipped or replaced by the coordinator's own, run in a sandbox."""

import functools
from collections.abc import Callable
from pathlib import Path

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment

from .catalogues import Language, translations

SHIPPED = Path(__file__).parent


@functools.lru_cache(maxsize=64)
def environment(
    domain: str, language: Language, folder: Path | None, read: Callable[[Path], str]
) -> jinja2.Environment:
    """Templates from `folder` before the shipped ones, read by `read` and translated from `domain`.

    They translate with `_("Text with %(value)s", value=...)`. Only `.html` ones escape their values.
    """
    jinja = ImmutableSandboxedEnvironment(
        loader=_Loader([SHIPPED] if folder is None else [folder, SHIPPED], read),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        extensions=["jinja2.ext.i18n"],
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.install_gettext_translations(translations(domain, language), newstyle=True)  # type: ignore[attr-defined]
    return jinja


class _Loader(jinja2.BaseLoader):
    """Notices a template that is added, edited or removed while the service runs."""

    def __init__(self, folders: list[Path], read: Callable[[Path], str]) -> None:
        self._folders, self._read = folders, read

    def get_source(
        self, environment: jinja2.Environment, template: str
    ) -> tuple[str, str, Callable[[], bool]]:
        found = self._find(template)
        if found is None:
            raise jinja2.TemplateNotFound(template, f"there is no template '{template}'")
        # A space that nobody sees after a tag would otherwise become an empty line that somebody pays for.
        source = "\n".join(line.rstrip() for line in self._read(found[0]).split("\n"))
        return source, str(found[0]), lambda: self._find(template) == found

    def _find(self, template: str) -> tuple[Path, int, int] | None:
        """The file, with the time and size that show a change."""
        for folder in self._folders:
            path = folder.joinpath(*jinja2.loaders.split_template_path(template))
            if path.is_file():
                status = path.stat()
                return path, status.st_mtime_ns, status.st_size
        return None

"""The gettext catalogues in `locale/LANGUAGE/DOMAIN.po`, compiled in memory, with no build step."""

import functools
import gettext
import io
from importlib import resources
from typing import Literal

Language = Literal["en", "es", "gl", "pt"]

LANGUAGES: dict[Language, str] = {"en": "English", "es": "Español", "gl": "Galego", "pt": "Português"}


@functools.cache
def translations(domain: str, language: Language) -> gettext.NullTranslations:
    """One domain's messages in one language. The source text is English."""
    if language == "en":
        return gettext.NullTranslations()
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    with resources.files(__package__).joinpath("locale", language, f"{domain}.po").open("rb") as source:
        write_mo(compiled, read_po(source, locale=language))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)

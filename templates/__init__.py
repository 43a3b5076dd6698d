"""Jinja templates, translations and static files."""

from .catalogues import LANGUAGES, Language, translations

__all__ = ["LANGUAGES", "Language", "translations"]

"""Jinja templates, translations and static files."""

from pathlib import Path

from .catalogues import LANGUAGES, Language, translations

SHIPPED = Path(__file__).parent
"""The folder that holds them."""

__all__ = ["LANGUAGES", "SHIPPED", "Language", "translations"]

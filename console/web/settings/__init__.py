"""The pages of Settings. Importing a module adds its pages to the blueprint."""

from . import (  # noqa: F401
    alerts,
    analysis,
    backups,
    doctor,
    general,
    live,
    mail,
    prices,
    regions,
    sign_in,
    sources,
    species,
    start,
    station,
)
from .blueprint import pages

__all__ = ["pages"]

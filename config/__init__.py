"""Settings, error types, the shipped TOML, and reading and writing users' files."""

from .errors import BudgetError, FrontcastError, InputError, MessageError, MissingExtraError, SettingsError

__all__ = [
    "BudgetError",
    "FrontcastError",
    "InputError",
    "MessageError",
    "MissingExtraError",
    "SettingsError",
]

"""Thermal fronts: where they lie, how strong they are, and what they did on earlier days."""

from .detection import find_fronts
from .history import with_history
from .setting import with_setting

__all__ = ["find_fronts", "with_history", "with_setting"]

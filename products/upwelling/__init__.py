"""Coastal upwelling: cold water joined to a coast, found on lines that run straight out to sea."""

from .finding import find_upwelling

__all__ = ["find_upwelling"]

"""The receiving station: from a radiometer's counts or brightness temperatures to a Scene.

The readers ask `is_pass` about every file, so importing this package loads none of the chain.
"""

from pathlib import Path

from ...config.station import StationSettings
from ...geo import Area
from ..scene import Scene
from .formats import pass_format

__all__ = ["is_pass", "read_pass"]


def is_pass(path: Path) -> bool:
    """Whether a file holds raw frames, level 1b, or brightness temperatures with no SST beside them."""
    return pass_format(path) is not None


def read_pass(path: Path, area: Area | None = None, settings: StationSettings | None = None) -> Scene:
    """The sea surface temperature that a pass saw within an area, with land and cloud masked."""
    from .chain import process_pass

    return process_pass(path, area, settings or StationSettings()).scene

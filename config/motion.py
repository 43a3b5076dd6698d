"""Settings for measuring how temperature patterns drift between two scenes."""

from typing import Literal

import pydantic

from .model import Table


class MotionSettings(Table):
    """Sizes are in kilometres, so that one table serves pixels from 1 km to 25 km."""

    preset: Literal["standard", "papers"] = "standard"
    """`papers` fixes the window at 32 pixels, the search at 16 each way and the clear share at 0.95."""
    window_km: float = pydantic.Field(default=50.0, ge=5, le=500)
    """The side of the patch of sea that one vector describes. Vectors lie a third of this apart."""
    max_speed_m_s: float = pydantic.Field(default=0.6, gt=0, le=3)
    """The fastest drift that is looked for."""
    min_clear_share: float = pydantic.Field(default=0.5, ge=0.25, le=1)
    """How much of a window must be seen in both scenes."""
    min_correlation: float = pydantic.Field(default=0.6, ge=0, lt=1)
    """How alike a pattern must be in the two scenes."""

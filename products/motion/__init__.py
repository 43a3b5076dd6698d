"""Pattern drift: how far the sea's temperature patterns moved between two scenes.

It is not the current. Water that runs along an isotherm moves no pattern, and a front that is held
in place by the coast or the wind stands still while water passes through it.
"""

from .tracking import choose_earlier, track

__all__ = ["choose_earlier", "track"]

"""Screening out the cloud that a producer's own mask let through."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from .scene import Scene


def screen_cloud(scene: Scene) -> Scene:
    """The scene without pixels far colder than those around them."""
    if scene.source.kind in ("gap-filled", "modelled"):
        return scene
    around = ndimage.median_filter(np.where(scene.seen, scene.sst_c, np.inf), 3)
    cloud = np.isfinite(around) & (scene.sst_c < around - 1)
    return replace(scene, sst_c=np.where(cloud, np.nan, scene.sst_c))

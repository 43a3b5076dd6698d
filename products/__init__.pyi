from .advisory import Advisory as Advisory
from .analysis import analyse as analyse
from .geojson import read_advisory as read_advisory
from .geojson import to_geojson as to_geojson
from .readers import ReadOptions as ReadOptions
from .readers import read_scenes as read_scenes
from .scene import Scene as Scene
from .simulation import simulate as simulate

from .registry import Registry as Registry
from .vessel import Contact as Contact
from .vessel import Vessel as Vessel

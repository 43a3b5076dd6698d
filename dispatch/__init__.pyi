from .cycle import Cycle as Cycle
from .cycle import RegionRun as RegionRun
from .cycle import Request as Request
from .cycle import run_cycle as run_cycle
from .home import Home as Home

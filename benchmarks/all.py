"""Every benchmark in turn, each in a process of its own. docs/performance.md holds the results."""

import subprocess
import sys
from pathlib import Path

NAMES = (
    "demo",
    "reading",
    "correlation",
    "fronts",
    "planted_fronts",
    "hidden_fronts",
    "rules",
    "chance_drift",
    "real_drift",
    "upwelling",
    "field",
    "steady_zones",
    "scaling",
    "week",
    "surveys",
    "ocean",
    "ocean_day",
    "codec",
    "picture",
    "viewer",
    "chart",
    "learning",
    "dispatch",
    "transports",
    "directip",
    "archive",
    "console",
    "station",
    "load",
    "every_field",
    "faults",
)

for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}\n", flush=True)
    subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=True)

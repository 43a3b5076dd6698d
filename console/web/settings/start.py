"""The guided start of a new home. Its steps are the console's own pages, with a strip above them."""

from dataclasses import dataclass

from flask import g, render_template, request, url_for

from ....dispatch.coordinator import guided_start
from ..context import Reply, go, home
from ..guard import may_change
from ..words import _
from .blueprint import pages


@dataclass(frozen=True, slots=True)
class Step:
    """One step, as the strip shows it."""

    title: str
    url: str
    is_done: bool
    is_current: bool


@pages.app_template_global()
def guide() -> list[Step]:
    """The steps, while the guide is open and the reader may take them. The first is before any login."""
    is_first = request.endpoint == "login.set_up"
    if "home" not in g or not (may_change() or is_first) or not guided_start.is_open(home()):
        return []
    steps = {
        "language": (_("Language"), url_for("settings.general"), ("/setup/",)),
        "sea": (_("Sea"), url_for("settings.start_sea"), ("/settings/regions",)),
        "fleet": (_("Fleet"), url_for("settings.start_fleet"), ("/settings/start/fleet", "/fleet")),
        "rehearsal": (
            _("Rehearsal"),
            url_for("settings.start_rehearsal"),
            ("/settings/start/rehearsal", "/dispatch"),
        ),
        "live": (_("Going live"), url_for("settings.live"), ("/settings/live",)),
    }
    done = guided_start.progress(home())
    return [
        Step(title, "" if is_first else url, done[key] and not is_first, request.path.startswith(paths))
        for key, (title, url, paths) in steps.items()
    ]


@pages.get("/start/sea")
def start_sea() -> Reply:
    return go("settings.region", name=next(iter(home().settings.regions)))


@pages.get("/start/fleet")
def start_fleet() -> str:
    return render_template("settings/start-fleet.html", count=len(home().registry.vessels()))


@pages.get("/start/rehearsal")
def start_rehearsal() -> str:
    return render_template("settings/start-rehearsal.html", done=guided_start.progress(home()))


@pages.post("/start/close")
def close_guide() -> Reply:
    guided_start.end(home())
    return go("today.show")

"""The findings of `doctor`. Those that need the network are made on request, in a thread."""

from flask import render_template

from ....dispatch.doctor import examine_locally, examine_outside
from ..context import Reply, go, home, site
from .blueprint import pages


@pages.get("/check")
def check_up() -> str:
    return render_template(
        "settings/check.html", local=list(examine_locally(home())), outside=site().check_up
    )


@pages.post("/check")
def check_outside() -> Reply:
    site().check_up.start(site().open, examine_outside)
    return go(".check_up")

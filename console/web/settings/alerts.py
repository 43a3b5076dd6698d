"""Who is told when something goes wrong: the coordinator by mail, and an outside monitor by a ping that stops."""

from flask import flash

from ....config.phrases import Phrase
from ....dispatch.monitoring.alarm import ping
from ....dispatch.outgoing.alerts import alert
from ....templates import later
from ..context import Reply, go, home
from ..forms import Field, Form
from ..words import _, said
from .blueprint import pages

_FIELDS = (
    Field("coordinator", later("Mail address for alerts"), example="office@example.org"),
    Field("ping_url", later("Monitor's address"), example="https://monitor.example.org/…"),
)


@pages.route("/alerts", methods=["GET", "POST"])
def who_is_told() -> Reply:
    return Form(_FIELDS, home().settings).serve("settings/alerts.html")


@pages.post("/alerts/mail")
def try_alert() -> Reply:
    text = Phrase("This is how you will hear of a fault. Nothing is wrong.")
    alert(home(), Phrase("a test"), text, about=f"{home().now():%H:%M:%S}")
    if home().rehearsal:
        flash(_("It is only rehearsed, so it will not arrive. Try again once you are live."), "warn")
    else:
        flash(_("It is on its way. If it does not arrive, look among your junk mail."))
    return go(".who_is_told")


@pages.post("/alerts/ping")
def try_ping() -> Reply:
    if fault := ping(home()):
        flash(said(fault), "warn")
    else:
        flash(_("The monitor answered."))
    return go(".who_is_told")

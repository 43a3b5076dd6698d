"""Going live, which is a step of its own, and going back to rehearsal."""

from flask import flash, request, url_for

from ....config import InputError
from ....config.transports import MAIL, TRANSPORTS
from ....dispatch.coordinator import going_live
from ....dispatch.coordinator.going_live import Readiness, login_fingerprint
from ....dispatch.doctor import Check, examine_transport
from ....dispatch.store.records import sha256
from ....templates import later
from ..context import Reply, actor, go, home, site
from ..forms import Form, Words
from ..words import _, link_title
from .blueprint import pages
from .mail import refuse_in_demo

_FIELDS = (
    Words(
        "dead_addresses",
        later("Addresses that fail in rehearsal"),
        later("To practise for a message that does not arrive."),
    ),
)


@pages.route("/live", methods=["GET", "POST"])
def live() -> Reply:
    return Form(_FIELDS, home().settings.rehearsal, "rehearsal").serve("settings/live.html", **_shown())


@pages.post("/live/test")
def try_logins() -> Reply:
    refuse_in_demo()
    for name in filter(home().is_set_up, TRANSPORTS):
        site().trials[login_fingerprint(home(), name)] = list(examine_transport(home(), name))
    return go(".live")


@pages.post("/live/start")
def go_live() -> Reply:
    refuse_in_demo()
    shown = _shown()
    if not home().rehearsal:
        return go(".live")
    if not shown["can_start"]:
        raise InputError("No way of sending is set up. Set one up first.")
    if request.form.get("seen") != shown["seen"]:
        flash(_("Something changed while that page was open, so you are not live yet. Look again."), "warn")
        return go(".live")
    if "understood" not in request.form:
        flash(_("You are not live yet. Tick the last box first."), "warn")
        return go(".live")
    going_live.go_live(
        home(), catch_up="catch_up" in request.form, send_waiting="send_waiting" in request.form, by=actor()
    )
    flash(_("You are live. From now on, messages are real and are billed."))
    return go("today.show")


@pages.post("/live/stop")
def back_to_rehearsal() -> Reply:
    going_live.back_to_rehearsal(home(), by=actor())
    return go(".live")


def _shown() -> dict[str, object]:
    ready = going_live.readiness(home())
    trials = {name: site().trials.get(login_fingerprint(home(), name)) for name in ready.transports}
    return {
        "ready": ready,
        "trials": trials,
        "titles": {name: profile.title for name, profile in TRANSPORTS.items()},
        "link_titles": {name: link_title(home().links[name]) for name in ready.guesses},
        "forms_of": {name: _form_of(name) for name in TRANSPORTS},
        "is_demo": site().rehearse,
        "can_start": any(map(home().is_set_up, TRANSPORTS)) and not site().rehearse,
        "unconfirmed": _unconfirmed(ready, trials),
        "seen": sha256(repr((ready, home().settings.approval)).encode()),
    }


def _form_of(transport: str) -> str:
    return url_for(".mail") if transport == MAIL else url_for("transports.account", name=transport)


def _unconfirmed(ready: Readiness, trials: dict[str, list[Check] | None]) -> int:
    untried = [not found or any(check.verdict == "fault" for check in found) for found in trials.values()]
    return sum(untried) + len(ready.guesses) + (home().settings.coordinator is None)

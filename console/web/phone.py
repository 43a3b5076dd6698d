"""The ways to a vessel's phone: the link to its private page, and its chat on Telegram. For coordinators alone."""

import segno
from flask import Blueprint, flash, render_template, request
from werkzeug.wrappers import Response

from ...config.transports import PAGE, TELEGRAM
from ...dispatch.coordinator import cards
from ...dispatch.transports.contacts import contacts_on
from ...dispatch.transports.page import links
from ...dispatch.transports.telegram import chats
from ...templates import later
from .context import Reply, actor, download, go, home
from .forms import Field, Form, Number
from .guard import require_coordinator
from .words import _

pages = Blueprint("phone", __name__)
pages.before_request(require_coordinator)

LISTENER = (
    Field(
        "address",
        later("Address and port"),
        later("Where your HTTPS proxy finds it. Leave it empty to turn the listener off."),
        example="127.0.0.1:8081",
    ),
    Field("proxy", later("The proxy's IP address"), later("Needed only if the proxy is on another machine.")),
    Number("max_per_minute", later("Most requests a minute from one address"), whole=True),
)


@pages.route("/settings/listener", methods=["GET", "POST"])
def listener() -> Reply:
    return Form(LISTENER, home().settings.listener, "listener").serve("listener.html")


@pages.get("/fleet/<int:vessel_id>/phone")
def show(vessel_id: int) -> str:
    vessel = home().registry.get(vessel_id)
    return render_template(
        "phone.html",
        vessel=vessel,
        uses={name: bool(contacts_on(home(), vessel, name)) for name in (PAGE, TELEGRAM)},
        has_address=bool(links.address(home())),
        link=links.link_of(home(), vessel_id),
        chat=chats.chat_of(home(), vessel_id),
        invitation=chats.invitation_of(home(), vessel_id),
        qr_code=_qr_code,
    )


def _qr_code(url: str) -> str:
    """As SVG, in which the URL is only squares."""
    return segno.make_qr(url, error="m").svg_inline(scale=5, light="#fff", title=_("QR code"))


@pages.post("/fleet/<int:vessel_id>/phone")
def change(vessel_id: int) -> Reply:
    match request.form.get("do"):
        case "issue":
            links.issue(home(), vessel_id, by=actor())
            flash(_("It has a new link. Give the skipper its card, or let the phone read the code."))
        case "revoke":
            links.revoke(home(), vessel_id, by=actor())
            flash(_("Its link no longer works."))
        case "invite":
            chats.invite(home(), vessel_id, by=actor())
        case "leave":
            chats.leave(home(), vessel_id, by=actor())
            flash(_("It has no chat and no code now."))
    return go(".show", vessel_id=vessel_id)


@pages.get("/fleet/<int:vessel_id>/card.pdf")
def card(vessel_id: int) -> Response:
    return download(cards.card(home(), home().registry.get(vessel_id)), "card.pdf", "application/pdf")

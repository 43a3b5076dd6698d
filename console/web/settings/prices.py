"""The airtime provider's prices, limits and gateways, link by link."""

from typing import Any

from flask import abort, url_for

from ....config import InputError
from ....config.links import Link
from ....config.transports import MAIL
from ....dispatch.coordinator import prices
from ....dispatch.monitoring.guesses import guesses, users_of_links
from ....templates import later
from ..context import Reply, actor, home
from ..forms import Choice, Field, Form, Number, Tick, Words, saved
from ..words import link_title
from .blueprint import pages

_FIELDS = (
    Number("unit_price", later("Price of one billed unit")),
    Number(
        "billing_unit",
        later("Bytes in one billed unit"),
        later("Each unit that is started is billed whole."),
        whole=True,
    ),
    Number("limit", later("Most bytes in one message"), whole=True),
    Number("size", later("Usual bytes in one message"), later("For vessels that set none."), whole=True),
    Number("parts", later("Messages for one advisory"), later("For vessels that set none."), whole=True),
    Choice(
        "counts",
        later("What is billed"),
        options={
            "payload": later("The message alone"),
            "subject": later("The message and its subject"),
            "mail": later("The whole mail"),
        },
    ),
    Number("line_length", later("Longest line, characters"), whole=True),
)
_GATEWAY = (
    Field("to", later("Gateway's mail address"), later("{address} stands for the vessel's number.")),
    Field("subject", later("Subject of each mail"), later("It may use {address}, {date} and {token}.")),
    Words("gateway_senders", later("Addresses that the gateway writes from")),
    Field("attachment_suffix", later("File ending that the gateway asks for")),
)
_CONFIRMATIONS = {
    "unit_price": Tick("price_confirmed", later("This is my provider's price")),
    "to": Tick("gateway_confirmed", later("This is my provider's gateway")),
}


@pages.app_template_global()
def usual_cost(link: Link) -> float:
    """The price of an advisory that fills a link's usual size."""
    return link.cost(link.usual_size) * link.parts


@pages.route("/prices", methods=["GET", "POST"])
def price_list() -> Reply:
    titles = {name: link_title(link) for name, link in home().links.items()}
    fields = Field("title", later("Name"), required=True), Choice("like", later("Copy of"), options=titles)
    form = Form(fields, {})
    if form.posted:
        with form.refusals():
            values = form.values()
            like = _link(values["like"]).name
            return saved(url_for(".link", name=prices.add_link(home(), values["title"], like, by=actor())))
    return form.page(
        "settings/prices.html", titles=titles, used=users_of_links(home()), guesses=guesses(home())
    )


@pages.route("/prices/<name>", methods=["GET", "POST"])
def link(name: str) -> Reply:
    old, guessed = _link(name), guesses(home())[name]
    gateway = _GATEWAY if old.transport == MAIL and old.address != "mail" else ()
    ticks = {key: _CONFIRMATIONS[key] for key in guessed}
    form = Form([*_FIELDS, *gateway, *ticks.values()], old)
    if form.posted:
        with form.refusals():
            changes = form.changes()
            confirmed = {
                key: getattr(old, key) for key, tick in ticks.items() if changes.pop(tick.key, False)
            }
            _refuse_clashes(form.values(), changes)
            prices.change_link(home(), name, confirmed | changes, by=actor())
            return saved(url_for(".price_list"))
    return form.page(
        "settings/link.html",
        link=old,
        title=link_title(old),
        is_own=prices.is_own(home(), name),
        is_shipped=prices.is_shipped(home(), name),
    )


@pages.post("/prices/<name>/forget")
def forget_link(name: str) -> Reply:
    prices.forget_link(home(), _link(name).name, by=actor())
    return saved(url_for(".price_list"))


def _link(name: str) -> Link:
    return home().links.get(name) or abort(404)


def _refuse_clashes(values: dict[str, Any], changes: dict[str, Any]) -> None:
    """Refuse at its field what the profile would refuse as a whole."""
    if values["size"] and values["limit"] and values["size"] > values["limit"]:
        raise InputError("It must not be above the most that a message holds.").about("size")
    if changes.get("to") and "@" not in changes["to"]:
        raise InputError("Write a mail address, such as {address}@gateway.example.").about("to")

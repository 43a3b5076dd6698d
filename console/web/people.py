"""The console's users, and the tokens of its API."""

from flask import Blueprint, flash, render_template, request

from ...dispatch.desk import accounts
from .context import Reply, actor, go, home
from .words import _

pages = Blueprint("people", __name__, url_prefix="/settings/people")


@pages.get("")
def show(new_token: str = "") -> str:
    users, tokens = accounts.users(home()), accounts.tokens(home())
    return render_template(
        "people.html", users=users, tokens=tokens, roles=accounts.ROLES, new_token=new_token
    )


@pages.post("/<any(add, password, remove, 'remove-token'):action>")
def change(action: str) -> Reply:
    name = request.form["name"]
    if action == "add":
        accounts.add_user(home(), name, request.form["password"], request.form["role"], by=actor())
    elif action == "password":
        accounts.set_password(home(), name, request.form["password"], by=actor())
    elif action == "remove":
        accounts.remove_user(home(), name, by=actor())
    else:
        accounts.remove_token(home(), name, by=actor())
    flash(_("Saved."))
    return go(".show")


@pages.post("/token")
def add_token() -> str:
    """Shown in the reply itself, so that the token never passes through a cookie."""
    return show(accounts.add_token(home(), request.form["name"], by=actor()))

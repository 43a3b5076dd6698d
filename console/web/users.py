"""The console's users, and the tokens of its API."""

from flask import Blueprint, flash, render_template, request

from ...config import InputError
from ...dispatch.coordinator import accounts
from .context import Reply, actor, go, home
from .login import new_password
from .words import _

pages = Blueprint("users", __name__, url_prefix="/settings")


@pages.get("/users")
def show(new_token: str = "", problem: InputError | None = None) -> str:
    users, tokens = accounts.users(home()), accounts.tokens(home())
    return render_template(
        "users.html", users=users, tokens=tokens, roles=accounts.ROLES, new_token=new_token, problem=problem
    )


@pages.errorhandler(InputError)
def refused(error: InputError) -> Reply:
    """The same page, with the name and role that were typed."""
    return show(problem=error), 400


@pages.post("/users/add")
def add_user() -> Reply:
    accounts.add_user(home(), request.form["name"], new_password(), request.form["role"], by=actor())
    return _saved()


@pages.post("/users/password")
def set_password() -> Reply:
    accounts.set_password(home(), request.form["name"], new_password(), by=actor())
    return _saved()


@pages.post("/users/remove")
def remove_user() -> Reply:
    accounts.remove_user(home(), request.form["name"], by=actor())
    return _saved()


@pages.post("/tokens/add")
def add_token() -> str:
    """Make a token and show it in the reply itself, so that it never passes through a cookie."""
    return show(accounts.add_token(home(), request.form["name"], by=actor()))


@pages.post("/tokens/remove")
def remove_token() -> Reply:
    accounts.remove_token(home(), request.form["name"], by=actor())
    return _saved()


def _saved() -> Reply:
    flash(_("Saved."))
    return go(".show")

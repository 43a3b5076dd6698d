"""The account of any transport but mail, in one form that the table of transports fills."""

import secrets
from typing import get_origin

from flask import Blueprint, abort, request

from ...config.transports import MAIL, TRANSPORTS, FormField, TransportProfile
from ...dispatch.coordinator import transports
from ...dispatch.coordinator.going_live import login_fingerprint
from ...templates import later
from .context import Reply, actor, home, site
from .forms import Field, Form, Number, Secret, Words, saved

pages = Blueprint("transports", __name__, url_prefix="/settings/transports")

_PACE = (
    Number("max_per_minute", later("Most messages a minute"), later("Leave it empty for the usual pace.")),
    Number("max_connections", later("Messages at once"), whole=True),
    Number("timeout_seconds", later("Seconds to wait for an answer")),
)


@pages.app_template_global()
def transport_titles() -> dict[str, str]:
    """The transports that have this form, for the menu."""
    return {name: profile.title for name, profile in TRANSPORTS.items() if name != MAIL}


@pages.route("/<name>", methods=["GET", "POST"])
def account(name: str) -> Reply:
    profile = TRANSPORTS[name] if name in transport_titles() else abort(404)
    fields = [_field(name, profile, each) for each in profile.fields]
    form, checks, made = Form([*fields, *_PACE], getattr(home().settings, name), name), [], None
    if form.posted:
        with form.refusals():
            changes = form.changes()
            if form.is_trial:
                checks = transports.try_account(home(), name, changes)
                site().trials[login_fingerprint(home(), name, changes)] = checks
            else:
                for field in profile.fields:
                    if field.made_by_us and request.form.get("make") == field.key:
                        made = field, secrets.token_urlsafe(24)
                        changes[field.setting] = form.fields[field.setting].read(made[1])
                transports.save_account(home(), name, changes, by=actor())
                if made is None:
                    return saved()
    return form.page(
        "transport.html",
        profile=profile,
        standing=home().standing(name),
        overridden=[field.label for field in profile.fields if field.from_environment()],
        pace=[field.key for field in _PACE],
        checks=checks,
        made=None if form.problem or form.faults else made,  # in the reply itself, and never in a cookie
    )


def _field(name: str, profile: TransportProfile, field: FormField) -> Field:
    if field.secret:
        return Secret(
            field.setting, field.label, field.hint, file=f"{name}-{field.key.replace('_', '-')}.txt"
        )
    is_list = get_origin(profile.account.model_fields[field.key].annotation) is tuple
    return (Words if is_list else Field)(field.key, field.label, field.hint, example=field.example)

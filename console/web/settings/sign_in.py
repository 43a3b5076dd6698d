"""Signing the mail account in to Microsoft 365 or Google."""

import re

from flask import flash, request, url_for

from ....config import InputError
from ....config.mail import MailSettings
from ....dispatch.coordinator.signing_in import PendingSignIn
from ....dispatch.transports.mail.sign_in import PROVIDERS
from ....templates import later
from ..context import Reply, actor, go, home, site
from ..forms import Choice, Field, Form, Secret
from ..words import _
from .blueprint import pages
from .mail import refuse_in_demo


class _Identifier(Field):
    def read(self, text: str) -> str:
        if not re.fullmatch(r"[\w.-]*", text, re.ASCII):
            raise InputError("This cannot be used. Correct it.")
        return text


_FIELDS = (
    Choice("provider", later("Provider"), options={"microsoft": "Microsoft 365", "google": "Google"}),
    Field("sender", later("Mail address"), required=True),
    _Identifier("client_id", later("Application (client) id"), required=True),
    _Identifier(
        "tenant", later("Directory (tenant) id"), later("Microsoft only. For Outlook.com, write: consumers")
    ),
    Secret("client_secret", later("Client secret"), later("Google only."), file=""),
)
_PASTED = Field("address", later("Address that the browser ended at"), required=True)


@pages.route("/mail/sign-in", methods=["GET", "POST"])
def begin_sign_in() -> Reply:
    form = Form(_FIELDS, _last_sign_in())
    if form.posted:
        with form.refusals():
            refuse_in_demo()
            values = form.values()
            MailSettings.checked({"sender": values["sender"]}, "")
            provider = PROVIDERS[values["provider"]]
            secret = values["client_secret"] and values["client_secret"].content.decode().strip()
            if "{tenant}" in provider.token_url and not values["tenant"]:
                raise InputError("Fill this in.").about("tenant")
            if provider.needs_secret and not secret:
                raise InputError("Fill this in.").about("client_secret")
            for earlier in site().sign_ins.values():
                earlier.abandon()
            site().sign_ins[actor()] = PendingSignIn(
                site().open,
                provider,
                tenant=values["tenant"] or "",
                client_id=values["client_id"],
                client_secret=secret,
                address=values["sender"],
                back_to=url_for(".finish_sign_in", _external=True),
                by=actor(),
            )
            return go(".finish_sign_in")
    return form.page("settings/sign-in.html")


@pages.route("/mail/sign-in/finish", methods=["GET", "POST"])
def finish_sign_in() -> Reply:
    if (pending := site().sign_ins.get(actor())) is None:
        return go(".mail")
    form = Form([_PASTED], {})
    if form.posted and not pending.is_over:
        with form.refusals():
            pending.came_back(form.values()["address"])
            return go(".finish_sign_in")
    if pending.is_over and not pending.problem:
        if "X-Live" not in request.headers:  # a poll is followed by a reload, which is to see the news
            del site().sign_ins[actor()]
            flash(_("Signed in. Now test the account."))
        return go(".mail")
    return form.page("settings/signing-in.html", pending=pending)


def _last_sign_in() -> dict[str, str | None]:
    mail = home().settings.mail
    for name, provider in PROVIDERS.items():
        if mail.oauth and (tenant := provider.tenant_in(mail.oauth.token_url)) is not None:
            return {
                "provider": name,
                "sender": mail.username,
                "client_id": mail.oauth.client_id,
                "tenant": tenant,
            }
    return {"provider": "microsoft", "sender": mail.sender}

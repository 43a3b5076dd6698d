"""`frontcast mail`: the account that Frontcast sends and reads with."""

import re
import webbrowser
from typing import TYPE_CHECKING, Annotated

import typer

from ...config import FrontcastError, InputError
from ...config.errors import suggest
from ..options import COMMAND_LINE, HomeOption, text_option

if TYPE_CHECKING:
    from ...dispatch.home import Home
    from ...dispatch.transports.mail.sign_in import SignIn

app = typer.Typer()
mail = typer.Typer(help="Set up the mail account.", no_args_is_help=True)
app.add_typer(mail, name="mail")


@mail.command()
def login(
    provider_name: Annotated[
        str | None, typer.Argument(metavar="PROVIDER", help="microsoft or google.")
    ] = None,
    address: Annotated[
        str | None, typer.Argument(metavar="ADDRESS", help="The mailbox to sign in to.")
    ] = None,
    client_id: Annotated[
        str | None, text_option("--client-id", "ID", "The application that you registered with the provider.")
    ] = None,
    tenant: Annotated[
        str | None, text_option("--tenant", "ID", "Microsoft's directory id, or `consumers` for Outlook.com.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Sign in on another machine, and paste the result here.")
    ] = False,
    go_live: Annotated[
        bool, typer.Option("--go-live", help="Also set the provider's servers, which ends rehearsal.")
    ] = False,
    home: HomeOption = None,
) -> None:
    """Sign in to Microsoft 365 or Google in a browser, and keep the token in the home.

    What is left out is taken from the last sign-in, or asked for.
    """
    from ...dispatch.coordinator import configuring
    from ...dispatch.home import Home
    from ...dispatch.transports.mail.sign_in import PROVIDERS, SignIn

    with Home.open(home) as opened:
        settings = opened.settings.mail
        last = settings.oauth
        tenants = {name: each.tenant_in(last.token_url) if last else None for name, each in PROVIDERS.items()}
        name = provider_name or next((name for name in tenants if tenants[name] is not None), None)
        name = (name or typer.prompt("Provider (microsoft or google)")).strip().lower()
        if name not in PROVIDERS:
            raise InputError(
                "There is no provider '%(name)s'. %(hint)s", name=name, hint=suggest(name, PROVIDERS)
            )
        provider, last = PROVIDERS[name], None if tenants[name] is None else last
        address = _given(address or settings.username, "Mail address", r"[^\s@]+@[^\s@]+")
        client_id = _given(client_id or (last.client_id if last else None), "Client id", r"[\w.-]+")
        if "{tenant}" in provider.token_url:
            tenant = _given(tenant or tenants[name], "Directory (tenant) id", r"[\w.-]+")
        secret, to_store = _client_secret(opened, client_id, needed=provider.needs_secret)

        sign_in = SignIn(provider, tenant or "", client_id, address)
        token = sign_in.refresh_token(opened, _visit(sign_in, address, no_browser=no_browser), secret)
        servers = {"smtp": provider.smtp, "imap": provider.imap} if go_live else {}
        changes = {"username": address, **servers}
        file = configuring.change_oauth(
            opened, changes, sign_in.oauth, token, secret if to_store else None, by=COMMAND_LINE
        )
        if go_live:
            configuring.change(opened, {"hold": None}, "rehearsal", by=COMMAND_LINE)
    print(f"Signed in. The token is kept in {file}.")
    with Home.open(home) as opened:
        _try_servers(opened)


def _given(value: str | None, question: str, pattern: str) -> str:
    value = (value or str(typer.prompt(question))).strip()
    if not re.fullmatch(pattern, value, re.ASCII):
        raise InputError("%(what)s: '%(value)s' is not one. Copy it again.", what=question, value=value)
    return value


def _client_secret(home: "Home", client_id: str, *, needed: bool) -> tuple[str | None, bool]:
    """The secret, and whether it is to be stored. One in the environment stays there."""
    from ...dispatch.transports.mail.oauth import CLIENT_SECRET_VARIABLE
    from ...dispatch.transports.mail.servers import find_secret, read_secret

    if (secret := find_secret(CLIENT_SECRET_VARIABLE, None)) or not needed:
        return secret, False
    last = home.settings.mail.oauth
    file = home.path(last.client_secret_file) if last and last.client_id == client_id else None
    if file and file.is_file():
        kept = typer.prompt("Client secret (Enter keeps the last)", "", hide_input=True, show_default=False)
        return kept.strip() or read_secret(file), True
    return typer.prompt("Client secret", hide_input=True).strip(), True


def _visit(sign_in: "SignIn", address: str, *, no_browser: bool) -> str:
    with sign_in.listening() as page:
        print(f"Sign in as {address} on this page:\n\n{page}\n", flush=True)
        if not no_browser and webbrowser.open(page):
            return sign_in.wait()
        print("The browser may end on a page that cannot be reached. Copy that page's whole address.")
        return str(typer.prompt("Address"))


def _try_servers(home: "Home") -> None:
    from ...dispatch.doctor import examine_mail

    if home.rehearsal:
        print("This home still rehearses. To send for real, run `frontcast mail login --go-live`.")
        return
    checks = list(examine_mail(home))
    for check in checks:
        if check.verdict != "fault":
            print(f"{check.subject}: {check.text}")
    if faults := [check.text for check in checks if check.verdict == "fault"]:
        raise FrontcastError("\n".join(faults))

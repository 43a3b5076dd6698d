import dataclasses
import os
import subprocess
import sys
import threading
import webbrowser

import httpx
import pytest
import typer
from typer.testing import CliRunner

from frontcast.console.main import app
from frontcast.dispatch.transports.deadlines import Deadline, Stopped
from frontcast.dispatch.transports.mail import oauth
from frontcast.dispatch.transports.mail.servers import MailServerError
from frontcast.dispatch.transports.mail.sign_in import PROVIDERS
from support.imap_server import imap_server
from support.mail_server import smtp_server
from support.oauth_server import BearerMailbox, oauth_server

# aiosmtpd warns of an attribute that it sets itself on every login.
pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data:DeprecationWarning")

VARIABLE = "FRONTCAST_OAUTH_REFRESH_TOKEN"


@pytest.fixture
def provider(monkeypatch):
    """Both providers, with every address of theirs on loopback."""
    with (
        oauth_server() as server,
        smtp_server(mailbox=BearerMailbox(), auth_require_tls=False) as server.smtp,
        imap_server() as server.imap,
    ):
        for name, real in PROVIDERS.items():
            base = f"{server.url}/{name}" + "/{tenant}" * ("{tenant}" in real.token_url)
            urls = {"authorize_url": f"{base}/authorize", "token_url": f"{base}/token"}
            servers = {"smtp": server.smtp.url, "imap": f"imap://127.0.0.1:{server.imap.port}"}
            monkeypatch.setitem(PROVIDERS, name, dataclasses.replace(real, **urls, **servers))
        monkeypatch.setattr(webbrowser, "open", lambda page: visit(page).is_success)
        yield server


def visit(page, follow=True):
    return httpx.get(page, follow_redirects=follow, trust_env=False)


def use_oauth(office, provider, **more):
    table = {"token_url": provider.url, "client_id": "app", **more}
    office.configure(mail={"smtp": provider.smtp.url, "username": "office@coop.test", "oauth": table})


def offered(office, provider):
    """The refresh token that a process which has just started would trade."""
    oauth._granted.clear()
    oauth.access_token(office.home, office.home.settings.mail.oauth, Deadline(30))
    return provider.forms[-1].get("refresh_token")


def login(office, *arguments, typed=""):
    result = CliRunner().invoke(app, ["mail", "login", *arguments, "--home", str(office.folder)], input=typed)
    office.home = office.open()
    return result


def test_a_refresh_token_is_traded_once_and_its_successor_kept(office, provider):
    office.vessel()
    use_oauth(office, provider, refresh_token_file="refresh.txt")
    (office.folder / "refresh.txt").write_text("revoked")
    assert "invalid_grant" in office.send().send_trouble
    (office.folder / "refresh.txt").write_text("first")
    for _ in range(2):
        office.send()
        office.clock.advance(days=1)
    assert office.states == ["accepted", "accepted"]
    assert provider.forms[1:] == [
        {"grant_type": "refresh_token", "client_id": "app", "refresh_token": "first"}
    ]
    assert (office.folder / "refresh.txt").read_text() == "refresh-2"
    stored = b"".join(path.read_bytes() for path in office.folder.glob("frontcast.*"))
    assert b"access-2" not in stored and b"refresh-2" not in stored


@pytest.mark.parametrize("file", [{}, {"refresh_token_file": "refresh.txt"}])
def test_the_newer_of_the_stored_token_and_the_environments_is_used(office, provider, monkeypatch, file):
    use_oauth(office, provider, **file)
    monkeypatch.setenv(VARIABLE, "given")
    assert [offered(office, provider) for _ in range(3)] == ["given", "refresh-1", "refresh-2"]
    monkeypatch.setenv(VARIABLE, "given-anew")
    assert [offered(office, provider) for _ in range(2)] == ["given-anew", "refresh-4"]
    monkeypatch.setenv(VARIABLE, "given")  # as in a service that has not been restarted
    assert offered(office, provider) == "refresh-5"
    monkeypatch.setenv(VARIABLE, "revoked")
    assert offered(office, provider) == "refresh-6"


def test_a_new_token_goes_on_winning_where_the_provider_does_not_rotate(office, provider, monkeypatch):
    use_oauth(office, provider, refresh_token_file="refresh.txt")
    (office.folder / "refresh.txt").write_text("old")
    provider.rotates = False
    monkeypatch.setenv(VARIABLE, "new")
    assert [offered(office, provider) for _ in range(2)] == ["new", "new"]


def test_an_access_token_that_is_refused_is_not_offered_again(office, provider):
    office.vessel()
    use_oauth(office, provider)
    provider.smtp.lowest_token = 2
    assert "frontcast mail login" in office.send().send_trouble
    office.exchange()
    assert (office.states, provider.forms[0]["grant_type"]) == (["accepted"], "client_credentials")


@pytest.mark.parametrize(("seconds", "error"), [(0.3, MailServerError), (600, Stopped)])
def test_a_token_server_that_trickles_is_left_in_time_or_on_a_stop(office, provider, seconds, error):
    use_oauth(office, provider)
    provider.trickles, deadline = True, Deadline(seconds)
    if error is Stopped:
        threading.Timer(0.3, deadline.stop.set).start()
    with pytest.raises(error):
        oauth.access_token(office.home, office.home.settings.mail.oauth, deadline)


@pytest.mark.parametrize(
    ("name", "typed", "secret"), [("microsoft", "our-tenant\n", None), ("google", "hush\n", "hush")]
)
def test_signing_in_keeps_the_secrets_privately_and_mail_then_flows(
    rehearsing, provider, name, typed, secret
):
    office = rehearsing
    office.vessel()
    first = login(office, typed=f"{name}\noffice@coop.test\napp\n{typed}")
    assert "still rehearses" in first.output and office.home.rehearsal
    assert (provider.asked["scope"], provider.forms[0].get("client_secret")) == (
        PROVIDERS[name].scope,
        secret,
    )

    office.configure(rehearsal={"hold": True})
    second = login(office, "--go-live", typed="\n")
    assert second.exit_code == 0 and "takes mail from office@coop.test" in second.output
    office.home = office.open()
    assert (office.send().troubles, office.states) == ([], ["accepted"])
    assert provider.forms[-1].get("client_secret") == secret
    assert "AUTHENTICATE XOAUTH2" in provider.imap.commands
    files = list(office.folder.glob("oauth-*"))
    assert len(files) == 1 + bool(secret)
    assert os.name == "nt" or all(file.stat().st_mode & 0o077 == 0 for file in files)
    shown = first.output.encode() + b"".join(path.read_bytes() for path in office.folder.glob("frontcast.*"))
    assert b"hush" not in shown and b"refresh-1" not in shown


@pytest.mark.parametrize("change", [("", ""), ("state=", "state=x")])
def test_without_a_browser_the_last_address_is_pasted(rehearsing, provider, monkeypatch, change):
    pages = []
    monkeypatch.setenv(VARIABLE, "given")
    monkeypatch.setattr(webbrowser, "open", pages.append)
    monkeypatch.setattr(
        typer, "prompt", lambda _: visit(pages[0], False).headers["Location"].replace(*change)
    )
    result = login(rehearsing, "microsoft", "office@coop.test", "--client-id=app", "--tenant=ours")
    if change[0]:
        assert "not the address" in str(result.exception) and provider.forms == []
    else:
        assert offered(rehearsing, provider) == "refresh-1"


@pytest.mark.parametrize(
    ("arguments", "fault", "words"),
    [
        (["microsoft", "--tenant=ours"], {"denies": True}, "access_denied"),
        (["microsoft", "--tenant=ours"], {"rotates": False}, "offline access"),
        (["microsoft", "--tenant=a/b"], {}, "is not one"),
        (["gogle"], {}, "Did you mean 'google'"),
    ],
)
def test_a_sign_in_that_fails_says_why_and_changes_nothing(rehearsing, provider, arguments, fault, words):
    vars(provider).update(fault)
    result = login(rehearsing, *arguments, "office@coop.test", "--client-id=app")
    assert words in str(result.exception)
    assert (rehearsing.home.settings.mail.oauth, list(rehearsing.folder.glob("oauth-*"))) == (None, [])


def test_a_refresh_waits_for_another_processs_and_trades_the_token_that_it_left(office, provider):
    use_oauth(office, provider, refresh_token_file="refresh.txt")
    (office.folder / "refresh.txt").write_text("first")
    holding = (
        "import filelock\nwith filelock.FileLock('locks/oauth'):\n"
        "    print(flush=True); input(); open('refresh.txt', 'w').write('rotated')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holding], cwd=office.folder, **pipes) as other:
        other.stdout.readline()
        with pytest.raises(MailServerError, match="gave no OAuth2 token"):
            oauth.access_token(office.home, office.home.settings.mail.oauth, Deadline(0.2))
        other.communicate(b"\n")
    assert provider.forms == [] and offered(office, provider) == "rotated"

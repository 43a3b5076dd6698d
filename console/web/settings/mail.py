"""The mail account: its servers, its login and its certificates. Saving it never ends rehearsal."""

import base64
import dataclasses
import os
import re
import ssl
from typing import Any, Literal

from flask import flash, url_for

from ....config import InputError
from ....config.mail import Server
from ....config.transports import MAIL
from ....dispatch.coordinator.configuring import PrivateFile
from ....dispatch.coordinator.going_live import login_fingerprint
from ....dispatch.coordinator.transports import save_account, try_account
from ....templates import later
from ..context import Reply, actor, home, site
from ..forms import Choice, Field, Folder, Form, Number, Secret, Upload, saved
from ..words import _
from .blueprint import pages

_Protocol = Literal["smtp", "imap"]
_PROTOCOLS: tuple[_Protocol, ...] = ("smtp", "imap")
_PARTS = ("scheme", "host", "port")
_VARIABLES = ("FRONTCAST_SMTP_URL", "FRONTCAST_IMAP_URL", "FRONTCAST_MAIL_PASSWORD")


class _Host(Field):
    def read(self, text: str) -> str | None:
        if text and not re.fullmatch(r"[\w.-]+|[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:]*", text):
            raise InputError("Give only the server's name, such as mail.example.org.")
        return text or None


class _Port(Number):
    def read(self, text: str) -> int | None:
        if text and not (re.fullmatch("[0-9]{1,5}", text) and 0 < int(text) < 2**16):
            raise InputError("A port is a number from 1 to 65535.")
        return int(text) if text else None


class _Certificate(Upload):
    def read(self, text: str) -> PrivateFile | None:
        file = super().read(text)
        return file and PrivateFile(f"{self.stem}.pem", _as_pem(file.content).encode())


def _as_pem(content: bytes) -> str:
    """The certificates in a file, whether it is text in any editor's encoding or binary, as Windows exports."""
    text = content.replace(b"\0", b"").decode("ascii", errors="ignore")
    blocks = re.findall(r"-----BEGIN CERTIFICATE-----([^-]+)-----END CERTIFICATE-----", text)
    try:
        pem = "".join(map(ssl.DER_cert_to_PEM_cert, map(base64.b64decode, blocks) if blocks else [content]))
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=pem)
    except (OSError, ValueError):
        raise InputError("That file holds no certificate. Ask whoever runs the server for one.") from None
    return pem


def _server_fields(protocol: _Protocol) -> tuple[Field, ...]:
    schemes = {protocol: "STARTTLS", f"{protocol}s": "SSL/TLS"}
    return (
        _Host(f"{protocol}_host", later("Server"), example="mail.example.org"),
        Choice(f"{protocol}_scheme", later("Encryption"), options=schemes),
        _Port(f"{protocol}_port", later("Port"), later("Leave it empty for the usual one."), whole=True),
    )


_FIELDS = (
    *_server_fields("smtp"),
    *_server_fields("imap"),
    Field("sender", later("Address that mail comes from"), later("Register it with your airtime provider.")),
    Field("username", later("User name")),
    Secret("password", later("Password"), file="mail-password.txt"),
    _Certificate(
        "ca_file",
        later("Certificate to trust"),
        later("Only for a server whose certificate is private."),
        stem="mail-certificate",
        check=lambda path: _as_pem(path.read_bytes()),
    ),
    Field("imap_folder", later("Folder to read"), later("Junk is read too.")),
    Folder("maildir", later("Maildir on this machine"), later("In place of IMAP.")),
    Number("max_per_minute", later("Most mails in a minute"), later("Leave it empty for 30.")),
    Number("max_connections", later("Mails sent at once"), whole=True),
    Number("timeout_seconds", later("Longest wait for an answer, seconds")),
    Number("retry_seconds", later("First wait before trying again, seconds")),
)


@pages.route("/mail", methods=["GET", "POST"])
def mail() -> Reply:
    settings, checks = home().settings.mail, None
    form = Form(_FIELDS, dict(settings) | _server_cells() | {"password": settings.password_file}, MAIL)
    if form.posted:
        with form.refusals():
            refuse_in_demo()
            changes = _changes(form)
            if not form.is_trial:
                save_account(home(), MAIL, changes, by=actor())
                if home().rehearsal and home().settings.mail.smtp:
                    flash(_("You are still rehearsing. No mail leaves until you go live."), "warn")
                return saved(url_for(".mail"))
            checks = try_account(dataclasses.replace(home(), held=True), MAIL, changes)
            site().trials[login_fingerprint(home(), MAIL, changes)] = checks
    return form.page("settings/mail.html", checks=checks, overridden=any(map(os.environ.get, _VARIABLES)))


def refuse_in_demo() -> None:
    if site().rehearse:
        raise InputError("The demo never uses a mail server.")


def _server_cells() -> dict[str, Any]:
    cells: dict[str, Any] = {"smtp_scheme": "smtp", "imap_scheme": "imaps"}
    for protocol in _PROTOCOLS:
        if url := getattr(home().settings.mail, protocol):
            server = Server.parse(url, protocol)
            is_usual = server.port == Server.parse(f"{server.scheme}://host", protocol).port
            cells |= {f"{protocol}_{part}": getattr(server, part) for part in _PARTS}
            cells[f"{protocol}_port"] = None if is_usual else server.port
    return cells


def _changes(form: Form) -> dict[str, Any]:
    changes, values = form.changes(), form.values()
    for protocol in _PROTOCOLS:
        keys = [f"{protocol}_{part}" for part in _PARTS]
        if changes.keys() & keys:  # else it stays as it is written, with any user name in it
            scheme, host, port = (values[key] for key in keys)
            host = f"[{host}]" if host and ":" in host else host
            changes[protocol] = host and f"{scheme}://{host}" + (f":{port}" if port else "")
        changes = {key: value for key, value in changes.items() if key not in keys}
    if "password" in changes:
        changes |= {"password_file": changes.pop("password"), "oauth": None}
    return changes

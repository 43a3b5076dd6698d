"""What SMTP, IMAP and OAuth2 share: whom to trust, where secrets are, and how a server's words come in."""

import os
import ssl
from pathlib import Path

from ....config import InputError, SettingsError
from ....config.home_folder import SETTINGS_FILE
from ....config.mail import Server
from ....config.phrases import Phrase
from ....intake.files import read_text
from ...home import Home
from ..protocol import TransportError
from .receipts.mime import decoded_header

_LONGEST_WORDS = 500


class MailServerError(TransportError):
    """A mail server cannot be reached or will not have us. Nothing is lost: the work waits."""


def server_words(said: object, *secrets: str | None) -> str:
    """What a server said, or an error in reaching it, as one line that is safe to store, log and show.

    Every such text enters here. It may be in any encoding, and may repeat a secret that we sent.
    """
    if isinstance(said, TimeoutError):
        return Phrase("no whole answer came in time")
    if isinstance(said, ConnectionRefusedError):
        return Phrase("nothing answers on that port")
    if isinstance(said, Exception) and said.args and isinstance(said.args[0], bytes):
        said = said.args[0]
    text = said.decode(errors="surrogateescape") if isinstance(said, bytes) else str(said)
    for secret in filter(None, secrets):
        text = text.replace(secret, "***")
    text = decoded_header(text[:_LONGEST_WORDS])
    return text or (type(said).__name__ if isinstance(said, Exception) else "")


def unusable(server: Server, said: str) -> MailServerError:
    if "CERTIFICATE_VERIFY_FAILED" in said:
        return MailServerError(
            "The mail server %(server)s has a certificate that is not trusted. Check its name, or set [mail] "
            "`ca_file` in %(settings_file)s.",
            server=server,
            settings_file=SETTINGS_FILE,
        )
    return MailServerError(
        "The mail server %(server)s cannot be used (%(said)s). Check the network, and [mail] in %(settings_file)s.",
        server=server,
        said=said,
        settings_file=SETTINGS_FILE,
    )


def tls_context(home: Home) -> ssl.SSLContext:
    """A TLS context that trusts the public authorities, and any in `ca_file` besides."""
    context = ssl.create_default_context()
    if not context.cert_store_stats()["x509_ca"]:  # as in python.org's build for macOS
        import certifi

        context.load_verify_locations(certifi.where())
    if ca_file := home.path(home.settings.mail.ca_file):
        try:
            context.load_verify_locations(ca_file)
        except OSError as error:
            raise SettingsError(
                "%(ca_file)s is not a readable PEM certificate. Check `ca_file`.", ca_file=ca_file
            ) from error
    return context


def find_secret(variable: str, file: Path | None) -> str | None:
    """A secret from the environment, or else from a file."""
    return os.environ.get(variable) or (read_secret(file) if file else None)


def read_secret(file: Path) -> str:
    try:
        return read_text(file, limit_bytes=100_000).strip("\n")
    except InputError as error:
        raise SettingsError("A mail secret cannot be read. %(error)s", error=error) from None

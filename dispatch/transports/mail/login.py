"""Logging in to mail servers. Secrets come from the environment or a file, and go nowhere but to the server."""

from dataclasses import dataclass, field

from ....config import SettingsError
from ....config.home_folder import SETTINGS_FILE
from ....config.mail import Server
from ...home import Home
from ..deadlines import Deadline
from . import oauth
from .servers import MailServerError, find_secret


@dataclass(frozen=True, slots=True)
class Login:
    username: str
    secret: str = field(repr=False)
    oauth: bool = False

    def refused(self, server: Server, said: str) -> MailServerError:
        """The error for a server that would not have this login. An access token is not offered again."""
        if not self.oauth:
            return MailServerError(
                "The mail server %(server)s refused the login (%(said)s). Check the user name and password.",
                server=server,
                said=said,
            )
        oauth.forget(self.secret)
        return MailServerError(
            "The mail server %(server)s refused the login (%(said)s). Check that the mailbox may use SMTP and "
            "IMAP, then run `frontcast mail login` and sign in as %(username)s.",
            server=server,
            said=said,
            username=self.username,
        )


def find_login(home: Home, server: Server, deadline: Deadline) -> Login | None:
    """The login for a server, or None where no user name is set."""
    mail = home.settings.mail
    username = server.username or mail.username
    if username is None:
        return None
    if server.password is not None:
        return Login(username, server.password)
    if mail.oauth is not None:
        return Login(username, oauth.access_token(home, mail.oauth, deadline), oauth=True)
    if password := find_secret("FRONTCAST_MAIL_PASSWORD", home.path(mail.password_file)):
        return Login(username, password)
    raise SettingsError(
        "There is no password for %(username)s. Set FRONTCAST_MAIL_PASSWORD, or `password_file` under"
        " [mail] in %(settings_file)s.",
        username=username,
        settings_file=SETTINGS_FILE,
    )

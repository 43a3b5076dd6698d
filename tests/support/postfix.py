"""Debian's Postfix and Dovecot, started with settings of their own: on loopback only, and relaying nowhere."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from support.mail_server import make_certificate

PASSWORD = "slack-water"
_NOBODY = 65534

_MAIN = """\
compatibility_level = 3.6
queue_directory = {root}/queue
data_directory = {root}/data
maillog_file = {root}/postfix.log
maillog_file_prefixes = {root}
myhostname = mail.test
mydestination =
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
alias_maps =
alias_database =
default_transport = error:5.1.2 This server relays nowhere
relay_transport = $default_transport
smtpd_peername_lookup = no
in_flow_delay = 0
virtual_mailbox_domains = coop.test sea.test
virtual_mailbox_base = {root}/mail
virtual_mailbox_maps = inline:{{ frontcast@coop.test=frontcast/, ana@sea.test=ana/ }}
virtual_uid_maps = static:{nobody}
virtual_gid_maps = static:{nobody}
smtpd_reject_unlisted_recipient = no
smtpd_tls_security_level = encrypt
smtpd_tls_chain_files = {key} {certificate}
smtpd_sasl_auth_enable = yes
smtpd_sasl_type = dovecot
smtpd_sasl_path = {root}/run/postfix-auth
smtpd_relay_restrictions = permit_sasl_authenticated, reject
"""

_MASTER = """\
127.0.0.1:{smtp_port} inet n - n - - smtpd
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
tlsmgr unix - - n 1000? 1 tlsmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
proxymap unix - - n - - proxymap
error unix - - n - - error
retry unix - - n - - error
virtual unix - n n - - virtual
anvil unix - - n - 1 anvil
postlog unix-dgram n - n - 1 postlogd
"""

_DOVECOT = """\
base_dir = {root}/run
state_dir = {root}/state
log_path = {root}/dovecot.log
protocols = imap
listen = 127.0.0.1
ssl = required
ssl_cert = <{certificate}
ssl_key = <{key}
auth_mechanisms = plain login
auth_failure_delay = 0
mail_location = maildir:{root}/mail/%n
passdb {{
  driver = static
  args = password={password}
}}
userdb {{
  driver = static
  args = uid={nobody} gid={nobody} home={root}/mail/%n
}}
service imap-login {{
  inet_listener imap {{
    port = {imap_port}
  }}
  inet_listener imaps {{
    port = {imaps_port}
  }}
}}
service auth {{
  unix_listener postfix-auth {{
    mode = 0666
  }}
}}
"""


@dataclass
class MailHost:
    root: Path
    certificate: Path
    smtp_port: int
    imap_port: int
    imaps_port: int

    def mails(self, user):
        return sorted(
            path for folder in ("new", "cur") for path in (self.root / "mail" / user / folder).glob("*")
        )

    def logs(self):
        return "\n".join(path.read_text() for path in self.root.glob("*.log"))


def wait_for(condition, explain=lambda: "", seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.1)
    return result


def _free_ports(count):
    with ExitStack() as stack:
        return [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)
        ]


def _listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def _running(*command):
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


@contextmanager
def mail_host():
    path = os.environ["PATH"] + os.pathsep + "/usr/sbin"
    programs = {name: shutil.which(name, path=path) for name in ("postfix", "postconf", "dovecot", "openssl")}
    if not all(programs.values()):
        pytest.skip("Postfix and Dovecot are not installed: see .ci/run")
    if os.geteuid() != 0:
        pytest.skip("Postfix and Dovecot start only as root")
    with tempfile.TemporaryDirectory(prefix="mail-") as folder:  # pytest's own are closed to other users
        root = Path(folder)
        root.chmod(0o755)
        for name in ("postfix", "queue", "mail"):
            (root / name).mkdir()
        os.chown(root / "mail", _NOBODY, _NOBODY)
        certificate, key, _ = make_certificate(root)
        host = MailHost(root, certificate, *_free_ports(3))
        values = vars(host) | {"key": key, "nobody": _NOBODY, "password": PASSWORD}
        for name, text in (
            ("postfix/main.cf", _MAIN),
            ("postfix/master.cf", _MASTER),
            ("dovecot.conf", _DOVECOT),
        ):
            (root / name).write_text(text.format(**values))
            os.utime(root / name, (0, 0))  # Postfix waits for a freshly written file to settle
        subprocess.run(
            [programs["postfix"], "-c", root / "postfix", "check"], check=True, capture_output=True
        )
        ask = [programs["postconf"], "-c", root / "postfix", "-h", "daemon_directory"]
        master = Path(subprocess.check_output(ask, text=True).strip(), "master")
        with (
            _running(programs["dovecot"], "-F", "-c", root / "dovecot.conf"),
            _running(master, "-c", root / "postfix"),
        ):
            wait_for(lambda: _listening(host.smtp_port) and _listening(host.imap_port), host.logs)
            yield host

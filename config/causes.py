"""What an error of the network, of TLS or of the disk means, in plain words.

An error is known by its text and not by its class, because libraries wrap one another's errors, and
archives hold only the text.
"""

import errno
import os
import re
from dataclasses import dataclass

from .phrases import Phrase

_SERVERS_REPLY = re.compile(r"\W*\d{3}\b")


@dataclass(frozen=True, slots=True)
class Cause:
    """One kind of error."""

    signs: str
    """A regular expression that finds it in the words of the system or a library."""
    clause: str
    remedy: str = ""
    """What to do, where the refusal that quotes the error cannot know."""


def _system(*names: str) -> str:
    return "|".join(re.escape(os.strerror(getattr(errno, name))) for name in names if hasattr(errno, name))


_CAUSES = (
    Cause(
        "WRONG_VERSION_NUMBER|UNKNOWN_PROTOCOL|record.layer.failure|packet.length.too.long",
        Phrase("that port does not begin with encryption"),
        Phrase("The port and the kind of encryption do not match. Change one of them."),
    ),
    Cause(
        "certificate has expired|certificate is not yet valid",
        Phrase("its certificate is out of date"),
        Phrase("Check this machine's clock, and then tell whoever runs the server."),
    ),
    Cause(
        "(Hostname|IP address) mismatch",
        Phrase("its certificate is for another name"),
        Phrase("Write the server's name just as your provider gives it."),
    ),
    Cause("CERTIFICATE_VERIFY_FAILED", Phrase("its certificate is not trusted")),
    Cause(r"\[SSL\b|_ssl\.c", Phrase("no encryption could be agreed")),
    Cause(
        "name or service not known|nodename nor servname|getaddrinfo failed|name resolution|"
        "no address associated|'idna' codec|label (empty or )?too long",
        Phrase("no server of that name was found"),
        Phrase("Check how its name is spelt."),
    ),
    Cause(
        f"{_system('ECONNREFUSED')}|connect call failed|actively refused|connection attempts failed",
        Phrase("nothing answers on that port"),
    ),
    Cause(_system("ENETUNREACH", "EHOSTUNREACH", "ENETDOWN"), Phrase("the network does not reach it")),
    Cause(r"timed out|\w*Timeout(Error)?\b", Phrase("no whole answer came in time")),
    Cause(
        f"{_system('ECONNRESET', 'ECONNABORTED', 'EPIPE')}|forcibly closed|unexpected.EOF|socket error: EOF|"
        "connection (lost|closed)|disconnected|peer closed",
        Phrase("the connection was cut"),
    ),
    Cause(
        "malformed SMTP|unexpected response|illegal (status|request) line|response too long",
        Phrase("another kind of server answers on that port"),
    ),
    Cause("AUTH extension is not supported|no suitable authentication", Phrase("it takes no such login")),
    Cause(_system("ENOSPC", "EDQUOT"), Phrase("the disk is full")),
    Cause(f"{_system('EACCES', 'EPERM')}|access is denied", Phrase("Frontcast is not allowed to use it")),
    Cause(_system("EROFS"), Phrase("the disk can only be read")),
    Cause(f"{_system('ENOENT')}|cannot find the (file|path)", Phrase("it does not exist")),
    Cause(_system("ENOTDIR", "EEXIST"), Phrase("a file stands where a folder should")),
    Cause(_system("EISDIR"), Phrase("it is a folder")),
    Cause(_system("ENAMETOOLONG"), Phrase("its name is too long")),
    Cause(_system("EIO"), Phrase("the disk has a fault")),
)


def plain_cause(words: str) -> Cause | None:
    """The kind of error that some words tell of. A server's own numbered reply is left to speak for itself."""
    if _SERVERS_REPLY.match(words):
        return None
    return next((each for each in _CAUSES if re.search(each.signs, words, re.IGNORECASE)), None)

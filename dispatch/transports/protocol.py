"""What the outbox and the inbox ask of a transport: prepare, send, poll and check. They know no more of any."""

import functools
import importlib
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractAsyncContextManager, AbstractContextManager, nullcontext
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

from ...config import FrontcastError
from ...config.accounts import Account
from ...config.formats import FORMATS, Format
from ...config.links import Link
from ...config.phrases import Phrase
from ...config.transports import TRANSPORTS
from ..home import Home
from ..outgoing.deliveries import Delivery, Reason
from ..outgoing.wrapping import Wrapping
from .deadlines import Stopped
from .heard import Incoming

if TYPE_CHECKING:
    from flask import Blueprint

Blame = Literal["sender", "address", "message", "policy", "unknown"]
"""What a refusal's own words blame. The last two name no cause, and only `unknown` may be a dead address."""

Verdict = Literal[
    "accepted",  # the service has it, and may bill for it
    "uncertain",  # it may have it
    "deferred",  # it surely has not, and may take it later
    "blocked",  # as deferred, but nothing else will pass either: it is out of reach, or will not have us
    "absent",  # the terminal cannot be reached for now
    "refused",
    "dead",  # beyond doubt, this vessel alone cannot be reached this way until somebody acts
    "damaged",  # its bytes in the archive are not what they were
]

OpenHome = Callable[[], AbstractContextManager[Home]]

Severity = Literal["ok", "warning", "fault"]
Diagnosis = tuple[Severity, str]


class TransportError(FrontcastError):
    """A service cannot be reached or will not have us. Nothing is lost: its work waits."""


def failure_words(error: BaseException, secrets: Iterable[str] = ()) -> str:
    """Why a service gave no answer, as words that are safe to store, log and show."""
    if isinstance(error, Stopped):
        return Phrase("sending was interrupted")
    if isinstance(error, TimeoutError):
        return Phrase("no whole answer came in time")
    root: BaseException | None = error
    while root is not None:
        if isinstance(root, ConnectionRefusedError):
            return Phrase("nothing answers on that port")
        root = root.__cause__ or root.__context__
    words = str(error)
    for secret in secrets:
        words = words.replace(secret, "***")
    return words[:200] if words and not isinstance(error, EOFError) else Phrase("the connection was cut")


@dataclass(frozen=True, slots=True)
class File:
    """One named file of a message."""

    name: str
    media_type: str
    data: bytes
    format: Format


@dataclass(frozen=True, slots=True)
class Prepared:
    """A message for any transport to carry: words, files, or both."""

    token: str
    link: Link
    address: str
    day: str
    """The date of the sea that it tells of."""
    text: str
    files: tuple[File, ...]
    _: KW_ONLY
    id: int
    """Its delivery's."""
    vessel_id: int | None = None
    advisory_id: int | None = None

    @classmethod
    def of(
        cls,
        payloads: Sequence[tuple[Format, bytes]],
        token: str,
        link: Link,
        address: str,
        day: str,
        *,
        id: int,
        vessel_id: int | None = None,
        advisory_id: int | None = None,
    ) -> "Prepared":
        """The first payload is the text if its link carries it as words. All others are files."""
        text, files = "", list[File]()
        for place, (format, data) in enumerate(payloads):
            suffix, media_type = FORMATS[format].suffix, FORMATS[format].media_type
            if link.attachment_suffix:
                suffix, media_type = link.attachment_suffix, "application/octet-stream"
            if place == 0 and link.in_body(format):
                text = data.decode(errors="surrogateescape")
            else:
                number = f"-{place + 1}" if any(file.name.endswith(suffix) for file in files) else ""
                files.append(File(f"frontcast-{day}-{token}{number}{suffix}", media_type, data, format))
        return cls(
            token, link, address, day, text, tuple(files), id=id, vessel_id=vessel_id, advisory_id=advisory_id
        )

    @property
    def contents(self) -> list[bytes]:
        """The text, if it has one or nothing else, and then each file."""
        words = [self.text.encode(errors="surrogateescape")] if self.text or not self.files else []
        return [*words, *(file.data for file in self.files)]


class Envelope(NamedTuple):
    """From whom and to whom a message goes, as the service is told."""

    sender: str
    recipient: str


@dataclass(frozen=True)
class Consignment:
    """A claimed delivery, as a connection gets it."""

    delivery: Delivery
    message: Prepared
    wire: bytes
    """Its contents in their wrapping, as sealed when it was queued."""


class HandOver(Protocol):
    """Called at the last moment at which a message surely has not gone. False calls it off.

    `mtmsn` is the number by which an Iridium session will tell of its pickup, where that is ours to choose.
    """

    def __call__(self, mtmsn: int | None = None) -> bool: ...


@dataclass(frozen=True, slots=True)
class Result:
    """What became of one message that was offered to a service."""

    verdict: Verdict
    detail: str = ""
    blame: Blame = "unknown"
    """For a refusal."""
    _: KW_ONLY
    reason: Reason = ""
    """Where an accepted message is now."""
    evidence: bytes = b""
    """The service's own answer, for the archive. `Transport.show` must be able to word it."""
    wait_seconds: float = 0
    """How long the service asks to be left alone. Its whole queue waits."""


CALLED_OFF = Result("deferred", Phrase("Another process took the message over."))


class Connection(ABC):
    """One line to a service. It carries one message at a time."""

    async def open(self) -> None:  # noqa: B027
        """Be ready to send, or raise TransportError or Stopped. It is called before each message is claimed."""

    @abstractmethod
    async def send(self, consignment: Consignment, hand_over: HandOver) -> Result:
        """Offer one message. A fault of the network is a result, and is not raised."""

    async def close(self) -> None:  # noqa: B027
        """Let go of the service."""


Route = AbstractAsyncContextManager[Callable[[], Connection]]
"""A way to a service for the length of a round, which gives as many connections as are wanted."""


class Transport(ABC):
    """One way of reaching vessels. It keeps no state of its own, and no secret reaches what it returns or raises."""

    def envelope(self, home: Home, link: Link, address: str) -> Envelope:
        """A waiting message is prepared anew when this changes."""
        return Envelope("", address)

    def prepare(self, home: Home, message: Prepared) -> Wrapping:
        """What goes around a message's contents. It runs in a transaction, and must be quick."""
        return Wrapping(between=(b"",) * (len(message.contents) - 1))

    @abstractmethod
    def route(self, home: Home, stop: threading.Event) -> Route:
        """The way to the real service. It may raise any FrontcastError, or Stopped."""

    @abstractmethod
    def stand_in(self, home: Home, stop: threading.Event) -> Route:
        """The way to a likeness of the service on loopback, which leaves the receipts that the real one would."""

    def is_local(self, home: Home) -> bool:
        """Whether the service is on this machine, and so needs no pace."""
        return False

    def poll(self, home: Home, stop: threading.Event) -> None:  # noqa: B027
        """Fetch receipts and replies, and `evidence.keep` each before the service is told that we have it.

        It is called only where the transport is live, and may raise any FrontcastError, or Stopped.
        """

    def blueprint(self) -> "Blueprint | None":
        """Its routes on the public listener, if it has any."""
        return None

    def listening(self, open_home: OpenHome, account: Account) -> AbstractContextManager[object]:
        """Take its service's calls on a port of its own while the block lasts, if the account asks for that."""
        return nullcontext()

    @abstractmethod
    def read(self, raw: bytes) -> Incoming:
        """What a piece of evidence says. InputError if that cannot be told."""

    def show(self, raw: bytes) -> str:
        """A piece of evidence for a person to read. It never raises."""
        return raw.decode(errors="replace")

    @abstractmethod
    def check(self, home: Home) -> Iterable[Diagnosis]:
        """Try an account that is set up, sending nothing to any vessel. It may raise any FrontcastError."""


@functools.cache
def transport(name: str) -> Transport:
    """The transport with a name in the table. Its module is loaded only now."""
    module, _, attribute = TRANSPORTS[name].implementation.partition(":")
    found: Transport = getattr(importlib.import_module(f"{__package__}.{module}"), attribute)()
    return found

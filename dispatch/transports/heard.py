"""What comes back by any transport turns out to say: receipts, and words from sea."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from ...geo import Position
from ...intake.files import decode_text

Outcome = Literal[
    "delivered", "relayed", "queued", "delayed", "failed", "read", "auto-reply", "not-a-receipt"
]
Fault = Literal["address", "message"]

_TRANSFERRED, _MESSAGE_TOO_LARGE, _POOR_POSITION = 0, 1, 2  # the session statuses that carry good data


@dataclass(frozen=True, slots=True)
class Finding:
    """What became of a message for one recipient. Text that the report does not give is empty."""

    outcome: Outcome
    recipient: str = ""
    """The vessel's address, or the gateway's."""
    status: str = ""
    """An enhanced status code such as 5.1.1, or a land station's code such as ABS."""
    detail: str = ""
    """The reason in the reporter's words, on one line."""
    original_recipient: str = ""
    """The address that we wrote to, where it was forwarded to `recipient`."""
    retry: bool = False
    """It failed, but may pass later: the terminal was off, or a queue or mailbox was full."""
    fault: Fault | None = None
    """What must be mended before another try, where the report says."""
    mtmsn: int | None = None
    """The number that Iridium gave a queued message. A later session quotes it on pickup."""


@dataclass(frozen=True, slots=True)
class IridiumSession:
    """One contact between a modem and the Iridium gateway."""

    imei: str
    momsn: int | None = None
    mtmsn: int | None = None
    """The message that the gateway tried to hand over, if any. It arrived only if `succeeded`."""
    succeeded: bool = False
    at: datetime | None = None
    position: Position | None = None
    cep_km: float | None = None
    """The radius within which the modem probably lay."""
    payload: bytes = b""

    @classmethod
    def of(
        cls,
        imei: str,
        status: int | None,
        momsn: int | None,
        mtmsn: int | None,
        at: datetime | None,
        position: Position | None,
        cep_km: float | None,
        payload: bytes,
    ) -> "IridiumSession":
        """A session as the gateway reports it, without whatever its `status` says is not to be believed."""
        succeeded = status in (_TRANSFERRED, _MESSAGE_TOO_LARGE, _POOR_POSITION)
        return cls(
            imei=imei,
            momsn=momsn,
            mtmsn=None if status == _MESSAGE_TOO_LARGE else mtmsn or None,
            succeeded=succeeded,
            at=at,
            position=position if succeeded and status != _POOR_POSITION else None,
            cep_km=cep_km,
            payload=payload if succeeded else b"",
        )

    @property
    def words(self) -> str:
        """What the skipper typed. A tracker's binary payload has none."""
        text = decode_text(self.payload).strip("\0")
        return text if "".join(text.split()).isprintable() else ""

    def described(self) -> str:
        """Its fields under the gateway's own names, one a line."""
        where = self.position and f"{self.position.latitude:.5f} {self.position.longitude:.5f}"
        fields = {
            "IMEI": self.imei,
            "UTC": self.at and f"{self.at:%Y-%m-%d %H:%M:%S}",
            "Status": "OK" if self.succeeded else "FAILED",
            "MOMSN": self.momsn,
            "MTMSN": self.mtmsn,
            "Lat Long": where,
            "CEP km": where and self.cep_km,
            "Bytes": len(self.payload),
        }
        return "\n".join(f"{name}: {value}" for name, value in fields.items() if value is not None)


@dataclass(frozen=True, slots=True, kw_only=True)
class Incoming:
    """A receipt or a reply, read."""

    sender: str = ""
    """The bare address that it comes from, in lower case."""
    vessel_id: int | None = None
    """Whose it is, where the transport knows vessels by itself and not by an address."""
    trusted: bool = False
    """It could only have come from that vessel, and needs no PIN."""
    subject: str = ""
    message_id: str = ""
    """What it shares with a repeat of itself, and with nothing else from its vessel."""
    date: datetime | None = None
    """When it was written, in UTC."""
    text: str = ""
    """Its own words, which may be commands."""
    position: Position | None = None
    """Where it says that the vessel is, other than in words."""
    position_error_km: float = 0
    automatic: bool = False
    """A program sent it (a report, an auto-reply or a list), so it must never be answered."""
    findings: tuple[Finding, ...] = ()
    references: tuple[str, ...] = ()
    """Texts that may hold the token of the message that it is about."""
    searchable: str = ""
    """Where else a token may be."""
    session: IridiumSession | None = None

    @staticmethod
    def of_session(session: IridiumSession) -> "Incoming":
        """A modem's call, as it comes straight from a gateway."""
        subject = f"Iridium SBD {session.imei}"
        return Incoming(
            sender=session.imei, subject=subject, date=session.at, text=session.words, session=session
        )

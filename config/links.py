"""Link profiles: what each satellite or mail link carries, how it is addressed, and what it costs."""

import difflib
import math
import re
import string
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

import pydantic

from ..intake.spelling import folded, meanings
from .alphabets import Alphabet, ita2_codes, quoted_printable
from .errors import InputError, SettingsError, suggest
from .formats import FORMATS, Attachment, Format
from .phrases import Phrase
from .toml_tables import Table, read_toml, shipped_toml
from .transports import MAIL, TRANSPORTS, AddressKind, TransportName

MAX_PARTS = 16
"""Messages over which one advisory may be spread. The binary format can number no more."""

TOKEN_LENGTH = 16
"""Characters in a delivery's token, which subject templates may use."""

_LONGEST_FIELDS = {"address": "3" * 15, "token": "A2" * (TOKEN_LENGTH // 2), "date": "2000-12-31"}
_MIME_BYTES = 900  # a mail's own headers and part boundaries
_PART_BYTES = 260  # the headers of each further attachment


class Link(Table):
    """One link's profile. Sizes are in the link's own count: bytes, or five-bit codes on a telex."""

    name: str
    title: str
    """What `frontcast links` calls it."""
    aliases: tuple[str, ...] = ()
    """Other spellings that a fleet list may use."""
    formats: tuple[Format, ...] = pydantic.Field(min_length=1)
    """What the link can carry. The first is sent unless the vessel chooses another."""
    alphabet: Alphabet = "bytes"
    """On any alphabet but `bytes`, the message is the mail's body and binary travels as armour."""
    limit: int = pydantic.Field(gt=0)
    """The most that one message may hold."""
    size: int | None = pydantic.Field(default=None, gt=0)
    """What a message aims for unless the vessel chooses otherwise. Unset, it is the limit."""
    parts: int = pydantic.Field(default=1, ge=1, le=MAX_PARTS)
    """How many messages one advisory may be spread over, unless the vessel chooses otherwise."""
    line_length: int | None = pydantic.Field(default=None, ge=20)
    """The longest line of text. Unset on a `messenger` link, the whole message is one line."""
    reserved: tuple[str, ...] = ()
    """Sequences that the link takes as commands, in either case."""
    counts: Literal["payload", "subject", "mail"] = "payload"
    """What the link carries and bills: the payload alone, the subject too, or the whole MIME mail."""
    transport: TransportName = MAIL
    """What takes its messages from us. The keys about mail mean nothing to the others."""
    address: AddressKind = "mail"
    """What a vessel's address is. An `inmarsat-number` link also takes a whole mail address. With
    `none` it stays empty, as for a private page."""
    to: str = "{address}"
    """The mail address made of an Inmarsat number or an IMEI."""
    subject: str = "Frontcast {date} {token}"
    """It may use {address}, {date} and {token}."""
    attachment_suffix: str | None = None
    """The file ending that the gateway insists on. With one set, text too is sent as an attachment."""
    gateway: Literal["mail", "inmarsat-c", "iridium-sbd"] = "mail"
    """Whose receipts come back."""
    gateway_senders: tuple[str, ...] = ()
    """The addresses from which the gateway passes on mail from vessels."""
    billing_unit: int = pydantic.Field(default=1, gt=0)
    """Each started unit of this many bytes or codes is billed."""
    unit_name: str = "byte"
    """What the provider calls a billing unit."""
    unit_price: float = pydantic.Field(default=0.0, ge=0)
    """In the home's currency."""

    @pydantic.field_validator("to", "subject")
    @classmethod
    def _known_fields(cls, template: str) -> str:
        for _, field, layout, conversion in string.Formatter().parse(template):
            if field is not None and (field not in _LONGEST_FIELDS or layout or conversion):
                raise ValueError(
                    Phrase(
                        "{%(field)s} is not a field. %(hint)s",
                        field=field,
                        hint=suggest(field, _LONGEST_FIELDS),
                    )
                )
        if not (template.isascii() and template.isprintable()):
            raise ValueError(Phrase("use plain ASCII on one line"))
        return template

    @pydantic.model_validator(mode="after")
    def _consistent(self) -> Self:
        example = {"address": "a@b.example" if self.address == "mail" else "1", "token": "", "date": ""}
        if self.address not in (kinds := TRANSPORTS[self.transport].addresses):
            raise ValueError(
                Phrase("with that transport, `address` must be one of: %(kinds)s", kinds=", ".join(kinds))
            )
        if self.transport == MAIL and not re.fullmatch(r"[\w.+=-]+@[\w.-]+", self.to.format_map(example)):
            raise ValueError(Phrase("`to` must give a mail address, as in {address}@gateway.example"))
        if self.size is not None and self.size > self.limit:
            raise ValueError(
                Phrase(
                    "size %(size)s is above the limit %(limit)s. Lower the size.",
                    size=self.size,
                    limit=self.limit,
                )
            )
        files = [name for name, profile in FORMATS.items() if profile.payload == "file"]
        if self.text_only and set(files) & set(self.formats):
            names = f"{', '.join(files[:-1])} and {files[-1]}"
            raise ValueError(
                Phrase('%(names)s need alphabet = "bytes". Remove them from the formats.', names=names)
            )
        return self

    @property
    def text_only(self) -> bool:
        return self.alphabet != "bytes"

    @property
    def takes_any_text(self) -> bool:
        """Whether words reach the vessel as UTF-8."""
        return not self.text_only and (self.counts == "mail" or self.address == "none")

    @property
    def in_full(self) -> bool:
        return TRANSPORTS[self.transport].in_full

    @property
    def usual_size(self) -> int:
        return self.size or self.limit

    def in_body(self, format: Format) -> bool:
        """Whether a payload of this format is the mail's body, as opposed to an attachment."""
        return self.text_only or (FORMATS[format].payload == "text" and self.attachment_suffix is None)

    @property
    def is_wide(self) -> bool:
        """Whether one message can hold several files."""
        takes_one = self.attachment_suffix or (self.transport != MAIL and self.address == "imei")
        return not takes_one and any(FORMATS[each].payload == "file" for each in self.formats)

    def carried(self, payload: bytes, format: Format, attachments: Sequence[Attachment] = ()) -> int:
        """What the link carries for a payload and any further files: line ends, shift codes, subject and base64 too.

        The subject is counted at its longest, so that vessels on one link can share an encoding.
        """
        subject = self.subject.format_map(_LONGEST_FIELDS) if self.counts != "payload" else ""
        overhead = _MIME_BYTES if self.counts == "mail" else 0
        if attachments:
            files = sum(
                self._as_file(each.data) + _PART_BYTES * (self.counts == "mail") for each in attachments
            )
            return overhead + len(subject) + self._as_file(payload) + files
        if self.in_body(format) and self.counts == "mail" and not payload.isascii():
            return overhead + len(subject) + len(quoted_printable(payload))
        if self.in_body(format):
            text = re.sub(r"\r?\n", "\r\n", payload.decode("latin-1"))
            text = f"{subject}\r\n{text}" if subject else text
            return overhead + (ita2_codes(text.upper()) if self.alphabet == "ita2" else len(text))
        return overhead + len(subject) + self._as_file(payload)

    def _as_file(self, data: bytes) -> int:
        in_base64 = 4 * math.ceil(len(data) / 3) + 2 * math.ceil(len(data) / 57)  # in lines of 76
        return in_base64 if self.counts == "mail" else len(data)

    def units(self, carried: int) -> int:
        """Billing units for one message."""
        return math.ceil(carried / self.billing_unit)

    def cost(self, carried: int) -> float:
        """The estimated price of one message."""
        return self.units(carried) * self.unit_price


Links = Mapping[str, Link]


def load_links(own_file: Path | None = None, older: Collection[str] = ()) -> Links:
    """The shipped profiles, changed and added to by a user's file where it exists.

    A table named like a shipped profile changes the keys it gives. A new one may start from
    another with `like = "name"`. `older` is as in `shipped_beside`.
    """
    own = read_toml(own_file) if own_file and own_file.exists() else {}
    tables = shipped_beside(own, older)
    for name, table in own.items():
        if not isinstance(table, dict):
            raise SettingsError(
                "%(own_file)s: '%(name)s' stands alone. Put it under a [link-name] heading.",
                own_file=own_file,
                name=name,
            )
        if name not in tables and not {"like", "formats"} & table.keys():
            raise SettingsError(
                "%(own_file)s: there is no link '%(name)s'. %(hint)s A new link needs `like`, or `formats` "
                "and `limit`.",
                own_file=own_file,
                name=name,
                hint=suggest(name, tables),
            )
        tables[name] = tables.get(name, {}) | table
    links = {}
    for name in tables:
        profile = _profile(tables, name, ())
        size, limit = profile.get("size"), profile.get("limit")
        if "size" not in own.get(name, {}) and isinstance(size, int) and isinstance(limit, int):
            profile["size"] = min(size, limit)  # a lower limit takes the usual size down with it
        links[name] = Link.checked(profile, f"links.toml [{name}]")
    return links


def shipped_beside(own: dict[str, Any], older: Collection[str] = ()) -> dict[str, Any]:
    """The shipped tables, but for those whose names a user had already given to mail links of their own.

    Only tables with a `transport` are newer than release 1.0.0. `older` names those that a home used before that.
    """

    def is_own(name: str) -> bool:
        keys = set(own[name]) if isinstance(own.get(name), dict) else set()
        is_for_mail = name in older or bool({"to", "subject", "alphabet", "counts"} & keys)
        return "transport" not in keys and ("like" in keys or ("formats" in keys and is_for_mail))

    shipped = shipped_toml("links.toml")
    return {name: table for name, table in shipped.items() if not ("transport" in table and is_own(name))}


def _profile(tables: dict[str, dict[str, Any]], name: str, heirs: tuple[str, ...]) -> dict[str, Any]:
    """A table's keys, over those of the one that it is like."""
    own: dict[str, Any] = {"title": name, "aliases": ()} | tables[name] | {"name": name}
    like = str(own.pop("like", name))
    if like not in tables:
        raise SettingsError(
            "links.toml [%(name)s]: there is no link '%(like)s'. %(hint)s",
            name=name,
            like=like,
            hint=suggest(like, tables),
        )
    if like in heirs:
        raise SettingsError(
            "links.toml [%(name)s]: it ends up being like itself. Remove one `like`.", name=name
        )
    return own if like == name else _profile(tables, like, (*heirs, name)) | own


def find_link(links: Links, spelling: str) -> Link:
    """The link that a person means by "Inmarsat C", "SBD" or "e-mail"."""
    known = {word: links[name] for word, name in meanings("links").items() if name in links}
    known |= {folded(alias): link for link in links.values() for alias in (link.title, *link.aliases)}
    known |= {folded(link.name): link for link in links.values()}
    if link := known.get(folded(spelling)):
        return link
    nearest = (
        known[each].name for each in difflib.get_close_matches(folded(spelling), known, n=1, cutoff=0.7)
    )
    raise InputError(no_such_link(spelling, suggest(next(nearest, spelling), links)))


def no_such_link(spelling: str, hint: str) -> Phrase:
    return Phrase("There is no link '%(link)s'. %(hint)s", link=spelling, hint=hint)


def price(*costs: float) -> float:
    """What messages are shown to cost: each to the cent, so that a total is the sum of its rows."""
    return round(sum(round(round(cost, 6), 2) for cost in costs), 2)  # the archive keeps six decimals

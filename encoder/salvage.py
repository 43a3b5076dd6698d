"""The messages in what a skipper has, which may be padded, cut short, repeated or of several days."""

from collections.abc import Hashable, Sequence
from datetime import datetime

from ..config.phrases import Phrase, counted
from ..intake.files import decode_text
from .armour import find_parts, lost_its_start
from .binary import is_binary, is_whole
from .binary.wire.envelope import damaged, unseal
from .binary.wire.header import read_header
from .binary.wire.rangecoder import Reader
from .bulletin import decode_bulletin, is_bulletin
from .saved_mail import contents

Found = bytes | str
"""A binary part, whole or not, or a bulletin."""

_PADDING = b"\0\x1a\xff \t\r\n"  # what fills a modem's last block, or a program adds to a file
_CHECKSUM = 4


def find_messages(data: bytes) -> list[Found]:
    """Every message in a file, a mail or a mailbox, in order."""
    return [message for mail in contents(data) for message in _once([*map(_messages, mail)])]


def _once(parts: Sequence[Sequence[Found]]) -> list[Found]:
    """The messages in one mail's parts. Where they are one sea in several formats, only the fullest counts."""
    found = [message for part in parts for message in part]
    if sum(map(bool, parts)) > 1 and all(map(_is_sound, found)):
        groups = _by_advisory(list(dict.fromkeys(found)))
        if len(groups) > 1 and len({_identity(group[0])[0] for group in groups}) == 1:
            return max(groups, key=lambda group: (isinstance(group[0], bytes), sum(map(len, group))))
    return found


def whole_messages(files: Sequence[Sequence[Found]]) -> tuple[set[Found], list[str]]:
    """The messages worth decoding, and a warning of each kind that was passed over.

    Of a file that holds several advisories, only the newest is taken. Raises MessageError if all are damaged.
    """
    found = [message for file in files for message in file]
    warnings: list[str] = [
        Phrase(
            "Message %(index)s of the %(count)s given is damaged, and was passed over.",
            index=n,
            count=len(found),
        )
        for n, message in enumerate(found, 1)
        if not _is_sound(message)
    ]
    if len(warnings) == len(found):
        raise damaged()
    kept: set[Found] = set()
    for file in files:
        advisories = _by_advisory(list(dict.fromkeys(filter(_is_sound, file))))
        kept.update(*advisories[-1:])
        if len(advisories) > 1:
            warnings.append(
                counted(
                    "%(n)s earlier advisory in the same file was passed over.",
                    "%(n)s earlier advisories in the same file were passed over.",
                    n=len(advisories) - 1,
                )
            )
    return kept, warnings


def _is_sound(message: Found) -> bool:
    return isinstance(message, str) or is_whole(message)


def _messages(content: bytes) -> list[Found]:
    if whole := _unpadded(content):  # first, since its bytes may by chance spell the start of armour
        return [whole]
    text = decode_text(content)
    armoured: list[Found] = [*find_parts(text)]
    if not armoured and is_bulletin(text):
        return [text]
    if not armoured and is_binary(content):
        return [content]
    return [b"", *armoured] if lost_its_start(text) else armoured


def _unpadded(data: bytes) -> bytes | None:
    """The whole binary message that data is, but for padding. The checksum may itself end as padding does."""
    shortest = len(data.rstrip(_PADDING))
    return next(filter(is_whole, (data, *(data[: shortest + n] for n in range(_CHECKSUM + 1)))), None)


def _by_advisory(messages: Sequence[Found]) -> list[list[Found]]:
    """The messages grouped by advisory, oldest first, and in the order given where they are of one time."""
    if len(messages) < 2:
        return [[message] for message in messages]
    groups: dict[tuple[datetime, Hashable], list[Found]] = {}
    for message in messages:
        groups.setdefault(_identity(message), []).append(message)
    return [groups[key] for key in sorted(groups, key=lambda key: key[0])]


def _identity(message: Found) -> tuple[datetime, Hashable]:
    if isinstance(message, str):
        return decode_bulletin(message).observed_at, message
    header, numbering = read_header(Reader(unseal(message)))
    return header.observed_at, (numbering.count, numbering.identity) if numbering.count > 1 else message

from dataclasses import replace
from datetime import timedelta
from email.message import EmailMessage

import pytest

from frontcast.config import MessageError
from frontcast.encoder import Order, decode, encode
from frontcast.encoder.binary.wire.envelope import seal, unseal
from support import mishaps
from support.codec import NOON, everything, golden

(WHOLE,) = golden("every kind and property")


@pytest.mark.parametrize("form", mishaps.harmless(WHOLE))
def test_a_whole_message_is_found_in_any_form(form):
    assert decode(mishaps.harmless(WHOLE)[form]) == decode(WHOLE)


def test_padding_is_told_from_a_checksum_that_ends_as_it_does():
    (extended,) = golden("minor additions")
    copies = (seal(unseal(extended) + number.to_bytes(2)) for number in range(9999))
    assert decode(next(each for each in copies if each.endswith(b"\0")) + bytes(7)) == decode(extended)


@pytest.mark.parametrize("form", mishaps.with_a_damaged_copy(WHOLE))
def test_a_damaged_copy_is_named_and_the_whole_one_is_read(form):
    advisory = decode(mishaps.with_a_damaged_copy(WHOLE)[form])
    assert advisory.warnings == ("Message 1 of the 2 given is damaged, and was passed over.",)
    assert replace(advisory, warnings=()) == decode(WHOLE)


def test_a_damaged_part_leaves_the_others():
    first, second = encode(everything(), Order("binary", budget=200, parts=2)).parts
    missing, passed_over = decode(first, second[:-1]).warnings
    assert "Part 2 of 2 is missing" in missing and "Message 2 of the 2" in passed_over


@pytest.mark.parametrize("form", mishaps.damaged(WHOLE))
def test_the_remains_of_a_message_are_called_damaged(form):
    with pytest.raises(MessageError, match="damaged"):
        decode(mishaps.damaged(WHOLE)[form])


def test_prose_with_brackets_is_not_the_remains_of_one():
    with pytest.raises(MessageError, match="not a Frontcast message"):
        decode("1) Call the office (see www.example.org/a/long/path/to/a/page) :)")


@pytest.mark.parametrize("format", ["binary", "text"])
def test_a_mailbox_of_several_days_gives_the_newest(format):
    days = [replace(everything(), observed_at=NOON + timedelta(days)) for days in (1, 2, 0)]
    parts = [encode(day, Order(format, budget=300, issued_at=day.observed_at)).parts[0] for day in days]
    advisory = decode(mishaps.mailbox(*map(mishaps.attached, parts)))
    assert advisory.observed_at == NOON + timedelta(2)
    assert advisory.warnings[-1] == "2 earlier advisories in the same file were passed over."


def test_a_mail_with_one_sea_in_several_formats_gives_the_fullest_with_no_warning():
    orders = Order("binary"), Order("binary", budget=200), Order("text", issued_at=NOON)
    mail, parts = EmailMessage(), [encode(everything(), order).parts[0] for order in orders]
    for part in parts:
        mail.add_attachment(part, "application", "octet-stream")
    assert decode(mail.as_bytes()) == decode(parts[0])

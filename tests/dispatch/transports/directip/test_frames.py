"""benchmarks/directip.py holds these frames beside a public implementation, and benchmarks/fuzz.py fuzzes them."""

import contextlib
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frontcast.config import InputError
from frontcast.dispatch.transports.directip import frames
from frontcast.dispatch.transports.protocol import transport
from support.gateways import mo_frame
from support.homes import IMEI, START

SESSION = mo_frame(IMEI, START, b"ACK", mtmsn=7, location=bytes.fromhex("012a7530 0a3a98 00000004"))


def test_the_real_frames_read_as_iridiumsbd_reads_them(data):
    first, located, answer = (
        (data / "directip" / name).read_bytes()
        for name in ("0-mo.sbd", "2-location.mo.sbd", "mt_confirmation.isbd")
    )
    session = frames.read_session(first)
    assert (session.imei, session.momsn, session.mtmsn, session.position) == (
        "300234063904190",
        75,
        None,
        None,
    )
    assert (session.at, session.words) == (
        datetime(2015, 7, 9, 18, 15, 8, tzinfo=UTC),
        "test message from pete",
    )
    place = frames.read_session(located)
    assert (place.position.latitude, place.position.longitude, place.cep_km) == pytest.approx(
        (-43.52117, 172.60487, 2)
    )
    confirmation = frames.read_confirmation(answer)
    assert (confirmation.number, confirmation.status) == (1111, 42)
    assert frames.write_confirmation(confirmation) == answer


def test_what_we_write_is_laid_out_as_the_open_implementations_have_it():
    message = frames.Terminated(513, IMEI, b"\x00\xff\n")
    header = b"\x41\x00\x15" + b"\0\0\x02\x01" + IMEI.encode() + b"\0\x20"
    assert frames.write_terminated(message) == b"\x01\x00\x1e" + header + b"\x42\0\x03\0\xff\n"
    assert frames.write_pickup(message, 513, START) == mo_frame(IMEI, START, momsn=513, mtmsn=513)


def test_an_unknown_element_is_passed_over_and_an_impossible_position_left_out():
    body = b"\x7f\x00\x02??" + SESSION[3:].replace(b"\x01\x2a\x75", b"\x01\x5b\x75")
    session = frames.read_session(b"\x01" + len(body).to_bytes(2) + body)
    assert (session.words, session.mtmsn, session.position) == ("ACK", 7, None)


def test_a_frame_that_is_cut_doubled_or_of_another_revision_is_refused():
    doubled = b"\x01" + (2 * len(SESSION) - 6).to_bytes(2) + 2 * SESSION[3:]
    for frame in (
        *(SESSION[:end] for end in range(len(SESSION))),
        SESSION + b"\0",
        b"\x02" + SESSION[1:],
        doubled,
    ):
        with pytest.raises(InputError):
            frames.read_session(frame)


@settings(max_examples=250, deadline=None, derandomize=True)
@given(
    st.sampled_from([SESSION, frames.write_confirmation(frames.Confirmation(1, IMEI, 1, 1))]),
    st.lists(st.tuples(st.integers(3, 60), st.integers(0, 3), st.binary(max_size=4)), max_size=4),
)
def test_a_mangled_frame_is_read_or_refused_and_can_always_be_shown(sound, edits):
    frame = bytearray(sound)
    for at, length, new in edits:
        frame[at : at + length] = new
    frame[1:3] = (len(frame) - 3).to_bytes(2)
    for read in (frames.read_session, frames.read_confirmation, frames.read_terminated):
        with contextlib.suppress(InputError):
            read(bytes(frame))
    assert transport("directip").show(bytes(frame)).encode()

"""Fuzz one of our parsers with atheris: `python benchmarks/fuzz.py NAME [-max_total_time=600]`.

A parser may refuse its input only with a FrontcastError. Any other exception, a warning, ten seconds on one
input or two gigabytes of memory stops the fuzzer, which saves the input and prints where. Under atheris
alone, `hrpt` grows by 60 KB an input: give it `-rss_limit_mb=8000` for a long run.
"""

import contextlib
import dataclasses
import functools
import json
import logging
import random
import re
import struct
import sys
import tempfile
import warnings
from email.message import EmailMessage
from pathlib import Path

import atheris
import numpy as np

from frontcast.config import FrontcastError
from frontcast.config.links import load_links
from frontcast.config.satellites import find_satellite
from frontcast.config.station import StationSettings
from frontcast.dispatch.incoming.reply_commands import parse_reply
from frontcast.dispatch.transports.directip import gateway
from frontcast.dispatch.transports.directip.frames import read_terminated
from frontcast.dispatch.transports.mail.receipts import read_mail
from frontcast.dispatch.transports.protocol import transport
from frontcast.encoder import formats
from frontcast.encoder.armour import armour
from frontcast.encoder.binary import decode_binary
from frontcast.encoder.binary.wire.envelope import seal, unseal
from frontcast.encoder.bulletin import decode_bulletin
from frontcast.encoder.wording.samples import sample_orders
from frontcast.geo.notation import parse_latitude, parse_longitude, parse_position
from frontcast.intake.files import decode_text
from frontcast.products.model.geojson import read_advisory, to_bytes
from frontcast.products.station.calibration import calibrate
from frontcast.products.station.formats import HRPT_SYNC
from frontcast.products.station.hrpt import FRAME, read_hrpt

POSITIONS = ["42 30N 010 15W", "42°30'15\"N, 10°15.5'O", "-42,5; 179,25", "4230N01015W", "S 12.5", "-8.39"]
REPLIES = [
    "ACK 7KQ2\nPIN 1234 POS 42 30N 010 15W",
    "send binary 2 kB 40N,45N,12W,8W\n> STOP",
    "captura sardiña 1.200,5 kg 42 30N 010 15W 14,5C\nAXUDA; START",
]
MAILS = [
    "From: MAILER-DAEMON@example.org\nSubject: =?utf-8?Q?Undelivered?=\nDate: 4 Nov 2025 01:02 +0100\n"
    "Content-Type: multipart/report; boundary=b\n\n--b\nContent-Type: text/html; charset=latin-1\n\n"
    "<p>Delivery to &lt;a@example.org&gt; failed: 550 5.1.1 unknown\n--b\n"
    "Content-Type: message/delivery-status\n\nFinal-Recipient: rfc822; a@example.org\nAction: failed\n"
    "Status: 5.1.1\n--b\nContent-Type: message/rfc822\n\nTo: a@example.org\nSubject: FC 7KQ2\n\n--b--\n",
    "From: sbdservice@example.org\nSubject: SBD Msg From Unit: 300234010753370\n"
    "Content-Type: multipart/mixed; boundary=b\n\n--b\n\nMOMSN: 5\nMTMSN: 2\nSession Status: 00\n"
    "Time of Session (UTC): Tue Nov  4 01:02:56 2025\nLat = 42.5 Long = -10.2\nCEPradius = 3\n--b\n"
    "Content-Disposition: attachment; filename*=utf-8''a.sbd\nContent-Transfer-Encoding: base64\n\nQUNL\n",
    "From: les@example.org\nSubject: Non-delivery notification\n\nMobile 422412345\nReason code: ABS\n",
]
IMEI = b"300234010753370".hex()
DIRECTIP = [
    f"010033 01001c 00000001 {IMEI} 00 0001 0007 6a1d2df0 03000b 012a75300a3a9800000004 020003 41434b",
    f"01001c 440019 00000001 {IMEI} 00000009 0001",
    f"01001e 410015 00000001 {IMEI} 0020 420003 00ff0a",
]
WEBHOOKS = [
    "imei=300234010753370&momsn=1&transmit_time=26-06-01+07%3A00%3A00&iridium_latitude=42.75"
    "&iridium_longitude=-10.5&iridium_cep=4&data=41434b",
    '{"imei": "300234010753370", "momsn": 1, "transmit_time": "26-06-01 07:00:00", "iridium_latitude": 42.75,'
    ' "iridium_longitude": -10.5, "iridium_cep": 4.0, "iridium_session_status": 0, "data": "41434b"}',
]
FRAMES = 14
EXTREMES = ["0", "-1", "60", "90", "180", "0001", "9999", "1e300", "NaN", "9" * 400, "9" * 5000, "²", "٣"]


def messages(format):
    return [
        formats.encode(advisory, dataclasses.replace(order, format=format, budget=budget)).parts[0]
        for advisory, order in sample_orders()
        for budget in (160, 400, None)
    ]


def armoured():
    mail = EmailMessage()
    mail["From"] = "shore@example.org"
    texts = [armour(messages("binary")[0], load_links()[name]) for name in ("inmarsat-c", "inmarsat-c-telex")]
    mail.set_content(texts[0].decode(), cte="quoted-printable")
    return [*texts, mail.as_bytes()]


@functools.cache
def recording():
    frames = np.zeros(FRAMES, FRAME)
    frames["sync"], frames["thermometer"], frames["space"], frames["black_body"] = HRPT_SYNC, 300, 990, 400
    frames["earth"], frames["thermometer"][::5] = 500, 0
    for line, frame in enumerate(frames):
        milliseconds = 52_000_000 + round(line * 1000 / 6)
        frame["time"] = 46 << 1, milliseconds >> 20, milliseconds >> 10 & 1023, milliseconds & 1023
    return frames.tobytes()


def damaged_recording(edits):
    """A recording is too long to mutate well, so the input is a list of edits to a sound one."""
    data = bytearray(recording())
    for kind, frame, word, value in struct.iter_unpack("<BBHH", edits[: len(edits) // 6 * 6]):
        within = FRAME.itemsize if kind & 8 else FRAME.fields["tip"][1]  # half of them strike the telemetry
        at, new = frame % FRAMES * FRAME.itemsize + 2 * word % within, value.to_bytes(2, "little")
        match kind & 7:
            case 0:
                del data[at : at + value]
            case 1 if len(data) < 2 * len(recording()):
                data[at:at] = data[at : at + value]
            case 2:
                for start in range(at, len(data) - 1, FRAME.itemsize):
                    data[start : start + 2] = new
            case 3:
                data = data[1:] + data[:1]
            case _:
                data[at : at + 2] = new
    return bytes(data)


def hrpt(edits):
    counts = read_hrpt(saved(damaged_recording(edits))).counts
    calibrate(counts, find_satellite("NOAA-19"), StationSettings())


def saved(data):
    path = Path(SCRATCH.name, "input")
    path.write_bytes(data)
    return path


def pictures():
    golden = json.loads((Path(__file__).parents[1] / "tests/encoder/golden_pictures.json").read_text("utf-8"))
    return [unseal(bytes.fromhex(part)) for message in golden for part in message["hex"]]


def position(data):
    for parse in (parse_position, parse_latitude, parse_longitude):
        with contextlib.suppress(FrontcastError):
            parse(decode_text(data))


def directip(data):
    """As it is, and with a right length, so that mutations reach the elements."""
    for frame in (data, b"\x01" + (len(data[3:]) % 2**16).to_bytes(2) + data[3:]):
        transport("directip").show(frame).encode()
        for parse in (transport("directip").read, read_terminated, lambda raw: gateway.judged(raw, 1)):
            with contextlib.suppress(FrontcastError):
                parse(frame)


def rockblock(data):
    transport("rockblock").show(data).encode()
    transport("rockblock").read(data)


# Each parser, and what makes its seeds. An advisory that is read must also be fit to write.
TARGETS = {
    "bulletin": (lambda data: to_bytes(decode_bulletin(decode_text(data))), lambda: messages("text")),
    "replies": (lambda data: parse_reply(decode_text(data)), lambda: map(str.encode, REPLIES)),
    "positions": (position, lambda: map(str.encode, POSITIONS)),
    "hrpt": (hrpt, lambda: [bytes(12), b"\4\1\x09\0\xff\0"]),
    "mail": (read_mail, lambda: map(str.encode, MAILS)),
    "directip": (directip, lambda: map(bytes.fromhex, DIRECTIP)),
    "rockblock": (rockblock, lambda: map(str.encode, WEBHOOKS)),
    "advisory": (
        lambda data: to_bytes(read_advisory(saved(data))),
        lambda: [to_bytes(advisory) for advisory, _ in sample_orders()],
    ),
    "binary": (lambda data: decode_binary([data]), lambda: messages("binary")),
    # With a right checksum, mutations reach the inside of the decoder.
    "sealed": (lambda body: to_bytes(decode_binary([seal(body)])), lambda: map(unseal, messages("binary"))),
    "picture": (lambda body: to_bytes(decode_binary([seal(body)])), pictures),
    "armour": (formats.decode, armoured),
}
SCRATCH = tempfile.TemporaryDirectory(prefix="frontcast-fuzz-")


def mutate(data, most, seed):
    """Coverage cannot see inside regular expressions or JSON, so extreme numbers and long runs are forced."""
    chance = random.Random(seed)
    kind, numbers = chance.random(), list(re.finditer(rb"\d+(\.\d+)?", data))
    if kind < 0.3 and numbers:
        start, end = chance.choice(numbers).span()
        return (data[:start] + chance.choice(EXTREMES).encode() + data[end:])[:most]
    if kind < 0.35 and data:
        start = chance.randrange(len(data))
        run = data[start : start + chance.randint(1, 30)] * chance.choice([2, 30, 3000])
        return (data[:start] + run + data[start:])[:most]
    return atheris.Mutate(data, min(most, len(data) + 100))


def instrument():
    """Our own functions alone: following every library would leave little time for fuzzing."""
    modules = [module for name, module in sys.modules.items() if name.startswith("frontcast.")]
    members = [value for module in modules for value in vars(module).values()]
    members += [value for kind in members if isinstance(kind, type) for value in vars(kind).values()]
    for function in {member for member in members if type(member) is type(instrument)}:
        if function.__module__.startswith("frontcast."):
            atheris.instrument_func(function)


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"Name one of: {', '.join(TARGETS)}.")
    parse, seeds = TARGETS[sys.argv[1]]
    corpus = Path(SCRATCH.name, "corpus")
    corpus.mkdir()
    for number, seed in enumerate(seeds()):
        (corpus / str(number)).write_bytes(seed)

    def attempt(data):
        with contextlib.suppress(FrontcastError):
            parse(data)

    instrument()
    logging.disable()
    warnings.simplefilter("error")
    limits = ["-max_total_time=120", "-max_len=20000", "-timeout=10", "-rss_limit_mb=2000"]
    findings = f"-artifact_prefix={tempfile.gettempdir()}/frontcast-{sys.argv[1]}-"
    atheris.Setup(
        [sys.argv[0], str(corpus), *limits, findings, *sys.argv[2:]], attempt, custom_mutator=mutate
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()

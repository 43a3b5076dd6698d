"""Our DirectIP frames beside iridiumSBD, a public implementation, on the real frames and 20,000 random ones.

Install it with `pip install --no-deps iridiumSBD`: its parser needs none of its dependencies, one of which must be
compiled. It reads no message to a modem, and says only whether ours are whole frames of that kind.
"""

import importlib
import math
import random
import sys
from datetime import UTC, datetime
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from frontcast.dispatch.transports.directip import frames
from support.gateways import mo_frame

REAL = Path(__file__).parents[2] / "shared/data/directip"


def agree_on_session(peer, frame):
    ours, theirs = frames.read_session(frame), peer.IridiumSBD(frame)
    header, place = theirs.attributes["header"], theirs.attributes.get("location")
    fields = [header[key] for key in ("IMEI", "MOMSN", "MTMSN", "session_epoch")]
    return (
        [ours.imei, ours.momsn, ours.mtmsn or 0, ours.at.timestamp()] == fields
        and ours.payload == getattr(theirs, "payload", {"data": b""})["data"]
        and (ours.position is None) == (place is None)
        and (
            place is None
            or math.dist(
                (ours.position.latitude, ours.position.longitude, ours.cep_km),
                (place["latitude"], place["longitude"], place["CEP_radius"]),
            )
            < 1e-9
        )
    )


def agree_on_confirmation(peer, frame):
    ours, theirs = frames.read_confirmation(frame), peer.IridiumSBD(frame).attributes["confirmation"]
    return [ours.number, ours.imei.encode("latin-1"), ours.reference, ours.status] == [*theirs.values()][2:]


def on_random_frames(peer, chance):
    imei, at = f"{chance.randrange(10**15):015}", datetime.fromtimestamp(chance.randrange(2**32), UTC)
    limits = ((4, 1), (90, 1), (60_000, 2), (180, 1), (60_000, 2), (2**32, 4))
    place = b"".join(chance.randrange(most).to_bytes(size) for most, size in limits) * chance.randrange(2)
    message = frames.Terminated(chance.randrange(1, 2**16), imei, chance.randbytes(chance.randrange(1, 1891)))
    numbers = {"momsn": chance.randrange(2**16), "mtmsn": chance.randrange(2**16)}
    answer = frames.Confirmation(message.number, imei, chance.randrange(2**32), chance.randint(-12, 50))
    yield agree_on_session(peer, mo_frame(imei, at, message.payload, location=place, **numbers))
    yield agree_on_session(peer, frames.write_pickup(message, answer.reference, at))
    yield agree_on_confirmation(peer, frames.write_confirmation(answer))
    yield peer.valid_isbd(frame := frames.write_terminated(message)) and peer.message_type(frame) == "MT"


def main():
    try:
        peer = importlib.import_module("iridiumSBD.iridiumSBD")
    except ImportError:
        print("Skipped: run `pip install --no-deps iridiumSBD`.")
        return False
    chance = random.Random(1)
    real = [agree_on_session(peer, path.read_bytes()) for path in REAL.glob("*mo.sbd")]
    real += [agree_on_confirmation(peer, path.read_bytes()) for path in REAL.glob("*.isbd")]
    made = [agrees for _ in range(5000) for agrees in on_random_frames(peer, chance)]
    print(
        f"iridiumSBD agrees on {sum(real)} of {len(real)} real frames, and {sum(made):,} of {len(made):,} random ones."
    )
    return not all(real + made)


if __name__ == "__main__":
    sys.exit(main())

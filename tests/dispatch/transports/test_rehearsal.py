import pytest

from frontcast.config.formats import FORMATS
from frontcast.config.links import load_links
from frontcast.dispatch.outgoing import deliveries, outbox
from frontcast.dispatch.outgoing.outbox import Occasion, Parcel
from frontcast.dispatch.store.occasions import OccasionKey
from frontcast.dispatch.transports import rehearsal
from frontcast.encoder.formats import decode
from frontcast.encoder.order import Message
from support.homes import IMEI

ADDRESSES = {"mail": "ana@sea.test", "inmarsat-number": "422400001", "imei": IMEI}
LIKE_OTHERS = ("fleet-broadband", "iridium-certus", "iridium-go", "iridium-sbd-1890")
CARRIED = [
    (link, format)
    for link in load_links().values()
    if link.transport == "mail"  # test_contract.py tries the other transports
    for format in link.formats[: 1 if link.name in LIKE_OTHERS else None]
    if format != "grib"
]


@pytest.mark.parametrize(("link", "format"), CARRIED, ids=lambda value: getattr(value, "name", value))
def test_every_link_carries_each_of_its_formats_and_returns_a_receipt(rehearsing, link, format):
    rehearsing.vessel("Ana", (link.name, ADDRESSES[link.address]), formats=(format,))
    rehearsing.send(note="¿Mañá? 50% <b> ++++ nnnn")
    (delivery,) = rehearsing.deliveries
    assert (delivery.state, delivery.format) == ("delivered", format), delivery.detail
    assert delivery.carried <= link.usual_size
    kept = rehearsal.kept_file(rehearsing.home, delivery).read_bytes()
    if FORMATS[format].payload == "file":
        assert kept == deliveries.payload(rehearsing.home, delivery.id)
    else:
        assert (
            decode(kept).observed_at.date()
            == decode(deliveries.mail(rehearsing.home, delivery.id)).observed_at.date()
        )


@pytest.mark.parametrize(
    ("link", "payload", "fault"),
    [
        ("iridium-sbd", bytes(271), "over the limit"),
        ("messenger", b"x" * 121, "over the limit"),
        ("inmarsat-c", b"x" * 70, "longer than 69"),
        ("inmarsat-c", "15°".encode(), "does not carry the character"),
        ("inmarsat-c", b"end nnnn", "holds NNNN"),
        ("inmarsat-c-telex", b"lower case", "does not carry the character"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_gateway_refuses_what_the_link_would(rehearsing, monkeypatch, link, payload, fault):
    monkeypatch.setattr("frontcast.dispatch.transports.sending.may_leave", lambda *_: True)
    profile = rehearsing.home.links[link]
    vessel = rehearsing.vessel("Ana", (link, ADDRESSES[profile.address]))
    parcel = Parcel(vessel.id, profile, ADDRESSES[profile.address], "text", Message((payload,)))
    outbox.enqueue(rehearsing.home, Occasion(OccasionKey.of("notice", "by hand"), "notice"), parcel)
    rehearsing.exchange()
    assert rehearsing.states == ["failed"] and fault in rehearsing.deliveries[0].detail


def test_dead_addresses_bounce_and_fall_back_but_flag_nothing(rehearsing):
    rehearsing.configure(rehearsal={"dead_addresses": [IMEI]})
    rehearsing.vessel(
        "Ana", ("email", "ana@gone.invalid"), ("iridium-sbd", IMEI), ("inmarsat-c", "422400001")
    )
    rehearsing.send()
    assert [(d.state, d.reason) for d in rehearsing.deliveries] == [("failed", "bounced")] * 2 + [
        ("delivered", "")
    ]
    assert rehearsing.home.registry.flags() == {}


def test_a_vessels_name_cannot_lead_out_of_the_rehearsal_folder(rehearsing):
    rehearsing.vessel("../../Ana", ("inmarsat-c", "422400001"))
    rehearsing.send()
    assert [path.parent.name for path in rehearsal.vessels_folder(rehearsing.home).rglob("*.txt")] == [
        "1-ana"
    ]


def test_each_part_of_a_message_is_a_delivery_of_its_own(rehearsing):
    rehearsing.vessel("Ana", ("iridium-sbd", IMEI), message_parts=3, message_bytes=90)
    rehearsing.send()
    assert [(d.part, d.state) for d in rehearsing.deliveries][:2] == [(1, "delivered"), (2, "delivered")]
    parts = [rehearsal.kept_file(rehearsing.home, d).read_bytes() for d in rehearsing.deliveries]
    assert len(decode(*reversed(parts)).isotherms) > len(decode(parts[0]).isotherms)

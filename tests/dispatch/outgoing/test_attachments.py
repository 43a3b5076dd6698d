"""Several formats in one message."""

import email
import email.policy
import gzip

import pytest

from frontcast.dispatch.archive.verify import verify
from frontcast.dispatch.outgoing import contents, deliveries
from support.console import app, console  # noqa: F401
from support.homes import IMEI

# ruff: noqa: F811


def files_in(raw):
    mail = email.message_from_bytes(raw, policy=email.policy.default)
    return {
        part.get_filename().split(".", 1)[1]: part.get_payload(decode=True)
        for part in mail.iter_attachments()
    }


@pytest.mark.parametrize("format", ["text", "binary"])
def test_one_mail_holds_them_all_within_its_size_and_is_billed_for_them_all(office, format):
    wishes = {"formats": (format,), "attachments": ("gpx", "olex"), "message_bytes": 16_000}
    office.vessel("Ana", ("iridium-certus", "ana@sea.test"), **wishes)
    office.send()
    (delivery,) = office.deliveries
    raw = deliveries.mail(office.home, delivery.id)
    files = files_in(raw)
    assert files["gpx"].startswith(b"<?xml")
    assert gzip.decompress(files["olex.gz"]).startswith(b"Ferdig")
    assert len(raw) <= delivery.carried <= 16_000
    assert delivery.carried - len(raw) < 700
    assert (delivery.state, delivery.format) == ("accepted", format)
    assert not verify(office.home).faults
    office.home.db.execute("DELETE FROM attachments WHERE format = 'olex'")
    assert "can no longer be rebuilt" in verify(office.home).faults[0]


def test_the_last_are_left_out_of_a_small_message_and_all_on_a_narrow_link(office):
    wishes = {"formats": ("text",), "attachments": ("olex", "kmz")}
    office.vessel("Ana", ("email", "ana@sea.test"), message_bytes=6000, **wishes)
    office.vessel("Bea", ("iridium-sbd", IMEI), **wishes)
    office.queue()
    ana, bea = office.deliveries
    assert [file.format for file in contents.attachments(office.home.db, ana.id)] == ["olex"]
    assert ana.dropped["kmz"] == 1
    assert not contents.attachments(office.home.db, bea.id)


def test_they_are_ticked_in_the_console_and_follow_a_message_that_is_addressed_anew(console):
    office, coordinator = console.office, console.user()
    form = {
        "name": "Ana",
        "link": "email",
        "address": "ana@sea.test",
        "formats": "text",
        "weekdays": list(range(7)),
    }
    coordinator.post("/fleet/new", attachments=["", "olex"], **form)
    office.queue()
    office.configure(mail={"sender": "other@coop.test"})
    office.exchange()
    old, new = office.deliveries
    assert (old.state, new.state) == ("superseded", "accepted")
    assert "Attached: Olex" in coordinator.read(f"/messages/{new.id}")
    saved = coordinator.get(f"/messages/{new.id}/files/olex").data
    assert saved == files_in(deliveries.mail(office.home, new.id))["olex.gz"]

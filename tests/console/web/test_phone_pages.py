import html
import re

import numpy as np
import pypdfium2
import segno

from frontcast.dispatch.transports.page import links
from frontcast.dispatch.transports.telegram import chats
from support.console import field, words
from support.phones import Phone, with_pages

BOTH = (("page", ""), ("telegram", ""))


def test_a_coordinator_issues_prints_and_revokes_a_link(console):
    office, coordinator = console.office, console.user()
    coordinator.post("/fleet/new", name="Ana", link="page", address="", weekdays="0")
    assert "no address yet" in coordinator.read("/fleet/1/phone")
    coordinator.post("/settings/listener", 400, address="8081")
    coordinator.post("/settings/listener", address="127.0.0.1:8081")
    first = field(coordinator.post("/fleet/1/phone", do="issue"), "link")
    second = field(coordinator.post("/fleet/1/phone", do="issue"), "link")
    assert first != second and second.startswith("http://127.0.0.1:8081/v/")

    with pypdfium2.PdfDocument(coordinator.get("/fleet/1/card.pdf").data) as card:
        images = card[0].get_objects(filter=[pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])
        dark = np.asarray(next(images).get_bitmap().to_pil().convert("L"))[::8, ::8] < 128
    assert np.array_equal(dark, list(segno.make_qr(second, error="m").matrix_iter(border=4)))
    assert "It has no link" in words(coordinator.post("/fleet/1/phone", do="revoke"))
    assert links.link_of(office.home, 1) is None


def test_a_code_is_shown_until_a_chat_joins(console):
    office, coordinator = console.office, console.user()
    ana = office.vessel("Ana", *BOTH)
    code = field(coordinator.post("/fleet/1/phone", do="invite"), "code")
    assert chats.invited_by(office.home, code) == ana
    chats.join(office.home, ana, 5, "<b>Xan")
    page = coordinator.get("/fleet/1/phone").text
    assert code not in page and html.escape("<b>Xan") in page
    assert "has not joined" in words(coordinator.post("/fleet/1/phone", do="leave"))


def test_a_read_only_user_finds_no_link_and_no_code(console):
    office = console.office
    phone = Phone(with_pages(office), office, office.vessel("Ana", *BOTH))
    code = chats.invite(office.home, 1, by="test").code
    office.send()
    phone.tap("ack", token=office.deliveries[0].token)
    reader = console.user("Reader", "read-only")
    reader.get("/fleet/1/phone", 403), reader.get("/fleet/1/card.pdf", 403)
    reader.post("/fleet/1/phone", 403, do="revoke")
    seen, ahead = set(), {"/fleet/1", "/archive/log", "/api/vessels", "/api/deliveries"}
    for _ in range(2):
        pages = [reader.client.get(url, buffered=True).data.decode("latin-1") for url in ahead]
        assert not any(secret in page for page in pages for secret in (phone.key, phone.path, code))
        seen |= ahead
        ahead = {url for page in pages for url in re.findall(r'href="(/(?!static)[^"?#]*)"', page)} - seen
    assert len(seen) > 6


def test_the_command_line_does_the_same(frontcast, office, tmp_path):
    with_pages(office)
    at = ("--home", office.folder)
    frontcast("fleet", "add", "Ana", "page", "-", "link2=telegram", *at)
    link = frontcast("page", "issue", "Ana", *at).out.strip()
    assert link == frontcast("page", "link", "Ana", *at).out.strip() == links.link_of(office.home, 1).url
    frontcast("card", "--vessel", "Ana", "-o", tmp_path / "card.pdf", *at)
    with pypdfium2.PdfDocument(tmp_path / "card.pdf") as card:
        assert "YOUR PRIVATE PAGE" in card[0].get_textpage().get_text_bounded()
    frontcast("page", "revoke", "Ana", *at)
    assert links.link_of(office.home, 1) is None
    said = frontcast("telegram", "invite", "Ana", *at).out
    assert chats.invitation_of(office.home, 1).code in said
    frontcast("telegram", "remove", "Ana", *at)
    assert chats.invitation_of(office.home, 1) is None

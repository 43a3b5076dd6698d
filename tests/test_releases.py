"""What each release stored still opens, and what it offered is still there. `pin_release.py` keeps both."""

import json
import zipfile
from contextlib import ExitStack
from datetime import timedelta

import pytest

from frontcast.dispatch import Request, run_cycle
from frontcast.dispatch.archive.verify import verify
from frontcast.dispatch.coordinator import accounts
from frontcast.dispatch.outgoing import deliveries
from frontcast.encoder import decode
from frontcast.products import read_advisory
from support.catches import NORTH
from support.console import PASSWORD, write_sea
from support.homes import START, Office, write_scene
from support.interface import interface
from support.mail_server import smtp_server
from support.releases import RELEASES, answer, without_additions


@pytest.fixture(params=sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def old_office(release, tmp_path, monkeypatch):
    """The home as that release left it, sending through a server of ours."""
    with zipfile.ZipFile(release / "backup.zip") as backup:
        backup.extractall(tmp_path / "home")
    with smtp_server() as server, ExitStack() as stack:
        monkeypatch.setenv("FRONTCAST_SMTP_URL", server.url)
        yield Office(tmp_path / "home", server, stack)


def test_no_command_flag_route_setting_or_python_name_is_gone(release):
    assert set((release / "interface.txt").read_text().splitlines()) - interface() == set()


def test_an_old_home_gives_the_same_answers(release, old_office, frontcast):
    pinned = json.loads((release / "answers.json").read_text())
    for question, then in pinned["answers"].items():
        now = answer(question, old_office.folder, pinned["token"], lambda *words: frontcast(*words).out)
        assert without_additions(now, then) == then, question
    verdict = verify(old_office.home)
    assert (verdict.faults, verdict.fingerprint) == ((), pinned["fingerprint"])
    assert accounts.log_in(old_office.home, "office", PASSWORD, address="127.0.0.1")


def test_an_old_home_carries_on_where_it_stopped(old_office, tmp_path):
    home, received = old_office.home, old_office.server.received
    (waiting,) = deliveries.select(home, "state = 'queued'")
    (uncertain,) = deliveries.select(home, "state = 'uncertain'")
    old_office.clock.advance(hours=1)

    run_cycle(home, Request(files=[write_sea(tmp_path / "same.nc", START.replace(hour=3))]))
    assert [mail.raw for mail in received] == [deliveries.mail(home, waiting.id)]

    old_office.report(uncertain, "delivered")
    assert not deliveries.select(home, "state = 'uncertain'")

    old_office.clock.advance(days=1)
    received.clear()
    cycle = run_cycle(home, Request(files=[write_sea(tmp_path / "next.nc", START + timedelta(1))]))
    assert not cycle.problems and len(received) == 6
    (bulletin,) = [mail.payload for mail in received if mail.recipient.startswith("422412345")]
    assert len(bulletin) <= 600 and b"Xarda" in bulletin  # by its own link profile and its own species
    assert not verify(home).faults


def test_the_messages_of_an_old_home_decode(old_office):
    sent = deliveries.select(old_office.home, "kind = 'advisory' AND format != 'pdf'")
    assert {delivery.format for delivery in sent} == {"text", "binary"}
    for delivery in sent:
        assert decode(deliveries.payload(old_office.home, delivery.id)).observed_at == START.replace(hour=3)


def test_an_old_backup_is_restored(release, frontcast, tmp_path):
    frontcast("archive", "restore", release / "backup.zip", "--home", tmp_path / "restored")
    fleet = json.loads(frontcast("fleet", "list", "--json", "--home", tmp_path / "restored").out)
    assert len(fleet) == 8 and "Ría de Muros" in [vessel["name"] for vessel in fleet]


@pytest.mark.parametrize("learnt", sorted(RELEASES.glob("*/learnt.json")), ids=lambda path: path.parent.name)
def test_an_old_learnt_file_still_chooses_the_zones(learnt, frontcast, tmp_path):
    frontcast("analyse", write_scene(tmp_path, START), "--learnt", learnt, "-o", tmp_path / "a.json")
    best = next(zone for zone in read_advisory(tmp_path / "a.json").zones if zone.species == "albacore")
    assert best.position.distance_km(NORTH) < 10

import json
import subprocess
import sys
from datetime import UTC, datetime
from importlib.metadata import version

import pytest

from frontcast.products.model import geojson
from support.homes import IMEI, small_advisory


@pytest.fixture
def advisory(tmp_path):
    (tmp_path / "advisory.geojson").write_bytes(geojson.to_bytes(small_advisory()))
    return tmp_path / "advisory.geojson"


@pytest.fixture
def today(office, monkeypatch):
    """The command line runs on the real clock."""
    office.clock.now = datetime.now(UTC)
    monkeypatch.setenv("FRONTCAST_HOME", str(office.folder))
    return office


def test_help_loads_none_of_the_heavy_libraries():
    code = "import sys, frontcast.console.main; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"numpy", "pydantic", "rich", "jinja2", "sqlite_utils", "flask"}


def test_encode_reports_size_error_and_cost_in_the_links_units(frontcast, advisory, tmp_path):
    report = json.loads(
        frontcast("encode", advisory, "--link", "Iridium SBD", "-o", tmp_path / "m", "--json").out
    )
    size = (tmp_path / "m").stat().st_size
    assert (report["bytes"], report["limit"], report["unit_name"], report["units"]) == (
        size,
        270,
        "credit",
        -(-size // 50),
    )
    assert report["error_km"] > 0 and 0 < report["error_c"] < 3


@pytest.mark.parametrize(
    ("ending", "start"), [(".geojson", b"{"), (".GPX", b"<?xml"), (".pdf", b"%PDF"), (".png", b"\x89PNG")]
)
@pytest.mark.parametrize(
    "how", [("--format", "binary"), ("--format", "text"), ("--link", "telex", "--format", "binary")]
)
def test_decode_opens_each_kind_of_message_as_each_kind_of_file(
    frontcast, advisory, tmp_path, how, ending, start
):
    frontcast("encode", advisory, *how, "-o", tmp_path / "message")
    frontcast("decode", tmp_path / "message", "-o", tmp_path / f"out{ending}")
    assert (tmp_path / f"out{ending}").read_bytes().startswith(start)


def test_parts_are_numbered_files_that_merge(frontcast, advisory, tmp_path):
    frontcast("encode", advisory, "--budget", "90", "--parts", "3", "-o", tmp_path / "m.fcb")
    parts = sorted(tmp_path.glob("m-*.fcb"))
    assert "missing" in frontcast("decode", parts[0], "-o", tmp_path / "one.geojson").err
    assert frontcast("decode", *reversed(parts), "-o", tmp_path / "all.geojson").err == ""


def test_a_view_is_so_many_miles_around_the_position(frontcast, advisory, tmp_path):
    frontcast("encode", advisory, "--view", "medium", "--position", "42 45N 010 00W", "-o", tmp_path / "m")
    frontcast("decode", tmp_path / "m", "-o", tmp_path / "out.geojson")
    assert geojson.read_advisory(tmp_path / "out.geojson").area.height_km == pytest.approx(
        140 * 1.852, rel=0.05
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--budget", "5"), "5"),
        (("--format", "text", "--budget", "10"), "10"),
        (("--format", "pdf", "--budget", "900"), "900"),
        (("--link", "inmarsat-c", "--format", "pdf"), "does not carry pdf"),
        (("--link", "email", "--format", "binary", "--budget", "500"), "the mail's own"),
        (("--link", "iridum"), "Did you mean 'iridium-sbd'"),
        (("--bbox=10,10,12,12",), "outside the advisory"),
        (("--format", "text", "--parts", "2"), "binary format"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(frontcast, advisory, tmp_path, flags, cause):
    assert cause in frontcast("encode", advisory, *flags, "-o", tmp_path / "m", refused=True).err
    assert list(tmp_path.iterdir()) == [advisory]


def test_decode_refuses_what_is_not_a_message(frontcast, advisory, tmp_path):
    assert (
        "not a Frontcast message"
        in frontcast("decode", advisory, "-o", tmp_path / "out.gpx", refused=True).err
    )
    assert (
        ".geojson, .gpx, .olex, .kmz, .pdf, .png or .nc"
        in frontcast("decode", advisory, "-o", tmp_path / "out.kml", refused=True).err
    )


def test_held_messages_are_released_cancelled_and_resent_by_number(frontcast, today):
    today.vessel("Ana")
    today.vessel("Bea")
    today.queue(hold=True)
    frontcast("outbox", "cancel", 2)
    assert "1 accepted" in frontcast("outbox", "release").out
    frontcast("outbox", "resend", 1)
    assert "remade already" in frontcast("outbox", "resend", 1, refused=True).err
    listed = json.loads(frontcast("outbox", "--json").out)
    assert [(d["vessel"], d["state"]) for d in listed] == [
        ("Ana", "accepted"),
        ("Bea", "superseded"),
        ("Ana", "accepted"),
    ]
    assert [line.split()[1] for line in frontcast("outbox", "show", 1).out.splitlines()[3:]] == [
        "held",
        "queued",
        "sending",
        "accepted",
    ]


def test_no_output_ever_replaces_the_archive(frontcast, today):
    today.vessel()
    today.send()
    assert (
        "never overwritten"
        in frontcast("outbox", "show", 1, "--payload", today.folder / "frontcast.db", refused=True).err
    )


def test_the_home_may_be_named_before_or_after_an_outbox_command(frontcast, office):
    for arguments in (("--home", office.folder, "show", 7), ("show", 7, "--home", office.folder)):
        assert "no delivery 7" in frontcast("outbox", *arguments, refused=True).err


def test_a_notice_goes_to_a_group(frontcast, today):
    today.vessel("Ana", groups=("Cerco",))
    today.vessel("Bea", ("iridium-sbd", IMEI))
    frontcast("notice", "Port closed", "--group", "cerco")
    assert [(mail.recipient, mail.payload) for mail in today.server.received] == [
        ("ana@sea.test", b"Port closed\r\n")
    ]


def test_saved_mail_can_be_added_and_what_is_not_understood_is_listed(frontcast, today, tmp_path):
    today.vessel("Ana")
    (tmp_path / "in.eml").write_text(
        "From: ana@sea.test\nSubject: =?utf-8?q?=1B=5B2J?= hi\n\nSTOP\nWe are going home.\n"
    )
    frontcast("receipts", "add", tmp_path / "in.eml")
    listed = frontcast("receipts", "unread").out
    assert today.home.registry.get(1).status == "paused" and "not commands" in listed and "\x1b" not in listed


def test_the_archives_commands_write_what_they_promise(frontcast, today, tmp_path):
    today.vessel("Ana", ("inmarsat-c", "422400001"))
    today.send()
    day = today.deliveries[0].occasion.about.split()[-1][:10]
    (tmp_path / "log.csv").write_text(f"date,species,kg,temperature\n{day},sardine,300,14\n")
    frontcast("archive", "logbook", tmp_path / "log.csv")
    assert f"{today.deliveries[0].cost:.2f}" in frontcast("archive", "statement").out
    assert (
        len(json.loads(frontcast("archive", "search", "--vessel", "ana", "--from", day, "--json").out)) == 1
    )
    assert day in frontcast("archive", "advisories").out
    for *command, name, start in [
        ("chart", day, "c.pdf", b"%PDF"),
        ("statement", "s.pdf", b"%PDF"),
        ("history", "fronts", "f.pdf", b"%PDF"),
        ("history", "upwelling-index", "i.svg", b"<?xml"),
        ("history", "upwelling-area", "a.svg", b"<?xml"),
        ("history", "catch", "k.svg", b"<?xml"),
        ("export", "e.zip", b"PK"),
        ("backup", "b.zip", b"PK"),
    ]:
        frontcast("archive", *command, "-o", tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    assert (
        "as they were written"
        in frontcast("archive", "restore", tmp_path / "b.zip", "--home", tmp_path / "new").out
    )
    today.home.db.execute("UPDATE deliveries SET cost = 0")
    assert "row 1 has been altered" in frontcast("archive", "verify", refused=True).out


def test_it_tells_its_version(frontcast):
    assert frontcast("--version").out == f"frontcast {version('frontcast')}\n"


def test_a_report_lists_only_what_its_command_did_and_says_what_still_waits(frontcast, today):
    today.vessel("Ana")
    today.vessel("Bea", ("inmarsat-c", "422400001"), monthly_budget=0.1)
    frontcast("notice", "Port closed", "--vessel", "Ana")
    told = frontcast("notice", "Port closed").out
    assert "Ana" not in told and "Estimated airtime: 0.00" in told and "outbox release 2" in told
    assert "once a day" in frontcast("notice", "Port closed", "--vessel", "Ana").out

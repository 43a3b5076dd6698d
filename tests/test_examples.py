"""The manual's examples, run as a reader would run them."""

import io
import json
import re
import shlex
import shutil
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import pytest
import tomlkit

from frontcast.dispatch import Home, Request, run_cycle
from frontcast.encoder import decode
from frontcast.fleet import Contact, Vessel
from frontcast.products import analyse, from_geojson, read_scenes, to_geojson
from support.console import write_sea
from support.homes import GALICIA
from support.manual import DOCS, PAGES, blocks

BOUNCE = """\
From: MAILER-DAEMON@example.org
Subject: Undelivered Mail
Content-Type: multipart/report; report-type=delivery-status; boundary=b

--b
Content-Type: message/delivery-status

Final-Recipient: rfc822; ana@example.org
Action: failed
Status: 5.1.1
Diagnostic-Code: smtp; 550 5.1.1 no such user

--b--
"""
NOT_RUN = re.compile(r"^frontcast serve|--scheduler|--live")
"""These never end, or need another machine. Each has tests of its own."""


def commands(page):
    lines = re.findall(r"^\$ (frontcast .*)", "".join(blocks(page, "console")), re.MULTILINE)
    return [shlex.split(line, comments=True)[1:] for line in lines if not NOT_RUN.search(line)]


def examples(*languages):
    return [
        pytest.param(block, id=f"{page.name}-{number}")
        for page in PAGES
        for number, block in enumerate(block for language in languages for block in blocks(page, language))
    ]


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """The files that the examples name, and a home that has rehearsed a day."""
    folder, now = tmp_path_factory.mktemp("reader"), datetime.now(UTC)
    sea = write_sea(folder / "sst.nc", now)
    (folder / "advisory.geojson").write_text(json.dumps(to_geojson(analyse(read_scenes([sea])))))
    (folder / "bounce.eml").write_text(BOUNCE)
    (folder / "fleet.csv").write_text(blocks(DOCS / "guide.md", "csv")[0], "utf-8")
    (folder / "old-scenes").mkdir()
    write_sea(folder / "old-scenes/sst.nc", datetime(2017, 5, 15, tzinfo=UTC))
    with Home.open(Home.create(folder / "home", GALICIA)) as home:
        with home.editing_settings() as settings:  # so that no example asks a real data host
            settings["regions"]["main"]["sources"] = [{"folder": "../old-scenes"}]
        home.registry.add(Vessel("Gaivota", (Contact("sailmail", "gaivota@sea.test"),)), by="test")
        run_cycle(home, Request(files=[sea]))
    return folder


@pytest.fixture
def reader(prepared, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(prepared, tmp_path / "reader"))
    monkeypatch.setenv("FRONTCAST_HOME", "home")


def test_the_guide_works_step_by_step(reader, frontcast):
    shutil.rmtree("home")
    for command in commands(DOCS / "guide.md"):
        frontcast(*command)
    restored = json.loads(frontcast("outbox", "--json", "--home", "restored").out)
    assert [delivery["state"] for delivery in restored] == ["delivered"] * 3


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES[1:] if commands(page) and page.name != "guide.md"],
    ids=lambda page: page.name,
)
def test_the_commands_on_a_page_succeed_in_turn(reader, frontcast, monkeypatch, page):
    for command in commands(page):
        monkeypatch.setattr("sys.stdin", io.StringIO("a long enough password\n"))
        frontcast(*command)
        if "-o" in command:
            assert Path(command[command.index("-o") + 1]).exists()


@pytest.mark.parametrize("example", examples("toml", "jinja"))
def test_a_home_works_with_each_example_of_its_files(reader, frontcast, example):
    path = Path("home", re.match(r"\{?# (\S+)", example)[1])
    if path.name == "frontcast.toml":
        example = tomlkit.dumps({"regions": {"main": {}}} | tomllib.loads(example))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(example, "utf-8")
    frontcast("fleet", "list")
    if path.name == "notices.toml":
        frontcast("receipts", "read", "bounce.eml", "--notices", path)
    for format in ("text", "pdf"):
        frontcast("encode", "advisory.geojson", "--format", format, "-o", "message")


@pytest.mark.parametrize("example", examples("python"))
def test_the_python_examples_run(reader, example):
    exec(example, {})


@pytest.mark.parametrize("example", [each for each in examples("text") if each.values[0].startswith("F")])
def test_the_bulletins_decode(example):
    assert decode(example.encode()).zones


def test_the_example_of_an_advisory_file_is_read():
    assert from_geojson(json.loads(blocks(DOCS / "advisory-file.md", "json")[0])).isotherms

import importlib
import json
import re
import runpy
import shlex
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import pytest

from frontcast.config.links import load_links
from frontcast.config.settings import Settings
from frontcast.encoder import decode
from frontcast.products.geojson import from_geojson
from frontcast.products.simulation import simulate
from frontcast.products.station.grid_file import grid_bytes

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def test_the_generated_pages_are_current():
    for name, text in runpy.run_path(DOCS / "generate.py")["pages"]().items():
        assert (DOCS / name).read_text("utf-8") == text, "run: python docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text("utf-8")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_and_flag_that_a_page_names_exists(page):
    reference = (DOCS / "commands.md").read_text("utf-8")
    for command, rest in re.findall(
        r"(?:`|^\$? ?)frontcast ([a-z][a-z-]+)([^`\n]*)", page.read_text("utf-8"), re.MULTILINE
    ):
        sections = "".join(
            re.findall(rf"^## frontcast {command}\b.*?(?=^## |\Z)", reference, re.DOTALL | re.MULTILINE)
        )
        assert sections, command
        assert [
            flag for flag in re.findall(r"--[a-z-]+", rest) if flag not in f"{sections} --home --help"
        ] == []


def test_the_readmes_bulletin_decodes():
    advisory = decode(blocks(ROOT / "README.md", "text")[0].encode())
    assert advisory.source.kind == "simulated" and advisory.zones and advisory.fronts


def test_the_python_page_runs_and_names_all_that_is_public(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in blocks(DOCS / "python.md", "python"):
        exec(example, {})
    for package, names in re.findall(
        r"^\| `(frontcast\.\w+)` \|(.*)", (DOCS / "python.md").read_text(), re.MULTILINE
    ):
        module = importlib.import_module(package)
        assert set(re.findall(r"`(\w+)`", names)) == set(module.__all__)
        assert all(getattr(module, name) for name in module.__all__)


def test_the_guide_works_step_by_step(frontcast, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FRONTCAST_HOME", "home")
    Path("fleet.csv").write_text(blocks(DOCS / "guide.md", "csv")[0], "utf-8")
    Path("sst.nc").write_bytes(grid_bytes(simulate(datetime.now(UTC)).scenes[-1]))
    lines = "".join(blocks(DOCS / "guide.md", "console")).splitlines()
    for line in lines:
        frontcast(*shlex.split(line.removeprefix("$ frontcast ")))
    restored = json.loads(frontcast("outbox", "--json", "--home", "restored").out)
    assert [delivery["state"] for delivery in restored] == ["delivered"] * 3


def test_the_examples_of_settings_and_of_the_advisory_file_are_valid(tmp_path):
    examples = [block for page in PAGES for block in blocks(page, "toml")]
    settings = [tomllib.loads(block) for block in examples if block.startswith("# frontcast.toml")]
    for values in settings:
        Settings.checked({"regions": {"main": {}}} | values, "the docs")
    (links,) = [block for block in examples if block.startswith("# links.toml")]
    (tmp_path / "links.toml").write_text(links)
    assert settings and "old-terminal" in load_links(tmp_path / "links.toml")
    assert from_geojson(json.loads(blocks(DOCS / "advisory-file.md", "json")[0])).isotherms


def test_the_table_of_links_matches_the_shipped_profiles():
    rows = {
        row[0].strip(" `"): row
        for line in (DOCS / "links.md").read_text("utf-8").splitlines()
        if (row := line.split("|")[1:])
    }
    for link in load_links().values():
        _, _, size, limit, _, price, _ = rows[link.name]
        figures = [float(re.sub(r"[^\d.]", "", cell) or 0) for cell in (size, limit, price)]
        assert figures == [link.usual_size, link.limit, link.unit_price]

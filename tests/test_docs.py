import importlib
import re
import runpy

import pytest

from frontcast.config.links import load_links
from support.interface import PACKAGES
from support.manual import DOCS, PAGES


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


def test_the_python_page_names_all_that_is_public():
    table = "".join(re.findall(r"^\|.*", (DOCS / "python.md").read_text("utf-8"), re.MULTILINE))
    named = dict(re.findall(r"`frontcast\.(\w+)`(.*?)(?=`frontcast\.|$)", table))
    for package in PACKAGES:
        module = importlib.import_module(f"frontcast.{package}")
        assert set(re.findall(r"`(\w+)`", named[package])) == set(module.__all__)
        assert all(getattr(module, name) for name in module.__all__)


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

import json

import pytest

from frontcast.dispatch import Home
from frontcast.geo import Area


def price(outcome):
    return next(link["unit_price"] for link in json.loads(outcome.out) if link["name"] == "email")


@pytest.fixture
def default_home():
    return Home.create(area=Area(-9.5, 42, -9, 42.5))


def test_the_default_home_lends_its_links_and_its_region(frontcast, default_home, tmp_path):
    (default_home / "links.toml").write_text("[email]\nunit_price = 0.5\n")
    assert price(frontcast("links", "--json")) == 0.5
    assert "-9.5,42,-9,42.5" in frontcast("viewer", "-o", tmp_path / "viewer.html").out


def test_a_folder_that_is_no_home_is_named_and_the_shipped_links_are_used(frontcast, tmp_path):
    outcome = frontcast("links", "--json", "--home", tmp_path / "misspelt")
    assert price(outcome) == 0
    assert "misspelt is not a Frontcast home" in outcome.err

import os
from datetime import time

import pytest

from frontcast.config import SettingsError
from frontcast.dispatch.coordinator import configuring
from support.console import PASSWORD, field, words

NORTH = {
    "title": "Gran Sol",
    "west": "14 30W",
    "south": "48",
    "east": "-8,5",
    "north": "52",
    "folder": "incoming",
}


def test_settings_are_saved_with_the_files_comments_and_logged(console, office):
    coordinator = console.user()
    coordinator.post("/settings", name="Confraría", language="gl", max_age_days="2,5", approval="yes")
    settings = office.open().settings
    assert (settings.name, settings.max_age_days, settings.approval) == ("Confraría", 2.5, True)
    assert "# Frontcast's settings." in (office.folder / "frontcast.toml").read_text("utf-8")
    assert "Coordinator change settings name = Confraría" in coordinator.read("/archive/log")
    assert (
        "Hoxe" in coordinator.read("/")
        and "Hoje" in coordinator.read("/?lang=pt")
        and "Frota" in coordinator.read("/fleet")
    )


def test_a_new_setting_removes_its_commented_out_line(console, office):
    file = office.folder / "frontcast.toml"
    file.write_text(
        'name = "A"\n# Who is told:\n# coordinator = "x@example.org"\n\n# Mail:\n'
        '[mail]\n# sender = "x@example.org"\n# [other]\n# username = "x"\n[regions.main]\n'
    )
    configuring.change(office.home, {"paper": "letter", "coordinator": "office@coop.test"}, by="test")
    configuring.change(office.home, {"sender": "fc@coop.test", "username": "fc"}, "mail", by="test")
    comments = [line for line in file.read_text().splitlines() if line.startswith("#")]
    assert comments == ["# Who is told:", "# Mail:", "# [other]", '# username = "x"']
    assert (office.home.settings.paper, office.home.settings.mail.sender) == ("letter", "fc@coop.test")
    with pytest.raises(SettingsError):
        configuring.change(office.home, {"silent_days": -1}, by="test")


def test_a_list_of_tables_is_not_put_above_other_keys(console, office):
    (office.folder / "frontcast.toml").write_text('[regions.main]\n# sources = []\ntitle = "Sea"')
    changes = {"sources": [{"folder": "incoming"}], "at": ["06:00"]}
    configuring.change(office.home, changes, "regions", "main", by="test")
    region = office.open().settings.regions["main"]
    assert (region.title, region.at, len(region.sources)) == ("Sea", (time(6),), 1)


def test_a_wrong_setting_is_refused_and_the_form_is_kept(console, office):
    before = (office.folder / "frontcast.toml").read_bytes()
    page = console.user().post("/settings", 400, name="Typed", silent_days="-1")
    assert "after, days It should be greater than 0." in words(page) and field(page, "name") == "Typed"
    assert (office.folder / "frontcast.toml").read_bytes() == before


def test_a_form_left_open_does_not_undo_a_newer_edit(console, office):
    coordinator = console.user()
    was = field(coordinator.get("/settings"), "was")
    configuring.change(office.home, {"name": "Newer", "range_nm": 90}, by="test")
    coordinator.post("/settings", was=was, name="Frontcast", range_nm="150", currency="USD")
    page = coordinator.post("/settings", 400, was=was, range_nm="120")
    assert "somebody changed this to '90'" in words(page)
    coordinator.post("/settings", was=field(page, "was"), range_nm=field(page, "range_nm"))
    settings = office.open().settings
    assert (settings.name, settings.currency, settings.range_nm) == ("Newer", "USD", 120)


def test_a_region_is_added_changed_and_removed(console, office):
    coordinator = console.user()
    coordinator.post("/settings/regions/new", **NORTH, at="6:00, 18:30")
    region = office.open().settings.regions["gran-sol"]
    assert (region.bbox, region.at) == ((-14.5, 48, -8.5, 52), (time(6), time(18, 30)))
    assert str(region.sources[0].folder) == "incoming"
    coordinator.post("/settings/regions/new", 400, **NORTH)
    coordinator.post("/settings/regions/gran-sol/edit", 400, **NORTH | {"south": "60"})
    coordinator.post("/settings/regions/gran-sol/edit", **NORTH, at="")
    assert office.open().settings.regions["gran-sol"].at == ()
    office.home = office.open()
    office.vessel(region="gran-sol")
    assert "Ana" in coordinator.read("/?region=gran-sol") and "Ana" not in coordinator.read("/?region=main")
    assert "Ana" in words(coordinator.post("/settings/regions/gran-sol/remove", 400))
    coordinator.post("/settings/regions/main/remove")
    assert list(office.open().settings.regions) == ["gran-sol"]


def test_the_mail_server_is_tested_unsaved_and_rehearsal_shows_on_every_page(console, office):
    coordinator = console.user()
    server = {
        "smtp_scheme": "smtp",
        "smtp_host": "127.0.0.1",
        "smtp_port": office.server.port,
        "sender": "a@b.test",
    }
    pages = ("/", "/dispatch", "/fleet", "/inbox", "/archive", "/settings")
    coordinator.post("/settings/mail")
    assert "takes mail from a@b.test" in words(coordinator.post("/settings/mail", **server, test="yes"))
    assert all("No mail leaves" in coordinator.read(page) for page in pages)
    coordinator.post("/settings/mail", **server)
    assert not any("No mail leaves" in coordinator.read(page) for page in pages)
    assert not office.server.received


def test_a_mail_password_goes_only_to_its_private_file(console, office):
    coordinator, secret = console.user(), " pässword\"'= "
    pages = [
        coordinator.post("/settings/mail", username="office", password=secret),
        coordinator.get("/archive/log"),
    ]
    coordinator.post("/settings/mail", username="office")
    file = office.folder / office.open().settings.mail.password_file
    assert file.read_text("utf-8") == secret
    assert os.name == "nt" or file.stat().st_mode & 0o077 == 0
    assert not any("pässword" in page.text for page in pages)
    assert [path for path in office.folder.glob("*.*") if "pässword".encode() in path.read_bytes()] == [file]


def test_users_and_tokens_are_kept_in_the_console(console):
    coordinator, reader = console.user(), console.stranger()
    coordinator.post("/settings/users/add", name="Reader", password=PASSWORD, role="read-only")
    assert "Reader (Read-only)" in words(reader.log_in("reader"))
    coordinator.post("/settings/users/remove", name="Reader")
    assert reader.get("/").request.path == "/login"
    assert "only coordinator" in words(coordinator.post("/settings/users/remove", 400, name="Coordinator"))
    token = words(coordinator.post("/settings/tokens/add", name="monitor")).partition("again. ")[2].split()[0]
    reader.get("/api/v1/vessels", headers={"Authorization": f"Bearer {token}"})
    assert token not in coordinator.get("/settings/users").text


def test_a_broken_settings_file_gives_one_message(console, office):
    coordinator = console.user()
    (office.folder / "frontcast.toml").write_text("name = ")
    assert "frontcast doctor" in coordinator.read("/", 503)

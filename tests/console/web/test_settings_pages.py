import os
from datetime import time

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
    marta = console.user()
    marta.post("/settings", name="Confraría", language="gl", max_age_days="2,5", approval="yes")
    settings = office.open().settings
    assert (settings.name, settings.max_age_days, settings.approval) == ("Confraría", 2.5, True)
    assert "# Frontcast's settings." in (office.folder / "frontcast.toml").read_text("utf-8")
    assert "Marta change settings name = Confraría" in marta.read("/archive/log")
    assert "Hoxe" in marta.read("/") and "Hoje" in marta.read("/?lang=pt") and "Frota" in marta.read("/fleet")


def test_a_wrong_setting_is_refused_and_the_form_is_kept(console, office):
    before = (office.folder / "frontcast.toml").read_bytes()
    page = console.user().post("/settings", 400, name="Typed", silent_days="-1")
    assert "silent_days" in words(page) and field(page, "name") == "Typed"
    assert (office.folder / "frontcast.toml").read_bytes() == before


def test_a_region_is_added_changed_and_removed(console, office):
    marta = console.user()
    marta.post("/settings/regions/+", **NORTH, at="6:00, 18:30")
    region = office.open().settings.regions["gran-sol"]
    assert (region.bbox, region.at) == ((-14.5, 48, -8.5, 52), (time(6), time(18, 30)))
    assert str(region.sources[0].folder) == "incoming"
    marta.post("/settings/regions/+", 400, **NORTH)
    marta.post("/settings/regions/gran-sol", 400, **NORTH | {"south": "60"})
    marta.post("/settings/regions/gran-sol", **NORTH, at="")
    assert office.open().settings.regions["gran-sol"].at == ()
    office.home = office.open()
    office.vessel(region="gran-sol")
    assert "Ana" in marta.read("/?region=gran-sol") and "Ana" not in marta.read("/?region=main")
    assert "Ana" in words(marta.post("/settings/regions/gran-sol/remove", 400))
    marta.post("/settings/regions/main/remove")
    assert list(office.open().settings.regions) == ["gran-sol"]


def test_the_mail_server_is_tested_unsaved_and_rehearsal_shows_on_every_page(console, office):
    marta = console.user()
    server = {
        "smtp_scheme": "smtp",
        "smtp_host": "127.0.0.1",
        "smtp_port": office.server.port,
        "sender": "a@b.test",
    }
    pages = ("/", "/dispatch", "/fleet", "/inbox", "/archive", "/settings")
    marta.post("/settings/mail")
    assert "takes mail from a@b.test" in words(marta.post("/settings/mail", **server, test="yes"))
    assert all("No mail leaves" in marta.read(page) for page in pages)
    marta.post("/settings/mail", **server)
    assert not any("No mail leaves" in marta.read(page) for page in pages)
    assert not office.server.received


def test_a_mail_password_goes_only_to_its_private_file(console, office):
    marta, secret = console.user(), " pässword\"'= "
    pages = [marta.post("/settings/mail", username="office", password=secret), marta.get("/archive/log")]
    marta.post("/settings/mail", username="office")
    file = office.folder / office.open().settings.mail.password_file
    assert file.read_text("utf-8") == secret
    assert os.name == "nt" or file.stat().st_mode & 0o077 == 0
    assert not any("pässword" in page.text for page in pages)
    assert [path for path in office.folder.glob("*.*") if "pässword".encode() in path.read_bytes()] == [file]


def test_people_and_tokens_are_kept_in_the_console(console):
    marta, rui = console.user(), console.stranger()
    marta.post("/settings/people/add", name="Rui", password=PASSWORD, role="read-only")
    assert "Rui (Read-only)" in words(rui.log_in("rui"))
    marta.post("/settings/people/remove", name="Rui")
    assert rui.get("/").request.path == "/login"
    assert "only coordinator" in words(marta.post("/settings/people/remove", 400, name="Marta"))
    token = words(marta.post("/settings/people/token", name="monitor")).partition("again. ")[2].split()[0]
    rui.get("/api/vessels", headers={"Authorization": f"Bearer {token}"})
    assert token not in marta.get("/settings/people").text


def test_a_broken_settings_file_gives_one_message(console, office):
    marta = console.user()
    (office.folder / "frontcast.toml").write_text("name = ")
    assert "frontcast doctor" in marta.read("/", 503)

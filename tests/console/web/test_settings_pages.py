import os
import re
import ssl
from datetime import time
from time import sleep

import pytest

from frontcast.config import SettingsError, load_links
from frontcast.config.sources import default_field_sources
from frontcast.config.upwelling import load_coasts
from frontcast.dispatch.coordinator import configuring
from frontcast.dispatch.cycle import fetch
from frontcast.geo.places import read_places
from support.console import PASSWORD, field, upload, words
from support.mail_server import make_certificate, smtp_server
from support.monitor import monitor


def test_settings_are_saved_with_the_files_comments_and_logged(console, office):
    coordinator = console.user()
    coordinator.post("/settings", name="Confraría", language="gl", max_age_days="2,5", approval="yes")
    settings = office.open().settings
    assert (settings.name, settings.max_age_days, settings.approval) == ("Confraría", 2.5, True)
    assert "# Frontcast's settings." in (office.folder / "frontcast.toml").read_text("utf-8")
    log = coordinator.read("/archive/log?lang=en")
    assert "Name of the cooperative: Confraría" in log and "approve them: yes" in log
    coordinator.get("/?lang=gl")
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


def test_a_currency_is_a_code_and_any_other_word_stands_apart_from_its_amount(console, office):
    coordinator = console.user()
    assert "three letters" in words(coordinator.post("/settings", 400, currency="euros"))
    for currency, shown in (("euros", "8.00 euros"), ("CHF", "CHF 8.00"), ("eur", "€8.00")):
        office.configure(currency=currency)
        assert shown in coordinator.read("/settings/prices")


def test_a_charts_age_is_the_same_in_its_caution_and_beside_it(console, office):
    office.issue()
    office.clock.advance(days=9, hours=14)
    said = console.user().read("/")
    assert "OLD DATA: 10 days" in said and "Age of the data 10 d" in said


def test_a_price_is_confirmed_changed_copied_and_forgotten(console, office):
    office.vessel("Ana", ("inmarsat-c", "422412345"))
    (file := office.folder / "links.toml").write_text("# From the contract\n[inmarsat-c]\nparts = 1\n")
    coordinator, url = console.user(), "/settings/prices/inmarsat-c"
    assert "Guessed price Gateway unconfirmed" in coordinator.read("/settings/prices")
    assert "{address}@gateway.example" in words(coordinator.post(url, 400, to="nowhere"))
    assert "must not be above" in words(coordinator.post(url, 400, size="9000"))
    assert "greater than 0" in words(coordinator.post(url, 400, billing_unit="0"))
    listed = words(coordinator.post(url, unit_price="0,2", gateway_confirmed="yes"))
    assert "1 vessel €6.40 Confirmed" in listed and "# From the contract" in file.read_text()
    coordinator.post("/settings/prices", title="Other provider", like="inmarsat-c")
    assert office.open().links["other-provider"].unit_price == 0.2
    coordinator.post("/settings/prices", 400, title="SBD", like="email")
    coordinator.post("/settings/prices/other-provider/forget")
    coordinator.post(f"{url}/forget")
    assert office.open().links == load_links()


def test_sources_are_listed_with_their_state_and_edited_in_order(console, office):
    coordinator, url = console.user(), "/settings/sources/main/sources"
    (office.folder / "empty").mkdir()
    office.new_scene()
    assert "no folder" in words(coordinator.post(f"{url}/new", 400, folder="missing"))
    assert "either a folder or" in words(coordinator.post(f"{url}/new", 400, folder="empty", dataset="x"))
    coordinator.post(f"{url}/new", folder="empty", name="Antenna")
    fetch(office.open(), "main")
    page = coordinator.get("/settings/sources")
    assert re.search("Antenna Failed .* incoming In use", words(page))
    coordinator.post(f"{url}/1/prefer", version=field(page, "version"))
    assert "somebody changed" in words(
        coordinator.post(f"{url}/1/remove", 400, version=field(page, "version"))
    )
    version = field(coordinator.get(f"{url}/1"), "version")
    coordinator.post(f"{url}/1", max_lag_days="5", version=version)
    sources = office.open().settings.regions["main"].sources
    assert [(source.label, source.max_lag_days) for source in sources] == [("incoming", 3), ("Antenna", 5)]


def test_a_field_is_turned_on_given_a_source_of_its_own_and_turned_off(console, office):
    coordinator, url = console.user(), "/settings/sources/main/wind"

    def after(action):
        version = re.search(
            rf'{url}/.*?"version" value="(\w+)"', coordinator.get("/settings/sources").text, re.S
        )
        coordinator.post(f"{url}/{action}", version=version[1], folder="incoming")
        return office.open().settings.field_sources("main", office.folder).get("wind", ())

    shipped = after("shipped")
    assert shipped == default_field_sources("wind")
    own, *rest = after("new")
    assert (own.folder, tuple(rest)) == (office.folder / "incoming", shipped)
    assert after("off") == ()


def test_the_analysis_takes_numbers_and_a_table_of_places(console, office):
    coordinator, url = console.user(), "/settings/regions/main/analysis"
    assert "weak front's step must not" in words(
        coordinator.post(url, 400, **{"analysis.fronts.weak_c": "3"})
    )
    coordinator.post(url, 400, places=upload("nothing,here\n1,2", "ports.csv"))
    ports = upload("name,latitude,longitude\nBueu,42.33,-8.79", "ports.csv")
    coordinator.post(url, places=ports, **{"analysis.depths_m": "100 500", "analysis.fronts.weak_c": "0,3"})
    region = office.open().settings.regions["main"]
    assert (region.analysis.depths_m, region.analysis.fronts.weak_c) == ((100, 500), 0.3)
    assert read_places(office.folder / region.places)[0].name == "Bueu"
    coordinator.post(url, **{"places.remove": "yes"}, months=["7", "6"])
    own = load_coasts(office.folder / "upwelling.toml")[0]
    assert (own.bbox, own.months) == (region.bbox, (6, 7))
    assert office.open().settings.regions["main"].places is None


def test_backups_and_alerts_are_set_and_tried(console, office):
    coordinator = console.user()
    assert "no folder" in words(coordinator.post("/settings/backups", 400, backup_folder="unplugged/disk"))
    coordinator.post("/settings/backups", backup_folder="safe")
    assert "frontcast-2026-06-01.zip" in words(coordinator.post("/settings/backups/now"))
    kept = office.folder / "safe" / "frontcast-2026-06-01.zip"
    assert coordinator.get(f"/settings/backups/{kept.name}").data == kept.read_bytes()
    coordinator.get("/settings/backups/.lock", 404)
    with monitor() as outside:
        coordinator.post("/settings/alerts", coordinator="office@coop.test", ping_url=outside.url)
        assert "The monitor answered" in words(coordinator.post("/settings/alerts/ping"))
    assert "(nothing answers on that port)" in words(coordinator.post("/settings/alerts/ping"))
    assert "a-secret" not in coordinator.read("/archive/log")
    coordinator.post("/settings/alerts/mail")
    office.home = office.open()
    office.exchange()
    assert [mail.recipient for mail in office.server.received] == ["office@coop.test"]


def test_a_wrong_kind_of_encryption_and_a_private_certificate_are_told_plainly(console, office, tmp_path):
    coordinator = console.user()
    said = words(coordinator.post("/settings/mail", smtp_scheme="smtps", test="yes"))
    assert "do not match" in said and not re.search(r"SSL:|toml|`", said)
    certificate, _, context = make_certificate(tmp_path)
    with smtp_server(implicit_tls=context) as private:
        server = {"smtp_scheme": "smtps", "smtp_port": private.port}
        assert "add its certificate" in words(coordinator.post("/settings/mail", **server, test="yes"))
        assert "no certificate" in words(
            coordinator.post("/settings/mail", 400, ca_file=upload("x", "a.pem"))
        )
        pem = certificate.read_text()
        for saved_as in (pem.replace("\n", "\r\n").encode("utf-16"), ssl.PEM_cert_to_DER_cert(pem)):
            coordinator.post("/settings/mail", **server, ca_file=upload(saved_as, "ca.cer"))
            assert "takes mail from" in words(coordinator.post("/settings/mail", test="yes"))
    assert not office.open().rehearsal  # it was live before


def test_the_check_up_names_pages_where_the_doctor_names_keys(console, office):
    office.vessel("Ana", ("inmarsat-c", "422412345"))
    office.new_scene()
    coordinator = console.user()
    coordinator.post("/settings/check")
    while console.site.check_up.is_running:
        sleep(0.02)
    said = coordinator.read("/settings/check")
    assert "Data for Main region: The newest scene is of 2026-06-01" in said and "takes mail from" in said
    assert "Settings, Prices and gateways" in said and not re.search(r"`|\.toml|\[", said)


def test_a_mail_password_goes_only_to_its_private_file(console, office):
    coordinator, secret = console.user(), " pässword\"'= "
    pages = [
        coordinator.post("/settings/mail", username="office", password=secret),
        coordinator.get("/archive/log"),
    ]
    coordinator.post("/settings/mail", username="office")
    pages.append(coordinator.post("/settings/mail", 400, password=secret, smtp_port="x"))
    assert "Give it again" in words(pages[-1])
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
    assert "cannot be opened. Ask whoever installed Frontcast" in coordinator.read("/", 503)
    assert "frontcast doctor" in coordinator.get("/health", 503).json["error"]

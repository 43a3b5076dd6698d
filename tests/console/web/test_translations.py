import typing

import pytest

from frontcast.console.web.words import TERMS
from frontcast.dispatch import Request, run_cycle
from frontcast.dispatch.incoming import inbox
from frontcast.dispatch.outgoing import deliveries
from frontcast.fleet.vessel import Status
from support.console import PASSWORD, field, upload, words


@pytest.mark.parametrize(
    "codes", [deliveries.State, deliveries.Reason, deliveries.DeliveryKind, inbox.MailKind, Status]
)
def test_every_state_has_words(codes):
    assert set(typing.get_args(codes)) - {""} <= TERMS.keys()


def test_two_readers_of_one_page_each_get_their_own_language(console, office):
    office.vessel()
    coordinator, reader = console.user(), console.user("Reader")
    assert "At sea" in coordinator.read("/dispatch/notice")
    assert "No mar" in (page := reader.read("/dispatch/notice?lang=pt")) and "At sea" not in page


@pytest.fixture
def portuguese(console):
    coordinator = console.user()
    coordinator.get("/?lang=pt")
    return coordinator


def test_a_lists_faults_are_told_in_the_readers_language_under_its_own_headers(portuguese):
    rows = (
        "Navio;Ligação;Endereço;Estado;Lat;Lon\nAna;sbd;3.00234E+14;zzz;42 70N;9W\nBea;email;b@sea.test;;0;0"
    )
    said = words(portuguese.post("/fleet/import", file=upload(rows, "frota.csv")))
    assert "Endereço: '3.00234E+14' é um IMEI abreviado" in said
    assert "Estado: Não se reconhece 'zzz'. Escolha entre: no mar, no porto," in said
    assert "Lat: '42 70N' não é uma latitude: os minutos" in said and "A sua posição é 0N 0E" in said
    said = words(portuguese.post("/fleet/import", 400, file=upload("Navio;Ligação\nAna;sbd", "frota.csv")))
    assert "frota.csv não tem a coluna 'endereço'" in said


def test_the_vessel_form_is_in_the_readers_language_and_reads_its_own_words_back(portuguese, office):
    url = f"/fleet/{office.vessel(species=('albacore', 'cavala')).id}/edit"
    page = portuguese.get(url)
    assert field(page, "species") == "Atum-voador, cavala" and "Correio eletrónico" in words(page)
    assert "'x' não é uma distância" in words(portuguese.post(url, 400, range_nm="x"))
    assert "Não há zonas para 'cavala'" in words(portuguese.post(url, species=field(page, "species")))
    assert office.home.registry.get(1).species == ("albacore", "cavala")


def test_the_desks_refusals_are_in_the_readers_language_but_not_the_apis(portuguese, office):
    ana = office.vessel("Ana", ("messenger", "ana@sea.test"))
    assert "Ana: O texto ocupa" in words(
        portuguese.post("/dispatch/notice", 400, text="x" * 300, vessels=ana.id)
    )
    portuguese.post("/dispatch/notice", text="Temporal", vessels=ana.id)
    assert "A mensagem 1 ainda está retida" in words(portuguese.post("/messages/1/resend", 400))
    refusal = portuguese.post("/settings/users/password", 400, name="Coordinator", password="curta")
    assert "demasiado curta" in words(refusal)
    assert "is not a day" in portuguese.get("/api/v1/deliveries?from=x", 400).json["error"]


def test_the_inbox_says_why_a_mail_waits_in_the_readers_language(portuguese, office):
    office.vessel("Ana")
    office.reply("ana@sea.test", "POS 36.1 3.9\n100% avariado")
    for url in ("/inbox", "/inbox/1"):
        said = portuguese.read(url)
        assert "A longitude precisa de E ou W" in said and 'não são comandos: "100% avariado"' in said
    assert "The longitude needs E or W" in portuguese.read("/inbox?lang=en")


def test_a_stored_failure_and_a_wrong_setting_are_told_in_the_readers_language(portuguese, office, tmp_path):
    (page := tmp_path / "sea.nc").write_bytes(b"<html>Not found</html>")
    run_cycle(office.home, Request([page]))
    assert "Isto é uma página web" in portuguese.read("/")
    refusal = words(portuguese.post("/settings", 400, max_age_days="-3"))
    assert "maior que 0" in refusal and "max_age_days" not in refusal
    assert "This is a web page" in portuguese.read("/?lang=en")


def test_a_new_home_follows_the_browser_until_its_language_is_set(console):
    first, url = console.stranger(), f"/setup/{console.site.setup_secret}"
    browser = {"Accept-Language": "zu,pt-PT;q=0.9,en;q=0.8"}
    assert "Boas-vindas" in words(first.get(url, headers=browser))
    assert "Hoje" in words(first.post(url, name="Coordinator", password=PASSWORD, again=PASSWORD))
    assert "Log in" in words(console.stranger().get("/login", headers=browser))
    assert "Guardado." in words(first.post("/settings", language="en"))
    assert "Gardado." in words(first.post("/settings", language="gl"))

import pytest
from hypothesis import given
from hypothesis import strategies as st

from frontcast.fleet.cells import CellError, from_cells, to_cells
from frontcast.fleet.checks import doubts
from frontcast.fleet.choices import Choices
from frontcast.fleet.vessel import Contact, Vessel
from frontcast.fleet.words import HEADERS
from frontcast.geo import Area, Position
from support.fleet import IMEI, LINKS, REGIONS, SPECIES

CHOICES = Choices(LINKS, REGIONS, SPECIES)
ANA = {"name": "Ana", "link": "email", "address": "ana@example.org"}


@pytest.mark.parametrize(
    ("column", "text", "value"),
    [
        ("mmsi", "224 123 450", "224123450"),
        ("mmsi", "224123450.0", "224123450"),
        ("mmsi", "224.123.000", "224123000"),
        ("imo", "IMO 9074729", "9074729"),
        ("call_sign", "ea-4321", "EA4321"),
        ("language", "Português", "pt"),
        ("status", "En Puerto", "in-port"),
        ("species", "Sardiña; bonito del norte", ("sardine", "albacore")),
        ("species", "sardina y boquerón", ("sardine", "anchovy")),
        ("species", "Sardinha E cavala", ("sardine", "cavala")),
        ("species", "bonito del norte y peixe sapo, e patudo", ("albacore", "peixe sapo", "bigeye")),
        ("species", "sardina patudo", ("sardine", "bigeye")),
        ("status", "Em terra", "in-port"),
        ("status", "en tierra", "in-port"),
        ("species", "peixe sapo", ("peixe sapo",)),
        ("groups", "cerco, Rías Baixas", ("cerco", "Rías Baixas")),
        ("region", "GOLFO DE CADIZ", "Golfo de Cádiz"),
        ("range_nm", "62,5 mn", 62.5),
        ("monthly_budget", "1.250,50 €", 1250.5),
        ("monthly_budget", "0", 0),
        ("monthly_budget", "-", None),
        ("area", "-12,5;41;-8;44,5", Area(-12.5, 41, -8, 44.5)),
        ("formats", "Carta / texto", ("pdf", "text")),
        ("send_days", "de lunes a viernes", (0, 1, 2, 3, 4)),
        ("send_days", "sexta-feira a segunda-feira", (0, 4, 5, 6)),
        ("send_days", "L-X-V", (0, 2, 4)),
        ("fahrenheit", "°F", True),
        ("reply_address", "Ana Rey <Ana@Example.ORG>", "Ana@example.org"),
        ("position", "42 30N 010 15W", Position(42.5, -10.25)),
    ],
)
def test_cells_as_people_fill_them(column, text, value):
    assert getattr(from_cells(ANA | {column: text}, CHOICES), column) == value


@pytest.mark.parametrize(
    ("link", "address", "contact"),
    [
        ("Inmarsat C", "422 412 345", Contact("inmarsat-c", "422412345")),
        ("sat-c", "422412345@c12.example.net", Contact("inmarsat-c", "422412345@c12.example.net")),
        ("SBD", "30023401-075337-0", Contact("iridium-sbd", IMEI)),
        ("Correo electrónico", "mailto:ana@example.org", Contact("email", "ana@example.org")),
    ],
)
def test_contacts(link, address, contact):
    assert from_cells(ANA | {"link": link, "address": address}, CHOICES).contacts == (contact,)


@pytest.mark.parametrize(
    ("link", "address"),
    [
        ("iridium", "3.00234E+14"),
        ("iridium", "3,0023401075337e14"),
        ("iridium", IMEI[:-1]),
        ("iridium", "٣" * 15),
        ("iridium", "ana@example.org"),
        ("inmarsat-c", "42241234"),
        ("email", IMEI),
        ("email", "ana@example.org\r\nBcc: spy@example.net"),
        ("email", "ana@example.org, bea@example.org"),
        ("email", "bea@example.org <ana@example.org>"),
        ("email", "=?utf-8?q?x?=@example.org"),
        ("email", "ana@example"),
        ("email", "muñiz@example.org"),
        ("email", ""),
    ],
)
def test_an_address_that_could_misdirect_is_refused(link, address):
    with pytest.raises(CellError) as refusal:
        from_cells(ANA | {"link": link, "address": address}, CHOICES)
    assert list(refusal.value.faults) == ["address"]


def test_every_wrong_cell_is_reported_at_once():
    wrong = {
        "name": "A\x1b[2J", "imo": "9074728", "latitude": "(9.5)", "range_nm": "0", "region": "peru",
        "monthly_budget": "1.500", "pin": "12", "link2": "pigeon", "langauge": "es", "message_bytes": "9" * 25,
    }  # fmt: skip
    with pytest.raises(CellError) as refusal:
        from_cells(ANA | wrong, CHOICES)
    assert set(refusal.value.faults) == {*wrong, "longitude"}


def test_an_absent_cell_keeps_and_an_empty_cell_clears():
    base = from_cells(ANA | {"link2": "sbd", "address2": IMEI, "range_nm": "80", "status": "paused"}, CHOICES)
    edited = from_cells({"address": "new@example.org", "range_nm": "", "status": ""}, CHOICES, base)
    assert edited.contacts == (Contact("email", "new@example.org"), Contact("iridium-sbd", IMEI))
    assert (edited.range_nm, edited.status) == (None, "paused")


@pytest.mark.parametrize(
    ("cells", "word"),
    [
        ({"species": "sardine, kraken"}, "kraken"),
        ({"species": "kraken"}, "gets the zones of every species"),
        ({"link": "inmarsat-c", "address": "224123450"}, "MMSI"),
        ({"link": "sbd", "address": "300234000000000"}, "rounded"),
        ({"link": "sbd", "address": IMEI, "formats": "pdf"}, "none of its formats"),
        ({"latitude": "0", "longitude": "0"}, "0N 0E"),
        ({"latitude": "42,5", "longitude": "9,5"}, "If you mean 42 30N 009 30W"),
        ({"name": "MuÃ±iz"}, "garbled"),
        ({"name": "??? 8"}, "garbled"),
    ],
)
def test_doubtful_values_are_kept_with_a_warning(cells, word):
    [warning] = doubts(from_cells(ANA | cells, CHOICES), CHOICES)
    assert word in warning


@given(
    st.builds(
        Vessel,
        name=st.just("Ana"),
        contacts=st.permutations([Contact("email", "a@example.org"), Contact("iridium-sbd", IMEI)]).map(
            tuple
        ),
        send_days=st.sets(st.integers(0, 6)).map(sorted).map(tuple),
        monthly_budget=st.integers(0, 10**7).map(lambda thousandths: thousandths / 1000),
        area=st.sampled_from([None, Area(170, -20, -170.125, -10.5)]),
        fahrenheit=st.booleans(),
        message_bytes=st.none() | st.integers(1, 10**6),
    )
)
def test_a_vessel_reads_back_from_its_cells(vessel):
    assert from_cells(to_cells(vessel), CHOICES) == vessel


@given(st.sampled_from(sorted(HEADERS)), st.text("0123456789.,-+ :;eENWkb@a٣²", max_size=12))
def test_any_cell_is_read_or_refused_under_its_column(column, text):
    try:
        vessel = from_cells(ANA | {column: text}, CHOICES)
    except CellError as refusal:
        assert set(refusal.faults) <= set(HEADERS)
    else:
        assert to_cells(from_cells(to_cells(vessel), CHOICES)) == to_cells(vessel)


def test_an_imei_beside_an_unknown_link_hints_at_iridium_sbd():
    with pytest.raises(CellError, match=r"no link 'Irídio'\. Did you mean 'iridium-sbd'"):
        from_cells(ANA | {"link": "Irídio", "address": IMEI}, CHOICES)

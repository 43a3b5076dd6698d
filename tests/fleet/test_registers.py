"""Lists taken from registers: placeholders, namesakes, and rows that could be taken for another vessel."""

import pytest

from frontcast.config import InputError
from frontcast.fleet.choices import Choices
from frontcast.fleet.lists import apply_import, export_list, plan_import
from frontcast.fleet.weekdays import read_days
from support.fleet import LINKS, SPECIES


def planned(registry, *lines):
    return plan_import(registry, "\n".join(lines).encode(), "list")


def imported(registry, *lines):
    return apply_import(registry, planned(registry, *lines), by="test")


@pytest.fixture
def galician(registry):
    registry.choices = Choices(LINKS, {}, SPECIES, language="gl", currency="EUR")
    return registry


@pytest.mark.parametrize(
    "blank",
    [
        "UNKNOWN",
        "0000000",
        "000000000",
        "999999999",
        "IMO 0",
        "(n/a)",
        "Sin indicativo",
        "XXXX",
        "néant",
        "?",
    ],
)
def test_a_placeholder_identifies_nothing(registry, blank):
    for name in ("Ana", "Bea"):
        header = "name,link,address,mmsi,imo,call_sign,cfr,hull_marking"
        assert imported(registry, header, f"{name},email,{name}@example.org" + f",{blank}" * 5).added
    assert {(v.mmsi, v.imo, v.call_sign, v.cfr, v.hull_marking) for v in registry.vessels()} == {("",) * 5}


def test_a_placeholder_that_an_older_release_stored_joins_no_vessels(registry):
    imported(registry, "name,link,address", "Ana,email,a@example.org", "Bea,email,b@example.org")
    with registry.db.conn:
        registry.db.execute("UPDATE vessels SET call_sign = 'UNKNOWN'")
    assert len(imported(registry, "name,link,address,ircs", "Cruz,email,c@example.org,UNKNOWN").added) == 1


REGISTER = (
    "Country of Registration;CFR;UVI;Registration Number;External marking;Name of vessel;IRCS;IRCS indicator;"
    "link;address",
    "ZZZ;ZZZ000000011;;11;3ZZ-1-11;CARMEN;;N;email;office@example.org",
    "ZZZ;ZZZ000000022;;22;3ZZ-2-22;CARMEN;;N;email;office@example.org",
)


def test_namesakes_stay_apart_in_any_order_and_through_an_export(registry):
    imported(registry, *REGISTER[:2])
    assert len(imported(registry, REGISTER[0], REGISTER[2]).added) == 1
    assert len(planned(registry, REGISTER[0], REGISTER[2], REGISTER[1]).unchanged) == 2
    assert len(plan_import(registry, export_list(registry.vessels()), "export").unchanged) == 2
    assert registry.find("3zz 2 22") == registry.find("ZZZ000000022") != registry.find("3ZZ-1-11")
    with pytest.raises(InputError, match=r"#1 CARMEN \(3ZZ-1-11\), #2 CARMEN \(3ZZ-2-22\)"):
        registry.find("Carmen")


def test_a_row_that_could_be_either_namesake_is_refused(registry):
    imported(registry, *REGISTER)
    (fault,) = planned(registry, "name,link,address", "Carmen,email,new@example.org").faults
    assert "nothing shows which" in fault.text


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("Bea,email,a@example.org,EA1234", "renames 'Ana' to 'Bea', since both have EA1234"),
        ("Ana,email,b@example.org,", "will go to b@example.org, and no longer to a@example.org"),
        ("Ana,email,a@example.org,EA9876", "It had EA1234, and now has EA9876"),
    ],
)
def test_a_new_name_address_or_identifier_is_said_plainly(registry, row, said):
    imported(registry, "name,link,address,call_sign", "Ana,email,a@example.org,EA1234")
    (warning,) = planned(registry, "name,link,address,call_sign", row).warnings
    assert said in warning.text


def test_another_hull_with_the_same_call_sign_takes_no_vessels_place(registry):
    imported(registry, "name,link,address,ircs,cfr", "Ana,email,a@example.org,EA1234,ZZZ000000011")
    with pytest.raises(InputError, match="Ana in the registry already has the call sign"):
        imported(registry, "name,link,address,ircs,cfr", "Bea,email,b@example.org,EA1234,ZZZ000000022")


@pytest.mark.parametrize(
    ("language", "text", "days"),
    [
        ("gl", "L, X, S", (0, 3, 5)), ("es", "L, X, S", (0, 2, 5)), ("en", "L, X, S", (0, 2, 5)),
        ("gl", "L-M-X-J", (0, 1, 2, 3)), ("gl", "L M M X V", (0, 1, 2, 3, 4)), ("gl", "Ma, Me", (1, 2)),
        ("gl", "luns a X", (0, 1, 2, 3)), ("es", "LXV", (0, 2, 4)), ("en", "M-F", (0, 1, 2, 3, 4)),
        ("en", "MWF", (0, 2, 4)), ("en", "M T W", (0, 1, 2)), ("fr", "L, Me, J", (0, 2, 3)),
        ("pt", "2ª a 6ª", (0, 1, 2, 3, 4)), ("pt", "S T Q Q S S", (0, 1, 2, 3, 4, 5)),
    ],
)  # fmt: skip
def test_letters_for_days_are_the_homes(language, text, days):
    assert read_days(text, language) == days


@pytest.mark.parametrize(("language", "text"), [("gl", "L, M, V"), ("fr", "M"), ("en", "T"), ("pt", "Q")])
def test_a_letter_of_two_days_is_not_guessed(language, text):
    with pytest.raises(InputError, match="more than one set of days"):
        read_days(text, language)


def test_a_galician_list(galician):
    plan = imported(
        galician,
        "Nome;Tipo de terminal;Correo electrónico;Estado;Formato;Días;Idioma;Orzamento ($)",
        "Ana;Correo-e;a@example.org;De alta;Carta compacta, Texto;X;;20",
        "Bea;Correo-e;b@example.org;En servizo;;J;en;",
    )
    ana, bea = galician.vessels()
    assert (ana.language, ana.formats, ana.send_days, bea.language) == ("gl", ("binary", "text"), (3,), "en")
    letters, currency = (warning.text for warning in plan.warnings)
    assert "Spanish letters" in letters and "count as EUR" in currency


def test_units_in_headers_and_cells(registry):
    imported(
        registry,
        "name,link,address,Range km,Speed (km/h),Wind limit (m/s),Wave limit,Consumption (l/h),"
        "Position time (UTC+2),pos",
        "Ana,email,a@example.org,185.2,18.52,10,10 ft,45,2024-05-15 08:30,42N 10W",
    )
    ana = registry.find("Ana")
    assert (ana.range_nm, ana.speed_kt, ana.wind_limit_kt, ana.wave_limit_m, ana.fuel_l_h) == (
        100,
        10,
        19.4,
        3,
        45,
    )
    assert ana.position_at.hour == 6
    for header in (
        "Consumption (gal/h)",
        "Consumo (litros/día)",
        "Wind limit (Beaufort)",
        "Budget (MB)",
        "Range (h)",
    ):
        with pytest.raises(InputError, match="not understood"):
            planned(registry, f"name,link,address,{header}", "Ana,email,a@example.org,7")


def test_letters_that_were_lost_before_saving_are_named_together(registry):
    rows = (f"{name},email,a@example.org" for name in ("PE\ufffdA", "LIZO", "MU\xef\xbf\xbdIZ"))
    with pytest.raises(InputError, match=r"(?s)lost some letters.*row 2: .*row 4: "):
        planned(registry, "name,link,address", *rows)

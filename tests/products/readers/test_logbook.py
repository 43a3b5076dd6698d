"""Logbooks as people keep them. Each holds the same haul: 2,500 kg at 42 30N 010 15W on 15 May 2026, 06:30 UTC."""

from datetime import UTC, datetime

import pytest

from frontcast.config import InputError
from frontcast.geo import Position
from frontcast.intake.tables import parse_table
from frontcast.products.readers.logbook import LOGBOOK, haul
from support.fleet import xlsx

AT = datetime(2026, 5, 15, 6, 30, tzinfo=UTC)


def table(text):
    return parse_table(text.replace(" // ", "\n").encode(), LOGBOOK, "log")


def hauls(columns, usual):
    """The hauls of a table with some columns of its own, as "header // row // row", after the usual ones."""
    header, *rows = columns.split(" // ")
    found = table("\n".join([f"{usual[0]};{header}", *(f"{usual[1]};{row}" for row in rows)]))
    return found.records(haul)


def weighed(columns):
    return hauls(columns, ("date;species", "2026-05-15;hake"))


def timed(columns):
    return hauls(columns, ("kg;species", "1;hake"))


def beside(columns):
    return hauls(columns, ("date;kg;species", "2026-05-15;1;hake"))


@pytest.mark.parametrize(
    "columns",
    [
        "Weight (MT) // 2.5", "weight_t // 2.5", "WeightTonnes // 2.5", "Toneladas // 2,5", "Peso en Tm // 2,5",
        "Poids vif [t] // 2,5", "Catch, metric tons // 2.5", "Peso (g) // 2500000", "weight lbs // 5511.557",
        "kg // 2 500", "kg // 2\u202f500,0", "kg // 2.5E+03", "Peso (t) // 2500 kg", "Peso (t) // 2,5 aprox",
        "Peso;Unidad // 2,5;t", "Unit;Weight // t;2.5", "kg;unit // 2.5;Tonnes", "Peso;Medida // 2,5;TM",
        "Weight;;x // 2.5;t;a", "Weight unit;Remark;Weight // t;x;2.5", "Cantidad;Unidad // 2500;kg",
        "Peso (cajas);Peso (kg) // 100;2500", "Cantidad;Peso // 100;2500", "Quantité (kg) // 2500",
        "Peso (kg);Bultos;Unidad // 2500;90;cajas",
        "Peso;Unidades // 2500;120", "Peso;Talla // 2500;G", "weight;effort;unit // 2500;3;hours",
        "Peso // 2.500 // 12,5", "Weight (t) // 2.500 // 0.125", "Live weight (kg) // 2500",
        "kg;Envase // 2500;cajas", "Gutted weight (t) // 2.5", "Unit;Quantity // TNE;2.5",
    ],
)  # fmt: skip
def test_weights(columns):
    assert weighed(columns)[0].kg == pytest.approx(2500, abs=0.01)


@pytest.mark.parametrize(
    "columns",
    [
        "Catch (boxes) // 12", "Peso (cajas) // 12", "Peso;Unidad // 12;cajas", "Poids;Cond. // 12;caisses",
        "Weight (tons) // 2", "Tons // 2", "Catch (kg/h) // 9", "Catch (x1000 kg) // 2", "Catch ($) // 900",
        "Peso (miles) // 2", "Cantidad // 12", "Weight (kg);Unit // 2.5;t", "Weight;Unit // 2;t // 3;",
        "Weight;Unit // 2;stone", "kg // 2.500 // 12.5", "kg // -9999.9", "kg // (n/a)", "kg // 20-30", "kg // <5",
        "kg // 20+", "Weight (units) // 40", "kg // 1e999", "Catch (No.) // 40", "Catch value // 900",
        "Weight (kg per box) // 9", "Peso (miles de kg) // 2", "Weight (cwt) // 2", "Peso;Precio;Medida // 2;3;t",
    ],
)  # fmt: skip
def test_what_may_be_no_weight_in_kilos_is_refused(columns):
    with pytest.raises(InputError):
        weighed(columns)


@pytest.mark.parametrize(
    "columns",
    [
        "date;time // 2026-05-15;0630", "Fecha;Hora // 15/05/2026;630", "Date;Heure // 15.05.26;6h30",
        "Data;Hora // 15-mai-26;6.30", "date;time // 46157;0.270833333", "date // 46157.27083333",
        "date;time // 20260515;063000", "date // 202605150630", "date // 2026-05-15 0630", "date // 1778826600",
        "Año;Mes;Día;Hora // 2026;5;15;06:30", "Jour;Mois;Année;Heure;Min // 15;mai;26;6;30",
        "YY;MM;DD;hh;mm // 26;05;15;06;30", "Date (yy/mm/dd);Time // 26/05/15;6:30 a.m.",
        "Fecha (ddmmaa);Hora // 150526;06:30 h", "date // 05/15/26 6:30 AM", "Día;Fecha;Hora // viernes;15/5/2026;6:30",
        "date;Time (UTC+2) // 2026-05-15;08:30", "Fecha;Hora local (Europe/Madrid) // 2026-05-15;0830",
        "date;time;tz // 2026-05-15;01:30;America/Lima", "date;time;UTC offset // 2026-05-14;23:30;-7",
        "date;time // 2026-05-15;08:30 CEST", "Date (GMT-3) // 2026-05-15 03:30", "date;time_utc // 2026-05-15;0630Z",
        "Fecha;Hora local;Hora UTC // 2026-05-15;08:30;06:30", "Time (UTC+2) // 2026-05-15T06:30Z",
        "DATE (YYYY-MM-DDTHH:MI:SSZ) // 2026-05-15T06:30:00Z", "time (hours since 2026-05-15 00:00:00) // 6.5",
        "date;time // 15-05-26;06:30 // 16-05-26;07:00", "date;time // 2026-05-15T00:00:00;06:30:00",
        "date;time;zone // 15MAY26;08:30;UTC+2", "Date (sale);time // 15th May 2026;0630",
    ],
)  # fmt: skip
def test_times(columns):
    assert timed(columns)[0].at == AT


@pytest.mark.parametrize(
    "columns",
    [
        "Fecha;Hora local // 2026-05-15;08:30", "Date (local time) // 2026-05-15 08:30",
        "Date (UTC);Time (LT) // 2026-05-15;08:30", "date;Time (BST) // 2026-05-15;07:30",
        "date;time;timezone // 2026-05-15;08:30;local", "date;Time (Europe/Madrid) // 2026-10-25;02:30",
        "date // 03/05/26", "date // 15-05-26", "date // 26/05/14 // 26/05/15", "date // 150526",
        "date;time // 2026-05-15;2530", "date;time // 2026-05-15;0.25", "date;Time (days) // 2026-05-15;3",
        "year;month;day // 2026;13;1", "day // 15", "date;Time (EST) // 2026-05-15;01:30",
    ],
)  # fmt: skip
def test_a_time_that_could_be_another_is_refused(columns):
    with pytest.raises(InputError):
        timed(columns)


def test_a_column_shows_what_its_figures_are():
    assert [each.at.strftime("%H:%M") for each in timed("date;time // 2026-05-15;30 // 2026-05-15;1200")] == [
        *("00:30", "12:00")
    ]
    assert timed("date;hour // 2026-05-15;6")[0].at == AT.replace(minute=0)
    assert timed("date;time // 2026-05-14;24:00")[0].at == AT.replace(hour=0, minute=0)
    assert timed("Date (mm/dd/yyyy) // 05/03/2026")[0].at == datetime(2026, 5, 3, 12, tzinfo=UTC)
    assert timed("Fecha (día/mes/año) // 03/05/2026")[0].at == datetime(2026, 5, 3, 12, tzinfo=UTC)
    assert timed("Date (local) // 2026-05-15")[0].at.hour == 12


@pytest.mark.parametrize(
    "columns",
    [
        "Lat;N/S;Lon;E/W // 42.5;N;10.25;W", "Lat;Lon;NS;EO // 42,5;10,25;N;O", "Lat;;Lon; // 42 30;N;10 15;W",
        "Lat;H;Lon;H // 4230;N;01015;W", "Latitud;Longitud;Hemisferio // 42,5;10,25;Oeste",
        "lat;lat_dir;lon;lon_dir // 42.5;N;-10.25;W", "Lat;Lon;Cuadrante // 42.5;10.25;NW",
        "Lat N;Lon W // 42.5;10.25", "Latitude (°N);Longitude (°O) // 42,5;10,25", "lat_degN;lon_degE // 42.5;-10.25",
        "Lat deg;Lat min;Lon deg;Lon min;E/W // 42;30;10;15;W", "Lat (º);min;Lon (º);min // 42;30,0;-10;15,0",
        "Lat (grados);Lat (minutos);Lon W (grados);Lon (minutos) // 42;30;10;15", "lat;lon // 4.25E+01;-1.025e1",
        "Lat (decimal degrees, WGS84);Lon (W negative) // 42.5;-10.25", "Posición // 42º30'N 10º15'O",
        "Coordinates (lon, lat) // -10.25, 42.5", "lon/lat // -10.25 42.5", "Position (N, W) // 42.5 10.25",
        "Start lat;Start lon;End lat;End lon // 42.5;-10.25;43;-11", "lat;lon;position // ;;42.5, -10.25",
        "Lat;Norte/Sur;Lon;Este/Oeste // 42,5;Norte;10,25;Oeste", "Lat;Lon;lat_ref;lon_ref // 42.5;10.25;N;W",
        "Lat;Lon;dir // 42.5;-10.25;E", "Lat (end);Lon (end) // 42.5;-10.25", "geometry // POINT (-10.25 42.5)",
    ],
)  # fmt: skip
def test_positions(columns):
    assert beside(columns)[0].position == Position(42.5, -10.25)


@pytest.mark.parametrize(
    "columns",
    [
        "Lat;Lon;E/W // 42.5;-10.25;E", "Lat;Lon;E/W // 42.5;10.25;X", "Lat;Lon;Quadrant // 42.5;10.25;4",
        "Lat (dd.mm);Lon (dd.mm) // 42.30;-10.15", "Lat (ED50);Lon (ED50) // 42.5;-10.25", "Lat // 42.5",
        "Lat (rad);Lon (rad) // 0.74;-0.18", "lat;lon (degrees_west) // 42.5;-10.25", "position // the bank // 42N 10W",
        "coordinates // [-10.25, 42.5]",
    ],
)  # fmt: skip
def test_a_position_that_could_be_another_is_refused(columns):
    with pytest.raises(InputError):
        beside(columns)


@pytest.mark.parametrize(
    ("columns", "celsius"),
    [
        ("Temp (°F) // 35.6", 2), ("temp_F // 63.5°", 17.5), ("SST [K] // 290.65", 17.5), ("Temp;Unit // 35.6;F", 2),
        ("Tª agua // 17,5ºC", 17.5), ("Temperature;Water temperature // 12;17.5", 17.5), ("temp // (n/a)", None),
        ("Temperatura (bodega) // 1", None), ("Air temp // 12", None), ("temp // -9999.9", None),
    ],
)  # fmt: skip
def test_temperatures(columns, celsius):
    assert beside(columns)[0].temperature_c == celsius


@pytest.mark.parametrize("title", ["Capturas en toneladas", "Weights in lb", "All times are local time"])
def test_a_title_that_changes_the_values_is_not_passed_over(title):
    with pytest.raises(InputError, match=r"in doubt|local time"):
        table(f"{title} // date,time,species,weight // 2026-05-15,06:30,hake,2")
    assert table(f"{title} // date,time (UTC),species,weight (kg) // 2026-05-15,06:30,hake,2").rows


def test_what_cannot_change_a_catch_is_passed_over_and_named():
    found = table(
        "date;species;Weight (kg, gutted);Duration (min);position // 2026-05-15;hake;2;90;VIIIc 27 // "
        "2026-05-15;hake;3;3-4;3"
    )
    assert [(each.kg, each.effort, each.effort_unit) for each in found.records(haul)] == [
        (2, 1.5, "hours"),
        (3, None, ""),
    ]
    assert [note.rpartition(": ")[2] for note in found.notes] == ["'position'.", "'gutted'.", "'3-4'."]


def test_what_only_looks_like_a_qualifier_changes_nothing():
    (found,) = table(
        "Livre de bord. Nombre: Ana // date;species;weight;lon;lat;Vendido;Cuadrante;Situación // "
        "2026-05-15;hake;２;-10;42;S;13E0;Gran Sol"
    ).records(haul)
    assert (found.kg, found.position) == (2, Position(42, -10))


def test_totals_and_other_columns_are_left_out_and_named():
    found = table(
        "Barco;Fecha;Especie;Peso;Patrón; // Total;2026-05-15;pescada;2;Xan;x // ;2026-05-15;Subtotal;2;; // "
        "TOTAL MAYO;;;2;;"
    )
    assert [each.vessel for each in found.records(haul)] == ["Total"]
    assert found.notes == [
        "These columns were not read: 'Patrón', '#6'.",
        "Row 3 is a total, and was left out.",
        "Row 4 is a total, and was left out.",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "date species kg // 2026-05-15 06:30 hake 2500",
        "date time species weight (t) // 2026-05-15 06:30 hake 2.5",
        "Fecha y hora      Especie          Peso (t) // 2026-05-15 06:30  bonito del norte  2,5",
        "date,species,weight // UTC,,t // 2026-05-15T06:30,hake,2.5",
    ],
)
def test_columns_parted_by_spaces_and_a_row_of_units(text):
    (found,) = table(text).records(haul)
    assert (found.at, found.kg) == (AT, 2500)


def test_a_gap_among_spaces_shifts_no_value():
    with pytest.raises(InputError, match="row 2: it has 3 values for 4 columns"):
        table("date species kg temp // 2026-05-15 hake 17").records(haul)


def test_a_spreadsheets_own_number_leaves_no_doubt_of_its_decimals():
    data = xlsx([["date", "species", "Peso (t)"], [46157, "hake", 2.125]])
    assert parse_table(data, LOGBOOK, "log").records(haul)[0].kg == 2125


@pytest.mark.parametrize(
    ("columns", "how"),
    [
        ("kg;effort;gear // 9;3;Purse seine", (3, "", "seine")),
        ("kg;Effort (h);Arte // 9;2,5;nasas", (2.5, "hours", "nasas")),
        ("kg;effort;unit // 9;4;days", (4, "days", "")),
        ("kg;effort_sets;effort_hours // 9;2;6", (6, "hours", "")),
        ("kg;heures de pêche;engin // 9;3:30;chalut", (3.5, "hours", "trawl")),
        ("kg;anzuelos;lances // 9;1.200;1", (1200, "hooks", "")),
        ("kg;hours;sets // 9;0;2", (2, "sets", "")),
        ("kg;effort;gear // 9;high;-", (None, "", "")),
    ],
)
def test_effort_and_gear(columns, how):
    (read,) = weighed(columns)
    assert (read.effort, read.effort_unit, read.gear) == how


def test_only_a_blank_haul_may_name_no_species():
    assert hauls("species;kg // -;0", ("date", "2026-05-15"))[0].species == ""
    with pytest.raises(InputError, match="species or the weight is missing"):
        hauls("species;kg // -;5", ("date", "2026-05-15"))

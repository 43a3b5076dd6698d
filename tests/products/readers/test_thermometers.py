"""Made-up files in the layouts of data centres. Each holds one good surface reading: 17.8 C at 06:00 UTC."""

from datetime import UTC, datetime

import pytest

from frontcast.config import InputError
from frontcast.geo import Position
from frontcast.products.readers.thermometers import read_observations

HERE, AT = Position(42.5, -11.1), datetime(2026, 5, 15, 6, tzinfo=UTC)
ROW = "2026-05-15T06:00:00Z,42.5,-11.1"

LAYOUTS = {
    "ndbc": "#YY  MM DD hh mm WDIR  DPD   PRES  ATMP  WTMP  DEWP\n#yr  mo dy hr mn degT  sec    hPa  degC  degC  degC\n"
    "2026 05 15 06 00  310   MM 1016.2  15.2  17.8  11.0\n2026 05 15 05 00  300    9 1016.0  15.0    MM    MM",
    "old ndbc": "YY MM DD hh WD PRES ATMP WTMP\n26 05 15 06 310 1016.2 15.2 17.8\n26 05 15 07 310 9999.0 15 999.0",
    "ndbc ocean": "#YY MM DD hh mm DEPTH OTMP SAL\n#yr mo dy hr mn m degC psu\n"
    "2026 05 15 06 00 1.0 17.80 35.6\n2026 05 15 06 00 5.0 17.10 35.6",
    "puertos": "Valor nulo: -9999.9\nFecha (GMT)\tTemperatura del Aire(ºC)\tTemperatura del Agua(ºC)\n"
    "2026 05 15 06\t12.0\t17.8\n2026 05 15 07\t12.0\t-9999.9",
    "erddap": "station,time,latitude,longitude,z,air_temperature,air_temperature_qc_agg,sea_water_temperature,"
    "sea_water_temperature_qc_agg,sea_water_temperature_qc_tests\n,UTC,degrees_north,degrees_east,m,degree_C,,degree_F,,\n"
    f"a,{ROW},-1.5,12,4,64.04,1,22212111222\nb,{ROW},-1.5,12,1,70,3,22212131222\na,{ROW},-50,12,1,55,1,22212111222",
    "copernicus": "TIME,TIME_QC,LATITUDE,LONGITUDE,POSITION_QC,DEPH,DEPH_QC,DRYT,TEMP,TEMP_QC,PSAL,PSAL_QC\n"
    + "".join(
        f"2026-05-15T06:00:00Z,1,42.5,-11.1,{rest}\n"
        for rest in ("7,-3,7,12,,9,,9", "7,0.5,7,,29.9,4,35,1", "7,3,7,,17.8,1,2,4", "4,1,7,,15,1,35,1")
    ),
    "copernicus by variable": "variable,platform_id,time,latitude,longitude,depth,pressure,value,value_qc\n"
    f"TEMP,6200001,{ROW},3,,17.8,1\nPSAL,6200001,{ROW},3,,35.6,1\nTEMP,6200001,{ROW},1,,25,4",
    "argo": "PLATFORM_CODE,DATE (YYYY-MM-DDTHH:MI:SSZ),LATITUDE (degree_north),LONGITUDE (degree_east),PRES (decibar),"
    "TEMP (degree_Celsius),TEMP_QC,TEMP_ADJUSTED (degree_Celsius),TEMP_ADJUSTED_QC\n"
    f"1,{ROW},4.2,17.9,3,17.8,1\n1,{ROW},8.1,17.5,1,17.4,1\n1,{ROW},1000,9,1,9,1",
    "argo in real time": f"time,latitude,longitude,pres,temp,temp_adjusted\n{ROW},4,17.8,NaN\n{ROW},950,9,NaN",
    "iquam": "year,month,day,hour,minute,lat,lon,platform_id,sst,iquam_flags,quality_level\n"
    "2026,5,15,6,0,42.5,348.9,A,290.95,256,5\n2026,5,15,6,0,42.5,348.9,B,299,1027,1",
    "meteo-france": "numer_sta;date;lat;lon;t;pmer;tmer;\n"
    "62001;20260515060000;42.500000;-11.100000;285.2;101620;290.950000;\n"
    "62001;20260515070000;42.500000;-11.100000;285.2;101620;mq;",
    "a column for each depth": f"time,lat,lon,temp_50m,temp_5m,Temp (1 m)\n{ROW},13,17,17.8",
    "words": f"time,lat,lon,flag,Profundidad (pies),temp,Calidad\n{ROW},ES,20,17.8,buena\n{ROW},PT,3,25,dudosa",
    "a flag after each value": f"time,lat,lon,temp,QC,salinity,QC\n{ROW},17.8,1,2,4\n{ROW},25,4,35,1",
    "the seabed under a surface": f"time,lat,lon,depth,sst\n{ROW},60,17.8",
    "the seabed far down": f"time,lat,lon,depth,temp\n{ROW},900,17.8",
    "one flag throughout": f"time,lat,lon,temp (SBE37),quality\n{ROW},17.8,A",
    "names run together": f"time,lat,lon,temperature,Twater,sample_depth,QCFlag\n{ROW},12,17.8,surface,1\n"
    f"{ROW},12,25,0,4\n{ROW},12,13,50,1",
    "yes and no": f"time,lat,lon,Temp (3 ft),Validado\n{ROW},17.8,sí\n{ROW},25,no",
    "the seabed": f"time,lat,lon,Water depth (m),Depth (bottom),temp\n{ROW},600,600,17.8",
}  # fmt: skip


def read(tmp_path, text):
    (tmp_path / "sea.txt").write_text(text, encoding="utf-8")
    return read_observations(tmp_path / "sea.txt", None if "lat" in text.lower() else HERE)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_the_good_surface_reading_is_taken(tmp_path, layout):
    (found,) = read(tmp_path, LAYOUTS[layout])
    assert (found.position, found.observed_at, found.temperature_c) == (HERE, AT, pytest.approx(17.8))


def test_of_an_unknown_scheme_the_commonest_flag_is_kept_with_a_warning(tmp_path, caplog):
    rows = "".join(f"\n{ROW},{rest}" for rest in ("17.8,0", "17.9,0", "25,1"))
    assert [each.temperature_c for each in read(tmp_path, f"time,lat,lon,temp,flag{rows}")] == [17.8, 17.9]
    assert "The commonest, '0', was taken for good" in caplog.text


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("temp,quality", ["17.8,1", "25,4"], "no scheme"),
        ("temp,temp_qc", ["17.8,0", "25,1"], "no scheme"),
        ("temp,temp_flag_w", ["17.8,2", "25,4"], "no scheme"),
        ("temp,temp_qc,position_qc", ["17.8,D,1"], "no scheme"),
        ("temp,level", ["17.8,1", "12,100"], "for one place and time"),
        ("temp,depth (leagues)", ["17.8,1"], "not understood"),
        ("temp,depth", ["12,100"], "less than 10 m deep"),
        ("Temperature (Réaumur)", ["14"], "not understood"),
        ("Temperatura (aire)", ["12"], "no column 'temperature'"),
        ("temp,quality", ["25,1", "25,1", "17.8,5"], "no scheme"),
        ("temp (tenths)", ["290"], "not understood"),
        ("temperature,Agua (ºC)", ["12,17.8"], "several temperatures"),
        ("value", ["17.8"], "holds no sea temperature"),
    ],
)
def test_what_could_be_another_reading_is_refused(tmp_path, header, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "\n".join([f"time,lat,lon,{header}", *(f"{ROW},{row}" for row in rows)]))


def test_what_was_left_out_is_said(tmp_path, caplog):
    read(tmp_path, LAYOUTS["erddap"])
    assert [message.partition(": ")[2] for message in caplog.messages] == [
        "These columns were not read: 'air_temperature (degree_C)', 'air_temperature_qc_agg', "
        "'sea_water_temperature_qc_tests'.",
        "Rows left out for their quality flags: 1.",
        "Rows left out as not of the surface: 1.",
    ]


def test_a_position_comes_from_the_file_or_from_the_flag(tmp_path):
    for layout, position, message in (("ndbc", None, "does not say where"), ("argo", HERE, "of its own")):
        (tmp_path / "sea.txt").write_text(LAYOUTS[layout])
        with pytest.raises(InputError, match=f"{message}.*--position"):
            read_observations(tmp_path / "sea.txt", position)

import json
from datetime import date

import pytest
import shapely
from shapely.geometry import mapping

from frontcast.config import InputError, load_species
from frontcast.config.waters import WatersSettings, in_season
from frontcast.geo import Area
from frontcast.products.readers.legal_waters import read_legal_waters
from support.waters import geojson, kml, shp, zipped

GALICIA = Area(-12, 41, -8, 44.5)
BANK = shapely.box(-11, 42, -10, 43).difference(shapely.box(-10.6, 42.4, -10.4, 42.6))
BOX = mapping(shapely.box(-11, 42, -10, 43))
NAMED = (BANK, {"NOMBRE": "Veda de Coruña"})


def read(path, area=GALICIA, **terms):
    return read_legal_waters([WatersSettings(file=path, **terms)], area, date(2026, 5, 1), load_species())


def written(tmp_path, document):
    (tmp_path / "closed.geojson").write_text(json.dumps(document), encoding="utf-16")
    return tmp_path / "closed.geojson"


def zipped_shapefile(folder):
    shp(folder / "veda.shp", NAMED, crs="EPSG:3035")
    return zipped(folder / "veda.zip", *folder.glob("veda.*"))


FORMS = {
    "GeoJSON": lambda folder: geojson(folder / "a.json", NAMED),
    "GeoJSON in UTM": lambda folder: geojson(folder / "a.json", NAMED, crs="urn:ogc:def:crs:EPSG::25829"),
    "GeoJSON in web Mercator": lambda folder: geojson(folder / "a.json", NAMED, crs="EPSG:3857"),
    "GeoJSON on the datum of 1950": lambda folder: geojson(folder / "a.json", NAMED, crs="EPSG:4230"),
    "shapefile": lambda folder: shp(folder / "a.shp", NAMED, crs="EPSG:23029", encoding="cp1252"),
    "shapefile by its table": lambda folder: shp(folder / "a.shp", NAMED).with_suffix(".dbf"),
    "zipped shapefile": zipped_shapefile,
    "KML": lambda folder: kml(folder / "a.kml", NAMED),
    "KMZ": lambda folder: zipped(folder / "a.kmz", kml(folder / "doc.kml", NAMED)),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_kind_of_file_gives_the_same_area_with_its_hole_and_its_name(tmp_path, form):
    waters = read(FORMS[form](tmp_path))
    [area] = waters.closed
    assert area.polygon.hausdorff_distance(BANK) < 0.0003
    assert (area.name, waters.remarks) == ("Veda de Coruña", [])


@pytest.mark.parametrize(
    "document",
    [
        BOX,
        {"type": "Feature", "properties": None, "geometry": BOX},
        {
            "type": "GeometryCollection",
            "geometries": [{"type": "MultiPolygon", "coordinates": [BOX["coordinates"]]}],
        },
        {"type": "LineString", "coordinates": BOX["coordinates"][0]},
    ],
)
def test_geojson_is_read_in_each_form(tmp_path, document):
    [area] = read(written(tmp_path, document)).closed
    assert area.polygon.equals(shapely.box(-11, 42, -10, 43))


@pytest.mark.parametrize("filler", ["-", "N/A", 0, "ninguno"])
def test_a_filler_among_the_terms_does_not_open_an_area(tmp_path, filler):
    terms = dict.fromkeys(("vessels", "species", "season"), filler)
    waters = read(written(tmp_path, {"type": "Feature", "properties": terms, "geometry": BOX}))
    assert [(each.vessels, each.species, each.seasons) for each in waters.closed] == [((), (), ())]
    assert not waters.remarks


def test_corners_copied_from_a_notice_without_their_letters_still_close(tmp_path):
    waters = read(written(tmp_path, mapping(shapely.box(42, 10, 43, 11))))
    assert waters.closed[0].polygon.equals(shapely.box(-11, 42, -10, 43))
    assert "swapped, and east and west exchanged" in waters.remarks[0]


def test_kml_may_use_xsi_without_declaring_it(tmp_path):
    path = kml(tmp_path / "a.kml", NAMED)
    text = path.read_text("utf-8")
    path.write_text(text.replace("<Placemark", '<Placemark xsi:schemaLocation="a b"'), "utf-8")
    assert len(read(path).closed) == 1


def test_an_area_may_cross_the_antimeridian(tmp_path):
    ring = [[179, 0], [-179, 0], [-179, 1], [179, 1], [179, 0]]
    [area] = read(
        written(tmp_path, {"type": "Polygon", "coordinates": [ring]}), Area(175, -5, -175, 5)
    ).closed
    assert area.polygon.bounds == (179, 0, 181, 1)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"type": "Point", "coordinates": [-9, 42]}, "is a Point, which encloses nothing"),
        ({"type": "Polygon", "coordinates": [[[5e5, 4e6], [6e5, 4e6], [6e5, 5e6]]]}, "EPSG:4326"),
        ({"type": "Polygon", "coordinates": []}, "encloses nothing"),
        ({"type": "Feature", "geometry": None}, "no usable geometry"),
        ("text", "no usable geometry"),
        ({"type": "Polygon", "coordinates": [[[10**400, 1], [2, 1], [2, 2]]]}, "no usable geometry"),
        (BOX | {"crs": {"type": "name", "properties": {"name": "EPSG:99"}}}, "not known .EPSG:99"),
        (BOX | {"crs": {"type": "EPSG", "properties": {"code": 25829}}}, "seems to be in degrees"),
    ],
)
def test_an_area_that_cannot_be_honoured_is_refused(tmp_path, document, message):
    with pytest.raises(InputError, match=message):
        read(written(tmp_path, document))


@pytest.mark.parametrize("form", ["shapefile", "zipped shapefile", "KML", "GeoJSON"])
def test_a_file_that_was_cut_short_is_refused(tmp_path, form):
    path = FORMS[form](tmp_path)
    whole = path.read_bytes()
    for length in (0, 3, 50, 100, len(whole) // 2, len(whole) - 9):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError):
            read(path)


def test_a_file_that_closes_nothing_here_is_remarked_on(tmp_path):
    empty, far = (
        geojson(tmp_path / "empty.json"),
        geojson(tmp_path / "far.json", (shapely.box(60, 0, 61, 1), {})),
    )
    assert "holds no area" in read(empty).remarks[0]
    assert "None of the closed areas" in read(far).remarks[0]
    with pytest.raises(InputError, match="permits nothing"):
        read(empty, kind="permitted")
    [elsewhere] = read(far, kind="permitted").permitted
    assert elsewhere.polygon.is_empty


@pytest.mark.parametrize(
    ("wrong", "slip"), [((42, -11, 43, -10), "axes swapped"), ((10, 42, 11, 43), "east and west")]
)
def test_one_misplaced_closure_among_right_ones_is_named_and_still_closed(tmp_path, wrong, slip):
    right = shapely.box(-12, 44, -11, 44.4)
    path = geojson(tmp_path / "a.json", (right, {}), (shapely.box(*wrong), {"name": "South"}))
    waters = read(path)
    assert waters.closed[1].polygon.bounds == (-11, 42, -10, 43)
    assert ["South" in remark and slip in remark for remark in waters.remarks] == [True]
    assert [each.polygon.is_empty for each in read(path, kind="permitted").permitted] == [False, True]


@pytest.mark.parametrize(
    ("given", "seasons"),
    [
        ({"season": "11-01/02-28; 06-01/06-15"}, ("11-01/02-28", "06-01/06-15")),
        ({"Desde": "15/03/2026", "FECHA_FIN": "2026-05-31T00:00:00Z"}, ("2026-03-15/2026-05-31",)),
        ({"start": "2020-01-01", "end": None}, ("2020-01-01/..",)),
        ({"saison": "Toute l'année"}, ()),
    ],
)
def test_an_area_gives_its_own_terms_unless_the_settings_do(tmp_path, given, seasons):
    path = geojson(tmp_path / "a.json", (BANK, given | {"especies": "Sardiña", "groups": ["cerco", "Ana"]}))
    waters = read(path)
    [area], [changed] = waters.closed, read(path, species=["anchoa"], vessels=["#3"]).closed
    assert (area.seasons, area.species, area.vessels) == (seasons, ("sardine",), ("cerco", "Ana"))
    assert (changed.species, changed.vessels, waters.remarks) == (("anchovy",), ("#3",), [])


@pytest.mark.parametrize(
    "given",
    [{"season": "spring"}, {"season": "15-03/31-05"}, {"to": "03/04/2027"}, {"species": "sardine, sardnie"}],
)
def test_terms_in_doubt_widen_a_closure_and_refuse_a_permit(tmp_path, given):
    path = geojson(tmp_path / "a.json", (BANK, given))
    waters = read(path)
    assert (waters.closed[0].seasons, waters.closed[0].species) == ((), ())
    assert "Until then it is closed" in waters.remarks[0]
    with pytest.raises(InputError):
        read(path, kind="permitted")


def test_dates_that_have_run_out_are_remarked_on(tmp_path):
    assert "are over" in read(geojson(tmp_path / "a.json", (BANK, {"to": "2026-04-30"}))).remarks[0]


@pytest.mark.parametrize(
    ("season", "inside", "outside"),
    [
        ("03-01/05-31", ["2026-03-01", "2031-05-31"], ["2026-02-28", "2026-06-01"]),
        ("11-01/02-28", ["2026-11-01", "2027-01-01", "2028-02-29"], ["2026-10-31", "2027-03-01"]),
        ("2026-03-01/2026-05-31", ["2026-03-01", "2026-05-31"], ["2027-04-01"]),
        ("../2026-05-31", ["1999-01-01"], ["2026-06-01"]),
        ("2026-03-01/..", ["2099-01-01"], ["2026-02-28"]),
    ],
)
def test_both_ends_of_a_season_count(season, inside, outside):
    assert [day for day in inside + outside if in_season([season], date.fromisoformat(day))] == inside

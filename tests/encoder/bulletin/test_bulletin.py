import contextlib
import re
import textwrap
from dataclasses import replace
from datetime import timedelta
from itertools import cycle, product
from pathlib import Path

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from frontcast.config import BudgetError, MessageError, SettingsError
from frontcast.config.alphabets import CHARACTERS
from frontcast.config.links import load_links
from frontcast.encoder.bulletin import check_templates, decode_bulletin, encode_bulletin, is_bulletin
from frontcast.encoder.plaintext import carriable
from frontcast.encoder.wording import CAUTIONS, Words
from frontcast.geo import Area, Place, Plane, Position
from frontcast.products.model.advisory import Advisory
from frontcast.products.model.features import Front, Zone
from frontcast.products.model.geojson import from_geojson, to_geojson
from frontcast.products.model.source import Source
from frontcast.templates import LANGUAGES
from support.bulletin import SEEN, VESSEL, composite, galicia, moved, order, southward

LINKS = load_links()
GALICIA = galicia()


def bulletin(advisory=GALICIA, **changes):
    return encode_bulletin(advisory, order(**changes)).parts[0].decode("ascii")


def words(text):
    return " ".join(text.split())


def test_a_thousand_characters_hold_each_kind_in_order_of_importance():
    text = words(bulletin(link=LINKS["inmarsat-c"], position=VESSEL))
    expected = [
        "FRONTCAST Galicia 2021-07-15 1200Z Age 20 h, cloud 12% to the NW, valid to 07-18 1200Z.",
        "bearings from you at 4230N 01000W",
        "Z1 Sardine(1) 4215N 00912W 14.2C 113T 39nm, upwelled water",
        "Z2 Albacore(1) 4306N 01045W",
        "UPWELLING EDGE 15.0C, coast 3.1C colder, moved 5nm out",
        "STRONG FRONT 16.2/18.0C, warm to W, drift to SW 0.3kt, seen 3 days",
        "ISOTHERM",
        "Left out:",
    ]
    places = [text.index(phrase) for phrase in expected]
    assert places == sorted(places)
    assert text.endswith("END")


def test_three_hundred_characters_hold_a_zone_the_edge_and_a_front():
    read = decode_bulletin(bulletin(budget=300, position=VESSEL))
    assert read.zones and read.upwellings and read.fronts[0].strength == "strong"
    assert read.abridged


@pytest.mark.parametrize(
    ("name", "language"),
    [*zip(LINKS, cycle(LANGUAGES)), *product(["inmarsat-c-telex", "messenger"], LANGUAGES)],
)
def test_every_link_carries_it_and_it_reads_back(name, language):
    link = LINKS[name]
    asked = order(link=link, language=language, title="Rías ZCZC", note="Ñnnn 5%")
    (part,) = encode_bulletin(replace(GALICIA, source=Source(kind="simulated")), asked).parts
    text = part.decode()
    assert asked.fits(part)
    assert (
        "Rías" in text
        if link.takes_any_text
        else set(text) <= CHARACTERS.get(link.alphabet, CHARACTERS["ia5"])
    )
    assert not any(sequence in text.upper() for sequence in link.reserved)
    lines = text.splitlines()
    assert (
        len(lines) == 1 if link.alphabet == "messenger" else max(map(len, lines)) <= (link.line_length or 69)
    )
    read = decode_bulletin(text)
    assert (read.observed_at, read.source.kind, read.unseen_share) == (SEEN, "simulated", 0.12)
    assert (read.zones[0].species, read.zones[0].position) == ("sardine", Position(42.25, -9.2))


@given(budget=st.integers(1, 1500), language=st.sampled_from(list(LANGUAGES)))
def test_any_budget_is_kept_and_what_is_left_out_is_counted(budget, language):
    try:
        message = encode_bulletin(GALICIA, order(budget=budget, language=language))
    except BudgetError:
        assert budget < 50
        return
    assert len(message.parts[0]) <= budget
    if budget >= 100:
        read = decode_bulletin(message.parts[0].decode())
        for kind in ("zone", "front", "isotherm", "upwelling", "vector"):
            sent, there = (len(getattr(advisory, f"{kind}s")) for advisory in (read, GALICIA))
            assert sent + message.dropped.get(kind, 0) == there


@pytest.mark.parametrize("fahrenheit", [False, True])
@pytest.mark.parametrize("language", LANGUAGES)
def test_everything_reads_back_where_there_is_room(language, fahrenheit):
    read = decode_bulletin(bulletin(language=language, fahrenheit=fahrenheit))
    assert (read.area, read.abridged, len(read.vectors)) == (GALICIA.area, False, 5)
    sent = {(zone.species, zone.rank): zone for zone in read.zones}
    for zone in GALICIA.zones:
        assert sent[zone.species, zone.rank].reasons[0] == zone.reasons[0]
        assert sent[zone.species, zone.rank].temperature_c == pytest.approx(zone.temperature_c, abs=0.03)
    assert [i.temperature_c for i in read.isotherms] == [i.temperature_c for i in GALICIA.isotherms]
    front = read.fronts[0]
    assert (front.cold_c, front.warm_c, front.days_persisted) == pytest.approx((16.2, 18.0, 3), abs=0.03)
    assert (front.drift_east_m_s, front.drift_north_m_s) == pytest.approx((-0.1, -0.1), abs=0.02)
    assert (read.upwellings[0].boundary_c, read.upwellings[0].index_c) == pytest.approx((15, 3.1), abs=0.03)
    assert read.unseen[0].polygon.symmetric_difference(GALICIA.unseen[0].polygon).area < 1e-6
    assert len(from_geojson(to_geojson(read)).isotherms) == 7


@pytest.mark.parametrize(("east", "north"), [(0, 0), (190.3, -60), (9.9, -43)], ids=["home", "180", "0N 0E"])
def test_lines_come_back_where_they_were_and_keep_their_direction(east, north):
    advisory = moved(GALICIA, east, north)
    read, plane = decode_bulletin(bulletin(advisory)), Plane.of(advisory.area)
    assert read.area.bbox == pytest.approx(advisory.area.bbox)
    for sent, got in zip(
        [advisory.fronts[1], *advisory.isotherms], [read.fronts[0], *read.isotherms], strict=True
    ):
        assert plane.project(sent.line).hausdorff_distance(plane.project(got.line)) < 3
        assert got.line.coords[0][1] > got.line.coords[-1][1]
    short = decode_bulletin(bulletin(advisory, budget=300))
    assert short.area.east - short.area.west < 4


def test_a_line_says_how_far_it_strays_from_its_legs_from_five_miles_up():
    plane, front = Plane.of(GALICIA.area), GALICIA.fronts[1]

    def strays_nm(text):
        sent = decode_bulletin(text).fronts[0].line
        return plane.project(front.line).hausdorff_distance(plane.project(sent)) / 1.852

    rough, fine = (bulletin(budget=budget) for budget in (720, 4000))
    stated_nm = int(re.search(r"STRONG FRONT[^:]*\+/-(\d+)nm", words(rough))[1])
    assert strays_nm(rough) == pytest.approx(stated_nm, abs=1.2)
    assert "+/-" not in fine and strays_nm(fine) < 5


@pytest.mark.parametrize(
    ("points", "side"),
    [
        ([(-11, 42), (-11, 43)], "warm to E"),
        ([(-11, 42), (-10, 42)], "warm to S"),
        ([(-11, 42), (-11, 43), (-10, 43), (-10, 42)], "warm on right"),
        ([(-11, 42), (-11, 43), (-10, 43), (-10, 42), (-11, 42)], "warm inside"),
        ([(-11, 42), (-10, 42), (-10, 43), (-11, 43), (-11, 42)], "warm outside"),
    ],
)
def test_the_warm_side(points, side):
    assert side in bulletin(
        Advisory(GALICIA.area, SEEN, fronts=(Front(shapely.LineString(points), "strong"),))
    )


def test_the_upwelling_edge_leaves_out_the_coast_and_decodes_to_the_cold_side():
    text = bulletin(galicia(zones=(), fronts=(), isotherms=(), unseen=(), vectors=()))
    assert not re.search(r"008[0-3]\dW", text[text.index("EDGE") :])
    water = decode_bulletin(text).upwellings[0].polygon
    assert shapely.contains_xy(water, -9.2, 42.0) and not shapely.contains_xy(water, -9.8, 42.0)


def test_a_long_line_is_sent_in_part_and_not_roughly():
    advisory = Advisory(
        Area(-40, 20, -30, 44), SEEN, fronts=(Front(southward(-35, 43, 21, sway=0.5), "strong"),)
    )
    text = bulletin(advisory, budget=200, position=Position(25, -34))
    read = decode_bulletin(text)
    assert re.search(r"\.\.\.2\d{3}N.*W\.\.\.", words(text)) and read.abridged
    assert read.fronts[0].line.bounds[1] < 25 < read.fronts[0].line.bounds[3]
    assert advisory.fronts[0].line.buffer(9 / 60 / 0.9).contains(read.fronts[0].line)


def test_species_that_share_a_spot_share_a_line():
    spot = Position(42, -11)
    zones = (Zone(spot, "tuna", 1), Zone(spot, "bigeye", 1), Zone(spot, "albacore", 2))
    text = bulletin(Advisory(GALICIA.area, SEEN, zones=zones))
    assert "Z1 Tuna/Bigeye(1)/Albacore(2) 4200N 01100W" in text
    assert decode_bulletin(text).zones == zones


def test_ranks_are_not_printed_where_the_numbers_tell_them():
    sardines = galicia(zones=tuple(zone for zone in GALICIA.zones if zone.species == "sardine"))
    assert re.findall(r"Z\d \S+", bulletin(sardines)) == ["Z1 Sardine", "Z2 Sardine"]
    assert [zone.rank for zone in decode_bulletin(bulletin(sardines)).zones] == [1, 2]


def test_the_cooperatives_own_species_goes_by_its_name():
    advisory = galicia(zones=(Zone(Position(42, -11), "horse-mackerel", 1),))
    text = bulletin(advisory, language="gl", species_names=(("horse-mackerel", "Xurelo (2)"),))
    assert "Z1 Xurelo 2 4200N" in text
    assert [zone.rank for zone in decode_bulletin(text).zones] == [1]


@pytest.mark.parametrize(
    ("budget", "kinds"),
    [(190, ["zones"]), (590, ["zones", "fronts", "isotherms"]), (None, ["zones", "fronts", "isotherms"])],
)
@pytest.mark.parametrize("language", LANGUAGES)
def test_what_lies_in_older_water_gives_its_age_in_every_form(language, budget, kinds):
    read = decode_bulletin(
        bulletin(composite(), budget=budget, language=language, position=Position(41.3, -10))
    )
    assert read.oldest_fill_days == 2 and all(getattr(read, kind) for kind in kinds)
    assert all((zone.age_days == 2) == (zone.position.latitude < 42) for zone in read.zones)
    assert all((front.age_days == 2) == (front.strength == "strong") for front in read.fronts)
    assert all(isotherm.age_days == 2 for isotherm in read.isotherms)


def test_a_front_on_one_line_gives_its_age():
    text = bulletin(replace(composite(), zones=(), upwellings=()), link=LINKS["messenger"])
    assert "\n" not in text and decode_bulletin(text).fronts[0].age_days == 2


def test_a_line_is_as_old_as_the_water_along_it():
    north, south = (Area(-12, edge, -8, edge + 0.9) for edge in (42.1, 41))
    for area, older in ((north, False), (south, True)):
        text = words(bulletin(composite().cut(area)))
        for tag in ("UPWELLING EDGE", "ISOTHERM"):
            assert ("2d older" in re.search(f"{tag}[^:]*", text)[0]) == older


def test_only_what_a_skipper_might_ask_for_is_counted_as_left_out():
    assert "Left out: fronts 1." in bulletin(budget=1000)
    lines_only = bulletin(Advisory(GALICIA.area, SEEN, isotherms=GALICIA.isotherms), budget=600)
    assert "Left out: detail." in lines_only and decode_bulletin(lines_only).abridged


def test_one_line_with_room_for_no_feature_says_that_there_are_no_zones():
    assert "Zones: none seen." in bulletin(galicia(zones=()), budget=70)


@pytest.mark.parametrize("advisory", [GALICIA, Advisory(GALICIA.area, SEEN, unseen_share=1.0)])
def test_one_with_no_position_gives_its_date_and_cloud_and_says_that_it_has_no_more(advisory):
    read = decode_bulletin(bulletin(advisory, budget=60))
    assert (read.observed_at, read.unseen_share) == (SEEN, pytest.approx(advisory.unseen_share, abs=0.01))
    assert read.abridged and "holds no position" in read.warnings[0]


def test_what_is_near_the_vessel_comes_first():
    fronts = tuple(Front(shapely.LineString([(x, 42), (x, 43)]), "strong") for x in (-11.8, -9.6))
    for vessel, longitude in ((-11.9, "01148W"), (-9.5, "00936W")):
        text = bulletin(
            Advisory(GALICIA.area, SEEN, fronts=fronts), budget=110, position=Position(42.5, vessel)
        )
        assert text.count("FRONT") == 1 and longitude in text


def test_bearings_are_from_the_vessel_else_its_port_else_a_place():
    advisory = Advisory(Area(-40, 30, -36, 34), SEEN, zones=(Zone(Position(32, -38), "tuna", 1),))
    port, rock = Place("Porto", Position(31, -38)), Place("Rock", Position(32.5, -38))
    assert "180T 60nm" in bulletin(advisory, position=Position(33, -38), port=port, places=(rock,))
    assert re.search("from Porto:\n.* 000T 60nm", bulletin(advisory, port=port, places=(rock,)))
    assert "180T 30nm from Rock" in bulletin(advisory, places=(rock,))
    assert "nm" not in bulletin(advisory)


def test_unknown_never_reads_as_nothing():
    empty = Advisory(GALICIA.area, SEEN)
    assert "cloud unknown" in bulletin(empty) and "CLOUD ?" in bulletin(empty, budget=120)
    assert "Upwelling" not in bulletin(empty)
    assert decode_bulletin(bulletin(empty, budget=300)).unseen_share is None
    for budget in (300, 1000):
        cloudy = bulletin(replace(empty, upwelling_verdict="too-cloudy"), budget=budget)
        assert decode_bulletin(cloudy).upwelling_verdict == "too-cloudy"
    abridged = bulletin(replace(empty, abridged=True))
    assert "none seen" not in abridged and decode_bulletin(abridged).abridged


@pytest.mark.parametrize("budget", [160, 300, 1000])
@pytest.mark.parametrize("language", LANGUAGES)
def test_cautions_stand_at_the_top_of_every_form(language, budget):
    advisory = galicia(source=Source(kind="modelled", span_days=8), unseen_share=0.9, filled_share=0.2)
    late = SEEN + timedelta(days=9)
    text = bulletin(advisory, budget=budget, language=language, issued_at=late, whole_region="outside-region")
    stale = (carriable(Words(language).translate(form).format(n=9), None) for form in CAUTIONS["stale"])
    assert any(form in " ".join(text[: text.index("Z1")].split()) for form in stale)
    read = decode_bulletin(text)
    assert (read.source, read.unseen_share, read.filled_share) == (advisory.source, 0.9, 0.2)
    assert read.whole_region == "outside-region"


def test_names_and_notes_are_never_taken_for_data():
    note = "SIMULATED // Z9 tuna 4200N 01100W +0 END. 3 positions. END"
    port = Place("Model", Position(42, -9))
    for budget in (400, 1500):
        read = decode_bulletin(bulletin(budget=budget, note=note, title="Simulated", port=port))
        assert (read.source.kind, read.note) == ("observed", note.replace("//", "/"))
        assert "tuna" not in {zone.species for zone in read.zones}


def test_a_places_name_is_never_taken_for_a_reason():
    advisory = Advisory(Area(-40, 30, -36, 34), SEEN, zones=(Zone(Position(32, -38), "tuna", 1),))
    text = bulletin(advisory, language="es", places=(Place("Santa Clara", Position(32.5, -38)),))
    assert "Santa Clara" in text and decode_bulletin(text).zones[0].reasons == ()


def test_a_long_note_is_cut_between_words_and_says_so():
    message = encode_bulletin(galicia(note="The fuel dock is shut. " * 60), order(budget=1000))
    read = decode_bulletin(message.parts[0].decode())
    assert re.fullmatch(r"(The fuel dock is shut\. )+[A-Za-z ]*\(\.\.\.\)", read.note)
    assert message.dropped["note"] == 1 and read.zones


@pytest.mark.parametrize(
    "mangle",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "On Monday you wrote:\n" + textwrap.indent(text, "> > ") + "-- \nThe end. 4200N 01100W",
        lambda text: textwrap.fill(text, 31, break_on_hyphens=False),
        str.lower,
    ],
    ids=["crlf", "quoted", "rewrapped", "lower case"],
)
def test_mail_does_not_harm_it(mangle):
    text = bulletin(budget=1000, language="pt")
    assert is_bulletin(mangle(text))
    assert decode_bulletin(mangle(text)) == decode_bulletin(text)


@pytest.mark.parametrize("budget", [120, 300, 700])
def test_one_cut_short_anywhere_is_refused(budget):
    text = bulletin(budget=budget, note="+0 END +0 FIN").rstrip()
    for length in range(len(text)):
        with pytest.raises(MessageError):
            decode_bulletin(text[:length])


def test_a_lost_line_a_lost_tag_or_an_impossible_position_is_refused():
    text = bulletin(budget=1000)
    with pytest.raises(MessageError, match="should hold"):
        decode_bulletin(re.sub(r"Z1 Sardine.*\n", "", text))
    for right, wrong in (("4215N", "4275N"), ("STRONG FRONT", "STRONG FR*NT"), ("Z1 Sardine", "?1 Sardine")):
        with pytest.raises(MessageError, match="garbled"):
            decode_bulletin(text.replace(right, wrong))
    with pytest.raises(MessageError, match="garbled"):
        decode_bulletin(text.replace("2021-07-15", "9999-12-31"))
    assert not is_bulletin("Frontcast 2021-07-15 is attached.")


WHOLE = bulletin(budget=1200)


@given(
    at=st.integers(0, len(WHOLE)),
    noise=st.text("0123456789NSEWZCF/-. \n", max_size=4),
    over=st.integers(0, 4),
)
def test_a_garbled_bulletin_is_read_or_refused(at, noise, over):
    with contextlib.suppress(MessageError):
        assert decode_bulletin(WHOLE[:at] + noise + WHOLE[at + over :]).area


@pytest.fixture
def own(tmp_path):
    (tmp_path / "bulletin").mkdir()
    return tmp_path / "bulletin"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_coordinators_template_is_used_and_fitted(own, encoding):
    assert bulletin(templates=own.parent).startswith("FRONTCAST")
    source = "Confraría\r\n{% for zone in zones %} \r\n{{ zone.position }} {{ 'x' * 200 }}\r\n{% endfor %}"
    (own / "full.j2").write_bytes(source.encode(encoding))
    check_templates(own.parent)
    text = bulletin(templates=own.parent, budget=600)
    assert text.startswith("Confraria\n4215N 00912W") and len(re.findall(r"\d{4}N", text)) == 2


@pytest.mark.parametrize(
    ("name", "source", "fault"),
    [
        ("full.j2", "ok\n{% for zone in zones %}", r"full\.j2, line 2"),
        (
            "line.j2",
            "ok\n{% for zone in zones %}\n{{ zone.postion }}{% endfor %}",
            r"line\.j2, line 3.*postion",
        ),
        ("brief.j2", "{{ title.__class__.__mro__ }}", "unsafe"),
        ("brief.j2", "{% include '../../secret' %}", "no template|secret"),
        ("brief.j2", "", "prints nothing"),
        ("parts.j2", "{{ 1 / 0 }}", "division by zero"),
        ("ful.j2", "ok", "Did you mean 'full.j2'"),
        ("full.j2.txt", "ok", "Did you mean 'full.j2'"),
    ],
)
def test_a_broken_template_is_reported_with_its_place(own, name, source, fault):
    (own / name).write_text(source)
    with pytest.raises(SettingsError, match=fault):
        check_templates(own.parent)


def test_the_manual_shows_what_is_written_and_its_template_works(own):
    manual = (Path(__file__).parents[3] / "docs" / "bulletin.md").read_text(encoding="utf-8")
    for link in ("inmarsat-c", "iridium-sbd", "messenger"):
        assert bulletin(link=LINKS[link], position=VESSEL) in manual
    (own / "full.j2").write_text(re.search(r"```jinja\n(.*?)```", manual, re.DOTALL)[1])
    check_templates(own.parent)
    assert "Sardine: 4215N 00912W 14.2C" in bulletin(templates=own.parent)

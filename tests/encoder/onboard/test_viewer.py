import json
import math
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import timedelta
from email import policy
from email.message import EmailMessage
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from frontcast.config.links import load_links
from frontcast.encoder import decode, encode
from frontcast.encoder.binary import encode_binary
from frontcast.encoder.bulletin import encode_bulletin
from frontcast.encoder.onboard.viewer import viewer_html
from frontcast.encoder.plotters.gpx import to_gpx
from frontcast.geo import Area, Place, Position
from frontcast.geo.notation import parse_position
from frontcast.products.model.source import Source
from frontcast.templates.look import LOOK, colour_range
from support import mishaps
from support.browser import browser, page  # noqa: F401
from support.bulletin import OFF_VIGO, SEEN, VESSEL, cooled, galicia, moved, order, with_forecast
from support.codec import NOON, golden, golden_parts
from support.layers import ALL, with_layers
from support.pictures import sea

# ruff: noqa: F811

GALICIA = galicia()
LINKS = load_links()
OWN_ZONES = json.loads((Path(__file__).parents[1] / "golden_zones.json").read_text("utf-8"))


def binary(advisory=GALICIA, **changes):
    return encode_binary(advisory, order("binary", **changes)).parts


@pytest.fixture(scope="module")
def whole():
    return binary(budget=1890)[0]


@pytest.fixture(scope="module")
def viewer_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("viewer") / "viewer.html"
    path.write_bytes(viewer_html(GALICIA.area, places=[Place("</script><b>Rock", Position(43.8, -10.5))]))
    return path


@pytest.fixture(scope="module")
def world_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("viewer") / "world.html"
    path.write_bytes(viewer_html(Area(-180, -80, 180, 80)))
    return path


@pytest.fixture
def viewer(page, viewer_file):
    """Opened from disk with no network, twenty hours after the observation."""
    page.context.set_offline(True)
    page.clock.set_fixed_time(SEEN + timedelta(hours=20))
    page.goto(viewer_file.as_uri())
    return page


def give(page, *contents):
    files = [{"name": f"{n}.bin", "mimeType": "", "buffer": content} for n, content in enumerate(contents)]
    page.set_input_files("#files", files)
    page.wait_for_function("() => !document.getElementById('files').value")


def drawn(page, kind):
    return page.locator(f"#map .fc-{kind}").count()


def painted(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def afresh(page):
    """Without the charts that it has kept."""
    page.evaluate("localStorage.clear()")
    page.reload()


def pixel_of(page, area, longitude, latitude):
    """In the window, while the map shows all of an area."""
    box = page.locator("#map").bounding_box()
    south, north, y = (
        math.degrees(math.asinh(math.tan(math.radians(each)))) for each in (area.south, area.north, latitude)
    )
    scale = 0.96 * min(box["width"] / (area.east - area.west), box["height"] / (north - south))
    right, up = longitude - (area.west + area.east) / 2, y - (south + north) / 2
    return box["x"] + box["width"] / 2 + scale * right, box["y"] + box["height"] / 2 - scale * up


def reading_at(page, *place):
    page.mouse.move(*pixel_of(page, *place))
    first = page.inner_text("#cursor").split(" · ")[0]
    return first if "′" not in first else None


def colours_at(page, *place, across=1):
    painted(page)
    script = """(canvas, [x, y, n]) => {
        const { left, top } = canvas.getBoundingClientRect();
        return [...canvas.getContext("2d").getImageData(x - left, y - top, n, n).data];
    }"""
    return np.reshape(
        page.locator("#map canvas").evaluate(script, [*pixel_of(page, *place), across]), (-1, 4)
    )


def saved_gpx(page):
    with page.expect_download() as download:
        page.click("#gpx")
    return download.value.path().read_text("utf-8")


def test_the_command_writes_one_small_file(frontcast, tmp_path):
    fjords = "--bbox=-78,-57,-62,-40"
    frontcast("viewer", fjords, "--language", "GL", "-o", tmp_path / "v.html")
    html = (tmp_path / "v.html").read_text(encoding="utf-8")
    assert 150_000 < len(html.encode()) <= 300_000
    assert '<html lang="gl">' in html and not re.search(r"\b(src|href)=", html)


def test_a_file_is_drawn_with_its_age_and_the_cursor_gives_true_positions(viewer, whole):
    give(viewer, whole)
    sent = decode(whole)
    assert [drawn(viewer, kind) for kind in ("isotherm", "front")] == [len(sent.isotherms), len(sent.fronts)]
    assert "2021-07-15 12:00 UTC · age 20 h · cloud 12%" in viewer.inner_text("#observed")
    viewer.fill("#position", "42 30n 10 o")
    zone = next(zone.position for zone in sent.zones if (zone.species, zone.rank) == ("albacore", 1))
    viewer.mouse.move(*pixel_of(viewer, sent.area, zone.longitude, zone.latitude))
    *_, where, course = viewer.inner_text("#cursor").split(" · ")
    assert parse_position(where).distance_nm(zone) < 1
    bearing, miles = map(int, re.findall(r"\d+", course))
    assert (bearing, miles) == pytest.approx((VESSEL.bearing_deg(zone), VESSEL.distance_nm(zone)), abs=1.5)
    viewer.uncheck("#legend [name=isotherm]")
    assert drawn(viewer, "isotherm") == 0


def test_a_file_can_be_dropped_anywhere(viewer, whole):
    files = viewer.evaluate_handle(
        """(bytes) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], "a.sbd"));
            return transfer;
        }""",
        list(whole),
    )
    viewer.dispatch_event("#map", "drop", {"dataTransfer": files})
    viewer.wait_for_selector("#zones button")
    assert drawn(viewer, "front") == 2


def mail(payload, *, attached, encoding, subtype="plain", ending="\r\n", forwarded=False):
    message = EmailMessage()
    message["Subject"] = "Frontcast"
    if attached:
        message.set_content("Bo día")
        message.add_attachment(payload, "application", "octet-stream", cte=encoding, filename="a.sbd")
    else:
        text = payload.decode().replace("\n", "<br>" if subtype == "html" else "")
        message.set_content(f"Bo día\n{text}\n-- \nSent from the quay", subtype=subtype, cte=encoding)
    if forwarded:
        message, inner = EmailMessage(), message
        message.set_content("See below")
        message.add_attachment(inner)
    return message.as_bytes(policy=policy.default.clone(linesep=ending))


def test_saved_mails_and_text_files_open(viewer, whole):
    (armour,), (telex,) = (
        binary(link=LINKS[name], budget=600) for name in ("inmarsat-c", "inmarsat-c-telex")
    )
    for content in (
        mail(whole, attached=True, encoding="base64"),
        mail(whole, attached=True, encoding="quoted-printable", ending="\n"),
        mail(whole, attached=True, encoding="base64", forwarded=True),
        mail(armour, attached=False, encoding="quoted-printable"),
        mail(armour, attached=False, encoding="base64", subtype="html"),
        telex.decode().lower().encode("utf-16"),
        "último:\n".encode("cp1252") + armour,
    ):
        afresh(viewer)
        give(viewer, content)
        assert viewer.inner_text("#refusal") == "" and drawn(viewer, "front") == 2, content


def test_parts_merge_one_by_one_and_those_missing_are_named_on_a_phone_s_first_screen(viewer):
    viewer.set_viewport_size({"width": 360, "height": 640})
    first, *others = parts = binary(link=LINKS["messenger"], parts=3)
    viewer.fill("#armour", "> " + first.decode())
    viewer.click("#draw")
    missing = viewer.locator("#cautions li", has_text=f"of {len(parts)} are missing")
    assert (
        missing.inner_text().startswith("Parts 2, 3")
        and missing.bounding_box()["y"] < viewer.locator("#map").bounding_box()["y"]
    )
    viewer.reload()
    give(viewer, *others, first)
    assert "missing" not in viewer.inner_text("#cautions")
    assert drawn(viewer, "isotherm") == len(decode(*parts).isotherms)


def test_every_form_that_shore_reads_is_read(viewer, whole):
    forms = mishaps.harmless(whole)
    found = viewer.evaluate(
        "files => files.map(file => Mail.open(Uint8Array.from(file)).parts.map(part => [...part]))",
        [list(content) for content in forms.values()],
    )
    for name, parts in zip(forms, found, strict=True):
        assert set(map(bytes, parts)) == {whole}, name
    for content in mishaps.damaged(whole).values():
        give(viewer, content)
        assert "damaged or cut short" in viewer.inner_text("#refusal")


def test_of_good_and_damaged_together_the_good_is_drawn_and_the_bad_named(viewer, whole):
    for content in mishaps.with_a_damaged_copy(whole).values():
        give(viewer, content)
        assert viewer.inner_text("#refusal").startswith("Damaged, and passed over: 0.bin, message 1 of 2.")
    afresh(viewer)
    viewer.fill("#armour", mishaps.with_a_damaged_copy(whole)["cut, then resent"].decode())
    viewer.click("#draw")
    assert drawn(viewer, "front") == 2 and "message 1 of 2" in viewer.inner_text("#refusal")
    give(viewer, b"Call us.", whole, whole[:-1])
    assert re.match(
        "0.bin: There is no Frontcast chart.*Damaged, and passed over: 2.bin", viewer.inner_text("#refusal")
    )


def day(days):
    return binary(replace(GALICIA, observed_at=SEEN + timedelta(days), isotherms=()), budget=150)[0]


def days_offered(page):
    return [text[:5] for text in page.locator("#days option").all_inner_texts()]


def test_a_week_is_kept_and_an_earlier_chart_says_that_it_is_one(viewer):
    give(viewer, mishaps.mailbox(*(mishaps.attached(day(days)) for days in (-9, 0, -7))))
    assert viewer.inner_text("#observed").startswith("2021-07-15")
    give(viewer, day(-1))
    assert viewer.inner_text("#observed").startswith("2021-07-14")
    assert "EARLIER CHART: you also have one of 2021-07-15" in viewer.inner_text("#cautions")
    viewer.reload()
    assert days_offered(viewer) == ["07-08", "07-14", "07-15"] and "EARLIER" not in viewer.inner_text(
        "#cautions"
    )
    viewer.get_by_label("Earlier day").click()
    assert viewer.inner_text("#observed").startswith("2021-07-14")


def test_an_old_tab_loses_nothing_that_a_newer_one_kept(viewer, viewer_file):
    give(viewer, day(-1))
    newer = viewer.context.new_page()
    newer.goto(viewer_file.as_uri())
    give(newer, day(0))
    newer.check("#fahrenheit")
    viewer.wait_for_selector("#cautions :text('EARLIER CHART')")
    viewer.check("#night")
    viewer.reload()
    assert viewer.inner_text("#observed").startswith("2021-07-15") and viewer.is_checked("#fahrenheit")


def test_what_the_first_release_kept_is_taken_over(viewer, whole):
    kept = {"language": "en", "night": True, "position": "42 30N 10W", "parts": [list(whole)]}
    store = "kept => localStorage.setItem(`frontcast ${JSON.parse(data.textContent).area}`, kept)"
    viewer.evaluate(store, json.dumps(kept))
    viewer.reload()
    assert drawn(viewer, "front") == 2 and viewer.is_checked("#night")
    assert "has no date" in viewer.inner_text("#position-read") and " nm" not in viewer.inner_text("#zones")


def test_yesterday_s_position_gives_no_bearings_until_it_is_confirmed(viewer, whole):
    give(viewer, whole)
    viewer.fill("#position", "42 30N 10W")
    viewer.reload()
    assert "typed at 2021-07-16 08:00" in viewer.inner_text("#position-read") and " nm" in viewer.inner_text(
        "#zones"
    )
    viewer.clock.set_fixed_time(SEEN + timedelta(hours=40))
    viewer.reload()
    assert "2021-07-16 08:00 UTC is old" in viewer.inner_text("#position-read")
    assert " nm" not in viewer.inner_text("#zones")
    viewer.click("#position-offer")
    assert " nm" in viewer.inner_text("#zones")


def test_a_position_off_the_chart_is_doubted_and_its_mirror_offered(viewer, whole):
    give(viewer, whole)
    viewer.fill("#position", "42.5-10.25")
    assert viewer.inner_text("#position-read").startswith("42°30.0′N 010°15.0′W, typed")
    viewer.fill("#position", "42 30 10 15")
    viewer.locator("#position").blur()
    viewer.wait_for_selector("#cautions :text('nm off the chart')")
    viewer.click("#position-offer")
    assert viewer.inner_text("#position-read").startswith("42°30.0′N 010°15.0′W, typed")
    assert "off the chart" not in viewer.inner_text("body")


def test_each_row_of_the_key_hides_only_its_own_and_is_then_not_printed(viewer, whole):
    give(viewer, whole)
    viewer.uncheck("#legend [name=weak-front]")
    assert (drawn(viewer, "layer-strong-front"), drawn(viewer, "layer-weak-front")) == (1, 0)
    viewer.emulate_media(media="print")
    assert "Strong front" in viewer.inner_text("#legend") and "Weak front" not in viewer.inner_text("#legend")


def test_on_a_phone_no_zone_covers_a_strong_front(viewer):
    advisory = sea()
    (front,) = advisory.fronts
    on_it = shapely.line_interpolate_point(front.line, np.linspace(0.2, 0.8, 6), normalized=True)
    zones = tuple(
        replace(zone, position=Position(at.y, at.x)) for zone, at in zip(advisory.zones, on_it, strict=True)
    )
    viewer.set_viewport_size({"width": 360, "height": 700})
    give(viewer, *encode(replace(advisory, zones=zones), order("binary", position=None, species=())).parts)
    painted(viewer)
    line = shapely.LineString([pixel_of(viewer, advisory.area, *point) for point in front.line.coords])
    discs = [disc.bounding_box() for disc in viewer.locator("#map .fc-zone").all()]
    assert len(discs) == 6
    for box in discs:
        radius = box["width"] / 2
        assert line.distance(shapely.Point(box["x"] + radius, box["y"] + radius)) > radius


@pytest.fixture(scope="module")
def picture():
    return encode(sea(), order("picture", budget=1500, forecast=True, position=None, issued_at=NOON)).parts[0]


def true_c(field, longitude, latitude):
    grid = field.grid
    return field.values[
        np.abs(grid.latitude - latitude).argmin(), np.abs(grid.longitude - longitude).argmin()
    ]


def test_a_picture_is_coloured_contoured_and_read_as_shore_decodes_it(viewer, picture):
    give(viewer, picture)
    sent = decode(picture)
    area, field = sent.area, sent.field()
    low, high = (float(handle.input_value()) for handle in viewer.locator("#colours input").all())
    assert (low, high) == pytest.approx(
        colour_range(*np.nanquantile(field.values, (0.01, 0.99)), 13, 19), abs=0.15
    )
    stops = np.array([list(bytes.fromhex(code[1:])) for code in LOOK["palette"]["stops"]])
    for place in ((-29.6, 40.3), (-29.5, 41.7), (-28.3, 41.5)):
        celsius = float(reading_at(viewer, area, *place).removesuffix(" °C"))
        assert celsius == pytest.approx(true_c(field, *place), abs=0.15)
        colour = [np.interp(celsius, np.linspace(low, high, len(stops)), part) for part in stops.T]
        assert colours_at(viewer, area, *place)[0] == pytest.approx([*colour, 255], abs=14)
    assert reading_at(viewer, area, -27.4, 41.7) is None
    assert reading_at(viewer, area, -27.5, 40.4).endswith("(from an image 2 d older)")
    fresh, older = (
        colours_at(viewer, area, x, 40.4, across=24)[:, :3].min(axis=1).max() for x in (-29.6, -27.5)
    )
    assert fresh < 200 < older  # white dots
    stated = re.search(r"typical error (\S+) °C", viewer.inner_text("#colours"))[1]
    assert float(stated) == pytest.approx(np.nanmean(field.error), abs=0.01)

    tracks = ElementTree.fromstring(saved_gpx(viewer)).findall("{*}trk")
    misses = [
        true_c(field, float(point.get("lon")), float(point.get("lat"))) - float(level[1])
        for track in tracks
        if (level := re.search(r" ([\d.]+)C ", track.findtext("{*}name")))
        for point in track.findall(".//{*}trkpt")
    ]
    assert len(misses) > 200 and np.nanmedian(np.abs(misses)) < 0.06


def test_the_handles_stretch_the_colours_and_the_forecast_is_always_marked(viewer, picture):
    give(viewer, picture)
    place = (sea().area, -29.6, 40.3)
    usual = colours_at(viewer, *place)
    viewer.get_by_label("Coldest colour").fill("17")
    assert bytes(colours_at(viewer, *place)[0, :3].tolist()).hex() == LOOK["palette"]["stops"][0][1:]
    viewer.get_by_text("Reset colours").click()
    assert (colours_at(viewer, *place) == usual).all()

    viewer.get_by_label("Later day").click()
    celsius, mark = reading_at(viewer, *place).split(" °C ")
    assert float(celsius) == pytest.approx(true_c(decode(picture).forecasts[0].field(), *place[1:]), abs=0.15)
    assert mark == "(FORECAST 06-02)" and drawn(viewer, "front") == 0
    viewer.emulate_media(media="print")
    assert viewer.locator("#map .fc-banner", has_text="FORECAST 06-02: not observed").is_visible()


def test_isotherms_alone_are_filled_with_colour_that_is_called_an_estimate(viewer):
    lines = decode(*encode(sea(), order("picture", budget=1500, position=None)).parts)
    give(viewer, *binary(replace(lines, fields=()), budget=4000, position=None))
    for place in ((-29.6, 40.3), (-29.5, 41.7), (-28.3, 41.5), (-27.5, 40.4)):
        celsius, mark = reading_at(viewer, lines.area, *place).split(" °C ")
        assert mark == "(estimated)" and float(celsius) == pytest.approx(
            true_c(lines.field(), *place), abs=0.5
        )
    assert "estimated from the lines" in viewer.inner_text("#colours")


def gpx_words(text, but):
    """Every text and position in a file, less the tracks of one colour."""
    root = ElementTree.fromstring(text)
    kept = [each for each in root if each.findtext(".//{*}DisplayColor") != but]
    words = [
        (node.tag, node.text.strip()) for each in kept for node in each.iter() if (node.text or "").strip()
    ]
    return [f"{tag.partition('}')[2]} {text}" for tag, text in words] + [
        p.attrib for p in root.findall("{*}wpt")
    ]


def test_the_gpx_says_what_the_command_s_says(viewer, picture):
    cautious = galicia(source=Source(kind="simulated"), filled_share=0.3, oldest_fill_days=2)
    for parts, language, fahrenheit in (
        (binary(cautious, budget=400, note="Port <shut>"), "en", False),
        (golden("every kind and property"), "gl", True),
        (golden("every step, species and reason, and ages"), "en", False),
        (encode(with_forecast(cooled("cooling")), order("binary", forecast=True)).parts, "fr", False),
        ([picture], "en", False),
        *((golden_parts(each), "en", False) for each in OWN_ZONES[:2]),
        (encode(with_layers(GALICIA), order("binary", budget=1890, layers=ALL)).parts, "es", False),
    ):
        give(viewer, *parts)
        viewer.select_option("#language", language)
        viewer.set_checked("#fahrenheit", fahrenheit)
        shore = to_gpx(decode(*parts), language=language, fahrenheit=fahrenheit, forecast=True)
        traced = "DarkCyan" if picture in parts else ""  # each traces a picture's isotherms by itself
        assert gpx_words(saved_gpx(viewer), traced) == gpx_words(shore, traced)


def test_layers_are_shown_one_at_a_time_each_with_its_date_and_its_own_scale(viewer, whole):
    give(viewer, whole)
    assert not viewer.is_visible(".fc-layers")
    give(viewer, *encode(with_layers(GALICIA), order("binary", budget=1890, layers=ALL)).parts)
    assert "35 kt" in viewer.inner_text("#note") and "NW 35 kt, waves 5.0 m" in viewer.inner_text("#outlook")
    assert drawn(viewer, "front") and not drawn(viewer, "eddy")

    def shown(layer):
        viewer.select_option(".fc-layers", layer)
        viewer.wait_for_selector(f".fc-banner:has-text('{layer.title()}')")
        viewer.locator("#map > svg").hover(position={"x": 300, "y": 420})
        return viewer.text_content(".fc-banner"), viewer.inner_text("#cursor")

    title, reading = shown("chlorophyll")
    assert title == f"Chlorophyll · {SEEN - timedelta(days=2):%m-%d}" and reading.startswith("0.1")
    assert viewer.locator(".fc-ticks span").all_inner_texts() == ["0.1", "0.2", "0.3", "0.5", "1"]
    assert drawn(viewer, "colour-front") and not drawn(viewer, "front")
    title, reading = shown("currents")
    assert title.endswith("MODEL") and re.match(r"1(\.\d)? kt → 1[01]\d°", reading)
    assert viewer.locator(".fc-flow > g").count() > 20 and not drawn(viewer, "vector")
    shown("eddies")
    assert drawn(viewer, "eddy") == 1 and "Anticyclonic" in viewer.inner_text("#legend")


def test_a_vessel_s_own_zones_are_marked_and_timed_and_their_suitability_is_a_layer(viewer):
    flat, followed, layered = map(golden_parts, OWN_ZONES)
    give(viewer, *flat)
    assert "NOTHING STANDS OUT" in viewer.inner_text("#cautions") and "(1)" not in viewer.inner_text("#zones")
    give(viewer, *followed)
    kept, new, weak = viewer.locator("#zones li").all_inner_texts()
    assert (
        re.search(r"was zone 2, 5\.\d h at 8.5 kt, fuel 2\d\d L", kept)
        and "NEW" in new
        and "weak zone" in weak
    )
    give(viewer, *layered)
    viewer.select_option(".fc-layers", "suitability:sardine")
    viewer.wait_for_selector(".fc-banner:has-text('Suitability: Sardine')")
    absent = ("sardine", "jumbo-squid")
    give(viewer, *encode(replace(GALICIA, no_stock=absent), order("binary", species=absent)).parts)
    assert "Not fished in this region: Sardine/Jumbo squid." in viewer.inner_text("body")


def test_bad_messages_are_refused_in_plain_words_and_never_drawn(viewer, whole):
    text = encode_bulletin(GALICIA, order(budget=300)).parts[0]
    for content, words in (
        (whole[:-5], "damaged"),
        (b"%PDF-1.4", "no Frontcast chart"),
        (text, "text bulletin"),
    ):
        give(viewer, content)
        assert words in viewer.inner_text("#refusal") and drawn(viewer, "front") == 0
    give(viewer, whole)
    give(viewer, whole[:-5])
    viewer.select_option("#language", "pt")
    assert re.search("danificada.*anterior", viewer.inner_text("#refusal"))


def test_cautions_follow_the_clock_and_words_stay_text(viewer):
    give(viewer, *binary(galicia(source=Source(kind="simulated")), note="<img src=x> shut"))
    assert viewer.inner_text("#note") == "Note: <img src=x> shut"
    assert viewer.locator("#map .fc-place", has_text="</script><b>Rock").count() == 1
    viewer.clock.set_fixed_time(SEEN + timedelta(days=6))
    viewer.reload()
    assert re.match(r"SIMULATED.*\nOLD DATA: 6 days", viewer.inner_text("#cautions"))
    viewer.clock.set_fixed_time(SEEN - timedelta(days=900))
    viewer.reload()
    assert "clock is wrong" in viewer.inner_text("#cautions") and "age" not in viewer.inner_text("#observed")


def test_what_is_older_than_the_rest_is_marked_on_the_chart_and_in_the_gpx(viewer):
    give(viewer, *golden("every step, species and reason, and ages"))
    assert (drawn(viewer, "isotherm"), drawn(viewer, "isotherm.fc-aged")) == (9, 5)
    assert "Dashed or hollow" in viewer.inner_text("#legend")
    assert "from an image 2 d older" in viewer.locator("#zones li", has_text="Albacore").inner_text()
    assert re.search(r"<name>\w+ Albacore \(1\) 12-30</name>", saved_gpx(viewer))


def test_a_later_release_s_message_is_drawn_with_a_caution(viewer):
    give(viewer, *golden("major additions"))
    assert drawn(viewer, "isotherm") == 1
    assert "only part of this message" in viewer.inner_text("#cautions")


def test_gpx_across_the_antimeridian(viewer, tmp_path):
    (part,) = binary(moved(GALICIA, 190.3, -60), budget=1890)
    give(viewer, part)
    assert "lacks the coast" in viewer.inner_text("#cautions")
    with viewer.expect_download() as download:
        viewer.click("#gpx")
    download.value.save_as(tmp_path / "out.gpx")
    root = ElementTree.parse(tmp_path / "out.gpx").getroot()
    saved = [float(point.get(axis)) for point in root.findall("{*}wpt") for axis in ("lat", "lon")]
    sent = [value for z in decode(part).zones for value in (z.position.latitude, z.position.longitude)]
    assert saved == pytest.approx(sent, abs=1e-4)
    assert all(178 < abs(float(point.get("lon"))) <= 180 for point in root.findall(".//{*}trkpt"))
    tracks = [[float(point.get("lon")) for point in track] for track in root.findall(".//{*}trkseg")]
    assert all(max(track) - min(track) < 10 for track in tracks)
    assert {-180, 179.99999} <= {track[end] for track in tracks for end in (0, -1)}
    if shutil.which("gpsbabel") is None:
        pytest.skip("there is no gpsbabel on PATH")
    command = ["gpsbabel", "-i", "gpx", "-f", tmp_path / "out.gpx", "-o", "unicsv", "-F", "-"]
    assert "1 Sardine (1) 07-15" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_typed_positions_are_read_as_on_shore(viewer):
    parse = (
        "texts => texts.map(text => Plotting.parsePosition(text, JSON.parse(data.textContent).hemispheres))"
    )
    read = viewer.evaluate(parse, OFF_VIGO)
    assert dict(zip(OFF_VIGO, read, strict=True)) == {
        text: {"latitude": 42.5, "longitude": -10.25} for text in OFF_VIGO
    }
    wrong = ["", "42,5", "42 30 10", "42 60N 10 15W", "91 0", "42N 10N", "-42N 10W", "near Vigo"]
    assert viewer.evaluate(parse, wrong) == [None] * len(wrong)
    viewer.fill("#position", "42.99999 -0.25")
    assert viewer.inner_text("#position-read").startswith("43°00.0′N 000°15.0′W")


def test_a_phone_pans_pinches_and_prints_in_day_colours(viewer, whole):
    viewer.set_viewport_size({"width": 360, "height": 700})
    give(viewer, whole)
    viewer.check("#night")
    assert viewer.evaluate("document.documentElement.scrollWidth") == 360
    viewer.evaluate("scrollTo(0, 0)")
    touch, front = viewer.context.new_cdp_session(viewer), viewer.locator("#map .fc-front").first

    def gesture(*frames):
        for kind, xs in zip(("touchStart", "touchMove", "touchEnd"), (*frames, ()), strict=True):
            points = [{"x": x, "y": 300, "id": n} for n, x in enumerate(xs)]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        painted(viewer)
        return front.evaluate("path => path.getBoundingClientRect().toJSON()")

    before, panned, pinched = gesture([20], [20]), gesture([100], [160]), gesture([140, 220], [100, 260])
    assert panned["x"] - before["x"] == pytest.approx(60, abs=1)
    assert pinched["height"] / panned["height"] == pytest.approx(2, abs=0.1)
    paper = "getComputedStyle(document.body).backgroundColor"
    assert viewer.evaluate(paper) != "rgb(255, 255, 255)"
    viewer.emulate_media(media="print")
    assert viewer.evaluate(paper) == "rgb(255, 255, 255)" and viewer.is_hidden("#choose")


def test_a_cooperative_map_leaves_the_plain_wheel_to_the_page(viewer):
    taken = viewer.evaluate(
        """() => {
            const frame = document.body.appendChild(document.createElement("div"));
            FrontcastMap.create(frame, {cooperative: true});
            const wheel = (ctrlKey) => new WheelEvent("wheel", {ctrlKey, deltaY: 9, cancelable: true});
            return [false, true].map((ctrlKey) => !frame.querySelector("svg").dispatchEvent(wheel(ctrlKey)));
        }"""
    )
    assert taken == [False, True]


def test_the_map_reports_clicked_markers_and_dragged_boxes(viewer):
    viewer.evaluate(
        """() => {
            const frame = document.body.appendChild(document.createElement("div"));
            Object.assign(frame.style, {position: "fixed", left: 0, top: 0, width: "500px", height: "900px"});
            window.map = FrontcastMap.create(frame, {onSelect: (item) => (window.clicked = item)});
            map.fit([175, -1, -175, 1]);
            map.setMarkers([{name: "Ana", latitude: 0, longitude: -177.5}]);
        }"""
    )
    viewer.locator(".fc-marker").click()
    assert viewer.evaluate("clicked.name") == "Ana"
    viewer.evaluate("void (window.box = map.dragBox())")
    viewer.mouse.move(250 + 96, 450)
    viewer.mouse.down()
    viewer.mouse.move(250 - 48, 450 - 48, steps=2)
    viewer.mouse.up()
    one_degree_north = math.degrees(math.atan(math.sinh(math.radians(1))))
    assert viewer.evaluate("box") == pytest.approx([179, 0, -178, one_degree_north], abs=1e-3)


@pytest.mark.parametrize("moved_east", [0, -65, 190.3])
def test_the_world_keeps_its_continents_wherever_the_message_is_from(page, world_file, moved_east):
    advisory = moved(GALICIA, moved_east, 0)
    page.goto(world_file.as_uri())
    give(page, *binary(advisory, budget=600))
    page.wait_for_selector(".fc-isotherm", state="attached")
    land = [(-4, 40), (20, 10), (100, 50), (160, 65), (-100, 40), (-60, -10), (135, -25)]
    sea = [(-30, 30), (80, -20), (-150, 0), (170, 30)]
    meridian = advisory.area.centre.longitude
    points = [
        [
            1000 * ((x - meridian + 180) % 360 - 180),
            -1000 * math.degrees(math.asinh(math.tan(math.radians(y)))),
        ]
        for x, y in land + sea
    ]
    filled = "(path, points) => points.map(([x, y]) => path.isPointInFill(new DOMPoint(x, y)))"
    assert page.locator("#map .fc-land").evaluate(filled, points) == [True] * len(land) + [False] * len(sea)


def test_a_forecast_and_cold_water_go_by_their_own_names(viewer, tmp_path):
    advisory = with_forecast(cooled("cooling"))
    give(viewer, *encode(advisory, order("binary", forecast=True)).parts)
    viewer.wait_for_selector("#map text:has-text('FORECAST 07-16')")
    assert (drawn(viewer, "forecast"), drawn(viewer, "front"), drawn(viewer, "upwelling")) == (3, 2, 1)
    shown = viewer.inner_text("body")
    assert all(
        words in shown for words in ("FORECAST, not observed", "Cold coastal water", "cold coastal water")
    )
    saved = saved_gpx(viewer)
    assert "FORECAST 07-17: Strong front</name>" in saved and "upwell" not in (saved + shown).lower()


def test_the_heading_says_what_was_seen_and_calls_no_model_cloudy(viewer):
    give(viewer, *binary(galicia(analysed_at=SEEN + timedelta(days=1), filled_share=0.3)))
    assert "seen 58% · cloud 12%" in viewer.inner_text("#observed")
    assert "NOTHING NEW: this sea was hidden on 07-16." in viewer.inner_text("#cautions")
    give(viewer, *binary(galicia(source=Source("", "modelled"))))
    shown = viewer.inner_text("body")
    assert "NO DATA for 12% of the sea." in shown and "cloud" not in shown.lower()

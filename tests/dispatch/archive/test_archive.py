import csv
import dataclasses
import io
import json
import sys
import threading
import zipfile
from datetime import date, timedelta

import numpy as np
import pypdf
import pytest
import shapely

from frontcast.config import InputError
from frontcast.dispatch import advisories
from frontcast.dispatch.archive import backup, catches, history, statement
from frontcast.dispatch.archive.export import export
from frontcast.dispatch.archive.published import statement_csv
from frontcast.dispatch.archive.search import Period, find_advisories, find_deliveries
from frontcast.dispatch.archive.verify import verify
from frontcast.dispatch.home import Home
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.store import footprint
from frontcast.dispatch.store.records import append
from frontcast.products.model.features import Front, Unseen
from frontcast.products.model.geojson import from_geojson
from support.fields import NORTH, archive_field
from support.homes import GALICIA, IMEI, START, small_advisory

AWKWARD = '=HYPERLINK("x") <b>Łódź & Co'


@pytest.fixture
def busy(office):
    """Three days from 29 June: one vessel's messages arrive, one's are only accepted, and one's bounce."""
    office.clock.advance(days=28)
    office.vessel("Ana", ("inmarsat-c", "422400001"))
    office.vessel(AWKWARD, ("iridium-sbd", IMEI))
    office.vessel("Gone")
    for _ in range(3):
        office.send()
        today = {delivery.vessel: delivery for delivery in office.deliveries[-3:]}
        office.confirm(today["Ana"])
        office.report(today["Gone"], "failed", "5.1.1")
        office.clock.advance(days=1)
    return office


def test_search_by_vessel_day_and_state_and_page_by_page(busy):
    june_30 = Period(date(2026, 6, 30), date(2026, 6, 30))
    assert [d.state for d in find_deliveries(busy.home, june_30, vessel_id=1)] == ["delivered"]
    assert [d.created_at[:10] for d in find_deliveries(busy.home, state="failed")] == [
        "2026-07-01",
        "2026-06-30",
        "2026-06-29",
    ]
    assert [d.id for d in find_deliveries(busy.home, before_id=5, limit=3)] == [4, 3, 2]
    assert [entry.observed_at[:10] for entry in find_advisories(busy.home, june_30)] == ["2026-06-30"]
    with pytest.raises(InputError, match="Did you mean 'failed'"):
        find_deliveries(busy.home, state="faild")


def test_a_statement_counts_the_months_real_messages(busy):
    busy.clock.advance(days=-5)
    busy.configure(mail={"smtp": ""})
    busy.send()
    lines = {line.vessel: line for line in statement.statement(busy.home, "2026-06").lines}
    sent = [d for d in busy.deliveries if d.vessel == "Ana"][:2]
    assert (lines["Ana"].messages, lines["Ana"].bytes) == (2, sum(d.carried for d in sent))
    assert lines["Ana"].cost == sum(0.25 * -(-d.carried // 32) for d in sent)
    assert [lines[name].share_delivered for name in ("Ana", AWKWARD, "Gone")] == [1, 0, 0]
    assert (lines["Gone"].messages, lines["Gone"].failed) == (0, 2)


def test_a_name_stays_text_in_the_statements_csv_and_pdf(busy):
    made = statement.statement(busy.home, "6/2026")
    rows = list(csv.DictReader(io.StringIO(statement_csv(made).decode("utf-8-sig"))))
    assert f"'{AWKWARD}" in [row["vessel"] for row in rows]
    text = pypdf.PdfReader(io.BytesIO(statement.statement_pdf(made, language="es"))).pages[0].extract_text()
    assert AWKWARD in text and "Mensajes" in text and f"{made.total.cost:.2f}".replace(".", ",") in text


def test_a_long_statement_runs_on_over_pages():
    lines = tuple(statement.StatementLine(n, f"Vessel {n}.", 1, 1, 1.0, 1, 0, 0) for n in range(1, 121))
    pages = pypdf.PdfReader(
        io.BytesIO(statement.statement_pdf(statement.Statement("Coop", "2026-06", "EUR", lines)))
    ).pages
    text = "".join(page.extract_text() for page in pages)
    assert len(pages) == 3 and all(text.count(line.vessel) == 1 for line in lines) and "120.00" in text


@pytest.mark.parametrize(
    ("tampering", "fault"),
    [
        ("UPDATE deliveries SET cost = 0 WHERE id = 1", "deliveries: row 1 has been altered"),
        ("UPDATE deliveries SET state = 'delivered' WHERE state = 'failed'", "not what its history says"),
        ("UPDATE deliveries SET mail_head = x'00' WHERE id = 2", "mail of row 2"),
        ("DELETE FROM deliveries WHERE id = 9", "deliveries: row 9 is missing"),
        ("DELETE FROM events WHERE id IN (3, 4)", "events: rows 3 to 4 are missing"),
        ("DELETE FROM receipts", "receipts: rows 1 to 6 are missing"),
        ("UPDATE receipts SET outcome = 'delivered' WHERE id = 2", "receipts: row 2 has been altered"),
        ("UPDATE advisories SET source_sha256 = 'x' WHERE id = 3", "advisories: row 3 has been altered"),
        ("UPDATE blobs SET data = data || 'x' WHERE sha256 = (SELECT sha256 FROM mails)", "has been altered"),
        ("DELETE FROM blobs WHERE sha256 = (SELECT geojson_sha256 FROM advisories)", "missing row of blobs"),
        ("DELETE FROM vessels WHERE id = 1", "missing row of vessels"),
        ("UPDATE events SET detail = CAST(x'ff' AS TEXT) WHERE id = 2", "events: row 2 has been altered"),
        ("ALTER TABLE events DROP COLUMN seal", "events has lost columns: seal"),
        ("DROP TABLE audit", "The table audit is missing"),
    ],
)
def test_verify_finds_what_was_altered_or_removed(busy, tampering, fault):
    assert verify(busy.home).faults == ()
    busy.home.db.execute("PRAGMA foreign_keys = OFF")
    busy.home.db.execute(tampering)
    assert fault in "\n".join(verify(busy.home).faults)


def test_a_backup_taken_during_writes_restores_whole_and_sends_nothing_twice(busy, tmp_path):
    (busy.folder / "links.toml").write_text("[inmarsat-c]\nunit_price = 0.3\n")
    (busy.folder / "password.txt").write_text("secret")
    busy.configure(mail={"password_file": "password.txt"})
    busy.vessel("Poor", ("inmarsat-c", "422400002"), monthly_budget=0)
    busy.queue()
    stop = threading.Event()

    def write():
        with Home.open(busy.folder) as home:
            while not stop.wait(0.001):
                home.audit("test", "noise")

    writer = threading.Thread(target=write)
    writer.start()
    try:
        backup.back_up(busy.home, tmp_path / "backup.zip")
    finally:
        stop.set()
        writer.join()
    assert backup.restore(tmp_path / "backup.zip", tmp_path / "again", by="test").faults == ()
    with Home.open(tmp_path / "again") as restored:
        assert deliveries.select(restored)[:9] == busy.deliveries[:9]
        assert sorted(d.state for d in deliveries.select(restored)[9:]) == ["held", *["uncertain"] * 3]
        assert deliveries.mail(restored, 2) == deliveries.mail(busy.home, 2)
        assert restored.links["inmarsat-c"].unit_price == 0.3
    assert {path.name for path in (tmp_path / "again").iterdir()} == {
        "frontcast.db",
        "frontcast.toml",
        "links.toml",
    }


def tear_a_page(home):
    sql = "SELECT rootpage, (SELECT * FROM pragma_page_size) FROM sqlite_master WHERE name = 'events'"
    page, size = home.db.execute(sql).fetchone()
    home.db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    with (home.folder / "frontcast.db").open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)


@pytest.mark.parametrize(
    "damage", [tear_a_page, lambda home: home.db.execute("UPDATE blobs SET data = x'00'")]
)
def test_a_backup_of_damaged_records_leaves_the_good_one_and_is_kept_beside_it(
    busy, tmp_path, frontcast, damage
):
    target = tmp_path / "kept" / "backup.zip"
    frontcast("archive", "backup", "-o", target, "--home", busy.folder)
    good = target.read_bytes()
    damage(busy.home)
    refusal = frontcast("archive", "backup", "-o", target, "--home", busy.folder, refused=True).err
    assert "records are damaged" in refusal and "backup-damaged.zip" in refusal
    assert target.read_bytes() == good
    assert {path.name for path in target.parent.iterdir()} == {"backup.zip", "backup-damaged.zip"}


def test_restore_overwrites_no_home_and_leaves_nothing_of_a_bad_backup(office, tmp_path):
    backup.back_up(office.home, tmp_path / "backup.zip")
    with pytest.raises(InputError, match="a home already"):
        backup.restore(tmp_path / "backup.zip", office.folder, by="test")
    whole = (tmp_path / "backup.zip").read_bytes()
    for damaged in (whole[:-100], whole[:900] + bytes(50) + whole[950:]):
        (tmp_path / "bad.zip").write_bytes(damaged)
        with pytest.raises(InputError, match="Use another"):
            backup.restore(tmp_path / "bad.zip", tmp_path / "new", by="test")
        assert list((tmp_path / "new").iterdir()) == []


@pytest.mark.parametrize(
    ("manifest", "refusal"),
    [
        ({"format": 1, "version": "10.0.0"}, "newer Frontcast, 10.0.0"),
        ({"format": 2, "version": "0.0.1"}, "newer Frontcast"),
        ([], "not a Frontcast backup"),
    ],
)
def test_a_backup_from_a_newer_release_is_refused(office, tmp_path, manifest, refusal):
    backup.back_up(office.home, tmp_path / "ours.zip")
    with zipfile.ZipFile(tmp_path / "ours.zip") as ours, zipfile.ZipFile(tmp_path / "new.zip", "w") as new:
        assert json.loads(ours.read("manifest.json")).keys() == {"format", "version", "created_at"}
        for name in ours.namelist():
            new.writestr(name, json.dumps(manifest) if name == "manifest.json" else ours.read(name))
    with pytest.raises(InputError, match=refusal):
        backup.restore(tmp_path / "new.zip", tmp_path / "again", by="test")
    assert list((tmp_path / "again").iterdir()) == []


@pytest.mark.parametrize("left", ["frontcast.toml", "frontcast.db-wal"])
def test_restore_stays_out_of_what_is_left_of_a_home(office, tmp_path, left):
    backup.back_up(office.home, tmp_path / "backup.zip")
    (tmp_path / left).touch()
    with pytest.raises(InputError, match="a home already"):
        backup.restore(tmp_path / "backup.zip", tmp_path, by="test")


@pytest.mark.skipif(sys.platform == "win32", reason="symbolic links need a privilege on Windows")
def test_a_backup_holds_linked_settings_and_the_stations_files(office, tmp_path):
    office.configure(station={"response_4": "station/4.csv", "landmarks": "../outside.csv"})
    (office.folder / "station").mkdir()
    (office.folder / "station/4.csv").touch()
    (tmp_path / "outside.csv").touch()
    kept_elsewhere = (office.folder / "frontcast.toml").rename(tmp_path / "etc.toml")
    (office.folder / "frontcast.toml").symlink_to(kept_elsewhere)
    backup.back_up(office.home, tmp_path / "backup.zip")
    with zipfile.ZipFile(tmp_path / "backup.zip") as made:
        assert made.namelist() == ["manifest.json", "frontcast.db", "frontcast.toml", "station/4.csv"]


def test_an_export_holds_a_periods_mail_exactly_and_reads_without_frontcast(busy, tmp_path):
    period = Period(date(2026, 6, 30), date(2026, 6, 30))
    export(busy.home, tmp_path / "out", period)
    export(busy.home, tmp_path / "out.zip", period)

    def rows(name):
        return list(csv.DictReader(io.StringIO((tmp_path / "out" / name).read_text("utf-8-sig"))))

    assert {(tmp_path / "out" / row["file"]).read_bytes() for row in rows("deliveries.csv")} == {
        mail.raw for mail in busy.server.received[3:6]
    }
    assert [row["outcome"] for row in rows("receipts.csv")] == ["delivered", "failed"]
    assert all((tmp_path / "out" / row["file"]).is_file() for row in rows("mails.csv"))
    (advisory,) = rows("advisories.csv")
    assert json.loads((tmp_path / "out" / advisory["file"]).read_text())["advisory"][
        "observed_at"
    ].startswith("2026-06-30")
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        assert {n: archive.read(n) for n in archive.namelist()} == {
            path.relative_to(tmp_path / "out").as_posix(): path.read_bytes()
            for path in (tmp_path / "out").rglob("*.*")
        }
    with pytest.raises(InputError, match="exists"):
        export(busy.home, tmp_path / "out")


def test_front_frequency_counts_only_the_days_on_which_a_place_was_seen(office):
    front = Front(shapely.LineString([(-11.03, 41.5), (-11.03, 44)]), "strong")
    cloud = Unseen(shapely.box(-12, 43, -10, 44.5))
    days = [
        ((Front(shapely.LineString([(-11.03, 41.5), (-11.03, 42.9)]), "weak"),), (cloud,)),
        ((front,), ()),
        ((), (cloud,)),
    ]
    ids = []
    for number, (fronts, unseen) in enumerate(days):
        advisory = dataclasses.replace(
            small_advisory(START + timedelta(number)), fronts=fronts, unseen=unseen
        )
        ids.append(advisories.store(office.home, "main", advisory, fingerprint=str(number), settings="{}").id)
    _, shares = history.front_frequency(office.home, ids)

    def share(north, east):
        row = footprint.cell_index(np.array(north), GALICIA.south, GALICIA.north)
        return shares[row, footprint.cell_index(np.array(east), GALICIA.west, GALICIA.east)]

    assert [share(42, -11.03), share(43.5, -11.03), share(42, -10.3)] == pytest.approx([2 / 3, 1, 0])
    assert np.isnan(share(42.8, -8.2))


LOGBOOK = """Diario de pesca
Fecha;Barco;Especie;Peso (kg);Latitud;Longitud;Temperatura
2026-06-01;Ana;Sardina;100;;;14,2
2026-06-01;Ana;Sardina;100;;;14,2
2026-06-01;ana;sardine;400;;;13,9
2026-06-01;;Sardina;50;42 56N;10 36W;
2026-06-20;;Sardina;70;42 56N;10 36W;
"""


def test_catch_is_set_against_the_vessels_thermometer_or_else_the_satellite(office):
    office.vessel("Ana")
    office.issue()
    assert catches.import_logbook(office.home, LOGBOOK.encode("cp1252"), "log.csv", by="test") == (5, 0)
    assert catches.import_logbook(office.home, LOGBOOK.encode("utf-16"), "log.csv", by="test") == (0, 5)
    found, bases = zip(*catches.with_temperatures(office.home, Period()), strict=True)
    assert sorted(bases) == ["isotherms", "vessel", "vessel", "vessel"]
    (series,) = history.catch_by_temperature(found)
    assert dict(zip(series.x, series.y, strict=True)) == {14: 200, 16: 50}  # the 16 C isotherm passes there
    assert verify(office.home).faults == ()


def test_a_logbook_that_was_once_read_in_part_is_not_doubled(office):
    with office.home.transaction():  # as release 1.0.0 stored the first two rows
        append(office.home.db, "catches", {"at": "2026-05-15T12:00:00Z", "species": "sardine", "kg": 20.0})
        east = {"latitude": 42.5, "longitude": 10.25}
        append(
            office.home.db, "catches", {"at": "2026-05-16T01:00:00Z", "species": "sardine", "kg": 30.0} | east
        )
    header, notes = "date,Time (UTC+2),species,kg,lat,lon,E/W\n", []

    def imported(*hauls):
        rows = "".join(f"2026-05-{day},{hour},sardine,{kg},42.5,10.25,W\n" for day, hour, kg in hauls)
        return catches.import_logbook(
            office.home, (header + rows).encode(), "log", by="test", tell=notes.append
        )

    logbook = (15, "0630", 20), (16, "0100", 30), (15, "0900", 20), (17, "0630", 30)
    assert [imported(*logbook), imported(*logbook)] == [(2, 2), (0, 4)]
    assert "stay as they were: 2" in notes[0]
    assert imported((17, "0830", 30)) == (1, 0)  # what this release stored must be equal


def test_a_catch_takes_the_fields_temperature_and_says_whether_it_was_seen(office, tmp_path):
    archive_field(office, np.where(NORTH, 17.25, 12.5), np.where(NORTH, 0, 2))
    logbook = b"date,species,kg,lat,lon\n2026-06-01,sardine,1,44N,11W\n2026-06-01,sardine,2,42N,11W\n"
    catches.import_logbook(office.home, logbook, "log.csv", by="test")
    export(office.home, tmp_path / "out")
    rows = csv.DictReader(io.StringIO((tmp_path / "out/catches.csv").read_text("utf-8-sig")))
    assert [(r["satellite_c"], r["satellite_basis"]) for r in rows] == [
        ("17.25", "seen"),
        ("12.5", "estimated"),
    ]


def test_a_field_comes_back_whole_from_a_backup_and_an_export(office, tmp_path):
    issue = archive_field(office, np.random.default_rng(1).normal(15, 1, NORTH.shape), expecting=[16])
    backup.back_up(office.home, tmp_path / "backup.zip")
    assert backup.restore(tmp_path / "backup.zip", tmp_path / "restored", by="test").faults == ()
    with Home.open(tmp_path / "restored") as restored:
        export(restored, tmp_path / "out")
    (file,) = (tmp_path / "out/advisories").iterdir()
    assert from_geojson(json.loads(file.read_bytes())) == issue.advisory and issue.advisory.forecasts


def test_a_logbook_with_bad_rows_lists_them_all_and_imports_nothing(office):
    bad = LOGBOOK.replace("400", "lots").replace("2026-06-20", "03/04/2026")
    with pytest.raises(InputError, match=r"(?s)row 3: There is no vessel.*row 5: .*row 7: .*day first"):
        catches.import_logbook(office.home, bad.encode(), "log.csv", by="test")
    with pytest.raises(InputError, match="no catches"):
        catches.import_logbook(office.home, b"date,species,kg\n", "log.csv", by="test")
    assert office.home.db["catches"].count == 0


def test_a_clock_that_ticks_between_two_readings_spoils_no_record_and_a_transport_is_sealed(rehearsing):
    rehearsing.vessel("Ana", ("iridium-directip", "300234010753370"))
    rehearsing.home.now = lambda: rehearsing.clock.advance(seconds=6) or rehearsing.clock.now
    rehearsing.send()
    assert rehearsing.states == ["delivered"] and verify(rehearsing.home).faults == ()
    rehearsing.home.db.execute("UPDATE deliveries SET transport = NULL")
    assert verify(rehearsing.home).faults == ("deliveries: row 1 has been altered.",)

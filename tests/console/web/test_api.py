"""What other programs rely on: the API's keys and paging, `--json`, and the columns of CSV files."""

import csv
import io
import json
import zipfile

import pytest

from frontcast.dispatch.coordinator import accounts
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.store.records import write_mark

DELIVERY = """id created_at vessel vessel_id kind advisory_id replaces note link address sender recipient format
    part parts bytes carried allowed units cost error_km dropped rehearsal state reason detail attempts
    handed_over_at updated_at"""
ADVISORY = """id region observed_at created_at source_name source_sha256 version edited_from unseen_share
    upwelling_verdict upwelling_index_c upwelling_area_km2"""
EVENT = "at state reason detail actor mail_id"
FIGURES = "messages bytes cost delivered uncertain failed share_delivered"


@pytest.fixture
def coordinator(console, office):
    """After three days of messages to a vessel whose name is a number, and to Bea, whose last bounced."""
    office.vessel("2")
    office.vessel("Bea")
    for _ in range(3):
        office.clock.advance(days=1)
        office.send()
    office.report(office.deliveries[-1], "failed", "5.1.1")
    return console.user()


def rows(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def test_records_have_their_published_keys(coordinator, office, frontcast):
    def get(path):
        return coordinator.get(f"/api/v1/{path}").json

    for path, command, keys in (("deliveries", "search", DELIVERY), ("advisories", "advisories", ADVISORY)):
        listed = get(path)["items"]
        assert listed[0].keys() == set(keys.split())
        assert (
            json.loads(frontcast("archive", command, "--json", "--home", office.folder).out) == listed[::-1]
        )
    assert get("deliveries/1")["events"][0].keys() == set(EVENT.split())
    failure = get("attention")["items"][-1]
    assert " ".join(sorted(failure)) == "count delivery_id detail kind region since vessel vessel_id"
    assert (failure["kind"], failure["vessel"], failure["delivery_id"]) == ("failed", "Bea", 6)
    statement = get("statements/2026-06")
    assert statement.keys() == {"month", "currency", "lines", "total"}
    assert statement["total"].keys() == set(FIGURES.split())
    assert statement["lines"][0].keys() == {"vessel", "vessel_id", *FIGURES.split()}


def test_csv_files_have_their_published_columns(coordinator):
    export = zipfile.ZipFile(io.BytesIO(coordinator.post("/archive/export").data))
    headers = {
        "advisories": f"{ADVISORY} settings file",
        "deliveries": f"{DELIVERY} mail_sha256 file transport",
        "events": f"delivery_id {EVENT}",
        "mails": "id received_at vessel vessel_id kind sender subject detail rehearsal sha256 file transport",
        "receipts": "mail_id delivery_id outcome recipient status detail",
        "catches": "date vessel vessel_id species kg latitude longitude temperature_c mail_id"
        " satellite_c satellite_basis effort effort_unit gear",
    }
    for table, header in headers.items():
        assert export.read(f"{table}.csv").decode("utf-8-sig").splitlines()[0].split(",") == header.split()
    searched = rows(coordinator.get("/archive/messages.csv").data)[-1]
    assert searched.items() <= rows(export.read("deliveries.csv"))[0].items()
    line = rows(coordinator.get("/archive/statement.csv").data)[0]
    assert " ".join(line) == f"month vessel vessel_id {FIGURES} currency"


@pytest.mark.parametrize(
    ("query", "pages"),
    [
        ("deliveries?limit=3", [[6, 5, 4], [3, 2, 1]]),
        ("deliveries?limit=2&vessel=2", [[5, 3], [1]]),
        ("advisories?limit=2", [[3, 2], [1]]),
        ("vessels", [[1, 2]]),
    ],
)
def test_next_leads_through_a_list_and_then_ends(coordinator, query, pages):
    url, found = f"/api/v1/{query}", []
    while url:
        page = coordinator.get(url).json
        found.append([item["id"] for item in page["items"]])
        url = page["next"]
    assert found == pages


def test_an_unknown_record_is_404_and_a_wrong_argument_400(coordinator):
    for path in ("vessels/9", "deliveries/9", "advisories/9", "nothing"):
        assert "There is no" in coordinator.get(f"/api/v1/{path}", 404).json["error"]
    assert "Did you mean 'failed'" in coordinator.get("/api/v1/deliveries?state=faild", 400).json["error"]


def test_health_names_the_kind_of_fault_and_no_more(console, office):
    monitor = console.stranger()
    assert monitor.get("/health").json == {"status": "ok", "faults": []}
    with office.home.transaction():
        write_mark(office.home.db, "send trouble", "mail.coop.test refused the login")
    assert monitor.get("/health", 503).json == {"status": "failing", "faults": ["cannot-send"]}


def test_only_a_coordinator_and_a_token_learn_the_names_of_our_servers(console, office):
    office.vessel("Ana")
    (delivery_id,) = office.queue()
    deliveries.move(office.home, delivery_id, "queued", "deferred", "451 mail.coop.test is busy")
    write_mark(office.home.db, "send trouble", "mail.coop.test refuses us")
    coordinator, reader = console.user(), console.user("Reader", "read-only")
    script, token = console.app.test_client(), accounts.add_token(office.home, "books", by="test")
    for path in ("/api/v1/attention", "/api/v1/deliveries", "/api/v1/deliveries/1", "/archive/messages.csv"):
        assert "mail.coop.test" in coordinator.get(path).text
        assert "mail.coop.test" not in reader.get(path).text
    assert (
        "mail.coop.test" in script.get("/api/v1/attention", headers={"Authorization": f"Bearer {token}"}).text
    )

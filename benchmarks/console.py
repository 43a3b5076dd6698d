"""How long the console's pages take with 1,000 vessels and a million deliveries. The aim is 200 ms."""

import statistics
import tempfile
import time
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

from fleets import fleet

from frontcast.console.web.app import create_app
from frontcast.console.web.context import Site
from frontcast.dispatch.coordinator import accounts
from frontcast.dispatch.cycle import issue_for
from frontcast.dispatch.home import Home
from frontcast.dispatch.outgoing import reviews
from frontcast.dispatch.outgoing.planning import queue_advisory
from frontcast.intake.dates import stamp
from frontcast.products import simulation

VESSELS, DAYS, REPEATS = 1000, 1000, 7
PASSWORD = "only a benchmark"
PAGES = (
    "/",
    "/dispatch",
    "/fleet",
    "/fleet?q=port+7",
    "/fleet/500",
    "/fleet/500/preview",
    "/messages/500000",
    "/inbox",
    "/archive",
    "/archive?state=failed",
    "/archive?vessel_id=500&state=failed",
    "/archive?before=1000",
    "/archive?vessel=50",
    "/archive?vessel=0",
    "/archive?vessel=0&state=failed",
    "/archive/statement?month={last_month}",
    "/archive/log",
    "/settings/live",
    "/settings/regions",
    "/settings/check",
    "/api/v1/vessels",
)
PAGES_WHILE_HELD = ("/", "/dispatch", "/dispatch/approval", "/fleet/500/preview")


def fill(home: Home) -> None:
    """One real message, copied by SQL to every vessel on every day. One in fifty has failed."""
    vessels = home.registry.save(fleet(VESSELS, ["iridium-sbd"]), by="benchmark")
    issue = issue_for(home, "main", simulation.simulate(home.now() - timedelta(hours=4)).scenes)
    queue_advisory(home, issue, vessels[:1], hold=True)
    at = f"strftime('%Y-%m-%dT%H:%M:%SZ', '{stamp(home.now())}', (n / {VESSELS} + 1 - {DAYS}) || ' days')"
    varied = {
        "id": "n + 2",
        "token": "printf('%016d', n)",
        "occasion": f"iif(n / {VESSELS} = {DAYS - 1}, occasion, 'day ' || (n / {VESSELS}))",
        "vessel_id": f"n % {VESSELS} + 1",
        "state": "iif(n * 7919 % 10007 % 50, 'delivered', 'failed')",
        "reason": "''",
        "rehearsal": "0",
        **dict.fromkeys(("created_at", "updated_at", "due_at"), at),
    }
    columns = ", ".join(varied.get(column.name, column.name) for column in home.db["deliveries"].columns)
    home.db.execute("PRAGMA cache_size = -400000")
    with home.transaction():
        home.db.execute(
            f"""WITH RECURSIVE counted (n) AS (VALUES (0) UNION ALL SELECT n + 1 FROM counted LIMIT {VESSELS * DAYS})
                INSERT INTO deliveries SELECT {columns} FROM counted, (SELECT * FROM deliveries WHERE id = 1)"""
        )
        home.db.execute(
            """INSERT INTO events (delivery_id, at, state, reason, detail, actor, seal)
               SELECT id, updated_at, state, '', '', '', '' FROM deliveries WHERE id > 1"""
        )
    # Pages show real deliveries only once a mail server is set. No service runs here, so it is never called.
    with home.editing_settings() as settings:
        settings["mail"]["smtp"] = "smtp://127.0.0.1"
    accounts.add_user(home, "benchmark", PASSWORD, "coordinator", by="benchmark")


def hold_today(home: Home) -> None:
    """Turn the last day into one that was prepared for the whole fleet and waits for approval."""
    home.db.execute(
        "UPDATE deliveries SET state = 'held', reason = 'approval' WHERE id > ?", [VESSELS * (DAYS - 1) + 1]
    )
    reviews.record(home, 1, note="", chosen=range(1, VESSELS + 1), left_out=())


def measure(folder: Path, pages: Sequence[str], title: str = "Page") -> None:
    with Home.open(folder) as home:
        last_month = f"{home.now().replace(day=1) - timedelta(days=1):%Y-%m}"
    client = create_app(Site(folder)).test_client()
    with client.session_transaction() as session:
        session["csrf"] = "benchmark"
    client.post("/login", data={"name": "benchmark", "password": PASSWORD, "csrf": "benchmark"})
    print(f"\n| {title} | Median, ms | Processor time, ms |\n|---|---|---|")
    for url in (page.format(last_month=last_month) for page in pages):
        spans = []
        for _ in range(1 + REPEATS):  # the first also compiles the template
            started = time.perf_counter(), time.process_time()
            assert client.get(url).status_code == 200, url
            spans.append((time.perf_counter() - started[0], time.process_time() - started[1]))
        wall, processor = (1000 * statistics.median(each) for each in zip(*spans[1:], strict=True))
        print(f"| `{url}` | {wall:.0f} | {processor:.0f} |")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Home.create(Path(scratch, "home"), simulation.AREA)
        with Home.open(folder, rehearse=True) as home:
            fill(home)
        measure(folder, PAGES)
        with Home.open(folder) as home:
            hold_today(home)
        measure(folder, PAGES_WHILE_HELD, "With the whole fleet held")


if __name__ == "__main__":
    main()

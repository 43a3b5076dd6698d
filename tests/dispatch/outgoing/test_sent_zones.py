"""A vessel's zones from one day's run to the next."""

from datetime import timedelta

from frontcast.dispatch import advisories, cycle
from frontcast.dispatch.cycle import Request
from frontcast.dispatch.progress import Work
from frontcast.geo import Position
from support.fields import GRID
from support.suitability import hills, suited

HERE, NORTH, SOUTH, WEST = (
    Position(*at) for at in ((42.7, -10.5), (43.4, -10.5), (42, -10.5), (42.7, -11.4))
)


def run(office, tops, **request):
    """The next day's run. Returns what was sent, on one line."""
    office.clock.advance(days=1)
    before, at = len(office.server.received), office.clock.now - timedelta(hours=4)
    advisory = suited(hills(tops, GRID.area), observed_at=at)
    issue = advisories.store(office.home, "main", advisory, fingerprint=str(at), settings="{}")
    cycle.send_issue(office.home, issue, Request(**request), Work())
    office.exchange()
    return " ".join(
        word for mail in office.server.received[before:] for word in mail.payload.decode().split()
    )


def test_a_zone_keeps_its_identity_against_what_really_left(office):
    office.vessel("Ana", formats=("text",), position=HERE, range_nm=60, speed_kt=7, fuel_l_h=30)
    first = run(office, {NORTH: 0.9, SOUTH: 0.8})
    assert "times at 7kt" in first and "L, " in first and "NEW" not in first
    assert not run(office, {WEST: 0.9}, hold=True)
    third = run(office, {NORTH: 0.8, SOUTH: 0.85, WEST: 0.7})
    assert [("NEW" in entry) for entry in third.split(" Z")[2:]] == [False, False, True]
    rows = office.home.db.execute(
        """SELECT round(latitude), first_delivery_id, first_number FROM sent_zones
           WHERE delivery_id = (SELECT max(id) FROM deliveries) ORDER BY number"""
    )
    assert rows.fetchall() == [(43, 1, 1), (42, 1, 2), (43, 3, 3)]

    office.reply("ana@sea.test", "SEND SUITABILITY")
    again = office.server.received[-1].payload.decode()
    assert again.count("NEW") == 1 and "SUITABILITY of 100, Sardine" in again

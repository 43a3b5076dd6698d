from types import SimpleNamespace

import pytest

from frontcast.dispatch.coordinator.actions import queue_notice
from frontcast.dispatch.outgoing import leases


def die_after(office, monkeypatch, count, *, seconds_apart):
    """Hand some of twenty messages over, and leave the records as a sender that is killed would."""
    queue_notice(office.home, "Gale", [office.vessel(f"V{number}") for number in range(20)], by="test")
    moments = iter(range(1000, 2000))
    monkeypatch.setattr(leases, "_this_boot", lambda: "first")
    with monkeypatch.context() as patched:
        patched.setattr(leases, "time", SimpleNamespace(monotonic=lambda: next(moments) * seconds_apart))
        holder = leases.Holder(office.home, "dead")
        for _ in range(count):
            assert holder.hand_over(holder.claim(holder.peek()))


@pytest.mark.parametrize(
    ("boot", "seconds_apart", "in_doubt"), [("first", 0.001, 8), ("next", 2, 8), ("next", 0.001, 15)]
)
def test_only_a_power_cut_in_the_middle_of_fast_sending_leaves_more_in_doubt_than_was_handed_over(
    rehearsing, monkeypatch, boot, seconds_apart, in_doubt
):
    die_after(rehearsing, monkeypatch, 8, seconds_apart=seconds_apart)
    monkeypatch.setattr(leases, "_this_boot", lambda: boot)
    leases.recover(rehearsing.home)
    assert rehearsing.states == ["uncertain"] * in_doubt + ["queued"] * (20 - in_doubt)


def test_a_hand_over_that_the_power_cut_undid_is_not_sent_again(rehearsing, monkeypatch):
    die_after(rehearsing, monkeypatch, 10, seconds_apart=0.001)
    rehearsing.home.db.execute("UPDATE deliveries SET state = 'queued', handed_over_at = NULL WHERE id > 8")
    monkeypatch.setattr(leases, "_this_boot", lambda: "next")
    with leases.holding_leases(rehearsing.home) as holder:
        assert holder.peek().id > 10

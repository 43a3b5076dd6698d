"""A fortnight of `serve` on real seas and every transport, with random faults. benchmarks/faults.py runs more."""

import sys
from dataclasses import replace
from datetime import timedelta

import pytest

from support.season import sea
from support.season.oracle import judge
from support.season.world import ALONE_ON, season

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it forks a process that has loaded numpy")


def test_each_day_every_due_vessel_has_one_true_message_or_the_coordinator_knows_why_not(data, tmp_path):
    with season(tmp_path, seed=1, chance=0.3) as world:
        for _ in range(14):
            world.live_a_day()
    verdict = judge(world)
    assert verdict.breaches == []
    assert (
        verdict.days["served"] > 70 and verdict.days["told by mail"] and verdict.days["told by the monitor"]
    )
    assert len(world.drawn) >= 15 and world.machine.kills
    for name in ALONE_ON:
        assert sum(arrival.mail.recipient == name for arrival in world.arrivals) >= 5
        assert name == "page" or any(fault.startswith(name) for fault in world.drawn)
    assert_that_the_oracle_sees_each_wrong(world)


def assert_that_the_oracle_sees_each_wrong(world):
    """On a day with no fault, whose log is changed in one way at a time."""
    day = next(day for day in world.days if not day.faults and sea.seen_share(day.start) > 0.5)
    arrivals = [a for a in world.arrivals if a.at.date() == day.start.date()]
    (mail,) = (
        a for a in arrivals if a.mail.recipient.startswith("422400001") and a.at.hour == 6 and is_of(a, day)
    )
    others, (look,) = [a for a in arrivals if a is not mail], day.looks
    cut = replace(mail.mail, raw=mail.mail.raw[:-40])
    blocked = replace(day, looks=[replace(look, blocked=frozenset({"mail"}))])
    wrongs = {
        "nothing is wrong any more": (others, day),
        "nobody was told": (others, blocked),
        "the second of that day's sea": ([*arrivals, mail], day),
        "does not decode": ([*others, replace(mail, mail=cut)], day),
        "old, and it says": ([*others, replace(mail, clock=mail.clock + timedelta(hours=8))], day),
        "over the link's limit": ([*others, replace(mail, limits={"inmarsat-c": 100})], day),
        "was not due": (arrivals, replace(day, due=day.due[1:])),
        "the ping has stopped": (arrivals, replace(day, looks=[replace(look, pinged=False)])),
    }
    for name, vessel in ALONE_ON.items():
        (own,) = (a for a in arrivals if a.mail.recipient == name)
        world.days, world.arrivals = [day], [*arrivals, own]
        assert any(f"{vessel.name}: it is the second" in breach for breach in judge(world).breaches)
        world.days, world.arrivals = [blocked], [a for a in arrivals if a is not own]  # mail is no excuse
        assert any(f"{vessel.name}: nothing came, though" in breach for breach in judge(world).breaches)
    for wrong, (world.arrivals, changed) in wrongs.items():
        world.days = [changed]
        assert any(
            wrong in breach and ("Ana" in breach or "ping" in wrong) for breach in judge(world).breaches
        ), wrong


def is_of(arrival, day):
    return f"{day.start:%F}".encode() in arrival.mail.payload

"""`serve` through 1,000 faults and kills, judged day by day. Give another number to run more or fewer.

The seasons and their oracle are those of tests/dispatch/test_season.py, with more days and faults. Then
Frontcast is broken on purpose, in two ways, to show that the oracle then objects.
"""

import itertools
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.season import sea
from support.season.oracle import judge
from support.season.world import season

CHANCE = 0.8
SEASON_DAYS = 60


def without_alerts():
    from frontcast.dispatch import schedule
    from frontcast.dispatch.monitoring import alarm

    alarm.alert = schedule.alert = lambda *_, **__: None


def without_the_last_check():
    from frontcast.dispatch.transports import sending

    sending.may_leave = lambda *_: True


def lived(seed, is_over, sabotage=None):
    with tempfile.TemporaryDirectory() as folder:
        with season(Path(folder), seed, chance=CHANCE, sabotage=sabotage) as world:
            while not is_over(world):
                world.live_a_day()
        return world, judge(world)


def is_breached(world):
    """The judge needs the archive, which a fault may have taken away for now."""
    return world.days and (world.folder / "frontcast.db").exists() and judge(world).breaches


def main(wanted):
    if not sea.FILE.exists():
        print("Skipped: the real data in ../shared/data is not here.")
        return 0
    drawn, outcomes, days, kills, breaches = Counter(), Counter(), 0, 0, 0
    for seed in itertools.count(100):
        world, verdict = lived(
            seed, lambda w: len(w.days) == SEASON_DAYS or (drawn + w.drawn).total() >= wanted
        )
        drawn.update(world.drawn), outcomes.update(verdict.days)
        days, kills, breaches = (
            days + len(world.days),
            kills + world.machine.kills,
            breaches + len(verdict.breaches),
        )
        print(f"Season {seed}: {world.drawn.total()} faults.", *verdict.breaches, sep="\n  ", flush=True)
        if drawn.total() >= wanted:
            break
    print(
        f"{drawn.total()} faults of {len(drawn)} kinds in {days} days, with {kills} kills: {breaches} breaches."
    )
    print("Due vessels' days:", ", ".join(f"{count} {how}" for how, count in outcomes.most_common()))
    unseen = 0
    for sabotage in (without_alerts, without_the_last_check):
        _, verdict = lived(100, lambda world: len(world.days) == 30 or is_breached(world), sabotage)
        print(f"{sabotage.__name__}: {len(verdict.breaches)} breaches. {verdict.breaches[:1]}", flush=True)
        unseen += not verdict.breaches
    return bool(breaches or unseen)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 1000))

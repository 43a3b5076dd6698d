"""The judge of a season: each day, each due vessel has exactly one true message, or the coordinator knows why not.

It reads what the services, a phone and the monitor received. The archive is asked only which scene a message
was made for, and which vessels were skipped for want of news.
The real cloud must bear such a skip out.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import timedelta

from frontcast.config import MessageError
from frontcast.encoder import decode
from support.season import archive, sea
from support.season.faults import MODEM_LINKS
from support.season.world import ALONE_ON, COORDINATOR, FLEET

_HOUR = timedelta(hours=1)
_AGE_HOLDS_FOR = 6 * _HOUR
_RUN_AT = 6 * _HOUR
_CLOUDED_OVER_BELOW = 0.25
_ONLY_STRIKES = {name: name for name in ALONE_ON} | dict.fromkeys(
    ("smtp", "imap", "mail", "receipts"), "mail"
)
"""The parts and the blocks that excuse a miss on one transport, and on no other."""
_NO_DATA = ("has no advisory today", "has no new data")


@dataclass
class Verdict:
    breaches: list = field(default_factory=list)
    days: Counter = field(default_factory=Counter)
    """How each due vessel's day ended: `served`, `no news`, `told by mail` or `told by the monitor`."""


def judge(world):
    verdict, got = Verdict(), {}
    scenes = archive.scenes_by_token(world.folder, sea.FIRST_DAY)
    for arrival in world.arrivals:
        if arrival.mail.recipient == COORDINATOR:
            continue
        vessel, contact = _addressee(arrival.mail)
        scene = scenes[arrival.mail.token]
        wrongs = list(_untruths(arrival, contact, scene))
        if (vessel.name, scene.date()) in got:
            wrongs.append("it is the second of that day's sea")
        if contact != vessel.contacts[0]:
            wrongs.append("it went by the billed link though the free one is sound")
        first = min(
            scene, arrival.at - _RUN_AT
        ).date()  # data that comes after midnight serves the day before
        days = [day for day in world.days if first <= day.start.date() <= arrival.at.date()]
        before_her_stop = vessel.name == "Eva" and world.eva_wanted_advisories(arrival.at)
        if arrival.clock == arrival.at and not (before_her_stop or any(vessel in day.due for day in days)):
            wrongs.append("the vessel was not due")
        got.setdefault((vessel.name, scene.date()), arrival.at)
        verdict.breaches += [f"{arrival.at:%F %R} {vessel.name}: {wrong}" for wrong in wrongs]
    skipped = archive.skipped(world.folder, sea.FIRST_DAY)
    spared = {(name, scene.date()) for name, scene in skipped if sea.seen_share(scene) < _CLOUDED_OVER_BELOW}
    for day in world.days:
        _judge_day(world, day, got, spared, verdict)
    if crash := re.search(r"Traceback|.*Please report this.*", world.log.read_text()):
        verdict.breaches.append(f"The log of `serve` holds: {crash[0]}")
    return verdict


def _judge_day(world, day, got, spared, verdict):
    scenes = {day.start.date(), day.newest.date()}
    due = [vessel for vessel in day.due if spared.isdisjoint((vessel.name, scene) for scene in scenes)]
    verdict.days["no news"] += len(day.due) - len(due)
    names = ", ".join(fault.name for fault in day.faults) or "no fault"
    for look in day.looks:
        is_last, heading = look is day.looks[-1], f"{look.at:%F %R} ({names})"
        served = {name for (name, scene), at in got.items() if scene in scenes and day.start <= at <= look.at}
        lacking = [vessel for vessel in due if vessel.name not in served]
        alerts = [
            a.mail for a in world.arrivals if day.start <= a.at <= look.at and a.mail.recipient == COORDINATOR
        ]
        harms = look.blocked | {fault.part for fault in day.faults if fault.may_cost}
        for vessel in lacking:
            told = _how_told(vessel, day, look, alerts)
            own = next((name for name, each in ALONE_ON.items() if each == vessel), "mail")
            if is_last and all(_ONLY_STRIKES.get(harm, own) != own for harm in harms):
                verdict.breaches.append(
                    f"{heading} {vessel.name}: nothing came, though nothing is wrong any more"
                )
            elif is_last and told:
                verdict.days[told] += 1
            elif not told and (is_last or not any(fault.blocks == "data" for fault in day.faults)):
                verdict.breaches.append(f"{heading} {vessel.name}: nothing came, and nobody was told")
        verdict.days["served"] += is_last * (len(due) - len(lacking))
        if not harms and not lacking and not look.pinged:
            verdict.breaches.append(f"{heading}: the ping has stopped, though all is well")


def _how_told(vessel, day, look, alerts):
    """A mail must name the vessel and a cause. Silence at the monitor will do only where no such mail can be had."""
    if any(re.search(rf"^{vessel.name}: \w", mail.payload.decode(), re.MULTILINE) for mail in alerts):
        return "told by mail"
    if any(fault.blocks == "data" for fault in day.faults) and any(
        mail.mail["Subject"].endswith(_NO_DATA) for mail in alerts
    ):
        return "told by mail"
    addresses = {COORDINATOR, *(contact.address for contact in vessel.contacts)}
    bounce_unread = "receipts" in look.blocked and any(a in to for a in addresses for to in day.returned)
    cannot_mail = bounce_unread or look.blocked & {"mail", "service"}
    return "told by the monitor" if cannot_mail and not look.pinged else None


def _untruths(arrival, contact, scene):
    mail = arrival.mail
    try:
        advisory = decode(mail.raw)
        observed_at, isotherms = advisory.observed_at, advisory.isotherms
    except MessageError as error:
        yield f"it does not decode: {error}"
        return
    size = len(mail.payload) + (len(mail.mail["Subject"]) if contact.link == "inmarsat-c" else 0)
    if size > arrival.limits[contact.link]:
        yield f"its {size} bytes are over the link's limit"
    if not scene - timedelta(days=8) <= observed_at <= scene + _HOUR:
        yield f"it is dated {observed_at}, and its scene {scene}"
    coldest, warmest = sea.temperature_range()
    if not all(coldest - 1 <= line.temperature_c <= warmest + 1 for line in isotherms):
        yield "it shows temperatures that this sea never had"
    if contact.link not in (
        *MODEM_LINKS,
        "page",
    ):  # a binary message gives only the date, from which its reader counts
        stated = re.search(rb"(?:\bAge |\d{4}Z |\bOLD )(\d+) ?([hdD])", mail.payload)
        unit = _HOUR if stated and stated[2] == b"h" else 24 * _HOUR
        true = arrival.clock - observed_at
        if not stated or not -unit <= true - int(stated[1]) * unit <= _AGE_HOLDS_FOR + unit:
            yield f"its data is {true} old, and it says {mail.payload[:90]}"


def _addressee(mail):
    if vessel := ALONE_ON.get(mail.recipient):
        return vessel, vessel.contacts[0]
    words = f"{mail.recipient} {mail.mail['Subject']}"
    return next((v, contact) for v in FLEET for contact in v.contacts if contact.address in words)

"""Checking a home from end to end, sending nothing, and saying how to mend each fault."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta

from ..config import SettingsError
from ..config.errors import described
from ..config.fields import FIELDS
from ..config.notices import load_notices
from ..config.phrases import Phrase, joined
from ..config.transports import MAIL, TRANSPORTS
from ..config.upwelling import load_coasts
from ..encoder.formats import check_templates
from ..geo.places import read_places
from . import waters
from .archive.nightly import backup_folder, kept_backups
from .home import Home
from .monitoring import fields
from .monitoring.guesses import guesses, users_of_links
from .monitoring.health import trouble_of
from .monitoring.outcome import todays_tallies
from .monitoring.sources import concerns as source_concerns
from .outgoing.orders import region_of
from .outgoing.refusals import standing_refusal
from .outgoing.upkeep import not_set_up
from .transports.mail import checking
from .transports.protocol import Diagnosis, Severity, transport

_LITTLE_SPACE_BYTES = 500_000_000
_KINDS = {
    "observed": Phrase("observed"),
    "gap-filled": Phrase("gap-filled"),
    "modelled": Phrase("modelled"),
    "simulated": Phrase("simulated"),
}


@dataclass(frozen=True, slots=True)
class Check:
    """The result of one check."""

    subject: str
    verdict: Severity
    text: str


def examine(home: Home, *, sources: bool = True) -> Iterator[Check]:
    """Every check in turn. `sources` fetches each region's newest data, as a run would."""
    yield from examine_locally(home)
    yield from examine_outside(home, sources=sources)


def examine_locally(home: Home) -> Iterator[Check]:
    """The checks that need no network."""
    yield _check(Phrase("Settings"), _settings, home)
    if home.settings.rehearsal.hold:
        text = Phrase("Nothing leaves this machine. To go live, remove `hold` under [rehearsal].")
        yield Check(Phrase("Rehearsal"), "warning", text)
    for region in home.settings.regions:
        if waters.listed(home, region):
            yield _check(Phrase("Closed areas of %(region)s", region=region), _waters, home, region)
    yield _check(Phrase("Fleet"), _fleet, home)
    yield _check(Phrase("Links"), _links, home)
    yield _check(Phrase("Disk"), _disk, home)
    yield _check(Phrase("Backups"), _backups, home)


def examine_outside(home: Home, *, sources: bool = True) -> Iterator[Check]:
    """The checks of the sources and the transports, and of what became of the messages."""
    for region in home.settings.regions:
        if sources:
            yield _check(Phrase("Data for %(region)s", region=region), _data, home, region)
        for concern in source_concerns(home, region):
            text = concern.detail
            if concern.since and concern.kind != "fallback":
                text = joined(" ", [Phrase("It has failed since %(day)s.", day=concern.since[:10]), text])
            yield Check(Phrase("Sources for %(region)s", region=region), "warning", text)
        yield from _fields(home, region, fetch=sources)
    yield from examine_transports(home)
    yield from _messages(home)


def examine_transports(home: Home) -> Iterator[Check]:
    """Mail, and each other transport that is set up or that a vessel's link needs."""
    links = {contact.link for vessel in home.registry.vessels() for contact in vessel.contacts}
    used = {link.transport for name, link in home.links.items() if name in links}
    for name in TRANSPORTS:
        if name == MAIL or name in used or home.is_set_up(name):
            yield from examine_transport(home, name, needed=name in used)


def examine_transport(home: Home, name: str, *, needed: bool = True) -> Iterator[Check]:
    """One transport's account, tried against its real service even while the home is kept in rehearsal."""
    title = TRANSPORTS[name].title
    if home.standing(name) == "not-set-up":
        yield Check(title, "fault" if needed else "warning", not_set_up(name))
    elif name == MAIL:
        yield from examine_mail(home.unheld())
    elif not home.is_set_up(name):
        yield Check(title, "warning", Phrase("It is not set up. A stand-in takes its messages in rehearsal."))
    else:
        try:
            for verdict, text in transport(name).check(home.unheld()):
                yield Check(title, verdict, text)
        except Exception as error:
            yield Check(title, "fault", described(error))


def examine_mail(home: Home) -> Iterator[Check]:
    yield _check(Phrase("Sending"), checking.sending, home)
    yield _check(Phrase("Receipts"), checking.receipts, home)


def _check(subject: str, look: Callable[..., Diagnosis], *arguments: object) -> Check:
    try:
        return Check(subject, *look(*arguments))
    except Exception as error:
        return Check(subject, "fault", described(error))


def _settings(home: Home) -> Diagnosis:
    load_notices(home.own_file("notices.toml"))
    load_coasts(home.own_file("upwelling.toml"))
    if home.templates:
        check_templates(home.templates)
    for name, region in home.settings.regions.items():
        for key in ("places", *FIELDS):
            if (path := home.path(getattr(region, key))) and not path.is_file():
                raise SettingsError(
                    "%(path)s does not exist. Correct `%(key)s` under [regions.%(name)s].",
                    path=path,
                    key=key,
                    name=name,
                )
        if places := home.path(region.places):
            read_places(places)
    if not home.rehearsal and home.settings.coordinator is None:
        return "warning", Phrase(
            "Nobody is told when a day's run fails. Set `coordinator` in frontcast.toml."
        )
    return "ok", Phrase(
        "Regions: %(regions)s. %(n)s species are known.",
        regions=joined(", ", (Phrase("%(region)s", region=name) for name in home.settings.regions)),
        n=len(home.species),
    )


def _waters(home: Home, region: str) -> Diagnosis:
    found = waters.read(home, waters.listed(home, region), home.area(region))
    if remarks := [*found.remarks, *waters.strangers_in(home, region)]:
        return "warning", joined(" ", remarks)
    counts = {"closed": len(found.closed), "permitted": len(found.permitted)}
    return "ok", Phrase("Closed areas: %(closed)s. Permitted areas: %(permitted)s.", **counts)


def _fleet(home: Home) -> Diagnosis:
    vessels = home.registry.vessels()
    if not vessels:
        return "warning", Phrase("There are no vessels. Add them with `frontcast fleet import`.")
    for vessel in vessels:
        if region_of(home, vessel) is None:
            return "fault", Phrase(
                "%(name)s has no region of this home. Give it one, or a position.", name=vessel.name
            )
        for contact in vessel.contacts:
            if contact.link not in home.links:
                return "fault", Phrase(
                    "%(name)s uses the link %(link)s, which is gone. Put it in links.toml.",
                    name=vessel.name,
                    link=contact.link,
                )
    if flags := home.registry.flags():
        failed = (each.address or f"{home.registry.get(id).name} ({each.link})" for id, each in flags)
        return "warning", Phrase(
            "These addresses failed: %(addresses)s. Correct them with `frontcast fleet edit`.",
            addresses=", ".join(sorted(failed)[:5]),
        )
    if lost := [v.name for v in vessels if v.species and home.species.keys().isdisjoint(v.species)]:
        return "warning", Phrase(
            "No species of these vessels is known, so they get the zones of all: %(names)s. "
            "Correct them with `frontcast fleet edit`, or add the species to species.toml.",
            names=", ".join(lost[:5]),
        )
    at_sea = sum(vessel.status == "at-sea" for vessel in vessels)
    return "ok", Phrase("%(at_sea)s of %(all)s vessels are at sea.", at_sea=at_sea, all=len(vessels))


def _links(home: Home) -> Diagnosis:
    unconfirmed = guesses(home)
    if guessed := sorted(name for name in users_of_links(home) if "unit_price" in unconfirmed[name]):
        return "warning", Phrase(
            "The prices and gateways of %(links)s are Frontcast's estimates. "
            "Confirm them with your provider, and put yours in links.toml.",
            links=joined(", ", (Phrase("%(link)s", link=name) for name in guessed)),
        )
    return "ok", Phrase("No billed link runs on estimated prices.")


def _disk(home: Home) -> Diagnosis:
    free = shutil.disk_usage(home.folder).free
    if free < _LITTLE_SPACE_BYTES:
        return "warning", Phrase(
            "Only %(megabytes)s MB are free in %(folder)s. Make room there.",
            megabytes=f"{free / 1e6:.0f}",
            folder=home.folder,
        )
    return "ok", Phrase("%(gigabytes)s GB are free.", gigabytes=f"{free / 1e9:.0f}")


def _backups(home: Home) -> Diagnosis:
    if not home.settings.backups_kept:
        return "warning", Phrase("The service makes none. Raise `backups_kept` above 0.")
    if trouble := trouble_of(home, "backup"):
        return "fault", trouble
    if kept := kept_backups(home):
        return "ok", Phrase("The newest is %(path)s.", path=kept[-1])
    return "ok", Phrase("The service will make one each night in %(folder)s.", folder=backup_folder(home))


def _data(home: Home, region: str) -> Diagnosis:
    from ..products.readers import ReadOptions
    from ..products.sources.scenes import read_scenes
    from .cycle import fetch

    if home.area(region) is None:
        return "warning", Phrase(
            "It has no area, so it runs only on files that you name. Set its `bbox` in frontcast.toml."
        )
    options = ReadOptions(station=home.station)
    scene = read_scenes(fetch(home, region), home.area(region), options=options, history_days=0)[-1]
    verdict: Severity = "ok"
    source = scene.source.name or Phrase("an unnamed source")
    found = [
        Phrase(
            "The newest scene is of %(day)s, from %(source)s.", day=scene.observed_at.date(), source=source
        )
    ]
    if scene.source.kind != "observed":
        found.append(Phrase("Its temperatures are %(kind)s, not observed.", kind=_KINDS[scene.source.kind]))
    if home.now() - scene.observed_at > timedelta(home.settings.max_age_days):
        verdict = "fault"
        found.append(Phrase("That is too old to send. Add a source, or raise `max_age_days`."))
    elif not home.settings.region(region).at:
        verdict = "warning"
        remedy = Phrase(
            'The service never runs it. Set `at = ["06:00"]` under [regions.%(name)s].', name=region
        )
        found.append(remedy)
    return verdict, joined(" ", found)


def _fields(home: Home, region: str, *, fetch: bool) -> Iterator[Check]:
    """Each field as it would be for a scene of yesterday, or else what the last run found wrong. None is a fault."""
    subject, area = Phrase("Fields for %(region)s", region=region), home.area(region)
    if not fetch or area is None:
        yield from (Check(subject, "warning", concern.detail) for concern in fields.concerns(home, region))
        return
    near = home.now() - timedelta(days=1)
    fetched = fields.fetch_fields(home, region, area, near)
    for name, field in fetched.items():
        if lack := fields.left_out(name, field):
            yield Check(subject, "warning", lack)
            continue
        series = next(iter(field.series.values()))
        dates = dict.fromkeys(f"{time:%Y-%m-%d}" for time in series.times[:1] + series.times[-1:])
        dated = f", {' – '.join(dates)}" if dates else ""
        title, kind = FIELDS[name].title, _KINDS[series.source.kind]
        text = joined("", [title, f": {field.used} (", kind, f"{dated})."])
        faults = [joined(": ", fault) for fault in field.faults.items()]
        yield Check(subject, "warning" if faults else "ok", joined(" ", [text, *faults]))
    if not fetched:
        text = Phrase(
            'Only temperatures are used. For colour, currents, weather and depth, set `fetch_fields = "always"` '
            "in frontcast.toml."
        )
        yield Check(subject, "ok", text)


def _messages(home: Home) -> Iterator[Check]:
    """What became of real mail, since a server may greet us well and then refuse every message."""
    for name in TRANSPORTS:
        if said := standing_refusal(home, name):
            text = Phrase(
                "They wait, because %(who)s refused us (%(said)s). Once that is mended, `frontcast outbox send` "
                "tries at once.",
                who=Phrase("the mail server") if name == MAIL else TRANSPORTS[name].title,
                said=said,
            )
            yield Check(Phrase("Messages"), "warning", text)
    for tally in todays_tallies(home, home.registry.vessels()):
        count = Phrase(
            "%(missed)s of %(due)s vessels due on %(day)s have none.",
            missed=len(tally.missed),
            due=tally.due,
            day=tally.since.date(),
        )
        subject = Phrase("Messages for %(region)s", region=tally.region)
        yield Check(subject, "warning", joined(" ", [count, *tally.causes()[:3]]))

"""Checking a home from end to end, sending nothing, and saying how to mend each fault."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta

from ..config import SettingsError
from ..config.errors import described
from ..config.fields import FIELDS
from ..config.home_folder import SETTINGS_FILE
from ..config.links import load_links
from ..config.notices import load_notices
from ..config.phrases import Phrase
from ..config.transports import MAIL, TRANSPORTS
from ..config.upwelling import load_coasts
from ..encoder.formats import check_templates
from ..geo.places import read_places
from .archive.nightly import backup_folder, kept_backups
from .home import Home
from .monitoring import fields
from .monitoring.health import trouble_of
from .monitoring.outcome import todays_tallies
from .monitoring.sources import concerns as source_concerns
from .outgoing.orders import region_of
from .outgoing.refusals import standing_refusal
from .outgoing.upkeep import not_set_up
from .transports.mail import checking
from .transports.protocol import Diagnosis, Severity, transport

_LITTLE_SPACE_BYTES = 500_000_000


@dataclass(frozen=True, slots=True)
class Check:
    """The result of one check."""

    subject: str
    verdict: Severity
    text: str


def examine(home: Home, *, sources: bool = True) -> Iterator[Check]:
    """Every check in turn. `sources` fetches each region's newest data, as a run would."""
    yield _check("Settings", _settings, home)
    yield _check("Fleet", _fleet, home)
    yield _check("Links", _links, home)
    yield _check("Disk", _disk, home)
    yield _check("Backups", _backups, home)
    for region in home.settings.regions:
        if sources:
            yield _check(f"Data for {region}", _data, home, region)
        for concern in source_concerns(home, region):
            since = (
                f"It has failed since {concern.since[:10]}. "
                if concern.since and concern.kind != "fallback"
                else ""
            )
            yield Check(f"Sources for {region}", "warning", f"{since}{concern.detail}")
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
    yield _check("Sending", checking.sending, home)
    yield _check("Receipts", checking.receipts, home)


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
        for key in ("places", "closed", *FIELDS):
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
        return "warning", f"Nobody is told when a day's run fails. Set `coordinator` in {SETTINGS_FILE}."
    return "ok", f"Regions: {', '.join(home.settings.regions)}. {len(home.species)} species are known."


def _fleet(home: Home) -> Diagnosis:
    vessels = home.registry.vessels()
    if not vessels:
        return "warning", "There are no vessels. Add them with `frontcast fleet import`."
    for vessel in vessels:
        if region_of(home, vessel) is None:
            return "fault", f"{vessel.name} has no region of this home. Give it one, or a position."
        for contact in vessel.contacts:
            if contact.link not in home.links:
                return (
                    "fault",
                    f"{vessel.name} uses the link {contact.link}, which is gone. Put it in links.toml.",
                )
    if flags := home.registry.flags():
        addresses = ", ".join(sorted(contact.address for _, contact in flags)[:5])
        return "warning", f"These addresses failed: {addresses}. Correct them with `frontcast fleet edit`."
    if lost := [v.name for v in vessels if v.species and home.species.keys().isdisjoint(v.species)]:
        return "warning", (
            f"No species of these vessels is known, so they get the zones of all: {', '.join(lost[:5])}. "
            "Correct them with `frontcast fleet edit`, or add the species to species.toml."
        )
    at_sea = sum(vessel.status == "at-sea" for vessel in vessels)
    return "ok", f"{at_sea} of {len(vessels)} vessels are at sea."


def _links(home: Home) -> Diagnosis:
    shipped = load_links()
    used = {contact.link for vessel in home.registry.vessels() for contact in vessel.contacts}
    guessed = sorted(
        name
        for name in used & shipped.keys()
        if home.links[name] == shipped[name] and shipped[name].unit_price
    )
    if guessed:
        return "warning", (
            f"The prices and gateways of {', '.join(guessed)} are Frontcast's estimates. "
            "Confirm them with your provider, and put yours in links.toml."
        )
    return "ok", "No billed link runs on estimated prices."


def _disk(home: Home) -> Diagnosis:
    free = shutil.disk_usage(home.folder).free
    if free < _LITTLE_SPACE_BYTES:
        return "warning", f"Only {free / 1e6:.0f} MB are free in {home.folder}. Make room there."
    return "ok", f"{free / 1e9:.1f} GB are free."


def _backups(home: Home) -> Diagnosis:
    if not home.settings.backups_kept:
        return "warning", "The service makes none, since `backups_kept` is 0."
    if trouble := trouble_of(home, "backup"):
        return "fault", trouble
    if kept := kept_backups(home):
        return "ok", f"The newest is {kept[-1]}."
    return "ok", f"`frontcast serve` will make one each night in {backup_folder(home)}."


def _data(home: Home, region: str) -> Diagnosis:
    from ..products.readers import ReadOptions
    from ..products.sources.scenes import read_scenes
    from .cycle import fetch

    if home.area(region) is None:
        return "warning", f"It has no `bbox` in {SETTINGS_FILE}, so it runs only on files that you name."
    options = ReadOptions(station=home.station)
    scene = read_scenes(fetch(home, region), home.area(region), options=options, history_days=0)[-1]
    text = f"The newest scene is of {scene.observed_at:%Y-%m-%d}, from {scene.source.name or 'an unnamed source'}."
    if scene.source.kind != "observed":
        text += f" Its temperatures are {scene.source.kind}, not observed."
    if home.now() - scene.observed_at > timedelta(home.settings.max_age_days):
        return "fault", f"{text} That is too old to send. Add a source, or raise `max_age_days`."
    if not home.settings.region(region).at:
        return "warning", f'{text} The service never runs it: set `at = ["06:00"]` under [regions.{region}].'
    return "ok", text


def _fields(home: Home, region: str, *, fetch: bool) -> Iterator[Check]:
    """Each field as it would be for a scene of yesterday, or else what the last run found wrong. None is a fault."""
    subject, area = f"Fields for {region}", home.area(region)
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
        dated = f", {' to '.join(dates)}" if dates else ""
        text = f"{FIELDS[name].title.capitalize()}: {field.used} ({series.source.kind}{dated})."
        faults = [f"{label}: {fault}" for label, fault in field.faults.items()]
        yield Check(subject, "warning" if faults else "ok", " ".join([text, *faults]))
    if not fetched:
        remedy = f'For colour, currents, weather and depth, set `fetch_fields = "always"` in {SETTINGS_FILE}.'
        yield Check(subject, "ok", f"Only temperatures are used. {remedy}")


def _messages(home: Home) -> Iterator[Check]:
    """What became of real mail, since a server may greet us well and then refuse every message."""
    for name in TRANSPORTS:
        if said := standing_refusal(home, name):
            who = "the mail server" if name == MAIL else TRANSPORTS[name].title
            remedy = "Once that is mended, `frontcast outbox send` tries at once."
            yield Check("Messages", "warning", f"They wait, because {who} refused us ({said}). {remedy}")
    for tally in todays_tallies(home, home.registry.vessels()):
        count = f"{len(tally.missed)} of {tally.due} vessels due on {tally.since:%Y-%m-%d} have none."
        yield Check(f"Messages for {tally.region}", "warning", " ".join([count, *tally.causes()[:3]]))

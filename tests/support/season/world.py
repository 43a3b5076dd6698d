"""The servers, the fleet and the passing days, with a log of all that reached a vessel or the coordinator."""

import functools
import random
from collections import Counter
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from frontcast.config.sources import default_sources
from frontcast.dispatch.home import Home
from frontcast.dispatch.transports.listener import public_app
from frontcast.dispatch.transports.page.routes import page_routes
from frontcast.fleet import Contact, Vessel
from support import erddap
from support.homes import IMEI
from support.imap_server import imap_server
from support.mail_server import Received, smtp_server
from support.monitor import monitor
from support.season import archive, sea
from support.season.faults import FAULTS, MODEM_LINKS
from support.season.machine import Machine
from support.ways import WAYS

COORDINATOR = "office@coop.test"
FLEET = (
    Vessel("Ana", (Contact("inmarsat-c", "422400001"),), message_bytes=330),
    Vessel("Bea", (Contact("iridium-sbd", IMEI),)),
    Vessel(
        "Cruz", (Contact("email", "cruz@boat.test"), Contact("inmarsat-c", "422400003")), formats=("text",)
    ),
    Vessel("Dora", (Contact("inmarsat-c", "422400002"),), message_bytes=330, send_days=(0, 1, 3, 4)),
    Vessel("Eva", (Contact("email", "eva@sea.test"),), formats=("text",)),
    Vessel("Fe", (Contact("email", "fe@port.test"),), formats=("text",)),
    Vessel("Gil", (Contact("email", "gil@sea.test"),), status="in-port"),
    Vessel("Hugo", (Contact("iridium-directip", "300234100000010"),)),
    Vessel("Iria", (Contact("iridium-rockblock", "300234200000010"),)),
    Vessel("Julia", (Contact("telegram", ""),), formats=("text",)),
    Vessel("Kiko", (Contact("page", ""),)),
)
ALONE_ON = {"directip": FLEET[7], "rockblock": FLEET[8], "telegram": FLEET[9], "page": FLEET[10]}
_ENDS_AFTER_HOURS = (6.5, 6.5, 9, 9, 14, 14, 29, 53)
"""From the midnight before a fault starts."""


@dataclass(frozen=True)
class Carried:
    """What another transport than mail took, in as much of the form of a mail as the judge reads."""

    recipient: str
    """The transport's name."""
    raw: bytes
    token: str

    @property
    def payload(self):
        return self.raw


@dataclass(frozen=True)
class Arrival:
    """A message that a service kept and did not return, or that a phone drew from its page."""

    at: datetime
    clock: datetime
    """What Frontcast's machine took the time to be."""
    limits: dict
    mail: Received | Carried


@dataclass(frozen=True)
class Look:
    """How things stood at a moment by which the coordinator should know of any miss."""

    at: datetime
    pinged: bool
    blocked: frozenset
    """What the faults then under way may keep from working."""


@dataclass
class Day:
    start: datetime
    due: list
    newest: datetime | None = None
    """The newest scene that had been published by the time of the run."""
    faults: list = field(default_factory=list)
    looks: list = field(default_factory=list)
    returned: set = field(default_factory=set)
    """The addresses whose mail the server took, and then sent back."""


class World:
    def __init__(self, folder, seed, stack, *, chance, sabotage):
        self.folder, self.random, self.chance = folder / "home", random.Random(seed), chance
        self.log = folder / "serve.log"
        self.now, self._stepped, self.clock_error = sea.FIRST_DAY, sea.FIRST_DAY, timedelta()
        self.days, self.arrivals, self.drawn = [], [], Counter()
        self.active, self.fuses, self.published = {}, [], []
        self.publishing, self.powered, self.pinged, self.commands = True, True, False, []
        self.limits = {"inmarsat-c": 7932, "email": 10**6, "telegram": 10**6, "page": 200_000}
        self.limits |= dict.fromkeys(MODEM_LINKS, 270)
        self.bounce, self.on_event = lambda mail: None, lambda event: None
        self.machine = Machine(self.folder, self.log, sabotage)
        stack.callback(self.machine.close)
        self._start_servers(stack)
        self._make_home()
        self._listener = public_app(
            self.open, [page_routes(per_minute=10**6)], max_per_minute=10**6
        ).test_client()

    def _start_servers(self, stack):
        observed = sea.product(self.published, units="kelvin", attributes={"title": "ACSPO"})
        filled = sea.product(self.published, variable="analysed_sst", attributes={"title": "MUR"})
        self.erddap = stack.enter_context(
            erddap.serve(noaacwLEOACSPOSSTL3SnrtKDaily=observed, jplMURSST41=filled)
        )
        self.smtp, self.imap = stack.enter_context(smtp_server()), stack.enter_context(imap_server())
        self.monitor = stack.enter_context(monitor())
        self.erddap.requests, self.imap.commands = _Events(self), _Events(self)
        self.smtp.when_kept = self._kept
        accept = self.smtp.handle_RCPT
        self.smtp.handle_RCPT = lambda *step: self.on_event("rcpt") or accept(*step)
        self.ways = {name: stack.enter_context(WAYS[name](self.folder.parent)) for name in ALONE_ON}
        for name, way in self.ways.items():
            if way.service:
                way.service.when_kept = functools.partial(self._carried, name)

    def _make_home(self):
        Home.create(self.folder, sea.AREA, clock=lambda: self.now)
        here = {"server": self.erddap.url, "pause_seconds": 0, "max_tries": 1}
        sources = {s.dataset: s.model_dump(exclude_defaults=True) | here for s in default_sources()}
        (self.folder / "password.txt").write_text("secret")
        with Home.open(self.folder, clock=lambda: self.now) as home:
            with home.editing_settings() as settings:
                settings.update(coordinator=COORDINATOR, ping_url=self.monitor.url, backups_kept=2)
                quick = {"forecast_days": 0, "analysis": {"drift": {"preset": "papers"}}}
                settings["regions"]["main"].update(quick, sources=list(sources.values()))
                settings["mail"].update(
                    self.imap.settings,
                    smtp=self.smtp.url,
                    sender="frontcast@coop.test",
                    password_file="password.txt",
                    timeout_seconds=2,
                )
                for name, way in self.ways.items():
                    settings.update(way.settings)
                    settings[name]["timeout_seconds"] = 2
            home.registry.save(FLEET, by="test")
        self.join("telegram"), self.join("page")

    def open(self):
        return Home.open(self.folder, clock=lambda: self.now + self.clock_error)

    def join(self, name):
        with self.open() as home:
            (vessel,) = (each for each in home.registry.vessels() if each.name == ALONE_ON[name].name)
            self.ways[name].join(home, vessel)

    def _carried(self, name, message):
        self._arrives(Carried(name, message.payload, archive.token_of(self.folder, name, message.payload)))
        self.on_event("kept")

    def _arrives(self, message):
        self.arrivals.append(Arrival(self.now, self.now + self.clock_error, self.limits, message))

    def _open_the_page(self):
        """As Kiko's phone does, which keeps what it has seen."""
        if chart := self.ways["page"].chart(self._listener, *self.ways["page"].keys):
            message = Carried("page", *chart)
            if all(message != arrival.mail for arrival in self.arrivals):
                self._arrives(message)

    def _kept(self, mail):
        if self.days and (returned := self.bounce(mail)):
            self.imap.deliver(returned)
            self.days[-1].returned.add(mail.recipient)
        else:
            self._arrives(mail)
            if mail.recipient.endswith("@sea.test"):
                self.imap.deliver(mail.report())
        self.on_event("kept")

    def command(self, word):
        """Eva stops or starts her advisories."""
        self.imap.deliver(f"From: eva@sea.test\nMessage-ID: <{self.now:%Y%j%H%M}@sea.test>\n\n{word}\n")
        self.commands.append((self.now, word))
        self.wait(minutes=16)

    @property
    def stopped(self):
        return bool(self.commands) and self.commands[-1][1] == "STOP"

    def eva_wanted_advisories(self, at):
        return next((word for sent, word in reversed(self.commands) if sent < at), "START") == "START"

    def live_a_day(self):
        start = sea.FIRST_DAY + timedelta(len(self.days))
        self._mend(start + timedelta(hours=5))
        if self.stopped and not self.active:
            self.command("START")
        drawn = self._draw()
        self._play([fault for fault in drawn if not fault.after_run], start)
        due = [v for v in FLEET if v.status == "at-sea" and start.weekday() in v.send_days]
        day = Day(start, [v for v in due if not (self.stopped and v.name == "Eva")])
        self.days.append(day)
        self._go_to(start + timedelta(hours=6))
        self._play([fault for fault in drawn if fault.after_run], start)
        day.newest = max(self.published, default=start)
        day.faults = [fault for fault, *_ in self.active.values()]
        self._look(day, start + timedelta(hours=7))
        while self._is_behind(day) and self.now < start + timedelta(hours=21):
            ends = [until for _, until, _ in self.active.values()]
            later = (
                min([*ends, self.now + timedelta(hours=7)])
                if self._blocked()
                else self.now + timedelta(hours=1)
            )
            self._go_to(min(later, start + timedelta(hours=22)))
        if self.now > start + timedelta(hours=8):
            self._look(day, start + timedelta(hours=23))

    def _draw(self):
        parts = dict.fromkeys(fault.part for fault in FAULTS)
        chance = self.chance if self.days else 0  # the first day shows how it should go
        struck = [part for part in parts if part not in self.active and self.random.random() < chance]
        drawn = [self._least_drawn([fault for fault in FAULTS if fault.part == part]) for part in struck]
        return sorted(drawn, key=lambda fault: fault.part != "home")

    def _least_drawn(self, faults):
        """So that even a short season meets most kinds."""
        fewest = min(self.drawn[fault.name] for fault in faults)
        return self.random.choice([fault for fault in faults if self.drawn[fault.name] == fewest])

    def _play(self, faults, start):
        for fault in faults:
            stack = ExitStack()
            stack.enter_context(fault.play(self))
            self.active[fault.part] = (
                fault,
                start + timedelta(hours=self.random.choice(_ENDS_AFTER_HOURS)),
                stack,
            )
            self.drawn[fault.name] += 1

    def _blocked(self):
        return frozenset(fault.blocks for fault, *_ in self.active.values()) - {""}

    def _is_behind(self, day):
        """A day on which every vessel has its message is passed quickly."""
        todays = archive.scenes_by_token(self.folder, day.start)
        got = sum(arrival.mail.token in todays for arrival in self.arrivals[-40:])
        return got + len(archive.skipped(self.folder, day.start)) < len(day.due)

    def _look(self, day, at):
        """A fault is told of once it has lasted ten minutes, which a restart counts anew."""
        self._go_to(at + timedelta(minutes=1))
        for _ in range(2 if self._is_behind(day) or not self.pinged else 0):
            self._go_to(self.now + timedelta(minutes=11))
        day.looks.append(Look(self.now, self.pinged, self._blocked()))

    def _mend(self, moment):
        self.now = max(self.now, moment)
        for part in [part for part, (_, until, _) in self.active.items() if until <= moment]:
            self.active.pop(part)[2].close()

    def _go_to(self, moment):
        self._mend(moment)
        self.wait()

    def wait(self, **span):
        """Let time pass, then give the service a few seconds more for as long as messages keep moving."""
        self.now += timedelta(**span)
        while self.publishing and (next_scene := self._next_scene()) <= self.now:
            self.published.append(next_scene)
        pings, moving = self.monitor.pings, 2
        for _ in range(8 * self.powered):
            taken = self._taken()
            alive = self.machine.step(self.now + self.clock_error, (self.now - self._stepped).total_seconds())
            while self.fuses:
                self.fuses.pop().join()
                alive = False
            self._stepped, self.now = self.now, self.now + timedelta(seconds=6)
            moving = 2 if not alive else max(moving - 1, self._taken() > taken)
            if not moving or (not alive and "service" in self._blocked()):
                break
        self.pinged = self.monitor.pings > pings
        if "service" not in self._blocked():
            self._open_the_page()

    def _taken(self):
        return len(self.smtp.received) + len(self.arrivals)

    def _next_scene(self):
        return sea.FIRST_DAY + timedelta(len(self.published)) + sea.OBSERVED_AT


class _Events(list):
    """A server's list of requests, which keeps only the last and tells the world of each."""

    def __init__(self, world):
        self.world = world

    def append(self, request):
        self[:] = [request]
        self.world.on_event(request)


@contextmanager
def season(folder, seed, *, chance=0.3, sabotage=None):
    """Each day, each part that is sound is struck with this chance."""
    with ExitStack() as stack:
        world = World(folder, seed, stack, chance=chance, sabotage=sabotage)
        yield world
        world.machine.stop()
        for _, _, fault in world.active.values():
            fault.close()

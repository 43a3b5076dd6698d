"""A home with a clock that the test turns, a small advisory, and the mail that comes back."""

import functools
import itertools
import os
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from pathlib import Path

import numpy as np
import pytest
import shapely

from frontcast.dispatch import advisories, schedule
from frontcast.dispatch.coordinator.actions import queue_notice
from frontcast.dispatch.exchange import exchange
from frontcast.dispatch.home import DATABASE_FILE, Home
from frontcast.dispatch.incoming.inbox import work_through
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.outgoing.plan import Plan
from frontcast.dispatch.outgoing.planning import queue_advisory
from frontcast.dispatch.progress import Work
from frontcast.dispatch.store.database import open_database
from frontcast.dispatch.transports.mail.mailboxes import store_mail
from frontcast.fleet.vessel import Contact, Vessel
from frontcast.geo import Area, Position, land_mask
from frontcast.products.model.advisory import Advisory
from frontcast.products.model.features import Front, Isotherm, Zone
from frontcast.products.model.scene import Grid, Scene
from frontcast.products.model.source import Source
from frontcast.products.station.grid_file import grid_bytes
from support.mail_server import smtp_server

GALICIA = Area(-12, 41, -8, 44.5)
START = datetime(2026, 6, 1, 7, tzinfo=UTC)
IMEI = "300234010753370"
SBD_GATEWAY = "sbdservice@sbd.iridium.com"


@dataclass
class Clock:
    now: datetime = START

    def __call__(self):
        return self.now

    def advance(self, **span):
        self.now += timedelta(**span)


def small_advisory(observed_at=START - timedelta(hours=4)):
    latitude = np.linspace(44.4, 41.1, 40)

    def meander(longitude):
        return shapely.LineString(np.c_[longitude + 0.15 * np.sin(latitude * 6), latitude])

    return Advisory(
        GALICIA,
        observed_at,
        resolution_km=2,
        isotherms=tuple(Isotherm(meander(-9.7 - 0.4 * n), 14.0 + n) for n in range(5)),
        fronts=(
            Front(meander(-9.9), "strong", gradient_c_per_km=0.15, cold_c=14, warm_c=15.5),
            Front(meander(-11.1), "weak", gradient_c_per_km=0.05, cold_c=17, warm_c=17.5),
        ),
        zones=(
            Zone(Position(42.5, -9.6), "sardine", 1, temperature_c=14),
            Zone(Position(43, -9.7), "sardine", 2, temperature_c=14.2),
        ),
    )


def write_scene(folder, observed_at, warmer_c=0.0, source="test"):
    grid = Grid(np.arange(41.05, 44.5, 0.1), np.arange(-11.95, -8, 0.1))
    land = land_mask(grid.latitude, grid.longitude)
    sst = 15 + warmer_c - np.tanh((grid.longitude + 10.5 + 0.2 * np.sin(3 * grid.latitude[:, None])) * 5)
    scene = Scene(grid, np.where(land, np.nan, sst).astype(np.float32), land, observed_at, Source(source))
    folder.mkdir(exist_ok=True)
    path = folder / f"{observed_at:%j}.nc"
    path.write_bytes(grid_bytes(scene))
    os.utime(path, (0, 1e9 + warmer_c))  # a watched folder leaves a file alone while it may still be growing
    return path


@functools.cache
def _empty_database():
    """Migrating takes most of the time that a new home takes, so it is done once."""
    with tempfile.TemporaryDirectory() as folder:
        open_database(path := Path(folder, DATABASE_FILE), create=True).close()
        return path.read_bytes()


class Office:
    """An open home beside the mail server that it sends through."""

    def __init__(self, folder, server, stack):
        self.folder, self.server, self.clock, self._stack = folder, server, Clock(), stack
        self._mail_numbers = itertools.count()
        is_new = not (folder / "frontcast.toml").exists()
        if is_new:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            (folder / DATABASE_FILE).write_bytes(_empty_database())
            Home.create(folder, GALICIA, clock=self.clock)
        self.home = self.open()
        if is_new and server:
            self.configure(mail={"smtp": server.url, "sender": "frontcast@coop.test"})

    def open(self):
        return self._stack.enter_context(Home.open(self.folder, clock=self.clock))

    def configure(self, **settings):
        with self.home.editing_settings() as document:
            for key, value in settings.items():
                document[key] = document.unwrap().get(key, {}) | value if isinstance(value, dict) else value
        self.home = self.open()

    def vessel(self, name="Ana", *contacts, **fields):
        """Contacts are (link, address). By default it takes text by plain mail."""
        fields = fields if contacts else {"formats": ("text",)} | fields
        contacts = contacts or [("email", f"{name.lower().replace(' ', '')}@sea.test")]
        return self.home.registry.add(Vessel(name, tuple(Contact(*c) for c in contacts), **fields), by="test")

    def issue(self):
        """Archive an advisory observed four hours ago."""
        advisory = small_advisory(self.clock.now - timedelta(hours=4))
        return advisories.store(
            self.home, "main", advisory, fingerprint=str(advisory.observed_at), settings="{}"
        )

    def new_scene(self, hours_ago=3, **more):
        """Put a file in the `incoming` folder."""
        return write_scene(self.folder / "incoming", self.clock.now - timedelta(hours=hours_ago), **more)

    def tick(self, **span):
        """Turn the clock, do what the service would, and give the outcome of each run."""
        self.clock.advance(**span)
        runs = schedule.run_due(self.home, Work())
        self.exchange()
        return [run.outcome for run in runs]

    def queue(self, **options):
        plan, fleet = Plan(self.home, self.issue()), self.home.registry.vessels()
        due = [vessel for vessel in fleet if not plan.why_not_due(vessel, self.clock.now.date())]
        return queue_advisory(self.home, plan.issue, due, **options)

    def send(self, **options):
        self.queue(**options)
        return self.exchange()

    def notice(self, vessel, text="Gale warning"):
        queue_notice(self.home, text, [vessel], by="test")
        return self.exchange()

    def exchange(self):
        return exchange(self.home)

    @property
    def deliveries(self):
        return deliveries.select(self.home)

    @property
    def states(self):
        return [delivery.state for delivery in self.deliveries]

    @property
    def unread(self):
        return self.home.db.execute("SELECT kind, detail FROM mails WHERE needs_reading").fetchall()

    def receive(self, text):
        """Take in one mail, with a date and an id of its own unless it has one, and send what follows."""
        usual = {
            "Date": format_datetime(self.clock.now),
            "Message-ID": f"<{next(self._mail_numbers)}@in.test>",
        }
        head = text.partition("\n\n")[0]
        raw = (
            "".join(f"{name}: {value}\n" for name, value in usual.items() if f"\n{name}:" not in head) + text
        ).encode()
        store_mail(self.home, raw, rehearsal=self.home.rehearsal)
        work_through(self.home)
        self.exchange()

    def reply(self, sender, body, subject="Re: advisory", headers=""):
        self.receive(f"From: {sender}\n{headers}Subject: {subject}\n\n{body}\n")

    def confirm(self, delivery):
        """Proof of arrival, in the form that the delivery's link gives."""
        if not delivery.link.startswith("inmarsat-c"):
            return self.report(delivery, "delivered")
        body = f"Mobile number: {delivery.address}\nReference: {delivery.token}\nStatus: delivered"
        return self.reply("les@satmailc.com", body, "Positive delivery notification")

    def report(self, delivery, action, status="2.0.0"):
        self.receive(
            "From: MAILER-DAEMON@mail.test\nSubject: Report\n"
            'Content-Type: multipart/report; report-type=delivery-status; boundary="b"\n\n'
            "--b\nContent-Type: message/delivery-status\n\n"
            f"Reporting-MTA: dns; mail.test\nOriginal-Envelope-Id: {delivery.token}\n\n"
            f"Final-Recipient: rfc822; {delivery.recipient}\nAction: {action}\nStatus: {status}\n\n--b--\n"
        )

    def modem(self, words="", *, mtmsn=0, status="00 - Transfer OK", cep_km=4, sender=SBD_GATEWAY, imei=IMEI):
        self.receive(
            f"From: {sender}\nSubject: SBD Msg From Unit: {imei}\n"
            'Content-Type: multipart/mixed; boundary="b"\n\n--b\nContent-Type: text/plain\n\n'
            f"MOMSN: {next(self._mail_numbers)}\nMTMSN: {mtmsn}\nTime of Session (UTC): {self.clock.now.ctime()}\n"
            f"Session Status: {status}\nMessage Size (bytes): {len(words)}\n\n"
            f"Unit Location: Lat = 42.75 Long = -10.5\nCEPradius = {cep_km}\n\n"
            f"--b\nContent-Type: application/x-zip-compressed\n"
            f'Content-Disposition: attachment; filename="{imei}_000001.sbd"\n\n'
            f"{words}\n--b--\n"
        )


@pytest.fixture
def office(tmp_path):
    with smtp_server() as server, ExitStack() as stack:
        yield Office(tmp_path / "home", server, stack)


@pytest.fixture
def rehearsing(tmp_path):
    with ExitStack() as stack:
        yield Office(tmp_path / "home", None, stack)


@pytest.fixture
def watching(office):
    """A home with one vessel, made at 07:00 on Monday 1 June, which runs at 06:00 on its `incoming` folder."""
    region = {"bbox": list(GALICIA.bbox), "at": ["06:00"], "sources": [{"folder": "incoming"}]}
    office.configure(regions={"main": region}, coordinator="office@coop.test")
    office.vessel()
    return office

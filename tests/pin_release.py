"""Keep what this release stores and offers, for every later one to be tested against.

    python tests/pin_release.py

It writes tests/releases/VERSION. Run it once for each release, and never again for the same version.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from frontcast.dispatch import Request, run_cycle
from frontcast.dispatch.archive.backup import back_up
from frontcast.dispatch.archive.verify import verify
from frontcast.dispatch.coordinator import accounts
from frontcast.dispatch.coordinator.actions import queue_notice
from frontcast.dispatch.exchange import exchange
from frontcast.dispatch.transports.page import links
from frontcast.dispatch.transports.telegram import chats
from frontcast.fleet import Contact
from support.catches import NORTH, hauls_at, logbook
from support.console import PASSWORD, write_sea
from support.homes import IMEI, Office
from support.interface import interface
from support.mail_server import KEEP_AND_DROP, smtp_server
from support.releases import RELEASES, answer
from support.ways import WAYS

OWN_FILES = {
    "links.toml": '[inmarsat-c-old]\nlike = "inmarsat-c"\nlimit = 700\nsize = 600\nunit_price = 0.21\n',
    "species.toml": '[mackerel]\nnames = { en = "Mackerel", gl = "Xarda" }\nrange_c = [14, 16]\nfront_side = "cold"\n',
    "notices.toml": "[retry]\nNRS = 'the terminal does not respond'\n",
    "places.csv": "name,latitude,longitude,kind\nPeirao Novo,42.6,-9.1,port\n",
    "veda.geojson": json.dumps(
        {"type": "Polygon", "coordinates": [[[-11, 41.2], [-10.5, 41.2], [-10.5, 41.6], [-11, 41.2]]]}
    ),
    "templates/chart/summary.j2": "{% if front %}Busca a fronte en {{ front.position }}.{% endif %}\n",
}
FLEET = f"""\
name,link,address,link2,address2,mmsi,groups,language,species,latitude,longitude,range_nm,monthly_budget,pin,status
Ría de Muros,inmarsat-c-old,422412345,,,224123450,north,gl,mackerel,42.5,-9.9,60,150,1234,
Estrela,iridium-sbd,{IMEI},,,,north,pt,sardine,42.0,-9.8,50,,,
Gaivota,email,gaivota@sea.test,,,,south,es,,43.0,-10,30,,,
Moved,sailmail,gone@sea.test,sailmail,moved@sea.test,,,en,,,,,,,
Silent,sailmail,silent@sea.test,,,,,en,,,,,,,
Late,sailmail,late@sea.test,,,,,en,,,,,,,
Thrifty,inmarsat-c,422454321,,,,,en,,,,,0.01,,
Ashore,email,ashore@sea.test,,,,,en,,,,,,,in-port
"""
GAIVOTA = ("speed_kt=8.5", "fuel_l_h=45", "attachments=olex", "shares_catches=yes", "cfr=ZZZ000000011")
QUESTIONS = (
    "fleet list --json",
    "outbox --json",
    "receipts unread --json",
    "archive search --json",
    "archive advisories --json",
    *(f"/api/v1/{path}" for path in ("vessels/1", "deliveries/1", "advisories/1", "statements/2026-06")),
)


def live_a_day(office):
    """A day that leaves a row in every table, and messages in every state that a home can be closed with."""
    for name, text in OWN_FILES.items():
        (office.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (office.folder / name).write_text(text, "utf-8")
    region = {"bbox": [-12, 41, -8, 44.5], "places": "places.csv", "sources": [{"folder": "incoming"}]}
    region["waters"] = [{"file": "veda.geojson", "seasons": ["05-01/09-30"], "vessels": ["north"]}]
    office.configure(name="Confraría", regions={"main": region})
    Path("fleet.csv").write_text(FLEET, "utf-8")
    ask("fleet", "import", "fleet.csv", "--home", office.folder)
    ask("fleet", "edit", "Gaivota", *GAIVOTA, "--home", office.folder)
    accounts.add_user(office.home, "office", PASSWORD, "coordinator", by="office")

    office.server.on_rcpt = {
        "gone@sea.test": "550 5.1.1 No such user",
        "late@sea.test": "451 4.3.0 Later",
    }.get
    office.server.on_data = {"silent@sea.test": KEEP_AND_DROP}.get
    sea = write_sea(Path("sst.nc"), office.clock.now.replace(hour=3))
    run_cycle(office.home, Request(files=[sea], note="Boa marea", by="office"))
    office.confirm(next(each for each in office.deliveries if each.link == "inmarsat-c-old"))
    office.modem("POS 42 10N 009 50W")
    office.reply("gaivota@sea.test", "ACK\nCATCH sardine 1200 42 30N 010 15W 14.5C")
    office.reply("stranger@land.test", "Who is this?")
    exchange(office.home)


def use_other_transports(office):
    """A notice by DirectIP with its confirmation and a reply, a private page and a Telegram chat."""
    ashore = office.home.registry.find("Ashore")
    with WAYS["directip"](office.folder) as way:
        contacts = Contact(way.link, way.address(1)), Contact("page", ""), Contact("telegram", "")
        ashore = office.home.registry.update(replace(ashore, contacts=contacts), by="office")
        office.configure(**way.settings, page={"url": "https://boats.invalid"})
        queue_notice(office.home, "Call the office", [ashore], by="office")
        exchange(office.home)
        way.reply(office, ashore, "ACK")
        exchange(office.home)
    links.issue(office.home, ashore.id, by="office")
    chats.join(office.home, ashore, 12345, "Bridge")
    office.configure(mail={"smtp": "smtp://mail.invalid"}, directip={"url": "tcp://gateway.invalid:10800"})


def ask(*arguments):
    return subprocess.check_output([sys.executable, "-m", "frontcast.console", *map(str, arguments)])


def pin(target):
    with tempfile.TemporaryDirectory() as scratch, smtp_server() as server, ExitStack() as stack:
        os.chdir(scratch)  # so that the records name no folder of this machine
        office = Office(Path("home"), server, stack)
        live_a_day(office)
        use_other_transports(office)
        token = accounts.add_token(office.home, "accounting", by="office")
        answers = {question: answer(question, office.folder, token, ask) for question in QUESTIONS}
        pinned = {"token": token, "fingerprint": verify(office.home).fingerprint, "answers": answers}
        target.mkdir(parents=True)
        back_up(office.home, target / "backup.zip")
        Path("logbook.csv").write_bytes(logbook(hauls_at(NORTH, 200, species="albacore")))
        ask("learn", "logbook.csv", "-o", target / "learnt.json")
    (target / "answers.json").write_text(json.dumps(pinned) + "\n")
    (target / "interface.txt").write_text("".join(f"{line}\n" for line in sorted(interface())))


if __name__ == "__main__":
    pin(RELEASES / version("frontcast"))

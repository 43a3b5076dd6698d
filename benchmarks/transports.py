"""Each transport's rate of sending, with every step checked and recorded, beside a bare client loop.

Both get the same 1,000 messages and two connections. The services are in another process on loopback. They answer at
once, which is the hardest case for us, and then after 5 ms, which is still sooner than any across the internet. A
private page has no service: its peer commits each message to SQLite.
Give a number of messages, and the names of some transports, to run less.
"""

import asyncio
import contextlib
import multiprocessing
import re
import shutil
import sqlite3
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import aiosmtplib
import httpx

from frontcast.config.transports import TRANSPORTS
from frontcast.dispatch.home import Home
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.transports.mail.stand_in import ReportingSMTP
from frontcast.dispatch.transports.sending import send_due
from support.homes import Office
from support.telegram import TOKEN
from support.ways import WAYS

CONNECTIONS = 2
TURNS = 3
DELAY_SECONDS = multiprocessing.Value("d", 0, lock=False)
FORMATS = {"mail": ("text", "pdf"), "telegram": ("png",)}


async def think():
    if DELAY_SECONDS.value:
        await asyncio.sleep(DELAY_SECONDS.value)


class Sink:
    async def handle_DATA(self, *_):
        await think()
        return "250 OK"


async def gateway(reader, writer):
    frame = await reader.readexactly(int.from_bytes((await reader.readexactly(3))[1:]))
    await think()
    writer.write(b"\x01\x00\x1c\x44\x00\x19" + frame[3:22] + frame[3:7] + b"\x00\x01")
    writer.close()


async def web_service(reader, writer):
    with contextlib.closing(writer), contextlib.suppress(EOFError, OSError):
        while head := await reader.readuntil(b"\r\n\r\n"):
            await reader.readexactly(int(re.search(rb"(?i)content-length: (\d+)", head)[1]))
            await think()
            number = time.monotonic_ns()
            body = f'{{"ok":true,"result":{{"message_id":{number}}}}}' if b"/bot" in head else f"OK,{number}"
            writer.write(f"HTTP/1.1 200 OK\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())


def serve(ports, delay):
    global DELAY_SECONDS
    DELAY_SECONDS = delay

    async def forever():
        loop = asyncio.get_running_loop()
        servers = {
            "smtp": await loop.create_server(
                lambda: ReportingSMTP(Sink(), hostname="sink.test"), "127.0.0.1", 0
            ),
            "tcp": await asyncio.start_server(gateway, "127.0.0.1", 0),
            "http": await asyncio.start_server(web_service, "127.0.0.1", 0, limit=2**20),
        }
        ports.put({scheme: server.sockets[0].getsockname()[1] for scheme, server in servers.items()})
        await asyncio.Event().wait()

    asyncio.run(forever())


async def bare_mail(messages, ports, folder):
    async with aiosmtplib.SMTP(
        hostname="127.0.0.1", port=ports["smtp"], local_hostname="bare.test"
    ) as client:
        for delivery, _, wire in messages:
            await client.sendmail(delivery.sender, delivery.recipient, wire)


async def bare_directip(messages, ports, folder):
    for _, _, wire in messages:
        reader, writer = await asyncio.open_connection("127.0.0.1", ports["tcp"])
        writer.write(wire)
        await reader.readexactly(31)
        writer.close()


async def bare_rockblock(messages, ports, folder):
    async with httpx.AsyncClient(verify=False, trust_env=False) as client:
        for delivery, payload, _ in messages:
            form = {"username": "coop", "password": "secret", "imei": delivery.address, "data": payload.hex()}
            await client.post(f"http://127.0.0.1:{ports['http']}/rockblock/MT", data=form)


async def bare_telegram(messages, ports, folder):
    async with httpx.AsyncClient(verify=False, trust_env=False) as client:
        for delivery, payload, _ in messages:  # a tall chart goes as a photo, and whole as a file
            for kind in ("Photo", "Document"):
                await client.post(
                    f"http://127.0.0.1:{ports['http']}/bot{TOKEN}/send{kind}",
                    data={"chat_id": delivery.vessel_id, "caption": "The sea"},
                    files={kind.lower(): ("chart.png", payload, "image/png")},
                )


async def bare_page(messages, ports, folder):
    with contextlib.closing(sqlite3.connect(folder / "bare.db")) as db:
        db.executescript(
            "PRAGMA journal_mode = WAL; CREATE TABLE IF NOT EXISTS pages (id PRIMARY KEY, message)"
        )
        for delivery, payload, _ in messages:
            with db:
                db.execute("INSERT OR REPLACE INTO pages VALUES (?, ?)", [delivery.vessel_id, payload])


BARE = {
    "mail": bare_mail,
    "directip": bare_directip,
    "rockblock": bare_rockblock,
    "telegram": bare_telegram,
    "page": bare_page,
}


def queued_home(name, folder, ports, count):
    """A home with a real advisory's message queued for each vessel, and those messages."""
    with WAYS[name](folder) as way, contextlib.ExitStack() as stack:
        office = Office(folder / "home", None, stack)
        for key, value in way.settings[name].items():
            if name != "page" and (scheme := str(value).partition("://")[0]) in ports:
                way.settings[name][key] = re.sub(r":\d+", f":{ports[scheme]}", value)
        way.settings[name]["max_connections"] = CONNECTIONS
        office.configure(**way.settings)
        formats = FORMATS.get(name, ("picture",))
        with office.home.transaction():
            for number in range(count):
                contact, format = (way.link, way.address(number)), formats[number % 4 // 3 % len(formats)]
                way.join(office.home, office.vessel(f"V{number}", contact, formats=(format,)))
        office.queue()
        return office.clock, [
            (each, deliveries.payload(office.home, each.id), deliveries.mail(office.home, each.id))
            for each in office.deliveries
        ]


def timed(action, *arguments):
    """Seconds by the wall's clock, and of this process's CPU."""
    started = time.perf_counter(), time.process_time()
    action(*arguments)
    return time.perf_counter() - started[0], time.process_time() - started[1]


def ours(folder, clock, count):
    copy = shutil.copytree(folder / "home", tempfile.mkdtemp(dir=folder), dirs_exist_ok=True)
    with Home.open(copy, clock=clock) as home:
        home.db.execute("PRAGMA wal_checkpoint")
        times = timed(send_due, home)
        assert len(deliveries.select(home, "state = 'accepted'")) == count
    return times


def bare(name, messages, ports, folder):
    async def lines(queue):
        await asyncio.gather(*(BARE[name](queue, ports, folder) for _ in range(CONNECTIONS)))

    return timed(asyncio.run, lines(iter(messages)))


def main(count=1000, *names):
    count, told = int(count), multiprocessing.Queue()
    server = multiprocessing.Process(target=serve, args=(told, DELAY_SECONDS), daemon=True)
    server.start()
    ports = told.get()
    print(
        "| Transport | A second | Bare loop | Ratio | CPU ms each | Bare loop | Ratio after 5 ms |\n"
        + "|---" * 7
        + "|"
    )
    for name in names or TRANSPORTS:
        with tempfile.TemporaryDirectory() as scratch:
            folder, DELAY_SECONDS.value = Path(scratch), 0
            clock, messages = queued_home(name, folder, ports, count)
            turns = [
                (*ours(folder, clock, count), *bare(name, messages, ports, folder)) for _ in range(TURNS)
            ]
            DELAY_SECONDS.value = 0.005
            delayed = bare(name, messages, ports, folder)[0] / ours(folder, clock, count)[0]
        wall, cpu, bare_wall, bare_cpu = (
            statistics.median(column) / count for column in zip(*turns, strict=True)
        )
        rates = f"{1 / wall:,.0f} | {1 / bare_wall:,.0f} | {bare_wall / wall:.2f}"
        costs = f"{cpu * 1000:.2f} | {bare_cpu * 1000:.2f}"
        print(f"| {TRANSPORTS[name].title} | {rates} | {costs} | {delayed:.2f} |", flush=True)
    server.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])

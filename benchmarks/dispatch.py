"""A day for 1,000 vessels with mixed links and their own areas, and sending alone against bare aiosmtplib.

The mail server is aiosmtpd in another process on loopback. Both senders get the same mails and two
connections at a time.
"""

import asyncio
import multiprocessing
import shutil
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import aiosmtplib
from aiosmtpd.handlers import Sink
from demo import FRONTCAST, measure
from fleets import fleet

from frontcast.dispatch.home import Home
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.transports.mail.stand_in import ReportingSMTP
from frontcast.dispatch.transports.sending import send_due
from frontcast.products.simulation import AREA, simulate
from frontcast.products.station.grid_file import grid_bytes

LINKS = ("inmarsat-c", "iridium-sbd", "fleet-broadband", "email")
CONNECTIONS = 2


def serve(port):
    async def forever():
        loop = asyncio.get_running_loop()
        server = await loop.create_server(lambda: ReportingSMTP(Sink(), hostname="sink.test"), "127.0.0.1", 0)
        port.put(server.sockets[0].getsockname()[1])
        await server.serve_forever()

    asyncio.run(forever())


def make_home(folder, port, vessels):
    Home.create(folder, AREA)
    with Home.open(folder) as home:
        with home.editing_settings() as settings:
            settings["mail"].update(smtp=f"smtp://127.0.0.1:{port}", max_connections=CONNECTIONS)
        home.registry.save(fleet(vessels, LINKS), by="benchmark")
    files = [folder / "yesterday.nc", folder / "today.nc"]
    for file, scene in zip(files, simulate(datetime.now(UTC)).scenes, strict=True):
        file.write_bytes(grid_bytes(scene))
    return files


async def bare_loop(mails, port, *, reconnect):
    queue = iter(mails)

    async def line():
        client = aiosmtplib.SMTP(hostname="127.0.0.1", port=port, local_hostname="bare.test")
        for recipient, mail in queue:
            if not client.is_connected:
                await client.connect()
            await client.sendmail("frontcast@localhost", recipient, mail)
            if reconnect:
                await client.quit()
        client.close()

    await asyncio.gather(*(line() for _ in range(CONNECTIONS)))


def rate(count, action):
    started = time.perf_counter()
    action()
    return count / (time.perf_counter() - started)


def main(vessels=1000):
    ports = multiprocessing.Queue()
    server = multiprocessing.Process(target=serve, args=(ports,), daemon=True)
    server.start()
    port = ports.get()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "home")
        files = make_home(folder, port, vessels)
        measure([FRONTCAST, "demo", "--home", f"{scratch}/warm-up"])
        seconds, megabytes = measure([FRONTCAST, "run", *files, "--home", folder])
        print("| What | Result |\n|---|---|")
        print(
            f"| `frontcast run`, {vessels:,} vessels | {seconds:.0f} s, {megabytes:.0f} MB in all processes |"
        )

        shutil.copytree(folder, Path(scratch, "again"))
        with Home.open(Path(scratch, "again")) as home:
            sent = deliveries.select(home, "state = 'accepted'")
            assert len(sent) == vessels, f"only {len(sent)} were sent"
            mails = [(delivery.recipient, deliveries.mail(home, delivery.id)) for delivery in sent]
            home.db.execute("UPDATE deliveries SET state = 'queued'")
            ours = rate(vessels, lambda: send_due(home))
            assert len(deliveries.select(home, "state = 'accepted'")) == vessels
    print(f"| Sending alone | {ours:.0f} mails a second |")
    for label, reconnect in (("a connection for each mail", True), ("connections kept open", False)):
        bare = rate(
            vessels, lambda reconnect=reconnect: asyncio.run(bare_loop(mails, port, reconnect=reconnect))
        )
        print(
            f"| Peer: bare aiosmtplib, {label} | {bare:.0f} mails a second; Frontcast reaches {ours / bare:.2f} |"
        )
    server.terminate()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

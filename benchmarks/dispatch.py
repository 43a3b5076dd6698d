"""A day for 1,000 vessels with mixed links and their own areas, against aiosmtpd in another process.

transports.py measures the sending alone.
"""

import asyncio
import multiprocessing
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from aiosmtpd.handlers import Sink
from demo import FRONTCAST, measure
from fleets import fleet

from frontcast.dispatch.home import Home
from frontcast.dispatch.outgoing import deliveries
from frontcast.dispatch.transports.mail.stand_in import ReportingSMTP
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
        with Home.open(folder) as home:
            assert len(deliveries.select(home, "state = 'accepted'")) == vessels
    server.terminate()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

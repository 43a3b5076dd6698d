"""The sea and the years of archive for load.py."""

import gzip
from collections import defaultdict
from datetime import datetime, timedelta

import netCDF4
import numpy as np
from scipy import ndimage

from frontcast.dispatch.outgoing.wrapping import Wrapping
from frontcast.dispatch.store.records import load_blob, seal, sealed_columns, sha256
from frontcast.geo import Area, land_mask
from frontcast.intake.dates import stamp

PIXEL_DEG = 0.01
DAYS = 8
CLOUD_SHARE = 0.2


def region(side):
    """The Atlantic, south and west of Cape Ortegal."""
    return Area(-8 - side * PIXEL_DEG, 44 - side * PIXEL_DEG, -8, 44)


def write_sea(folder, side, today):
    """A file for today and each of the days before: eddies that drift, cold water by the coast, and cloud."""
    area, chance = region(side), np.random.default_rng(0)
    latitude, longitude = (low + (np.arange(side) + 0.5) * PIXEL_DEG for low in (area.south, area.west))

    def noise(scale_px):
        coarse = ndimage.gaussian_filter(
            chance.standard_normal((side // 4 + 1,) * 2, np.float32), scale_px / 4
        )
        return ndimage.zoom(coarse / coarse.std(), 4, order=1)[:side, :side]

    land = land_mask(latitude, longitude)
    by_coast = 2.5 * np.tanh((ndimage.distance_transform_edt(~land) - 40) / 15)
    eddies = 0.8 * noise(40) + 0.4 * np.tanh(4 * noise(30)) + 0.1 * noise(6)
    cloud = noise(24) + 0.25 * noise(5)
    hidden = cloud > np.quantile(cloud, 1 - CLOUD_SHARE)
    folder.mkdir()
    for back in range(DAYS):
        sst_c = (
            16
            + by_coast
            + np.roll(eddies, 6 * back, 0)
            + 0.05 * chance.standard_normal(land.shape, np.float32)
        )
        with netCDF4.Dataset(folder / f"{back}.nc", "w") as file:
            file.time_coverage_start = stamp(today - timedelta(back))
            for name, axis in (("lat", latitude), ("lon", longitude)):
                file.createDimension(name, side)
                file.createVariable(name, "f8", name)[:] = axis
            file.createVariable("sst", "f4", ("lat", "lon")).units = "degree_C"
            file["sst"][:] = np.where(land | np.roll(hidden, 97 * back, 1), np.nan, sst_c)
    return sorted(folder.iterdir())


class Past:
    """Fills an empty archive with dated copies of one real day, sealed so that `verify` passes.

    Each copy of a message, a receipt or an advisory ends in its own number, so none shares storage.
    """

    def __init__(self, model, db):
        self.db, self.rows, self.last = db, defaultdict(list), defaultdict(lambda: (0, ""))
        self.sealed = {
            t: sealed_columns(db, t) for t in ("advisories", "deliveries", "mails", "receipts", "events")
        }
        self.columns = {table: list(db[table].columns_dict) for table in self.sealed}
        self.blobs = {row[0]: load_blob(model, row[0]) for row in model.execute("SELECT sha256 FROM blobs")}
        (self.advisory,) = model["advisories"].rows
        self.packed = gzip.compress(self.blobs[self.advisory["geojson_sha256"]])
        self.stories = [
            (
                delivery,
                list(model["events"].rows_where("delivery_id = ?", [delivery["id"]], order_by="id")),
                [
                    (receipt, model["mails"].get(receipt["mail_id"]))
                    for receipt in model["receipts"].rows_where("delivery_id = ?", [delivery["id"]])
                ],
            )
            for delivery in model["deliveries"].rows_where(order_by="vessel_id")
        ]

    def fill(self, days, vessels, today: datetime):
        for pragma in (
            "journal_mode = OFF",
            "synchronous = OFF",
            "foreign_keys = OFF",
            "cache_size = -1000000",
        ):
            self.db.execute(f"PRAGMA {pragma}")
        for back in range(days, 0, -1):
            at = stamp(today - timedelta(back))
            advisory_id = self._advisory(at)
            for number in range(vessels):
                self._delivery(number, advisory_id, at)
            with self.db.conn:
                for table, rows in self.rows.items():
                    self.db.conn.executemany(
                        f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows[0]))})", rows
                    )
            self.rows.clear()
        self.db.execute("PRAGMA journal_mode = WAL")

    def _advisory(self, at):
        mark = f"{self.last['advisories'][0]:b}".translate(str.maketrans("01", " \t")).encode()  # still JSON
        data = self.blobs[self.advisory["geojson_sha256"]] + mark
        self.rows["blobs"].append(
            (digest := sha256(data), len(data), "gzip", self.packed + gzip.compress(mark))
        )
        changes = {"observed_at": at, "created_at": at, "fingerprint": at, "geojson_sha256": digest}
        return self._add("advisories", self.advisory | changes)

    def _delivery(self, number, advisory_id, at):
        delivery, events, receipts = self.stories[number % len(self.stories)]
        token = sha256(f"{at} {number}".encode())[:16]
        payload = self.blobs[delivery["payload_sha256"]] + token.encode()
        mail = Wrapping(delivery["mail_head"], delivery["mail_encoding"], delivery["mail_tail"]).around(
            payload
        )
        changes = dict.fromkeys(("created_at", "updated_at", "due_at", "handed_over_at"), at) | {
            "token": token,
            "occasion": f"advisory main {at}",
            "rehearsal": 0,
            "vessel_id": number + 1,
            "advisory_id": advisory_id,
            "payload_sha256": self._blob(payload),
            "mail_sha256": sha256(mail),
        }
        ours = {"delivery_id": self._add("deliveries", delivery | changes), "at": at, "received_at": at}
        mail_ids = {None: None}
        for receipt, mail in receipts:
            digest = self._blob(self.blobs[mail["sha256"]] + token.encode())
            changes = {"sha256": digest, "vessel_id": number + 1, "identity": token, "rehearsal": 0}
            mail_ids[mail["id"]] = self._add("mails", mail | ours | changes)
            self._add("receipts", receipt | ours | {"mail_id": mail_ids[mail["id"]]})
        for event in events:
            self._add("events", event | ours | {"mail_id": mail_ids[event["mail_id"]]})

    def _blob(self, data):
        self.rows["blobs"].append((digest := sha256(data), len(data), "none", data))
        return digest

    def _add(self, table, row):
        row["id"] = self.last[table][0] + 1
        row["seal"] = seal(self.last[table][1], [row[name] for name in self.sealed[table]])
        self.last[table] = row["id"], row["seal"]
        self.rows[table].append([row[name] for name in self.columns[table]])
        return row["id"]

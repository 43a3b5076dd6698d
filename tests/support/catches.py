"""A cooperative's hauls off Galicia, with planted grounds."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from frontcast.geo import Position
from frontcast.intake.tables import csv_bytes
from frontcast.products.readers.logbook import Haul

FIRST_DAY = datetime(2024, 6, 1, 12, tzinfo=UTC)
NORTH, SOUTH, SECRET = Position(43.56, -10.44), Position(41.81, -10.31), Position(42.69, -11.44)


def hauls_at(place, count, *, kg=500, spread_deg=0.05, months=range(1, 13), seed=0, years=2, **fields):
    """Hauls scattered about a place on days of two years. `kg` is their mean, or gives it from the haul."""
    random = np.random.default_rng(seed)
    days = [FIRST_DAY + timedelta(n) for n in range(365 * years)]
    days = [day for day in days if day.month in months]
    hauls = []
    for day, (north, east), luck in zip(
        random.choice(days, count),
        random.normal(0, spread_deg, (count, 2)),
        random.gamma(3, 1 / 3, count),
        strict=True,
    ):
        position = Position(round(place.latitude + north, 4), round(place.longitude + east, 4))
        haul = Haul(day, "albacore", 0, position, None, "")._replace(**fields)
        hauls.append(haul._replace(kg=round(luck * (kg(haul) if callable(kg) else kg), 1)))
    return hauls


def fleet_at(place, vessels, count=150, **options):
    return [
        haul
        for seed, name in enumerate(vessels)
        for haul in hauls_at(place, count, seed=seed, vessel=name, **options)
    ]


def logbook(hauls):
    rows = (
        [
            f"{h.at:%Y-%m-%d %H:%M}",
            h.vessel,
            h.species,
            h.kg,
            h.position.latitude,
            h.position.longitude,
            h.effort,
            h.gear,
        ]
        for h in hauls
    )
    return csv_bytes(["date", "vessel", "species", "kg", "latitude", "longitude", "hours", "gear"], rows)


def with_catches(advisory):
    """The advisory with each species' best zone on a learnt ground."""
    zones = (replace(z, reasons=("catches", *z.reasons)) if z.rank == 1 else z for z in advisory.zones)
    return replace(advisory, zones=tuple(zones))

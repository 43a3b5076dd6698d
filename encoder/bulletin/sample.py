"""Made-up advisories that lead a template through its branches before a real one does."""

from datetime import UTC, datetime, timedelta

import shapely

from ...geo import Area, Place, Position
from ...products.advisory import Advisory, Front, Isotherm, Source, Unseen, Upwelling, Vector, Zone
from ..order import Order


def sample_orders() -> list[tuple[Advisory, Order]]:
    """One with every value known, one with every optional value missing, and one with nothing in it."""
    area, seen = Area(-12, 41, -8, 44), datetime(2020, 7, 1, 12, tzinfo=UTC)
    line, patch = shapely.LineString([(-10, 42), (-10.3, 42.5), (-10, 43)]), shapely.box(-12, 43, -11, 44)
    spot, port = Position(42.5, -9.5), Place("Vigo", Position(42.24, -8.73))
    rich = Advisory(
        area,
        seen,
        Source("Sample", "simulated"),
        unseen_share=0.6,
        upwelling_verdict="found",
        zones=(Zone(spot, "sardine", 1, 14.2, ("upwelled", "temperature")),),
        upwellings=(Upwelling(shapely.box(-9.6, 42, -8.8, 43), 15.0, 3.0, advance_km=8.0),),
        fronts=(Front(line, "strong", 0.2, 15.0, 17.0, "upwelling", 3, 0.1, -0.1, 1.0),),
        vectors=(Vector(spot, 0.1, -0.1),),
        isotherms=(Isotherm(line, 16.0),),
        unseen=(Unseen(patch),),
    )
    bare = Advisory(
        area,
        seen,
        zones=(Zone(spot, "sardine", 1),),
        upwellings=(Upwelling(patch),),
        fronts=(Front(line, "weak"),),
    )
    return [
        (
            rich,
            Order("text", position=spot, title="Galicia", note="Note.", issued_at=seen + timedelta(days=5)),
        ),
        (bare, Order("text", port=port, issued_at=seen)),
        (Advisory(area, seen, upwelling_verdict="too-cloudy"), Order("text", issued_at=seen)),
    ]

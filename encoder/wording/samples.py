"""Made-up advisories that lead a template through its branches before a real one does."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import shapely

from ...geo import Area, Place, Position
from ...products.model.advisory import Advisory, Forecast
from ...products.model.features import Front, Isotherm, Unseen, Upwelling, Vector, Zone
from ...products.model.source import Source
from ..order import Order


def sample_orders() -> list[tuple[Advisory, Order]]:
    """Advisories, each with an order.

    The first has every value known. Between them, each is also unknown, zero or negative if it can be.
    """
    area, seen = Area(-12, 41, -8, 44), datetime(2020, 7, 1, 12, tzinfo=UTC)
    line, patch = shapely.LineString([(-10, 42), (-10.3, 42.5), (-10, 43)]), shapely.box(-12, 43, -11, 44)
    spot, port = Position(42.5, -9.5), Place("Vigo", Position(42.24, -8.73))
    zone = Zone(spot, "sardine", 1, temperature_c=14.2, reasons=("upwelled", "temperature"), age_days=1)
    upwelling = Upwelling(
        shapely.box(-9.6, 42, -8.8, 43), boundary_c=15, index_c=3, width_km=50, advance_km=8
    )
    front = Front(line, "strong", cold_c=15, warm_c=17, drift_east_m_s=0.1, drift_north_m_s=-0.1)
    empty = Advisory(area, seen)
    full = replace(
        empty,
        source=Source("Sample", "simulated"),
        unseen_share=0.6,
        earlier_at=seen - timedelta(days=1),
        upwelling_verdict="found",
        zones=(zone,),
        upwellings=(upwelling,),
        fronts=(replace(front, days_persisted=3, age_days=1),),
        vectors=(Vector(spot, 0.1, -0.1),),
        isotherms=(Isotherm(line, 16.0, age_days=1),),
        unseen=(Unseen(patch),),
    )
    retreating = replace(
        full, upwellings=(replace(upwelling, advance_km=-8),), fronts=(replace(front, days_persisted=1),)
    )
    sparse = replace(
        empty,
        zones=(Zone(spot, "sardine", 2),),
        upwellings=(Upwelling(patch),),
        fronts=(Front(line, "weak"),),
        vectors=(Vector(spot, 0.2, 0), Vector(area.centre, -0.2, 0)),
    )
    cooled = replace(upwelling, cause="cooling")
    tomorrow = Forecast(seen + timedelta(days=1), 1, upwellings=(upwelling, cooled), fronts=(front,))
    hidden = replace(
        full, upwellings=(cooled,), analysed_at=tomorrow.valid_at, filled_share=0.2, forecasts=(tomorrow,)
    )
    own = (
        replace(zone, new=False, last_number=2, steaming_h=2.5, fuel_l=120),
        replace(zone, position=Position(42, -10), rank=2, weak=True, new=True, steaming_h=12),
    )
    plain, late = Order("text", issued_at=seen), seen + timedelta(days=5)
    return [
        (full, replace(plain, position=spot, title="Galicia", note="Note.", issued_at=late)),
        (replace(full, zones=own, speed_kt=9, zones_numbered=True), replace(plain, position=area.centre)),
        (replace(full, zones=own[1:], no_stock=("bigeye",)), plain),
        (retreating, plain),
        (hidden, plain),
        (replace(full, upwellings=(replace(upwelling, advance_km=0),)), plain),
        (sparse, replace(plain, port=port)),
        (empty, plain),
        (replace(empty, upwelling_verdict="too-cloudy"), plain),
        (replace(empty, upwelling_verdict="none", abridged=True), plain),
    ]

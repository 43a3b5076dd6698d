"""An advisory in a few lines, for the terminal."""

from ..products.model import quantities
from ..products.model.advisory import Advisory
from ..products.model.features import Upwelling

_VERDICTS = {None: "not judged", "too-cloudy": "too cloudy to tell", "found": "found, but not drawn"}
_MODEL = {
    "currents": quantities.CURRENT[0],
    "mixed layer": quantities.MIXED_LAYER,
    "thermocline": quantities.THERMOCLINE,
    "20 C depth": quantities.DEPTH_OF_20_C,
    "temperature at depth": quantities.TEMPERATURE_AT_DEPTH,
}


def summarise(advisory: Advisory) -> str:
    strong = sum(front.strength == "strong" for front in advisory.fronts)
    levels = [isotherm.temperature_c for isotherm in advisory.isotherms]
    unseen = "an unknown share" if advisory.unseen_share is None else f"{advisory.unseen_share:.0%}"
    upwelled = [patch for patch in advisory.upwellings if patch.upwelled]
    cold = [patch for patch in advisory.upwellings if not patch.upwelled]
    verdict = "none" if cold and advisory.upwelling_verdict == "found" else advisory.upwelling_verdict
    rows = {
        "Observed": f"{advisory.observed_at:%Y-%m-%d %H:%M} UTC, {advisory.source.name or 'unnamed source'}",
        "Area": f"{advisory.area}, {unseen} of its sea not seen",
        "Isotherms": f"{len(levels)}" + (f", from {min(levels):g} to {max(levels):g} C" if levels else ""),
        "Fronts": f"{strong} strong, {len(advisory.fronts) - strong} weak",
        "Drift": f"{len(advisory.vectors)} vectors",
        "Upwelling": _patches(upwelled) if upwelled else _VERDICTS.get(verdict, "none"),
        **({"Cold water": f"{_patches(cold)}; {_cause(cold[0])}"} if cold else {}),
        "Zones": f"{len(advisory.zones)} for {len({zone.species for zone in advisory.zones})} species",
    }
    if advisory.no_stock:
        rows["No stock"] = ", ".join(advisory.no_stock)
    rows |= {label: text for label, text in _ocean(advisory).items() if text}
    if advisory.forecasts:
        last = advisory.forecasts[-1]
        rows["Forecast"] = f"to {last.valid_at:%Y-%m-%d}, when {len(last.fronts)} fronts are expected"
    return "\n".join(f"{label:<11}{text}" for label, text in rows.items())


def _ocean(advisory: Advisory) -> dict[str, str]:
    """A row for each of the other fields. It is empty where the advisory has nothing of that field."""

    def dated(text: str, quantity: str) -> str:
        field = advisory.field(quantity)
        return f"{text}, of {field.valid_at:%Y-%m-%d}{' (a model)' * field.modelled}" if field else ""

    def listed(names: dict[str, str]) -> str:
        held = {name: steps for name, quantity in names.items() if (steps := advisory.steps(quantity))}
        last = max((steps[-1].valid_at for steps in held.values()), default=None)
        return f"{', '.join(held)}, to {last:%Y-%m-%d}" if last else ""

    rotations = list({eddy.centre: eddy.rotation for eddy in advisory.eddies}.values())
    eddies = f"{rotations.count('anticyclonic')} anticyclonic, {rotations.count('cyclonic')} cyclonic"
    along = sum(front.along_front for front in advisory.colour_fronts)
    colour = f"{len(advisory.colour_fronts)} fronts, {along} along a temperature front"
    return {
        "Colour": dated(colour, quantities.CHLOROPHYLL),
        "Eddies": dated(eddies, quantities.SEA_LEVEL),
        "Converging": f"{len(advisory.convergences)} lines" if advisory.convergences else "",
        "Model": listed(_MODEL),
        "Weather": listed({"wind": quantities.WIND[0], "waves": quantities.WAVE_HEIGHT}),
        "Seamounts": str(len(advisory.seamounts) or ""),
    }


def _cause(patch: Upwelling) -> str:
    return "from winter cooling" if patch.cause == "cooling" else "its cause is not known"


def _patches(largest_first: list[Upwelling]) -> str:
    largest, *others = largest_first
    return (_measures(largest) or "found") + (f"; and {len(others)} smaller" if others else "")


def _measures(upwelling: Upwelling) -> str:
    phrases = (
        ("{:.0f} km2", upwelling.area_km2),
        ("{:.0f} km wide", upwelling.width_km),
        ("{:.1f} C colder than offshore", upwelling.index_c),
        ("edge {}", None if upwelling.advance_km is None else _movement(upwelling.advance_km)),
        ("Ekman transport {:+.2f} m2/s", upwelling.ekman_m2_s),
    )
    return ", ".join(phrase.format(value) for phrase, value in phrases if value is not None)


def _movement(advance_km: float) -> str:
    if abs(advance_km) < 1:
        return "held"
    return f"{'advanced' if advance_km > 0 else 'retreated'} {abs(advance_km):.0f} km"

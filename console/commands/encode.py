"""`frontcast encode`."""

import json
import logging
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...config import InputError
from ...config.formats import FORMATS, Format
from ...config.layers import LAYERS, USUAL_WAVE_LIMIT_M, USUAL_WIND_LIMIT_KT
from ...config.steaming import USUAL_SPEED_KT
from ..message_options import FahrenheitOption, LanguageOption, PaperOption, StyleOption
from ..optional_home import optional_home
from ..options import BboxOption, HomeOption, JsonOption, OutputOption, refuse_to_overwrite, text_option

if TYPE_CHECKING:
    from ...encoder.order import Message, Order, SentZone
    from ...geo import Area, Position

app = typer.Typer()
log = logging.getLogger(__name__)

_VIEWS_NM = {"full": 500, "medium": 140, "close": 32}
_LEFT_OUT = {
    "unseen": "small unseen patches",
    "closed": "closed areas",
    "depth": "depth contours",
    "eddy": "eddies",
    "colour-front": "colour fronts",
    "convergence": "convergence lines",
    "note": "note",
    "warning": "weather warning",
    **{str(layer): layer for layer in LAYERS},
    "forecast": "forecast lines",
}


@app.command()
def encode(
    file: Annotated[Path, typer.Argument(metavar="ADVISORY.geojson")],
    output: OutputOption,
    format: Annotated[
        Format | None,
        typer.Option(help="By default the link's usual one, or else binary.", case_sensitive=False),
    ] = None,
    link: Annotated[
        str | None, text_option("--link", "NAME", "Fit this link. See `frontcast links`.")
    ] = None,
    budget: Annotated[
        str | None, text_option("--budget", "BYTES", "The most to send in one message, as 270 or 30KB.")
    ] = None,
    tolerance: Annotated[
        float | None, text_option("--tolerance", "KM", "Binary: the fewest bytes within this mean error.")
    ] = None,
    parts: Annotated[
        int,
        text_option(
            "--parts", "N", "Binary, picture: use up to this many messages, numbered FILE-1 and so on."
        ),
    ] = 1,
    bbox: BboxOption = None,
    position: Annotated[
        str | None, text_option("--position", "POS", "The vessel's, as '42 30N 010 15W'.")
    ] = None,
    view: Annotated[
        str | None, text_option("--view", "NM", "The width around it: full (500), medium (140), close (32).")
    ] = None,
    range_nm: Annotated[
        float | None, text_option("--range", "NM", "How far it can steam: the sea sent, and its zones.")
    ] = None,
    speed: Annotated[
        float | None, text_option("--speed", "KNOTS", f"For the time to each zone, not {USUAL_SPEED_KT:g}.")
    ] = None,
    fuel: Annotated[
        float | None, text_option("--fuel", "LITRES", "What it burns in an hour, for the fuel to each zone.")
    ] = None,
    last: Annotated[
        Path | None,
        text_option("--last", "MESSAGE", "Its last binary message or bulletin, whose zones stay while good."),
    ] = None,
    species: Annotated[
        list[str] | None, text_option("--species", "NAME", "Only its zones. Repeatable.")
    ] = None,
    vessel: Annotated[
        list[str] | None,
        text_option(
            "--vessel", "NAME", "Its name or group, for areas that hold for some vessels. Repeatable."
        ),
    ] = None,
    forecast: Annotated[
        bool,
        typer.Option("--forecast", help="Add the advisory's forecast, as far as there is room to spare."),
    ] = False,
    layers: Annotated[
        list[str] | None,
        text_option(
            "--layers", "NAMES", f"Of {', '.join(LAYERS)}; or all, or none. By default the species'."
        ),
    ] = None,
    layers_first: Annotated[
        bool, typer.Option("--layers-first", help="Give the layers most of the room.")
    ] = False,
    wind_limit: Annotated[
        float | None, text_option("--wind-limit", "KNOTS", f"Warn above this, not {USUAL_WIND_LIMIT_KT:g}.")
    ] = None,
    wave_limit: Annotated[
        float | None, text_option("--wave-limit", "METRES", f"Warn above this, not {USUAL_WAVE_LIMIT_M:g}.")
    ] = None,
    language: LanguageOption = "en",
    fahrenheit: FahrenheitOption = False,
    style: StyleOption = "colour",
    paper: PaperOption = "a4",
    title: Annotated[str, text_option("--title", "TEXT", "The region's name.")] = "",
    note: Annotated[str, text_option("--note", "TEXT", "Your own words to the skipper.")] = "",
    places: Annotated[Path | None, text_option("--places", "FILE", "A table of ports and capes.")] = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit an advisory into a message. A home lends its own links, species and templates."""
    from ...config.links import find_link, load_links
    from ...config.species import find_species, load_species, usual_layers
    from ...encoder import formats
    from ...encoder.accuracy import error_c
    from ...encoder.layers import layers_in
    from ...encoder.order import Order
    from ...fleet.words import read_layers
    from ...geo.notation import parse_position
    from ...geo.places import read_places
    from ...intake.spelling import parse_size
    from ...products.model.geojson import read_advisory
    from ...products.model.waters import names_among
    from ...products.remarks import warn_if_dated_ahead

    refuse_to_overwrite(output, [file, places, last])
    with optional_home(home) as opened:
        profile = find_link(opened.links if opened else load_links(), link) if link else None
        catalogue = opened.species if opened else load_species()
        templates = opened.templates if opened else None
    format = format or (profile.formats[0] if profile else "binary")
    chosen = FORMATS[format]
    if (tolerance is not None and "tolerance_km" not in chosen.reads) or (parts > 1 and not chosen.in_parts):
        raise InputError("--tolerance and --parts are for the binary format. Use --budget instead.")
    advisory, vessel_at = read_advisory(file), parse_position(position) if position else None
    if vessel_at is None and any(each is not None for each in (range_nm, speed, fuel)):
        raise InputError("--range, --speed and --fuel are of a vessel. Give its --position too.")
    warn_if_dated_ahead(advisory, datetime.now(UTC))
    if forecast and not advisory.forecasts:
        log.warning("%s holds no forecast. Make one with `frontcast analyse --forecast 1`.", file)
    zoned = {zone.species for zone in advisory.zones}
    keys = tuple(name if name in zoned else find_species(catalogue, name).name for name in species or ())
    wanted = read_layers(",".join(layers)) if layers else usual_layers(catalogue, keys)
    if layers and (lacking := [layer for layer in wanted if layer not in layers_in(advisory)]):
        log.warning("%s holds no %s. Give `frontcast analyse` the data.", file, ", ".join(lacking))
    order = Order(
        format,
        link=profile,
        budget=None if budget is None else parse_size(budget),
        parts=parts,
        tolerance_km=tolerance,
        area=_area(bbox, view, range_nm, vessel_at or advisory.area.centre),
        position=vessel_at,
        speed_kt=speed,
        fuel_l_h=fuel,
        last_zones=_zones_in(last) if last else (),
        species=keys,
        species_names=tuple((key, each.title(language)) for key, each in catalogue.items()),
        known_as=names_among(advisory, vessel or ()),
        forecast=forecast,
        layers=wanted,
        layers_first=layers_first,
        wind_limit_kt=wind_limit,
        wave_limit_m=wave_limit,
        language=language,
        fahrenheit=fahrenheit,
        title=title,
        note=note,
        places=read_places(places) if places else (),
        style=style,
        paper=paper,
        templates=templates,
    )
    if profile and order.budget and order.budget > profile.limit:
        log.warning("%s carries at most %d, so that is the budget.", profile.name, profile.limit)
    message = formats.encode(advisory, order)
    report = _report(order, message, _write(message, output), error_c(advisory, order, message))
    print(json.dumps(report, indent=2) if as_json else _in_words(report, in_km=tolerance is not None))


def _area(bbox: str | None, view: str | None, range_nm: float | None, centre: "Position") -> "Area | None":
    from ...geo import Area
    from ...intake.spelling import parse_number

    if bbox and view:
        raise InputError("--bbox and --view both choose the area. Give one of them.")
    if range_nm is not None:
        if bbox or view or not 1 <= range_nm <= 5000:
            raise InputError("--range chooses the area. Give 1 to 5000 miles, without --bbox or --view.")
        return Area.around(centre, range_nm)
    if view is None:
        return Area.parse(bbox) if bbox else None
    width_nm = _VIEWS_NM.get(view.lower()) or (parse_number(view) if view[:1].isdigit() else 0)
    if width_nm <= 0:
        raise InputError(
            "There is no view '%(view)s'. Give %(views_nm)s, or a width in nautical miles.",
            view=view,
            views_nm=", ".join(_VIEWS_NM),
        )
    return Area.around(centre, width_nm / 2)


def _zones_in(message: Path) -> "tuple[SentZone, ...]":
    from ...encoder import formats
    from ...encoder.order import Order
    from ...encoder.wording.spots import as_sent, spots
    from ...intake.files import read_bytes

    return as_sent(
        spots(formats.decode(read_bytes(message, limit_bytes=formats.MAX_MESSAGE_BYTES)), Order("text"))
    )


def _write(message: "Message", output: Path) -> list[Path]:
    from ...intake.files import write_whole

    count = len(message.parts)
    paths = [output.with_stem(f"{output.stem}-{n}") for n in range(1, count + 1)] if count > 1 else [output]
    for path, payload in zip(paths, message.parts, strict=True):
        write_whole(path, payload)
    return paths


def _report(order: "Order", message: "Message", paths: list[Path], error_c: float | None) -> dict[str, Any]:
    carried = [order.measure(part) for part in message.parts]
    report = {
        "files": list(map(str, paths)),
        "bytes": sum(map(len, message.parts)),
        "carried": sum(carried),
        "limit": order.limit and order.limit * len(carried),
        "error_c": error_c and round(error_c, 3),
        "error_km": message.error_km and round(message.error_km, 3),
        "dropped": {kind: count for kind, count in message.dropped.items() if count},
    }
    if link := order.link:
        cost = round(sum(map(link.cost, carried)), 4)
        report |= {"units": sum(map(link.units, carried)), "unit_name": link.unit_name, "cost": cost}
    return report


def _in_words(report: dict[str, Any], *, in_km: bool) -> str:
    lines = [f"Wrote {', '.join(report['files'])}: {report['bytes']:,} bytes."]
    if "units" in report:
        lines.append(
            f"The link counts {report['carried']:,} of {report['limit']:,}: "
            f"{report['units']:,} x {report['unit_name']}, an estimated {report['cost']:.2f}."
        )
    if report["error_c"] is not None:
        lines.append(f"Typical temperature error: {report['error_c']:.2f} C.")
    if in_km and report["error_km"] is not None:
        lines.append(f"Mean position error: {report['error_km']:.2f} km.")
    dropped = ", ".join(f"{_LEFT_OUT.get(kind, kind + 's')} {n}" for kind, n in report["dropped"].items())
    return "\n".join([*lines, f"Left out: {dropped or 'nothing'}."])

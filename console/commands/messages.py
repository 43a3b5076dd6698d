"""`frontcast encode`, `decode` and `links`."""

import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ...config import InputError, MessageError
from ..options import BboxOption, HomeOption, JsonOption, OutputOption, refuse_to_overwrite, text_option

if TYPE_CHECKING:
    from ...config.links import Links
    from ...encoder.order import Message, Order
    from ...geo import Area, Position
    from ...products.advisory import Advisory

app = typer.Typer()
log = logging.getLogger(__name__)

_VIEWS_NM = {"full": 500, "medium": 140, "close": 32}  # Stevenson's three
_LEFT_OUT = {
    "unseen": "small unseen patches",
    "closed": "closed areas",
    "depth": "depth contours",
    "note": "note",
}

Language = Annotated[Literal["en", "es", "gl", "pt"], typer.Option(case_sensitive=False)]
Fahrenheit = Annotated[bool, typer.Option("--fahrenheit", help="Temperatures in Fahrenheit.")]
Style = Annotated[Literal["colour", "mono"], typer.Option(help="mono survives a fax.", case_sensitive=False)]
Paper = Annotated[Literal["a4", "letter"], typer.Option(case_sensitive=False)]


@app.command()
def encode(
    file: Annotated[Path, typer.Argument(metavar="ADVISORY.geojson")],
    output: OutputOption,
    format: Annotated[
        Literal["binary", "text", "pdf", "grib"] | None,
        typer.Option(help="By default the link's usual one, or else binary.", case_sensitive=False),
    ] = None,
    link: Annotated[
        str | None, text_option("--link", "NAME", "Fit this link. See `frontcast links`.")
    ] = None,
    budget: Annotated[
        str | None, text_option("--budget", "BYTES", "The most to send, as 270 or 30KB.")
    ] = None,
    tolerance: Annotated[
        float | None, text_option("--tolerance", "KM", "Binary: the fewest bytes within this mean error.")
    ] = None,
    parts: Annotated[int, typer.Option(min=1, max=16, help="Binary: spread over this many messages.")] = 1,
    bbox: BboxOption = None,
    position: Annotated[
        str | None, text_option("--position", "POS", "The vessel's, as '42 30N 010 15W'.")
    ] = None,
    view: Annotated[
        str | None, text_option("--view", "NM", "The width around it: full (500), medium (140), close (32).")
    ] = None,
    species: Annotated[
        list[str] | None, text_option("--species", "NAME", "Only its zones. Repeatable.")
    ] = None,
    language: Language = "en",
    fahrenheit: Fahrenheit = False,
    style: Style = "colour",
    paper: Paper = "a4",
    title: Annotated[str, text_option("--title", "TEXT", "The region's name.")] = "",
    note: Annotated[str, text_option("--note", "TEXT", "Your own words to the skipper.")] = "",
    places: Annotated[Path | None, text_option("--places", "FILE", "A table of ports and capes.")] = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit an advisory into a message. A home lends its own links, species and templates."""
    from ...config.files import write_whole
    from ...config.links import find_link
    from ...config.spelling import parse_size
    from ...encoder import formats
    from ...encoder.order import Order
    from ...geo.notation import parse_position
    from ...geo.places import read_places
    from ...products.geojson import read_advisory

    refuse_to_overwrite(output, [file, places])
    profile = find_link(_links(home), link) if link else None
    format = format or (profile.formats[0] if profile else "binary")
    if format != "binary" and (tolerance is not None or parts > 1):
        raise InputError("--tolerance and --parts are for the binary format. Use --budget instead.")
    if tolerance is not None and not 0 < tolerance < 1e4:
        raise InputError(
            f"A tolerance of {tolerance:g} km cannot be met. Give a distance above 0, such as 1."
        )
    advisory, vessel_at = read_advisory(file), parse_position(position) if position else None
    order = Order(
        format,
        profile,
        None if budget is None else parse_size(budget),
        parts,
        tolerance,
        _area(advisory, bbox, view, vessel_at),
        vessel_at,
        species=_species(advisory, species or [], home),
        language=language,
        fahrenheit=fahrenheit,
        title=title,
        note=note,
        places=read_places(places) if places else (),
        style=style,
        paper=paper,
        templates=home / "templates" if home and (home / "templates").is_dir() else None,
    )
    if profile and order.budget and order.budget > profile.limit:
        log.warning("%s carries at most %d, so that is the budget.", profile.name, profile.limit)
    message = formats.encode(advisory, order)
    count = len(message.parts)
    paths = [output.with_stem(f"{output.stem}-{n}") for n in range(1, count + 1)] if count > 1 else [output]
    for path, payload in zip(paths, message.parts, strict=True):
        write_whole(path, payload)
    report = _report(order, message, paths)
    print(json.dumps(report, indent=2) if as_json else _told(report))


def _links(home: Path | None) -> "Links":
    from ...config.links import load_links

    return load_links(home and home / "links.toml")


def _species(advisory: "Advisory", spellings: list[str], home: Path | None) -> tuple[str, ...]:
    if not spellings:
        return ()
    from ...config.species import find_species, load_species

    own = home / "species.toml" if home and (home / "species.toml").is_file() else None
    present, catalogue = {zone.species for zone in advisory.zones}, load_species(own)
    return tuple(name if name in present else find_species(catalogue, name).name for name in spellings)


def _area(
    advisory: "Advisory", bbox: str | None, view: str | None, position: "Position | None"
) -> "Area | None":
    from ...config.spelling import parse_number
    from ...geo import Area

    if bbox and view:
        raise InputError("--bbox and --view both choose the area. Give one of them.")
    if view is None:
        return Area.parse(bbox) if bbox else None
    width_nm = _VIEWS_NM.get(view.lower()) or (parse_number(view) if view[:1].isdigit() else 0)
    if width_nm <= 0:
        raise InputError(
            f"There is no view '{view}'. Give {', '.join(_VIEWS_NM)}, or a width in nautical miles."
        )
    return Area.around(position or advisory.area.centre, width_nm / 2)


def _report(order: "Order", message: "Message", paths: list[Path]) -> dict[str, Any]:
    carried = [order.measure(part) for part in message.parts]
    report = {
        "files": list(map(str, paths)),
        "bytes": sum(map(len, message.parts)),
        "carried": sum(carried),
        "limit": order.limit and order.limit * len(carried),
        "error_km": message.error_km and round(message.error_km, 3),
        "dropped": {kind: count for kind, count in message.dropped.items() if count},
    }
    if link := order.link:
        cost = round(sum(map(link.cost, carried)), 4)
        report |= {"units": sum(map(link.units, carried)), "unit": link.unit_name, "cost": cost}
    return report


def _told(report: dict[str, Any]) -> str:
    lines = [f"Wrote {', '.join(report['files'])}: {report['bytes']:,} bytes."]
    if "units" in report:
        lines.append(
            f"The link counts {report['carried']:,} of {report['limit']:,}: "
            f"{report['units']:,} x {report['unit']}, an estimated {report['cost']:.2f}."
        )
    if report["error_km"] is not None:
        lines.append(f"Mean position error: {report['error_km']:.2f} km.")
    dropped = ", ".join(f"{_LEFT_OUT.get(kind, kind + 's')} {n}" for kind, n in report["dropped"].items())
    return "\n".join([*lines, f"Left out: {dropped or 'nothing'}."])


@app.command()
def decode(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="Messages or their parts, or saved mails.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="Ends in .geojson, .gpx or .pdf.")
    ],
    max_points: Annotated[int, typer.Option(min=10, help="GPX: the most points your plotter takes.")] = 3000,
    max_tracks: Annotated[int | None, typer.Option(min=1, help="GPX: the most tracks; often 50.")] = None,
    language: Language = "en",
    fahrenheit: Fahrenheit = False,
    style: Style = "colour",
    paper: Paper = "a4",
) -> None:
    """Open a binary message, its armour or a bulletin."""
    from ...config.files import read_bytes, write_whole
    from ...encoder import formats
    from ...encoder.order import Order
    from ...products import geojson
    from ..advisory_summary import summarise

    ending = output.suffix.lower()
    if ending not in (".geojson", ".json", ".gpx", ".pdf"):
        raise InputError(f"{output} does not say what to write. End its name in .geojson, .gpx or .pdf.")
    refuse_to_overwrite(output, [*files])
    try:
        advisory = formats.decode(
            *(read_bytes(file, limit_bytes=formats.MAX_MESSAGE_BYTES) for file in files)
        )
    except MessageError as error:
        raise MessageError(f"{', '.join(map(str, files))}: {error}") from error
    if ending == ".pdf":
        order = Order("pdf", language=language, fahrenheit=fahrenheit, style=style, paper=paper)
        data = formats.encode(advisory, order).parts[0]
    elif ending == ".gpx":
        from ...encoder.gpx import to_gpx

        data = to_gpx(
            advisory, max_points=max_points, max_tracks=max_tracks, language=language, fahrenheit=fahrenheit
        )
    else:
        data = geojson.to_bytes(advisory)
    write_whole(output, data)
    for warning in advisory.warnings:
        log.warning("%s", warning)
    print(summarise(advisory))


@app.command()
def links(home: HomeOption = None, as_json: JsonOption = False) -> None:
    """List the link profiles, with a home's own changes."""
    from ..terminal import table

    profiles = _links(home).values()
    if as_json:
        print(json.dumps([link.model_dump() for link in profiles], indent=2))
        return
    rows = [
        (
            link.name,
            ", ".join(link.formats),
            f"{link.usual_size:,}",
            f"{link.limit:,}",
            f"{link.cost(link.usual_size):.2f}",
            link.title,
        )
        for link in profiles
    ]
    print(table([("Link", "Formats", "Usual size", "Limit", "Cost", "What it is"), *rows], right=(2, 3, 4)))

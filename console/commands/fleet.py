"""`frontcast fleet`: the vessel registry."""

import json
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ...config import InputError
from ..options import COMMAND_LINE, HomeOption, JsonOption, OutputOption

if TYPE_CHECKING:
    from ...fleet.registry import Registry
    from ...fleet.vessel import Vessel

app = typer.Typer()
fleet = typer.Typer(help="Keep the list of vessels.", no_args_is_help=True)
app.add_typer(fleet, name="fleet")
log = logging.getLogger(__name__)

_VESSEL_HELP = "Its name, register number, hull marking, MMSI, IMO number, call sign or #number."
VesselArgument = Annotated[str, typer.Argument(metavar="VESSEL", help=_VESSEL_HELP)]
CellsArgument = Annotated[
    list[str] | None,
    typer.Argument(metavar="COLUMN=VALUE", help="Columns of the fleet list, as language=gl range_nm=80."),
]


@fleet.command("import")
def import_list(
    file: Annotated[Path, typer.Argument(help="CSV or xlsx, with the columns name, link and address.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and stop.")] = False,
    home: HomeOption = None,
) -> None:
    """Add and update vessels from a list: every row, or none."""
    from ...fleet.cells import to_cells
    from ...fleet.lists import apply_import, plan_import
    from ...intake.files import read_bytes
    from ...intake.tables import MAX_TABLE_BYTES

    data = read_bytes(file, limit_bytes=MAX_TABLE_BYTES)
    with _registry(home) as registry:
        plan = plan_import(registry, data, str(file))
        plan.refuse_faults()
        if not dry_run:
            plan = apply_import(registry, plan, by=f"import of {file.name}")
    for note in plan.sheet.notes:
        log.warning("%s", note)
    for warning in plan.warnings:
        log.warning("%s", warning)
    for entry in plan.added:
        print(f"+ {entry.new.name}")
        if dry_run:
            values = to_cells(entry.new) | {"name": "", "pin": "****" if entry.new.pin else ""}
            print("    " + "; ".join(f"{column} '{cell}'" for column, cell in values.items() if cell))
    for entry in plan.changed:
        print(f"~ {entry.new.name}: {_described(entry.differences)}")
    counts = f"{len(plan.added)} added, {len(plan.changed)} changed, {len(plan.unchanged)} unchanged."
    print(f"Dry run, nothing saved: {counts}" if dry_run else counts)


@fleet.command()
def export(output: OutputOption, home: HomeOption = None) -> None:
    """Write the list as CSV, retired vessels included. It holds positions and PINs."""
    from ...fleet.lists import export_list
    from ...intake.files import write_whole

    if output.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(
            "The list is written as CSV. Name the file %(value)s.", value=output.with_suffix(".csv")
        )
    with _registry(home) as registry:
        write_whole(output, export_list(registry.vessels(retired=True)))
    print(output)


@fleet.command("list")
def list_vessels(
    as_json: JsonOption = False,
    retired: Annotated[bool, typer.Option("--retired", help="Include retired vessels.")] = False,
    home: HomeOption = None,
) -> None:
    """Show the vessels."""
    from ...fleet.finding import namesake_marks
    from ...fleet.summary import summary
    from ...geo.notation import format_position
    from ..terminal import table

    with _registry(home) as registry:
        vessels, flags = registry.vessels(retired=retired), registry.flags()
        marks = namesake_marks(registry.db)
    if as_json:
        print(json.dumps([summary(vessel, flags) for vessel in vessels], indent=2))
    elif not vessels:
        print("There are no vessels yet. Add them with: frontcast fleet import FILE")
    else:
        rows = [["#", "Vessel", "Status", "Position", "Link", "Address", "Flag"]]
        for vessel in vessels:
            position = format_position(vessel.position) if vessel.position else ""
            name = f"{vessel.name} ({marks[vessel.id]})" if vessel.id in marks else vessel.name
            lead = [str(vessel.id), name, vessel.status, position]
            for contact in vessel.contacts:
                rows.append([*lead, contact.link, contact.address, flags.get((vessel.id or 0, contact), "")])
                lead = [""] * len(lead)
        print(table(rows))


@fleet.command()
def add(
    name: Annotated[str, typer.Argument(help="The vessel's name.")],
    link: Annotated[str, typer.Argument(help="Such as inmarsat-c, iridium-sbd or email.")],
    address: Annotated[
        str,
        typer.Argument(help="A mail address, an Inmarsat number or an IMEI. Give - for page or telegram."),
    ],
    cells: CellsArgument = None,
    home: HomeOption = None,
) -> None:
    """Add one vessel."""
    from ...fleet.cells import from_cells

    row = {"name": name, "link": link, "address": address} | _row(cells or [])
    with _registry(home) as registry:
        vessel = registry.add(from_cells(row, registry.choices), by=COMMAND_LINE)
        _warn(vessel, registry)
    print(f"Added {vessel.name} as #{vessel.id}.")


@fleet.command()
def edit(vessel: VesselArgument, cells: CellsArgument = None, home: HomeOption = None) -> None:
    """Change a vessel. An empty value, as in region=, restores the default."""
    from ...fleet.cells import differences, from_cells
    from ...fleet.database import transaction

    if not cells:
        raise InputError("Say what to change, such as language=gl or status=in-port.")
    with _registry(home) as registry, transaction(registry.db):
        old = registry.find(vessel)
        new = registry.update(from_cells(_row(cells), registry.choices, old), by=COMMAND_LINE)
        _warn(new, registry)
    print(f"{new.name}: {_described(differences(old, new)) or 'nothing changed'}")


@fleet.command()
def switch(
    to: Annotated[
        Literal["picture", "binary"],
        typer.Argument(metavar="FORMAT", help="picture, or binary to go back.", case_sensitive=False),
    ],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and stop.")] = False,
    home: HomeOption = None,
) -> None:
    """Give the colour picture to every vessel that gets binary messages, or the reverse."""
    from ...fleet.database import transaction
    from ...fleet.switching import plan_switch

    with _registry(home) as registry, transaction(registry.db):
        switches = plan_switch(registry.vessels(), registry.choices.links, to)
        if not dry_run:
            registry.save([each.vessel for each in switches], by=COMMAND_LINE)
    for each in switches:
        print(
            f"~ {each.vessel.name}: {'; '.join(f'{link} {old} -> {new}' for link, old, new in each.changes)}"
        )
    print(f"Dry run, nothing saved: {len(switches)} to switch." if dry_run else f"{len(switches)} switched.")
    if switches and to == "picture":
        log.warning(
            "Give each of these vessels the new viewer, from `frontcast viewer`. An older one shows a picture's "
            "zones and fronts, but no temperatures."
        )


@fleet.command()
def retire(vessel: VesselArgument, home: HomeOption = None) -> None:
    """Stop serving a vessel for good. Its records stay."""
    with _registry(home) as registry:
        found = registry.find(vessel)
        registry.set_status(found.id or 0, "retired", by=COMMAND_LINE)
    print(f"Retired {found.name}.")


@fleet.command()
def unflag(vessel: VesselArgument, home: HomeOption = None) -> None:
    """Try a vessel's flagged addresses again."""
    with _registry(home) as registry:
        found = registry.find(vessel)
        for contact in found.contacts:
            registry.unflag(found.id or 0, contact, by=COMMAND_LINE)
    print(f"{found.name} has no flagged address now.")


@fleet.command("log")
def show_log(
    vessel: Annotated[str | None, typer.Argument(metavar="VESSEL", help=_VESSEL_HELP)] = None,
    home: HomeOption = None,
) -> None:
    """Show who changed what, oldest first."""
    from ..terminal import table

    with _registry(home) as registry:
        changes = registry.changes(None if vessel is None else registry.find(vessel).id)
    rows = [[f"{c.at:%Y-%m-%d %H:%M}", c.vessel, c.by, c.field, c.old, c.new] for c in changes]
    print(table([["Time (UTC)", "Vessel", "By", "What", "From", "To"], *rows]))


@contextmanager
def _registry(home: Path | None) -> Iterator["Registry"]:
    from ...dispatch.home import Home

    with Home.open(home) as opened:
        yield opened.registry


def _row(assignments: Iterable[str]) -> dict[str, str]:
    """Cells by column, which may be named by any header that a list may give it."""
    from ...fleet.words import HEADERS
    from ...intake.headers import columns_by_header
    from ...intake.spelling import folded

    row, columns = {}, columns_by_header(HEADERS)
    for assignment in assignments:
        header, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(
                "'%(assignment)s' is not COLUMN=VALUE. Put quotes around a value with spaces, as in "
                'position="42 30N 010 15W".',
                assignment=assignment,
            )
        row[columns.get(folded(header), header)] = value
    return row


def _warn(vessel: "Vessel", registry: "Registry") -> None:
    from ...fleet.checks import doubts

    for doubt in doubts(vessel, registry.choices):
        log.warning("%s", doubt)


def _described(differences: dict[str, tuple[str, str]]) -> str:
    return "; ".join(f"{column} '{old}' -> '{new}'" for column, (old, new) in differences.items())

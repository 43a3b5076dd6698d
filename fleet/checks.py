"""What may be wrong with a vessel whose cells are each right: clashes with others, and doubtful values."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..config.spelling import folded
from ..geo import Area, Position
from ..geo.notation import format_position
from .cells import Choices
from .vessel import Vessel


def name_key(name: str) -> str:
    """A name without case, accents or punctuation. Chinese characters stay, since many sound alike."""
    return re.sub("[^\u3400-\u9fff]+", lambda letters: folded(letters[0]), name) or name


def identity(vessel: Vessel) -> dict[str, str]:
    """The identifiers that it has, most lasting first."""
    labelled = {"IMO number": vessel.imo, "MMSI": vessel.mmsi, "call sign": vessel.call_sign}
    return {label: value for label, value in labelled.items() if value}


def told_apart(one: Vessel, other: Vessel) -> bool:
    """Whether an identifier shows two vessels of one name to be different."""
    theirs = identity(other)
    return any(theirs.get(label, value) != value for label, value in identity(one).items())


def clashes(vessels: Sequence[Vessel]) -> Iterator[tuple[int, int, str]]:
    """Pairs of serving vessels that share what only one may have: both indexes, and the shared thing.

    An office's mail address may be shared. A terminal may not: it would be billed twice a day.
    """
    holders: dict[str, int] = {}
    namesakes: dict[str, list[int]] = defaultdict(list)
    for index, vessel in enumerate(vessels):
        if vessel.status == "retired":
            continue
        own = [f"the {label} {value}" for label, value in identity(vessel).items()]
        own += [f"the terminal {contact.address}" for contact in vessel.contacts if contact.address.isdigit()]
        for thing in own:
            if (holder := holders.setdefault(thing, index)) != index:
                yield index, holder, thing
        earlier = namesakes[name_key(vessel.name)]
        if (twin := next((i for i in earlier if not told_apart(vessel, vessels[i])), None)) is not None:
            yield index, twin, "that name, and no MMSI or call sign to tell them apart"
        earlier.append(index)


def doubts(vessel: Vessel, choices: Choices) -> Iterator[str]:
    """Warnings about values that are allowed, but probably not meant."""
    for species in vessel.species:
        if species not in choices.species:
            yield f"There are no zones for '{species}'. Check its spelling, or add it to species.toml."
    if "??" in vessel.name or re.search("[ÃÂ][\xa0-\xbf]", vessel.name):
        yield "A program seems to have garbled its name. Type it again, and save the list as xlsx."
    if vessel.position and (meant := _mirrored_into_a_region(vessel.position, choices)):
        yield (
            f"It lies at {format_position(vessel.position)}, outside every region. "
            f"If you mean {format_position(meant)}, write the hemispheres."
        )
    if vessel.position == Position(0, 0):
        yield "Its position is 0N 0E. Leave the cells empty if it is not known."
    for contact in vessel.contacts:
        if (link := choices.links.get(contact.link)) is None:
            yield f"The link '{contact.link}' no longer exists."
            continue
        if link.address == "inmarsat-number" and contact.address.isdigit() and contact.address[0] != "4":
            yield f"Inmarsat-C numbers start with 4. Check that {contact.address} is not its MMSI."
        if link.address == "imei" and contact.address.endswith("0" * 9):
            yield f"The IMEI {contact.address} may have been rounded by a spreadsheet."
        if vessel.formats and set(vessel.formats).isdisjoint(link.formats):
            yield f"{link.name} carries none of its formats, only {', '.join(link.formats)}."


def _mirrored_into_a_region(position: Position, choices: Choices) -> Position | None:
    """Where a vessel outside every region would lie inside one, if a minus sign was forgotten."""
    areas = [Area(*region.bbox) for region in choices.regions.values() if region.bbox]
    north, east = position.latitude, position.longitude
    readings = (position, Position(north, -east), Position(-north, east), Position(-north, -east))
    inside = next((each for each in readings if any(area.contains(each) for area in areas)), position)
    return None if inside == position else inside

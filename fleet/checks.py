"""What may be wrong with a vessel whose cells are each right: clashes with others, and doubtful values."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..config.phrases import Phrase, joined
from ..geo import Area, Position
from ..geo.notation import format_position
from ..intake.spelling import folded
from .choices import Choices
from .identifiers import is_placeholder
from .vessel import Vessel

LASTING = frozenset({"cfr", "imo"})
"""The identifiers that stay with a hull for life."""

_IDENTIFIERS = {
    "cfr": Phrase("the register number"),
    "imo": Phrase("the IMO number"),
    "mmsi": Phrase("the MMSI"),
    "call_sign": Phrase("the call sign"),
}
_TERMINAL = Phrase("the terminal")


def name_key(name: str) -> str:
    """A name without case, accents or punctuation. Chinese characters stay, since many sound alike."""
    return re.sub("[^\u3400-\u9fff]+", lambda letters: folded(letters[0]), name) or name


def identity(vessel: Vessel) -> dict[str, str]:
    """The identifiers that it has, by column, most lasting first. An older release may have stored a placeholder."""
    own = {column: getattr(vessel, column) for column in _IDENTIFIERS}
    return {column: value for column, value in own.items() if value and not is_placeholder(value)}


def marks(vessel: Vessel) -> dict[str, str]:
    """What can tell it from a namesake: its identifiers and its hull marking."""
    return identity(vessel) | ({"hull_marking": folded(vessel.hull_marking)} if vessel.hull_marking else {})


def differing(one: Vessel, other: Vessel) -> list[str]:
    """The marks that both have, and that differ."""
    theirs = marks(other)
    return [column for column, value in marks(one).items() if theirs.get(column, value) != value]


def clashes(vessels: Sequence[Vessel]) -> Iterator[tuple[int, int, str]]:
    """Pairs of serving vessels that share what only one may have: both indexes, and the shared thing.

    An office's mail address may be shared. A terminal may not: it would be billed twice a day.
    """
    holders: dict[tuple[str, str], int] = {}
    namesakes: dict[str, list[int]] = defaultdict(list)
    for index, vessel in enumerate(vessels):
        if vessel.status == "retired":
            continue
        own = [(_IDENTIFIERS[column], value) for column, value in identity(vessel).items()]
        own += [(_TERMINAL, contact.address) for contact in vessel.contacts if contact.address.isdigit()]
        for thing in own:
            if (holder := holders.setdefault(thing, index)) != index:
                yield index, holder, joined(" ", thing)
        earlier = namesakes[name_key(vessel.name)]
        if (twin := next((i for i in earlier if not differing(vessel, vessels[i])), None)) is not None:
            yield (
                index,
                twin,
                Phrase(
                    "that name, and no register number, hull marking, MMSI or call sign to tell them apart"
                ),
            )
        earlier.append(index)


def doubts(vessel: Vessel, choices: Choices) -> Iterator[str]:
    """Warnings about values that are allowed, but probably not meant."""
    unknown = [species for species in vessel.species if choices.species_name(species) is None]
    for species in unknown:
        warning = Phrase(
            "There are no zones for '%(species)s'. Check its spelling, or add it to species.toml.",
            species=species,
        )
        if len(unknown) == len(vessel.species) and species == unknown[-1]:
            warning = joined(" ", [warning, Phrase("Until then it gets the zones of every species.")])
        yield warning
    if "??" in vessel.name or re.search("[ÃÂ][\xa0-\xbf]", vessel.name):
        yield Phrase("A program seems to have garbled its name. Type it again, and save the list as xlsx.")
    if vessel.position and (meant := _mirrored_into_a_region(vessel.position, choices)):
        yield Phrase(
            "It lies at %(position)s, outside every region. If you mean %(meant)s, write the hemispheres.",
            position=format_position(vessel.position),
            meant=format_position(meant),
        )
    if vessel.position == Position(0, 0):
        yield Phrase("Its position is 0N 0E. Leave the cells empty if it is not known.")
    known = (choices.links[contact.link] for contact in vessel.contacts if contact.link in choices.links)
    if vessel.attachments and not any(link.is_wide for link in known):
        yield Phrase("None of its links carries several files in one message, so nothing is attached.")
    for contact in vessel.contacts:
        if (link := choices.links.get(contact.link)) is None:
            yield Phrase("The link '%(link)s' no longer exists.", link=contact.link)
            continue
        if link.address == "inmarsat-number" and contact.address.isdigit() and contact.address[0] != "4":
            yield Phrase(
                "Inmarsat-C numbers start with 4. Check that %(address)s is not its MMSI.",
                address=contact.address,
            )
        if link.address == "imei" and contact.address.endswith("0" * 9):
            yield Phrase(
                "The IMEI %(address)s may have been rounded by a spreadsheet.", address=contact.address
            )
        if vessel.formats and set(vessel.formats).isdisjoint(link.formats):
            yield Phrase(
                "%(link)s carries none of its formats, only %(formats)s.",
                link=link.name,
                formats=joined(", ", map(Phrase, link.formats)),
            )


def _mirrored_into_a_region(position: Position, choices: Choices) -> Position | None:
    """Where a vessel outside every region would lie inside one, if a minus sign was forgotten."""
    areas = [Area(*region.bbox) for region in choices.regions.values() if region.bbox]
    north, east = position.latitude, position.longitude
    readings = (position, Position(north, -east), Position(-north, east), Position(-north, -east))
    inside = next((each for each in readings if any(area.contains(each) for area in areas)), position)
    return None if inside == position else inside

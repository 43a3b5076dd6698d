"""Which of a file's columns is which of ours, and which belong to another as its unit, hemisphere or flag."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..config.errors import InputError
from ..templates import any_of, spellings
from .angles import Angle
from .columns import NAME, TEXT, Column, Kind, is_no_value, mentions, plain, qualifier_words, without_asides
from .flags import is_verdict
from .quantities import Quantity
from .spelling import folded, meanings

LONGEST_HEADER = 120
_MOST_WORDS = 10
_WORD = re.compile(r"[^\W\d_º]+?(?:(?<=[a-z]{2})(?=[A-Z])|(?![^\W\d_º]))|\d+")


class Match(NamedTuple):
    """A header that names a column of ours."""

    name: str
    qualifier: str
    vague: bool
    leading: bool
    """Whether all that stands outside brackets is the name."""


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of table may have."""

    headers: Mapping[str, Iterable[str]]
    """Each column's other spellings. One that ends in "?" counts only where no other names the column."""
    kinds: Mapping[str, Kind]
    """What each column holds, where that is not plain text."""
    required: Sequence[str]
    """Each is a column, or columns of which one will do, as "latitude|position"."""
    flagged: Sequence[str] = ()
    """The columns whose quality flags can reject a row. A flag that names no column is the first one's."""

    def kind(self, name: str) -> Kind:
        return self.kinds.get(name, TEXT)

    def lacking(self, names: Iterable[str]) -> list[str]:
        """The required columns that are not among some."""
        present = {self.kind(name).part_of or name for name in names}
        return [each.split("|")[0] for each in self.required if present.isdisjoint(each.split("|"))]

    @functools.cached_property
    def _names(self) -> dict[str, tuple[str, bool]]:
        return {
            folded(spelling): (name, spelling.endswith("?"))
            for name, others in self.headers.items()
            for spelling in (*others, name)
        }

    def match(self, header: str) -> Match | None:
        """The column that a header names. Words beside the name must be understood, or stand in brackets."""
        if len(header) > LONGEST_HEADER or not header:
            return None
        head = re.split(r"[(\[€$£]", header)[0]
        if known := self._names.get(folded(header)):
            return Match(known[0], header[len(head) :] if plain(head) else "", known[1], True)
        words = list(_WORD.finditer(head))[:_MOST_WORDS]
        for length in range(len(words), 0, -1):
            for first, last in zip(words, words[length - 1 :], strict=False):
                if known := self._names.get(folded(head[first.start() : last.end()])):
                    kind, rest = self.kind(known[0]), f"{head[: first.start()]} {head[last.end() :]}"
                    qualifier = f"{rest} {header[len(head) :]}".strip()
                    if kind.disowns(qualifier):
                        return None
                    if kind.understands(
                        without_asides(rest) if kind.measures and known[0] in self.required else rest
                    ):
                        return Match(known[0], qualifier, known[1], not plain(rest))
        return None


def known_headers(table: str) -> dict[str, tuple[str, ...]]:
    """The columns in a table of the languages' words.toml, and those of a position, with their headers."""
    own, shared = spellings(table), spellings("position-columns")
    return {name: (*own.get(name, ()), *shared.get(name, ())) for name in own | shared}


def columns_by_header(headers: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Each column's name, under every folded spelling of its header."""
    return {folded(spelling): name for name, others in headers.items() for spelling in (*others, name)}


def choose(layout: Layout, columns: Sequence[Column]) -> dict[str, Column]:
    """The file's column for each of ours. Where two have an equal claim, any choice would be a guess."""
    claims: dict[str, list[tuple[tuple[float, ...], Column, Match]]] = {}
    for column in columns:
        if (match := layout.match(column.header)) and (kind := layout.kind(match.name)).holds(column):
            understood = not kind.measures or kind.understands(match.qualifier)
            rank: tuple[float, ...] = (
                understood or kind.withstands(column, match.qualifier),
                not _role(match.qualifier, kind.roles),
                kind.preference(column.header, match.qualifier),
                understood,
                kind in (TEXT, NAME) or not all(map(is_no_value, column.cells)),
                not match.vague,
                bool(mentions(column.header, "adjusted")),  # as Argo calls its corrected values
                folded(column.header) == folded(match.name),
                match.leading,
            )
            claims.setdefault(match.name, []).append((rank, column, match))
    chosen = {}
    for name, rivals in claims.items():
        (rank, column, match), *others = sorted(rivals, key=lambda claim: claim[0], reverse=True)
        if others and others[0][0] == rank:
            if match.vague and not layout.kind(name).measures and name not in layout.required:
                continue  # neither is read, and the table is whole without them
            raise InputError(
                "the headers '%(one)s' and '%(other)s' both mean the same. Rename or remove one.",
                one=column.header,
                other=others[0][1].header,
            )
        column.qualifier, column.vague = match.qualifier, match.vague
        chosen[name] = column
    return chosen


def attach(
    layout: Layout, columns: Sequence[Column], chosen: Mapping[str, Column]
) -> dict[str, list[Column]]:
    """Give each chosen column those that belong to it. Returns the quality flags, by the column that they judge."""
    names = {column: name for name, column in chosen.items()}
    flags: dict[str, list[Column]] = {}
    left: str | None = None  # the nearest column that holds values, if it is ours
    for index, column in enumerate(columns):
        if column in names:
            left = names[column] if layout.kind(names[column]).roles or not left else left
            continue
        adjacent = index > 0 and left is not None and _belongs(columns[index - 1], chosen[left])
        if judged := _flagged(layout, column, columns, chosen, left if adjacent else None):
            flags.setdefault(judged, []).append(column)
            continue
        owners = _owners(layout, column, chosen, left, adjacent=adjacent)
        for name, role in owners:
            if chosen[name].beside.setdefault(role, column) is not column:
                raise InputError(
                    "the columns '%(one)s' and '%(other)s' both seem to belong to '%(header)s'. Rename or remove one.",
                    one=chosen[name].beside[role].header,
                    other=column.header,
                    header=chosen[name].header,
                )
        if not owners and _holds_numbers(column):
            left = None
    return flags


def _belongs(column: Column, owner: Column) -> bool:
    return column is owner or column in owner.beside.values()


def _holds_numbers(column: Column) -> bool:
    filled = [cell for cell in column.cells[:200] if not is_no_value(cell)]
    return bool(filled) and all(re.match(r"[-+]?[\d.,]", cell) for cell in filled)


def _role(text: str, roles: Iterable[str]) -> str | None:
    return next((role for role in roles if mentions(text, any_of("column-roles", role))), None)


def _without(header: str, role: str) -> str:
    """What a header says beside its role."""
    words = f"{any_of('column-roles', role)}|{qualifier_words('neutral')}"
    return re.sub(rf"(?<!\S)(?:{words})(?!\S)", "", plain(header)).strip()


def _owners(
    layout: Layout, column: Column, chosen: Mapping[str, Column], left: str | None, *, adjacent: bool
) -> list[tuple[str, str]]:
    """The columns of ours that another belongs to, each with its role."""
    if not any(column.cells):
        return []
    unplaced = []
    for name in sorted(chosen, key=lambda name: name != left):
        kind = layout.kind(name)
        for role in kind.roles:
            if not _role(column.header, [role]) or (role == "unit" and _holds_numbers(column)):
                continue
            if rest := _without(column.header, role):
                named = layout.match(rest)
                if (named and named.name == name) or (
                    role in ("zone", "year", "month") and kind.understands(rest)
                ):
                    return [(name, role)]
                if not (role in ("minutes", "seconds") and re.fullmatch("mn|s", rest)):
                    continue
            if role in ("minutes", "seconds"):
                if name == left and adjacent:
                    return [(name, role)]
            elif role == "unit" and name == left:
                return [(name, role)]
            elif role not in chosen[name].beside:
                unplaced.append((name, role))
    if unplaced:
        return _placed(layout, column, chosen, unplaced)
    for name, owner in chosen.items():
        beside = adjacent and name == left
        shown = layout.kind(name).role_shown(column, owner, adjacent=beside)
        if shown == "unit" and not beside and shown not in owner.beside:
            raise _stray_units(column)
        if shown and shown not in owner.beside:
            return [(name, shown)]
    return []


def _stray_units(column: Column) -> InputError:
    return InputError(
        "it is not plain which column the units under '%(header)s' belong to. Put them right after it.",
        header=column.header,
    )


def _placed(
    layout: Layout, column: Column, chosen: Mapping[str, Column], candidates: list[tuple[str, str]]
) -> list[tuple[str, str]]:
    """The owners of a column whose header names its role alone, such as "Unit" or "N/S"."""
    role = candidates[0][1]
    if role == "hemisphere":
        angles = {name: kind for name, _ in candidates if isinstance(kind := layout.kind(name), Angle)}
        letters = set(folded(column.header).upper().replace("O", "W"))
        headed = [name for name, kind in angles.items() if letters == set(kind.sides)]
        shown = [name for name, kind in angles.items() if kind.has_sides(column)]
        coded = (
            angles if all(len(cell) <= 2 for cell in column.cells) else ()
        )  # else they name squares of a chart
        return [(name, role) for name in headed or shown or coded]
    if role != "unit":
        return candidates[:1]
    fitting = [
        (name, role)
        for name, _ in candidates
        if isinstance(kind := layout.kind(name), Quantity)
        and not kind.stated(chosen[name].header)
        and any(map(kind.is_unit, set(column.cells)))
    ]
    if len(fitting) > 1:
        raise _stray_units(column)
    required = [each for each in candidates if each[0] in layout.required and chosen[each[0]].vague]
    return fitting or required


def _flagged(
    layout: Layout, column: Column, columns: Sequence[Column], chosen: Mapping[str, Column], left: str | None
) -> str | None:
    """The column of ours that another holds the quality flags of, if it does."""
    if not layout.flagged:
        return None
    if is_verdict(column):
        return layout.flagged[0]
    if not _role(column.header, ["flag"]):
        return None
    rest = _without(column.header, "flag")
    named = layout.match(rest)
    # TEMP_QC does not judge TEMP_ADJUSTED, nor does PSAL_QC.
    owners = [
        each for each in columns if rest and _without(re.split(r"[(\[]", each.header)[0], "flag") == rest
    ]
    owners = [each for each in owners if not _role(each.header, ["flag"])]
    if named or owners:
        ours = named and named.name in layout.flagged and (not owners or chosen.get(named.name) in owners)
        return named.name if named and ours else None
    if rest:
        about = layout.kind(layout.flagged[0])
        return layout.flagged[0] if left == layout.flagged[0] or about.understands(rest) else None
    countries = (
        re.fullmatch(r"\D{2,}|", cell) and folded(cell) not in meanings("quality") for cell in column.cells
    )
    if plain(column.header) == "flag" and all(countries):
        return None
    # Where each value has its own "QC", it follows that value.
    if sum(plain(each.header) == plain(column.header) for each in columns) > 1:
        return left if left in layout.flagged else None
    return layout.flagged[0]

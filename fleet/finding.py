"""Finding vessels by what a person remembers of them, and telling namesakes apart."""

import re
from collections import defaultdict
from dataclasses import dataclass

from sqlite_utils import Database

from .checks import name_key

_IDENTIFIERS = ("mmsi", "imo", "call_sign", "cfr", "hull_marking")
_TELLS_APART = (
    "home_port",
    "hull_marking",
    "call_sign",
    "mmsi",
    "imo",
    "cfr",
)  # what a coordinator knows best comes first


@dataclass(frozen=True, slots=True)
class Match:
    """A vessel that a search found."""

    id: int
    name: str
    whole: bool
    """Whether the search gave the whole of a name or identifier."""
    former_name: str = ""
    """The name under which it was found, if that is no longer its own."""


def search(db: Database, text: str) -> list[Match]:
    """The vessels, retired ones too, with some text in a present or former name, an identifier or an address."""
    text = text.strip()
    if re.fullmatch(r"#[0-9]{1,15}", text):
        return [
            Match(id, name, True)
            for id, name in db.execute("SELECT id, name FROM vessels WHERE id = ?", [text[1:]])
        ]
    key, former, addresses = name_key(text), defaultdict(list), defaultdict(list)
    for vessel_id, name in db.execute("SELECT vessel_id, old FROM vessel_changes WHERE field = 'name'"):
        former[vessel_id].append(name)
    for vessel_id, address in db.execute("SELECT vessel_id, address FROM contacts"):
        addresses[vessel_id].append(address.lower())
    # Every address on a link shares its domain, so only what would be the start of one is sought there.
    found, number = [], key.removeprefix("imo") or key
    sql = f"SELECT id, name, name_key, {', '.join(_IDENTIFIERS)} FROM vessels ORDER BY name_key, id"
    for vessel_id, name, own_key, *identifiers in db.execute(sql):
        numbers = [name_key(each) for each in identifiers if each]
        if key == own_key or number in numbers or text.lower() in addresses[vessel_id]:
            found.append(Match(vessel_id, name, True))
        elif was := [each for each in former[vessel_id] if key == name_key(each)]:
            found.append(Match(vessel_id, name, True, was[-1]))
        elif (
            key in own_key
            or any(each.startswith(number) for each in numbers)
            or any(each.startswith(text.lower()) for each in addresses[vessel_id])
        ):
            found.append(Match(vessel_id, name, False))
        elif was := [each for each in former[vessel_id] if key in name_key(each)]:
            found.append(Match(vessel_id, name, False, was[-1]))
    return found


def all_names(db: Database) -> list[str]:
    return [name for (name,) in db.execute("SELECT DISTINCT name FROM vessels ORDER BY name_key")]


def namesake_marks(db: Database) -> dict[int, str]:
    """For each vessel that shares its name, by id, something that none of its namesakes has."""
    namesakes = defaultdict(list)
    for key, *row in db.execute(
        f"""SELECT name_key, id, {", ".join(_TELLS_APART)} FROM vessels
            WHERE name_key IN (SELECT name_key FROM vessels GROUP BY name_key HAVING count(*) > 1)"""
    ):
        namesakes[key].append(row)
    marks = {}
    for rows in namesakes.values():
        columns = list(zip(*rows, strict=True))[1:]
        for vessel_id, *values in rows:
            own = (
                value for value, all in zip(values, columns, strict=True) if value and all.count(value) == 1
            )
            marks[vessel_id] = next(own, f"#{vessel_id}")
    return marks

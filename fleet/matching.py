"""Which vessel of the registry each row of a list is, and what must be said before it takes that row's values."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ..config.phrases import Phrase, joined
from .checks import LASTING, differing, identity, marks, name_key
from .vessel import Vessel

# The signs by which a row is matched to a vessel, surest first.
_NAME_AND_MARK, _IDENTIFIER, _NAME_AND_ADDRESS, _NAME = range(4)
_Sign = tuple[int, *tuple[str, ...]]


def matches(listed: Sequence[Vessel], known: Sequence[Vessel]) -> tuple[list[Vessel | None], set[int]]:
    """The registry's vessel for each listed one, and the indexes of those for which it would be a guess.

    Surer signs go first, and no vessel is matched twice.
    """
    by_sign: dict[_Sign, list[Vessel]] = defaultdict(list)
    for vessel in sorted(known, key=lambda vessel: vessel.status == "retired"):
        for sign in _signs(vessel):
            by_sign[sign].append(vessel)
    found: list[Vessel | None] = [None] * len(listed)
    taken: set[int | None] = set()
    doubtful: set[int] = set()
    signs = [_signs(vessel) for vessel in listed]
    for rank in (_NAME_AND_MARK, _IDENTIFIER, _NAME_AND_ADDRESS, _NAME):
        options = {
            index: [
                candidate
                for sign in signs[index]
                if sign[0] == rank
                for candidate in by_sign.get(sign, ())
                if candidate.id not in taken and _fits(vessel, candidate, rank)
            ]
            for index, vessel in enumerate(listed)
            if found[index] is None
        }
        claims = Counter(candidates[0].id for candidates in options.values() if candidates)
        for index, candidates in options.items():
            free = [candidate for candidate in candidates if candidate.id not in taken]
            if not free:
                continue
            serving = {candidate.id for candidate in candidates if candidate.status != "retired"}
            if rank == _NAME and serving and (len(serving) > 1 or claims[free[0].id] > 1):
                doubtful.add(index)
            found[index] = free[0]
            taken.add(free[0].id)
    return found, doubtful


def _signs(vessel: Vessel) -> list[_Sign]:
    name = name_key(vessel.name)
    return [
        *((_NAME_AND_MARK, name, *mark) for mark in marks(vessel).items()),
        *((_IDENTIFIER, *identifier) for identifier in identity(vessel).items()),
        *(
            (_NAME_AND_ADDRESS, name, contact.address.lower())
            for contact in vessel.contacts
            if contact.address
        ),
        (_NAME, name),
    ]


def _fits(listed: Vessel, candidate: Vessel, rank: int) -> bool:
    apart = differing(listed, candidate)
    if rank == _NAME_AND_MARK:  # hull markings repeat between ports and countries
        return LASTING.isdisjoint(apart) or bool(identity(listed).items() & identity(candidate).items())
    if rank == _IDENTIFIER:  # a new name: but an MMSI or a call sign may have gone to another boat
        return candidate.status != "retired" and LASTING.isdisjoint(apart)
    if rank == _NAME_AND_ADDRESS:  # namesakes may share an office's address
        return {"cfr", "hull_marking"}.isdisjoint(apart)
    return not apart


def cautions(old: Vessel, new: Vessel) -> Iterator[str]:
    """Sentences on the changes that would be wrong if the row were of another vessel."""
    changes = []
    if name_key(old.name) != name_key(new.name):
        shared = [value for column, value in identity(new).items() if identity(old).get(column) == value]
        changes.append(
            Phrase(
                "This row renames '%(old)s' to '%(new)s', since both have %(identifier)s.",
                old=old.name,
                new=new.name,
                identifier=", ".join(shared),
            )
        )
    before, after = (
        [contact.address for contact in vessel.contacts if contact.address] for vessel in (old, new)
    )
    if before and after[:1] != before[:1] and before[0].lower() not in map(str.lower, after):
        changes.append(
            Phrase("The messages of '%(name)s' will no longer go to %(old)s.", name=old.name, old=before[0])
            if not after
            else Phrase(
                "The messages of '%(name)s' will go to %(new)s, and no longer to %(old)s.",
                name=old.name,
                old=before[0],
                new=after[0],
            )
        )
    changes += [
        Phrase("It had %(old)s, and now has %(new)s.", old=getattr(old, column), new=getattr(new, column))
        for column in differing(old, new)
    ]
    if changes:
        yield joined(" ", [*changes, Phrase("Check that it is the same vessel.")])

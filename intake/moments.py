"""Columns of days and hours, spelt out so that `dates.parse_moment` reads each cell alone."""

import functools
import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from ..config.errors import InputError
from ..config.phrases import Phrase
from ..templates import any_of
from .columns import Column, Kind, Qualifiers, is_no_value, mentions, plain, qualifier_words
from .dates import ZONE, parse_moment, parse_zone

_ADVICE = Phrase("Give times in UTC, or name their zone in the header, as (UTC+2) or (Europe/Madrid).")
_ZONE = re.compile(rf"(?<![A-Za-z])(?:{ZONE})(?![A-Za-z])")
_SINCE = re.compile(r"(?i)(day|hour|minute|second)s? since (\d{4}-\d\d?-\d\d?(?:[T ][\d:.]+)?) ?(?:Z|UTC)?")
_PATTERN = re.compile(
    r"(?i)(?<![a-z])(?=[dj]{2}|mm|[ya]{2}|hh)(?:[djmyahs]|(?<=m)i|(?<=[d'])t|[-/.:' ])+z*(?![a-z])"
)
_THREE_NUMBERS = re.compile(r"(\d\d?)([-/. ])(\d\d?)\2(\d{4}|\d\d)(?![\d:])")
_SHORT_YEAR_BY_NAME = re.compile(r"(\d\d?[-/ ]?[^\W\d_]{3,}\.?[-/ ]?)(\d\d)(?![\d:])")
_WHOLE_DAY = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ]\w+[-/. ]\d{4}")
_RUN_TOGETHER = re.compile(r"((?:19|20)\d\d)[- ]?(\d\d)[- ]?(\d\d)[T _]?(\d\d) ?(\d\d)? ?(\d\d)?(Z?)")
_HAS_CLOCK = re.compile(r"\d:\d\d")
_SPREADSHEETS_DAY_0 = datetime.fromisoformat("1899-12-30")
_UNIX_DAY_0 = datetime.fromisoformat("1970-01-01")
_SERIALS = (25_569, 54_789)  # 1970 to 2050


class Moment(Kind):
    """A day, perhaps with its hour. Its year, month, minutes and time zone may have columns of their own."""

    measures = True

    def __init__(self, *, part_of: str | None = None) -> None:
        self.part_of = part_of
        self.roles = ("minutes", "seconds", "zone") if part_of else ("year", "month", "zone")

    def understands(self, qualifier: str) -> bool:
        qualifier = _in_letters(qualifier)
        rest = _PATTERN.sub(
            " ", _ZONE.sub(" ", _SINCE.sub(" ", qualifier).replace("_", " ", _zone(qualifier) == ""))
        )
        return not _qualifiers().read(rest)[1]

    def withstands(self, column: Column, qualifier: str) -> bool:
        """A whole day without an hour has no zone, and one whose order is in doubt is refused."""
        return super().withstands(column, qualifier) or (
            "part" not in column.beside
            and all(_WHOLE_DAY.fullmatch(cell) for cell in set(column.cells) - {""})
        )

    def role_shown(self, column: Column, owner: Column, *, adjacent: bool) -> str | None:
        zones = {cell for cell in set(column.cells) if cell.upper() not in ("", "WEST", "WET")}  # also words
        return "zone" if zones and all(len(each) > 2 and _ZONE.fullmatch(each) for each in zones) else None

    def preference(self, header: str, qualifier: str) -> float:
        return -bool(mentions(header, qualifier_words("local")))

    def spelt_out(self, column: Column) -> list[str]:
        clock = column.beside.get("part")
        parts = [column, *filter(None, [clock])]
        for part in parts:
            self.check_header(part, _ADVICE)
        cells = _days(column)
        if clock:
            hours = _hours(clock) if not any(map(_is_whole, clock.cells[:50])) else _days(clock)
            cells = [_joined(day, hour) for day, hour in zip(cells, hours, strict=True)]
        usual = next(filter(None, (_zone(part.qualifier) or _zone(part.header) for part in parts[::-1])), "")
        zones = next((part for part in parts if "zone" in part.beside), column).cells_beside("zone")
        spelt = [_in_zone(cell, zone or usual) for cell, zone in zip(cells, zones, strict=True)]
        _refuse_local(parts[-1], spelt if usual == "" or _zone(parts[-1].header) else cells, zones)
        return spelt


@functools.cache
def _qualifiers() -> Qualifiers:
    return Qualifiers({word: qualifier_words(word) for word in ("of-time", "local")})


def _zone(text: str) -> str:
    found = _ZONE.search(_PATTERN.sub(" ", _SINCE.sub(" ", text)))
    return found[0] if found else ""


def _refuse_local(column: Column, cells: list[str], zones: list[str]) -> None:
    """Refuse hours that the header, or the table's title, puts in a zone that their cells do not have."""
    local = mentions(column.header, qualifier_words("local"))
    elsewhere = mentions(column.title, qualifier_words("local-time")) or re.search(
        r"\b(?:(?:UTC|GMT) ?[-+−] ?0?[1-9]|[CE]ES?T\b|(?:Europe|America|Atlantic|Africa)/)", column.title
    )
    if not (local or (elsewhere and not _zone(column.header))):
        return
    if any(
        not zone and re.search(r"(?i):\d\d(\.\d+)?( ?[AP]M)?$", cell)
        for cell, zone in zip(cells, zones, strict=True)
    ):
        raise InputError(
            "the hours under '%(header)s' are in local time, which could be any zone's. %(advice)s",
            header=column.header,
            advice=_ADVICE,
        )


def _each(change: Callable[[str], str], cells: Sequence[str]) -> list[str]:
    changed = {cell: change(cell) for cell in set(cells)}
    return [changed[cell] for cell in cells]


def _days(column: Column) -> list[str]:
    cells = ["" if is_no_value(cell) else cell for cell in column.cells]
    if since := _SINCE.search(column.qualifier):
        start = parse_moment(since[2] if ":" in since[2] else f"{since[2]} 00:00").replace(tzinfo=None)
        return _each(lambda cell: _counted(cell, start, timedelta(**{f"{since[1].lower()}s": 1})), cells)
    if "year" in column.beside and "month" in column.beside and all(len(cell) <= 2 for cell in cells):
        years, months = column.beside["year"].cells, column.beside["month"].cells
        return [_from_pieces(*pieces) for pieces in zip(years, months, cells, strict=True)]
    for role in ("year", "month"):
        column.beside.pop(role, None)  # the days are whole without them
    order = _stated_order(column.qualifier)
    if order:
        cells = _each(lambda cell: _parted(cell, order), cells)
    return _each(_from_figures, year_first(cells, order))


def _from_pieces(year: str, month: str, day: str) -> str:
    if not (year or month or day):
        return ""
    return f"{_full_year(year)}-{month}-{day}" if month.isdecimal() else f"{day} {month} {_full_year(year)}"


def _full_year(year: str) -> str:
    """As POSIX has it, 69 is 1969 and 68 is 2068."""
    return f"{19 if year >= '69' else 20}{year}" if re.fullmatch(r"\d\d", year) else year


def _in_letters(qualifier: str) -> str:
    """A qualifier with "day/month/year" or "d/m/a" as "dd/mm/yy"."""
    pieces = {
        "dd": "d|j|day|dia|jour",
        "mm": f"m|{any_of('column-roles', 'month')}",
        "yy": f"y|a|{any_of('column-roles', 'year')}",
    }

    def lettered(words: re.Match[str]) -> str:
        found = [piece for word in words.groups() for piece, spelt in pieces.items() if mentions(word, spelt)]
        return "/".join(found) if len(set(found)) == 3 else words[0]

    return re.sub(r"(\w+)[-/.](\w+)[-/.](\w+)", lettered, qualifier)


def _stated_order(qualifier: str) -> str:
    """The order, such as "dmy", of a header's pattern, such as "dd/mm/aaaa"."""
    pattern = _PATTERN.search(_in_letters(qualifier))
    letters = plain(pattern[0] if pattern else "").translate(str.maketrans("ja", "dy"))
    order = "".join(dict.fromkeys(re.findall("[dmy]", letters.partition("h")[0])))
    return order if order in ("dmy", "mdy", "ymd") else ""


def _parted(cell: str, order: str) -> str:
    """Figures run together, such as 150526, with marks between them."""
    figures = re.fullmatch(r"(\d\d)(\d\d)(\d\d)" if order == "ymd" else r"(\d\d)(\d\d)(\d\d|\d{4})", cell)
    return "/".join(figures.groups()) if figures else cell


def year_first(column: Sequence[str], order: str = "") -> list[str]:
    """A column's days as year-month-day, where their order is given or some of them, such as 15/05/2026, show it."""
    found = {text: match for text in set(column) if (match := _THREE_NUMBERS.match(text))}
    shown = _shown_order(list(found.values()))
    if order != "ymd" and shown and order not in ("", shown):
        order = shown if all(len(match[4]) == 4 for match in found.values()) else ""

    def spelt(text: str) -> str:
        if named := _SHORT_YEAR_BY_NAME.match(text):
            return f"{named[1]}{_full_year(named[2])}{text[named.end() :]}"
        if text not in found:
            return text
        match = found[text]
        own = shown if order == "ymd" and len(match[4]) == 4 else order or shown
        if own:
            part = dict(zip(own, match.group(1, 3, 4), strict=True))
            return f"{_full_year(part['y'])}-{part['m']}-{part['d']}{text[match.end() :]}"
        if _year_is_last(list(found.values())[:1000]):
            return f"{text[: match.start(4)]}{_full_year(match[4])}{text[match.end() :]}"
        return text

    return _each(spelt, column)


def _shown_order(days: list[re.Match[str]]) -> str:
    day_first, month_first = (any(int(match[place]) > 12 for match in days) for place in (1, 3))
    return "" if day_first == month_first or not _year_is_last(days) else "dmy" if day_first else "mdy"


def _year_is_last(days: list[re.Match[str]]) -> bool:
    """Whether a two-figure year can be taken to come last.

    None of our languages puts it first between slashes or dots, though with hyphens some people do. A column
    shows more: its days vary more than its years.
    """
    short = [match for match in days if len(match[4]) == 2]
    firsts, lasts = ({match[place] for match in short} for place in (1, 4))
    if not short or any(int(last) > 31 for last in lasts):
        return True
    if len(firsts) != len(lasts):
        return len(firsts) > len(lasts)
    return all(match[2] in "/." for match in short)


def _from_figures(cell: str) -> str:
    """A moment from 2026051506, from a spreadsheet's count of days, from Unix's of seconds, or from "… 0630"."""
    if run := _RUN_TOGETHER.fullmatch(cell):
        year, month, day, hour, minute, second, zone = run.groups("00")
        return f"{year}-{month}-{day} {hour}:{minute}:{second}{zone}"
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", cell) and _SERIALS[0] <= int(cell[:5]) < _SERIALS[1]:
        return _counted(cell, _SPREADSHEETS_DAY_0, timedelta(days=1)).removesuffix(
            "T00:00:00" * cell.isdigit()
        )
    if re.fullmatch(r"1[0-8]\d{8}(?:\.\d+)?", cell):
        return _counted(cell, _UNIX_DAY_0, timedelta(seconds=1)) + "Z"
    clock = re.fullmatch(r"(\d+[-/.]\d+[-/.]\d+)[T ](\d\d?)(?:[hH.]?(\d\d)|[hH])( ?[A-Z].*)?", cell)
    return f"{clock[1]} {clock[2]}:{clock[3] or '00'}{clock[4] or ''}" if clock else cell


def _counted(cell: str, start: datetime, step: timedelta) -> str:
    try:
        moment = start + float(cell.replace(",", ".")) * step + timedelta(seconds=0.5)
    except (ValueError, OverflowError):
        return cell
    return moment.isoformat(timespec="seconds")


def _is_whole(cell: str) -> bool:
    """Whether a cell among hours holds a day too."""
    return bool(re.match(r"\d+([-/. ])\w+\1\d\d(?!\d?$)|\d{4}[-/]|\d{8}|\d+/\d+/", cell))


def _hours(column: Column) -> list[str]:
    """Hours as 06:30, from 0630, 6h30, 6.30, a fraction of a day, or an hour with its minutes beside it."""
    cells = ["" if is_no_value(cell) else cell for cell in column.cells]
    if "minutes" in column.beside and all(len(cell) <= 2 for cell in cells):
        pieces = zip(cells, column.cells_beside("minutes"), column.cells_beside("seconds"), strict=True)
        return [hour and f"{hour}:{minute:0>2}:{second:0>2}" for hour, minute, second in pieces]
    for role in ("minutes", "seconds"):
        column.beside.pop(role, None)
    distinct = set(cells) - {""}
    if all(re.fullmatch(r"0(?:[.,]\d+)?", cell) for cell in distinct):
        if any(len(cell) != 4 for cell in distinct):
            return _each(lambda cell: _counted(cell, _SPREADSHEETS_DAY_0, timedelta(days=1))[11:], cells)
        return cells  # 0.25 is either 00:25 or 06:00
    # A spreadsheet strips 0030 to 30, so the longest says what the figures are.
    longest = max((len(cell) for cell in distinct if cell.isdecimal()), default=0)
    width = max(longest + longest % 2, 4 * ("hhmm" in column.header.lower()))

    def spelt(cell: str) -> str:
        if cell.isdecimal() and width <= 6:
            return ":".join(re.findall("..", cell.zfill(width).ljust(4, "0")))
        cell = re.sub(r"(?i)^(\d\d?) ?(?:h|(?=[AP]M))(?! ?\d)", r"\1:00", cell)
        cell = re.sub(r"(?i)^(\d\d?)(?: ?h ?|\.)?(\d\d)(?![\d:.,])", r"\1:\2", cell)
        return re.sub(r"(?i)(?<=\d) ?(?:h|hs|hrs?)\.?$", "", cell)

    return _each(spelt, cells)


def _joined(day: str, hour: str) -> str:
    if not hour or _is_whole(hour):
        return hour or day
    if f" {hour[:5]}" in day.replace("T", " "):
        return day
    return f"{re.sub('[T ]0?0:00(:00)?$', '', day)} {hour}".strip()


def _in_zone(cell: str, zone: str) -> str:
    """A day alone has no zone, and a cell's own counts before its column's."""
    if not zone or not _HAS_CLOCK.search(cell) or not re.search(r"(?i):\d\d(\.\d+)?( ?[AP]M)?$", cell):
        return cell
    if re.search(r":\d\d ?[-+]\d\d?:\d\d$", cell) or is_no_value(zone):
        return cell
    return f"{cell} {f'+{zone}' if zone[0].isdigit() and parse_zone(f'+{zone}') else zone}"


MOMENT = Moment()
MOMENT_COLUMNS = {"date": MOMENT, "time": Moment(part_of="date")}
"""A day and an hour, in one column or several. A row has them together under "date"."""

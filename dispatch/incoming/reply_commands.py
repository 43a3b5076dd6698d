"""The few words in which a skipper answers. Case and accents do not matter.

Each language's words.toml gives their other spellings.

    ACK
    POS 42 30N 010 15W                  or 42.5 -10.25
    SEND [layers] [format] [size] [area]
        SEND CHL,  SEND WIND GRIB,  SEND TEXT 800,  SEND PDF 30KB,  SEND 41N,44N,12W,8W
        send sst:41N,44N,12W,8W|0.5,0.5
    STOP
    START
    CATCH species kg [effort] [gear] [position] [temperature]
        CATCH SARDINE 1200,  CATCH ALBACORE TUNA 1,5T 44 10N 009 30W 17,5,  CATCH TUNA 80 64F
        CATCH SARDINE 500 3H SEINE,  CATCH SARDINE 0,  CATCH NIL 2 SETS 42 30N 010 15W
    HELP
    PIN 1234                            anywhere in the reply

A position needs E or W, or a sign. A line may hold several commands, and counts only if all of it is
commands and courtesies, so "Stop by the office" does nothing. STOP must not follow another command on
its line, because telex users end sentences with it. Quoted text and signatures are not read, nor is
anything from a line that starts with FRONTCAST, as our own messages do. A reply with both STOP and
START is taken for an echo of the help text, and holds nothing.
"""

import contextlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ...config import InputError
from ...config.formats import Format
from ...config.layers import LayerName
from ...config.links import TOKEN_LENGTH
from ...fleet.words import FORMATS, LAYERS
from ...geo import Area, Position
from ...geo.notation import parse_latitude, parse_longitude, parse_position
from ...intake.quantities import WEIGHT
from ...intake.spelling import folded, meanings, parse_number, parse_size
from ...templates import any_of, spellings
from .quoting import LONGEST_LINE, own_lines


@dataclass(frozen=True, slots=True)
class Ack:
    """The last advisory arrived."""


@dataclass(frozen=True, slots=True)
class Pos:
    """The vessel is here."""

    position: Position


@dataclass(frozen=True, slots=True)
class Send:
    """Send the advisory now. What is unset stays as the vessel usually has it."""

    format: Format | None = None
    size: int | None = None
    """In bytes."""
    area: Area | None = None
    layers: tuple[LayerName, ...] = ()


@dataclass(frozen=True, slots=True)
class Stop:
    """Pause the daily advisory."""


@dataclass(frozen=True, slots=True)
class Start:
    """Resume the daily advisory."""


@dataclass(frozen=True, slots=True)
class CatchReport:
    """The vessel caught this."""

    species: str
    """As written, in lower case. Empty for a blank haul that names none."""
    kg: float
    position: Position | None = None
    temperature_c: float | None = None
    effort: float | None = None
    effort_unit: str | None = None
    gear: str | None = None
    """The last two are keys of `efforts` and `gears` in words.toml."""


@dataclass(frozen=True, slots=True)
class Help:
    """Send the list of commands."""


Command = Ack | Pos | Send | Stop | Start | CatchReport | Help


@dataclass(frozen=True, slots=True)
class Reply:
    """What a skipper's mail asks for, and what in it was not understood."""

    commands: tuple[Command, ...] = ()
    """In the order written, each once."""
    pin: str | None = None
    not_understood: tuple[str, ...] = ()
    """The writer's other lines, without greetings or the PIN."""


_PIN = re.compile(r"\bPIN[ :=#]{0,3}([0-9]{4,8})\b", re.IGNORECASE)
_COURTESY = re.compile(rf"\b{any_of('small-words', 'courtesy')}\b", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]+")
_PUNCTUATION = " .,;:!/="
_WRAPPED_LENGTH = 50  # a line of prose as long as this may have been broken by the mail program

_SIDE = re.compile(rf"(?i)(?<![a-z]){any_of('hemispheres', 'E', 'W')}(?![a-z])|(?<!\d)[-+−–]")
_LETTERS = "".join(word for word in meanings("hemispheres") if len(word) == 1)
_AREA = re.compile(
    r"(?<![\d.])" + r"[ ,]{1,3}".join([rf"(\d{{1,3}}(?:\.\d+)? ?[{_LETTERS}])"] * 4) + r"\b(?: ?[|/¦].*)?",
    re.IGNORECASE,
)
_SIZE = re.compile(
    rf"(?<![\w.,-])\d[\d.,]*(?: \d{{3}}(?![\d.,]))*(?: ?{any_of('units', 'byte', 'kilobyte', 'megabyte')})?\b",
    re.IGNORECASE,
)
_SMALLEST_SIZE = 40
_SEND_FILLERS = {*spellings("small-words")["now"], "sst"}
_BETWEEN_LAYERS = {*spellings("small-words")["and"], ""}

_THOUSANDS = r"[1-9]\d{0,2}(?:[ '’]\d{3})+(?:[.,]\d\d?)?(?![\d]|[.,]\d)"
_UNIT = rf"(?: ?(?P<unit>{any_of('units', 'kg', 'tonne', 'pound')}))?"
_SPECIES = r"(?P<species>[^\W\d_]+(?:[ -][^\W\d_]+){0,3})"
_CATCHES = [
    re.compile(pattern)
    for weight in (rf"(?P<weight>\d[\d.,]*){_UNIT}", rf"(?P<weight>{_THOUSANDS}){_UNIT}")
    for pattern in (
        rf"{_SPECIES}[,:]? {weight}(?:[,;]? (?P<rest>.*))?",
        rf"{weight} (?:{any_of('small-words', 'of')} )?{_SPECIES}(?:[,;]? (?P<rest>[-\d].*))?",
    )
]
_NIL = re.compile(rf"\b{any_of('small-words', 'nil')}\b")
_BLANK = re.compile(rf"(?P<species>)(?P<weight>0){_UNIT}(?:[,;]? (?P<rest>.*))?")
_EFFORTS = {
    unit: re.compile(rf"[,;]? (?:{any_of('small-words', 'with')} )?(\d[\d.,]*) ?{any_of('efforts', unit)}\b")
    for unit in spellings("efforts")
}
_HOURS_AND_MINUTES = re.compile(r"(?<= )(\d{1,2})h([0-5]\d)\b")
_GEARS = {
    gear: re.compile(rf"[,;]? (?:{any_of('small-words', 'with', 'of')} )?({any_of('gears', gear)})\b")
    for gear in spellings("gears")
}
_NO_SPECIES = re.compile(
    rf"\b({any_of('small-words', 'not-a-species')}|{any_of('units', 'kg', 'tonne', 'pound', 'no-weight')})\b"
)
_TEMPERATURE = re.compile(r"(?:^|[,;]? )(?:t|temp|sst)?[ :=]?(-?(?!00)\d\d?(?:[.,]\d\d?)?) ?[°º]?([cf]?)$")


def parse_reply(text: str) -> Reply:
    """The commands in a mail's body or a modem's payload. No text is an error."""
    commands: list[Command] = []
    pins, others, mid_sentence = set(), [], False
    for written in own_lines(text):
        pins.update(_PIN.findall(written))
        line = _PIN.sub("", written).strip()
        found = _commands(line) if len(written) < LONGEST_LINE else None
        if found is None or (mid_sentence and _WORD.fullmatch(line.rstrip(_PUNCTUATION))):
            others.append(line)
        else:
            commands += found
        mid_sentence = found is None and len(line) >= _WRAPPED_LENGTH and line[-1].isalnum()
    if Stop() in commands and Start() in commands:
        return Reply()
    # Several PINs in one mail would be several guesses.
    return Reply(tuple(dict.fromkeys(commands)), pins.pop() if len(pins) == 1 else None, tuple(others))


def lacks_east_or_west(line: str) -> bool:
    """Whether a line holds a POS whose only fault is that its longitude has no side."""
    keywords = [word for word in _WORD.finditer(line) if folded(word[0]) in _PARSERS]
    starts = [*(word.start() for word in keywords), len(line)]
    for word, end in zip(keywords, starts[1:], strict=True):
        rest = _COURTESY.sub(" ", line[word.end() : end]).strip(_PUNCTUATION)
        if _PARSERS[folded(word[0])] is _pos and not _SIDE.search(rest):
            for text in (rest, f"{rest}W"):  # with a letter after the latitude, the longitude needs one too
                with contextlib.suppress(InputError):
                    parse_position(text)
                    return True
    return False


def _commands(line: str) -> list[Command] | None:
    """The commands in a line, or none unless the whole line is understood."""
    line = " ".join(_COURTESY.sub(" ", line).split())
    keywords = [word for word in _WORD.finditer(line) if folded(word[0]) in _PARSERS]
    starts = [*(word.start() for word in keywords), len(line)]
    if line[: starts[0]].strip(_PUNCTUATION + "¡"):
        return None
    commands: list[Command] = []
    for word, end in zip(keywords, starts[1:], strict=True):
        try:
            command = _PARSERS[folded(word[0])](line[word.end() : end].strip(_PUNCTUATION))
        except InputError:
            return None
        runs_on = commands and not line[: word.start()].rstrip().endswith((";", ",", "/"))
        if runs_on and _reads_as_prose(commands[-1], command):
            return None
        commands.append(command)
    return commands


def _reads_as_prose(first: Command, second: Command) -> bool:
    """Whether the words only look like commands, as "stop send", "send help" and a telex's full stop do."""
    return Stop() in (first, second) or (first, second) == (Send(), Help())


def _bare(command: Command) -> Callable[[str], Command]:
    def parse(rest: str) -> Command:
        if rest:
            raise InputError("'%(rest)s' follows a command that stands alone.", rest=rest)
        return command

    return parse


def _ack(rest: str) -> Command:
    """Read an ACK. Skippers may copy the message's reference from its subject."""
    return _bare(Ack())(re.sub(rf"(?i)^(FC )?[A-Z0-9]{{{TOKEN_LENGTH}}}$", "", rest))


def _pos(rest: str) -> Command:
    return Pos(_position(rest))


def _position(text: str) -> Position:
    """Read a reported position.

    A skipper in the west who writes 36 20 4 45 means west, so bare numbers are never taken as east.
    """
    if not _SIDE.search(text):
        raise InputError("'%(text)s' does not say east or west.", text=text)
    if re.match(r"(?i)0\d\d \d+ [\d.,]+ ?[NS]", text):  # the end of a weight, and then a latitude
        raise InputError("'%(text)s' is not a position and a temperature.", text=text)
    return parse_position(text)


def _send(rest: str) -> Send:
    area = size = None
    if corners := _AREA.search(rest):
        area = _saildocs_area(corners.groups())
        model = re.sub(r"(?i)\b(gfs|rtofs|hycom):", "", rest[: corners.start()])
        rest = f"{model} {rest[corners.end() :]}"
    if amount := _SIZE.search(rest):
        size = parse_size(amount[0])
        rest = f"{rest[: amount.start()]} {rest[amount.end() :]}"
    words = [word for word in re.findall(r"[^ ,:]+", rest) if folded(word) not in _SEND_FILLERS]
    layers = tuple(dict.fromkeys(filter(None, map(LAYERS.get, words))))
    if layers:
        words = [word for word in words if not (LAYERS.get(word) or folded(word) in _BETWEEN_LAYERS)]
    if len(words) > 1 or (size is not None and size < _SMALLEST_SIZE):
        raise InputError("SEND takes one format, one size and one area.")
    return Send(FORMATS.read(words[0]) if words else None, size, area, layers)


def _saildocs_area(edges: tuple[str, ...]) -> Area:
    """The area that two latitudes and two longitudes give, in any order.

    The box takes the shorter way round the Earth.
    """
    latitudes = sorted(parse_latitude(edge) for edge in edges if _is_latitude(edge))
    longitudes = sorted(parse_longitude(edge) for edge in edges if not _is_latitude(edge))
    if len(latitudes) != 2:
        raise InputError("An area has two latitudes and two longitudes.")
    west, east = longitudes if longitudes[1] - longitudes[0] <= 180 else reversed(longitudes)
    return Area(west, latitudes[0], east, latitudes[1])


def _is_latitude(edge: str) -> bool:
    return meanings("hemispheres").get(folded(edge[-1])) in ("N", "S")


def _catch(rest: str) -> CatchReport:
    """Read a catch. The figures after a space may be thousands or begin a position, and one reading must work."""
    patterns = [_BLANK] if _NIL.match(rest.lower()) else [*_CATCHES, _BLANK]  # "nothing good" names no fish
    rest = _NIL.sub("0", rest.lower(), count=1)
    rest = _HOURS_AND_MINUTES.sub(lambda time: f"{int(time[1]) + int(time[2]) / 60:.2f}h", rest)
    rest, effort_unit, amount = _taken_out(rest, _EFFORTS)
    rest, gear, _ = _taken_out(rest, _GEARS)
    effort = parse_number(amount, whole=effort_unit != "hours") if amount else None
    readings = set()
    for match in filter(None, (pattern.fullmatch(rest) for pattern in patterns)):
        if not _NO_SPECIES.search(match["species"]):
            with contextlib.suppress(InputError):
                kg = _kilograms(match["weight"], match["unit"] or "")
                place = _place_and_temperature(match["rest"] or "")
                readings.add(CatchReport(match["species"], kg, *place, effort, effort_unit, gear))
    if len(readings) != 1 or effort == 0:
        raise InputError("CATCH takes a species and a weight.")
    return readings.pop()


def _taken_out(text: str, patterns: Mapping[str, re.Pattern[str]]) -> tuple[str, str | None, str]:
    """A catch without the first pattern found after its weight, with that pattern's key and what it captured.

    Before the weight, such words are part of a name, as in "merluza de palangre".
    """
    if weight := re.search(r"\d", text):
        for key, pattern in patterns.items():
            if found := pattern.search(text, weight.end()):
                return text[: found.start()] + text[found.end() :], key, found[1]
    return text, None, ""


def _kilograms(number: str, unit: str) -> float:
    if not unit and re.match(r"\d{3} ", number):  # "500 175" is sooner a slip for 500 kg at 17.5 C
        raise InputError("CATCH takes a species and a weight.")
    size = WEIGHT.read(f"1 {unit}")
    # Nobody weighs a catch to the gram, so 1.500 is thousands.
    whole = size <= 1 and bool(re.search(r"[.,]\d{3}$", number))
    return round(parse_number(number, whole=whole) * size, 3)


def _place_and_temperature(text: str) -> tuple[Position | None, float | None]:
    """A catch's position and temperature.

    A last number may be a temperature or the end of the position. Exactly one reading must work.
    """
    splits: list[tuple[str, float | None]] = [(text, None)]
    if last := _TEMPERATURE.search(text):
        degrees = parse_number(last[1])
        celsius = round((degrees - 32) / 1.8, 2) if last[2] == "f" else degrees
        if -2 <= celsius <= 40:
            splits.append((text[: last.start()], celsius))
    readings = []
    for place, temperature in splits:
        try:
            readings.append((_position(place) if place else None, temperature))
        except InputError:
            continue
    if len(readings) != 1:
        raise InputError("'%(text)s' is not a position and a temperature.", text=text)
    return readings[0]


_COMMANDS: dict[str, Callable[[str], Command]] = {
    "ack": _ack,
    "pos": _pos,
    "send": _send,
    "stop": _bare(Stop()),
    "start": _bare(Start()),
    "catch": _catch,
    "help": _bare(Help()),
}
_PARSERS = {keyword: _COMMANDS[command] for keyword, command in meanings("commands").items()}

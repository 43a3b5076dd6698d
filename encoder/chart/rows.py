"""The strips of which the side panel is made, and their flow into columns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from .lettering import Face
from .pen import BLACK, Box, Colour, Ink, Pen

BODY = Face(8)
BOLD = Face(8, bold=True)
SMALL = Face(7)

_SECTION_GAP = 9


@dataclass(frozen=True, slots=True)
class Row:
    """One strip of the panel, which draws itself."""

    height: float
    draw: Callable[[Pen, float, float], None]
    """Given the row's top left corner."""
    gap: float = 0
    """Above it, unless it is first in a column."""
    leads: bool = False
    """It must not be last in a column."""
    claim: float = 0
    """The room that it wants beneath it, for what belongs with it, unless it starts a column."""


def heading(text: str, width: float, colour: Colour) -> Row:
    def draw(pen: Pen, x: float, top: float) -> None:
        pen.text(text.upper(), (x, top - 6), Face(7.5, bold=True), colour)
        pen.stroke([[(x, top - 9), (x + width, top - 9)]], Ink(colour, 0.6))

    return Row(13, draw, _SECTION_GAP, leads=True)


def paragraphs(text: str, width: float, face: Face = BODY, colour: Colour = BLACK) -> list[Row]:
    def row(line: str, gap: float) -> Row:
        return Row(face.leading, lambda pen, x, top: pen.text(line, (x, top - 7), face, colour), gap)

    return [
        row(line, 3 if paragraph and not number else 0)
        for paragraph, words in enumerate(text.splitlines())
        for number, line in enumerate(face.wrap(words, width))
    ]


def unbroken(rows: Sequence[Row]) -> list[Row]:
    """Rows that stay in one column."""
    return [*(replace(row, leads=True) for row in rows[:-1]), *rows[-1:]]


def in_halves(rows: Sequence[Row]) -> list[Row]:
    """Rows that stay in one column, or else start one and run on into the next."""
    first, second = unbroken(rows[: len(rows) // 2]), unbroken(rows[len(rows) // 2 :])
    return [*(replace(row, claim=sum(each.height for each in second)) for row in first), *second]


def write_lines(pen: Pen, lines: Sequence[str], x: float, top: float, face: Face) -> None:
    for number, line in enumerate(lines):
        pen.text(line, (x, top - 7 - number * face.leading), face, BLACK)


def fits(rows: Sequence[Row], columns: Sequence[Box]) -> bool:
    return bool(columns) and all(top - row.height >= box.bottom for row, box, top in flow(rows, columns))


def flow(rows: Sequence[Row], columns: Sequence[Box]) -> Iterator[tuple[Row, Box, float]]:
    """Each row with its column and its top. The last column takes whatever the others cannot."""
    column, top = 0, columns[0].top
    for block in _blocks(rows):
        height = sum(row.gap + row.height for row in block)
        while True:
            first = top == columns[column].top
            top += block[0].gap if first else 0
            if (
                top - height - (0 if first else max(row.claim for row in block)) >= columns[column].bottom
                or column == len(columns) - 1
            ):
                break
            column += 1
            top = columns[column].top
        for row in block:
            yield row, columns[column], top - row.gap
            top -= row.gap + row.height


def _blocks(rows: Sequence[Row]) -> Iterator[Sequence[Row]]:
    start = 0
    for end, row in enumerate(rows, start=1):
        if not row.leads or end == len(rows):
            yield rows[start:end]
            start = end

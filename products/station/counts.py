"""A pass as the radiometer counted it, on evenly timed lines, and the mending that gets it there."""

import bisect
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..model.scene import Mask

TenBitWords = NDArray[np.uint16]
LineValues = NDArray[np.float64]
"""One value for each line."""
Indices = NDArray[np.intp]

LINE_SECONDS = 1 / 6
FULL_WIDTH = 2048
UNPLACED = -1

# The rest are our choices.
_TIME_TOLERANCE_S = 0.01
_MOST_LINES_GUESSED = 5  # before the first good time code or after the last, where a gap cannot be seen
_WITNESSES = 3  # records each way; one garbled code in ten keeps the beat by chance
_SPIKE_COUNTS = 4
_OVER_TEXTURE = 2


@dataclass(slots=True)
class Repairs:
    """What was wrong with a recording. All but the last count scan lines."""

    received: int = 0
    sync_mended: int = 0
    """Kept, though some bits of the sync words were wrong."""
    time_mended: int = 0
    repeated: int = 0
    masked: int = 0
    """Received, but out of sync, cut short, flagged by the producer, or impossible to place in time."""
    dropped: int = 0
    """Never received."""
    bridged: int = 0
    """Single masked or dropped lines that were filled from the lines on either side."""
    spikes: int = 0
    """Pixels in which a bit error was mended."""

    def __str__(self) -> str:
        return (
            f"Lines: {self.received} received, {self.dropped} dropped, {self.repeated} repeated, "
            f"{self.masked} masked.\n"
            f"Mended: {self.sync_mended} sync words, {self.time_mended} time codes, "
            f"{self.bridged} missing lines, {self.spikes} pixels."
        )


@dataclass(frozen=True, eq=False)
class Counts:
    """Ten-bit counts by channel. The views are each line's mean, NaN where the line is missing."""

    earth: dict[int, TenBitWords]
    """Channels 2 to 5, as lines by columns."""
    present: Mask
    thermometer: LineValues
    black_body: dict[int, LineValues]
    space: dict[int, LineValues]
    channel_3a: Mask
    """The lines on which an AVHRR/3 sent its 1.6 um channel in the place of channel 3."""


def place_lines(
    seconds: LineValues, line_seconds: float, longest_s: float, repairs: Repairs
) -> tuple[Indices, float]:
    """Each record's line on an even time axis, or UNPLACED, and the time of line 0.

    A time code is believed if it keeps the mirror's beat, a record nearby bears it out, and it belongs to
    the longest run of codes that go forward. Other records are counted in between, where the gap is exactly
    as long as they are.
    """
    beat = _beat(seconds, line_seconds)
    coded = np.rint((seconds - beat) / line_seconds)
    plausible = np.abs(seconds - beat - coded * line_seconds) <= _TIME_TOLERANCE_S
    plausible &= np.abs(seconds - beat) <= longest_s
    records = np.arange(len(seconds))
    lead = np.pad(np.where(plausible, coded - records, np.nan), _WITNESSES, constant_values=np.nan)
    nearby = sliding_window_view(lead, 2 * _WITNESSES + 1)
    witnessed = (nearby == nearby[:, [_WITNESSES]]).sum(axis=1) > 1
    if not witnessed.any():
        repairs.masked += len(records)
        return np.full(len(records), UNPLACED), beat
    believed = records[witnessed][_longest_rise(coded[witnessed])]

    following = np.searchsorted(believed, records)
    before, after = (believed[np.clip(side, 0, len(believed) - 1)] for side in (following - 1, following))
    counted = (coded[after] + records - after).astype(np.intp)
    between = coded[after] - coded[before] == after - before
    outside = np.maximum(believed[0] - records, records - believed[-1])
    repeated = plausible & np.isin(coded, coded[believed])
    placed = np.where(outside > 0, outside <= _MOST_LINES_GUESSED, between) & ~repeated
    placed[believed] = True

    repairs.time_mended += int(placed.sum()) - len(believed)
    repairs.repeated += int((repeated & ~placed).sum())
    repairs.masked += int((~repeated & ~placed).sum())
    first = counted[placed].min()
    return np.where(placed, counted - first, UNPLACED), beat + first * line_seconds


def _beat(seconds: LineValues, line_seconds: float) -> float:
    """The middle one of the time codes that share the commonest phase within a line."""
    phase = np.rint(seconds % line_seconds / _TIME_TOLERANCE_S).astype(int)
    agreeing = np.sort(seconds[phase == np.bincount(phase).argmax()])
    return float(agreeing[len(agreeing) // 2])


def _longest_rise(values: LineValues) -> list[int]:
    """The indices of a longest strictly rising subsequence, by patience sorting. Of equals, the first."""
    tails: list[float] = []
    ends: list[int] = []
    previous = [UNPLACED] * len(values)
    for index, value in enumerate(values.tolist()):
        length = bisect.bisect_left(tails, value)
        if tails[length : length + 1] != [value]:
            previous[index] = ends[length - 1] if length else UNPLACED
            tails[length : length + 1], ends[length : length + 1] = [value], [index]
    rise = ends[-1:]
    while previous[rise[-1]] != UNPLACED:
        rise.append(previous[rise[-1]])
    return rise[::-1]


def on_lines(records: Counts, lines: Indices, repairs: Repairs) -> Counts:
    """Move records to their lines, bridge single gaps and mend bit errors."""
    kept = (lines != UNPLACED) & records.present
    source = np.full(lines.max() + 1, UNPLACED)
    source[lines[kept]] = np.flatnonzero(kept)
    present = source != UNPLACED
    repairs.masked += int(((lines != UNPLACED) & ~kept).sum())
    repairs.dropped = max(0, int((~present).sum()) - repairs.masked)

    earth = {channel: image[source] for channel, image in records.earth.items()}
    single = 1 + np.flatnonzero(~present[1:-1] & present[:-2] & present[2:])
    for image in earth.values():
        image[single] = (image[single - 1] + image[single + 1] + 1) // 2
    repairs.bridged = len(single)
    repairs.spikes = _mend_spikes(earth)

    def series(values: LineValues) -> LineValues:
        return np.where(present, values[source], np.nan)

    channel_3a = records.channel_3a[source]
    channel_3a[single] = channel_3a[single - 1] | channel_3a[single + 1]
    return Counts(
        earth,
        present | np.isin(np.arange(len(present)), single),
        series(records.thermometer),
        {channel: series(values) for channel, values in records.black_body.items()},
        {channel: series(values) for channel, values in records.space.items()},
        channel_3a,
    )


def _mend_spikes(earth: dict[int, TenBitWords]) -> int:
    """Mend bit errors in place, and count them.

    A small cloud shows in several channels at once. A bit error stands out in only one, and by far more than its
    neighbours differ, which the grain of sunlit cloud does not.
    """
    heights = {channel: _standing_out(image) for channel, image in earth.items()}
    mended = 0
    for channel, image in earth.items():
        lines, columns = np.divmod(np.flatnonzero(heights[channel] > _SPIKE_COUNTS), image.shape[1] - 2)
        alone = heights[5 if channel == 4 else 4][lines, columns] <= _SPIKE_COUNTS // 2
        lines, columns = lines[alone] + 1, columns[alone] + 1
        around = [
            image[lines + down, columns + across] for down, across in ((-1, 0), (1, 0), (0, -1), (0, 1))
        ]
        stark = heights[channel][lines - 1, columns - 1] > _OVER_TEXTURE * np.ptp(around, axis=0)
        image[lines[stark], columns[stark]] = np.rint(np.median(around, axis=0))[stark]
        mended += int(stark.sum())
    return mended


def _standing_out(image: TenBitWords) -> NDArray[np.int16]:
    """By how many counts each inner pixel lies beyond all four of its neighbours."""
    signed = image.view(np.int16)
    pixel, up, down = signed[1:-1, 1:-1], signed[:-2, 1:-1], signed[2:, 1:-1]
    left, right = signed[1:-1, :-2], signed[1:-1, 2:]
    above = pixel - np.maximum(np.maximum(up, down), np.maximum(left, right))
    return np.maximum(above, np.minimum(np.minimum(up, down), np.minimum(left, right)) - pixel)

"""The steps that a curve may take, and how likely each is."""

import math

CELL = 256
LENGTHS = tuple(round(CELL * x) for x in (1.5, 2.3, 3.4, 5, 7.3, 10.7, 16, 24, 40))
TURN_UNITS = tuple(round(163 * CELL / x) for x in LENGTHS)
LENGTH_WEIGHTS = [
    [max(1, round(100 * math.exp(-((j - 3) ** 2) / 6 - (j - i) ** 2 / 8 * (i < 9)))) for j in range(9)]
    for i in range(10)
]
TURN_WEIGHTS = [
    [
        max(1, round((100 if k else 50) * math.exp(-((k * u / (170 * (1280 / l) ** 0.5)) ** 2) / 2)))
        for k in range(448 // u + 1)
    ]
    for u, l in zip(TURN_UNITS, LENGTHS)
]
SIDE_WEIGHTS = ((1, 1), (1, 1), (1, 1))
END_WEIGHTS = ((15, 1), (1, 7), (60, 1), (1, 1))

"""The time and size of a chart, warm, against Matplotlib's PDF of the same sea.

Each chart is of another vessel's area, as in a fleet's cycle. Matplotlib draws only the bands, the
labelled isotherms, the fronts and the land, from the analysed grid, and fits no budget.
"""

import io
import statistics
import time
from datetime import UTC, datetime

import numpy as np
from matplotlib.figure import Figure

from frontcast.encoder.chart import encode_chart
from frontcast.encoder.order import Order
from frontcast.geo import Area, Position, land_polygons
from frontcast.products.analysis import analyse
from frontcast.products.simulation import simulate

NOW = datetime(2025, 7, 15, 9, tzinfo=UTC)
VESSELS = 12
RANGE_NM = 70


def frontcast(advisory, position, **choices):
    return encode_chart(advisory, Order("pdf", position=position, issued_at=NOW, **choices)).parts[0]


def matplotlib(advisory, scene):
    figure, area = Figure(figsize=(11.69, 8.27)), advisory.area
    axes = figure.add_subplot(xlim=(area.west, area.east), ylim=(area.south, area.north))
    rows = slice(*np.searchsorted(scene.grid.latitude, (area.south, area.north)))
    columns = slice(*np.searchsorted(scene.grid.longitude, (area.west, area.east)))
    grid = scene.grid.longitude[columns], scene.grid.latitude[rows], scene.sst_c[rows, columns]
    levels = sorted({isotherm.temperature_c for isotherm in advisory.isotherms})
    figure.colorbar(axes.contourf(*grid, levels, extend="both"))
    axes.clabel(axes.contour(*grid, levels, colors="black", linewidths=0.4))
    for front in advisory.fronts:
        axes.plot(*front.line.xy, "r")
    for land in land_polygons(area):
        axes.fill(*land.exterior.xy, "tan")
    file = io.BytesIO()
    figure.savefig(file, format="pdf")
    return file.getvalue()


def main():
    scenes = simulate(NOW).scenes
    region = analyse(scenes)
    random = np.random.default_rng(0)
    methods = {
        "Frontcast, unlimited": lambda cut, at: frontcast(cut, at),
        "Frontcast, 30 KB": lambda cut, at: frontcast(cut, at, budget=30_000),
        "Frontcast, 12 KB": lambda cut, at: frontcast(cut, at, budget=12_000),
        "Frontcast, black and white": lambda cut, at: frontcast(cut, at, style="mono"),
        "Matplotlib": lambda cut, at: matplotlib(cut, scenes[-1]),
    }
    print("| Chart | CPU seconds, median | Slowest | KB, median |\n|---|---|---|---|")
    for name, draw in methods.items():
        seconds, sizes = [], []
        for _ in range(1 + VESSELS):  # the first warms up
            position = Position(*random.uniform((42, -10.6), (43.4, -9.4)))
            cut = region.cut(Area.around(position, RANGE_NM))
            start = time.process_time()
            sizes.append(len(draw(cut, position)))
            seconds.append(time.process_time() - start)
        median, size = statistics.median(seconds[1:]), statistics.median(sizes) / 1000
        print(f"| {name} | {median:.3f} | {max(seconds[1:]):.3f} | {size:.1f} |")


if __name__ == "__main__":
    main()

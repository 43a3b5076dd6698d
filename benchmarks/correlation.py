"""Window matching against OpenCV's `matchTemplate`: 2048 x 2048 pixels, 30% cloud, 32 px windows, +-16 px.

Only the match is timed, without the quality checks, and each method is given the same threads.
"""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
from scipy import ndimage

from frontcast.products.motion.match import match_windows, tile

SIZE, WINDOW, REACH = 2048, 32, 16
SHIFT = (5, -7)
CLOUD_SHARE = 0.3
NOISE_C = 0.05
REPEATS = 5


def scenes():
    """A red-spectrum sea and the same sea shifted, each under its own cloud and noise."""
    random = np.random.default_rng(0)

    def noise(scale_px):
        field = ndimage.gaussian_filter(random.standard_normal((SIZE, SIZE), np.float32), scale_px)
        return field / field.std()

    def observed(sst_c):
        cloud = noise(24) + 0.25 * noise(5)
        hidden = cloud > np.quantile(cloud, 1 - CLOUD_SHARE)
        return np.where(hidden, np.nan, sst_c + random.normal(0, NOISE_C, sst_c.shape)).astype(np.float32)

    sea = 16 + noise(20) + 0.4 * noise(6) + 0.15 * noise(2)
    return observed(sea), observed(np.roll(sea, SHIFT, axis=(0, 1)))


def frontcast(first, second, corners, threads):
    return match_windows(first, second, corners, (WINDOW, WINDOW), (REACH, REACH), threads=threads).shift


def opencv(first, second, corners, threads, *, masked):
    """OpenCV can mask only the template, so cloud in the second image is set to the mean."""
    seen = np.isfinite(first).astype(np.uint8)
    mean = np.nanmean(second[::8, ::8])
    first, second = (cv2.patchNaNs(image - mean, 0) for image in (first, second))

    def match(row, column):
        window = np.s_[row : row + WINDOW, column : column + WINDOW]
        search = second[row - REACH : row + WINDOW + REACH, column - REACH : column + WINDOW + REACH]
        scores = cv2.matchTemplate(
            search, first[window], cv2.TM_CCOEFF_NORMED, mask=seen[window] if masked else None
        )
        x, y = cv2.minMaxLoc(cv2.patchNaNs(scores, -1))[3]
        return y - REACH, x - REACH

    with ThreadPoolExecutor(threads) as pool:
        shares = pool.map(lambda some: [match(*corner) for corner in some], np.array_split(corners, threads))
        return np.concatenate(list(shares))


def overlaps(first, second, corners):
    """The share of each window that is seen in both images, at the true shift."""
    both = np.isfinite(first) & np.roll(np.isfinite(second), np.negative(SHIFT), axis=(0, 1))
    return np.array([both[row : row + WINDOW, column : column + WINDOW].mean() for row, column in corners])


def main():
    cv2.setNumThreads(1)  # windows are shared out over threads here, which suits OpenCV better
    first, second = scenes()
    corners = REACH + tile((SIZE - 2 * REACH,) * 2, (WINDOW, WINDOW), (WINDOW, WINDOW)).reshape(-1, 2)
    overlap = overlaps(first, second, corners)
    partly_cloudy = (overlap >= 0.5) & (overlap < 1)
    methods = {
        "Frontcast": frontcast,
        "OpenCV, masked": lambda *arguments: opencv(*arguments, masked=True),
        "OpenCV, unmasked": lambda *arguments: opencv(*arguments, masked=False),
    }
    frontcast(first, second, corners[:1], 1)  # compiles

    print(f"{len(corners)} windows, of which {partly_cloudy.sum()} are partly cloudy but half clear.\n")
    print("| Method | Threads | Time (s) | CPU time (s) | Partly cloudy windows within 1 px |")
    print("|---|---|---|---|---|")
    for threads in sorted({1, os.cpu_count() or 1}):
        for name, method in methods.items():
            times = []
            for _ in range(REPEATS):
                wall, cpu = time.perf_counter(), time.process_time()
                shifts = method(first, second, corners, threads)
                times.append((time.perf_counter() - wall, time.process_time() - cpu))
            wall, cpu = np.min(times, axis=0)
            right = np.hypot(*(shifts - SHIFT).T)[partly_cloudy] <= 1
            print(f"| {name} | {threads} | {wall:.3f} | {cpu:.3f} | {right.mean():.1%} |")


if __name__ == "__main__":
    main()

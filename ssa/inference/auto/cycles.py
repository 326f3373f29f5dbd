"""Cycles of fixed period, such as a day: sharp lines in the spectrum, fitted and taken out of the views."""

from dataclasses import replace

import numpy as np

from ssa.inference.views import VALUE, Views
from ssa.series.arrays import Floats, median

MOST_LINES = 16  # the harmonics of a square wave beyond these hold under 2% of its power
NEIGHBOURS = 15  # bins on each side, from which the background of a line is taken
LINE_REACH = 3  # Hann's window spreads a line over five bins, so the background starts three bins away
FEWEST_CYCLES = 6  # with fewer, a cycle cannot be told from a slow wander
SHORTEST_RUN = 32  # columns; a shorter run has too little background
CONTRAST, CONTRAST_OF_ONE_RUN = 8, 42  # a line exceeds its background by the factor 8 + 42 / runs
FAINTEST_LINE = 1e-5  # of the strongest line; below it lies what the window leaks
PHASE_SLIP = 0.2  # of a cycle; two periods that slip by less over a run look the same
MOST_RUNS = 8  # more would only cost time


def lines(runs: Floats) -> Floats:
    """The frequencies, in cycles per column, that stand far above their neighbours; the lowest first.

    Each row is a run.
    """
    count, length = runs.shape
    length -= length % 2  # so that period 2 falls on a bin
    if length < SHORTEST_RUN:
        return np.empty(0)
    runs = runs[:, -length:] - runs[:, -1:]  # exactly zero for a constant, whose mean may be rounded
    runs = runs - runs.sum(axis=1, keepdims=True) / length
    window = np.sin(np.arange(length) * (np.pi / length)) ** 2
    power = (np.abs(np.fft.rfft(runs / (np.abs(runs).max() or 1) * window)) ** 2).sum(axis=0)
    bins = np.arange(FEWEST_CYCLES, len(power))
    power = np.concatenate([power, power[-2 : -NEIGHBOURS - 2 : -1]])  # the spectrum mirrors at its end
    contrast, heights = CONTRAST + CONTRAST_OF_ONE_RUN / count, power[bins]
    bins = bins[
        (heights > power[bins - 1]) & (heights >= power[bins + 1]) & (heights > FAINTEST_LINE * heights.max())
    ]
    above = np.sort(power[bins[:, None] + np.arange(LINE_REACH, NEIGHBOURS + 1)])[
        :, (NEIGHBOURS - LINE_REACH) // 2
    ]
    found = [
        peak
        for peak in bins[power[bins] > contrast * above]
        if power[peak] > contrast * median(power[max(1, peak - NEIGHBOURS) : peak - LINE_REACH + 1])
    ]
    if not found:
        return np.empty(0)
    peaks = np.sort(sorted(found, key=lambda peak: -power[peak])[:MOST_LINES])
    before, at, after = (np.sqrt(power[peaks + step]) for step in (-1, 0, 1))
    frequencies: Floats = (peaks + 2 * (after - before) / (before + 2 * at + after)) / length
    return frequencies


def period(runs: Floats) -> float | None:
    """The length of the longest cycle, in columns."""
    found = lines(runs)
    return rounded_period(float(1 / found[0]), runs.shape[1]) if len(found) else None


def rounded_period(period: float, length: float) -> float:
    """The period as a whole number, where runs of this length cannot tell it from one."""
    return float(round(period)) if abs(length / round(period) - length / period) < PHASE_SLIP else period


def without_cycles(views: Views, typical: int) -> tuple[Views, float | None]:
    """The views less their cycles, and the longest one's period in cells. Each run has a phase of its own."""
    whole = (views.sizes == 1).sum(axis=1)
    start, end = typical // 4, typical - 1
    frequencies = lines(views.sums[VALUE, np.flatnonzero(whole >= end)[:MOST_RUNS], start:end])
    if not len(frequencies):
        return views, None
    angles = 2 * np.pi * np.outer(np.arange(views.sizes.shape[1]), frequencies)
    waves = np.hstack([np.cos(angles), np.sin(angles), np.ones((len(angles), 1))])
    sums = views.sums.copy()
    for length in np.unique(whole[whole * frequencies[0] >= 3]):
        rows, fitted = whole == length, slice(length // 4, length)
        amplitudes = sums[:, rows, fitted] @ np.linalg.pinv(waves[fitted], 1e-3).T
        sums[:, rows] -= amplitudes[..., :-1] @ waves[:, :-1].T * views.sizes[rows]
    cycle_noise = (views.sums - sums)[..., start:end].var(axis=(1, 2))
    return replace(views, sums=sums, cycle_noise=cycle_noise), float(1 / frequencies[0])

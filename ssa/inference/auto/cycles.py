"""Cycles of fixed period, such as a day: sharp lines in the spectrum, fitted and taken out of the views."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssa.inference.views import VALUE, Views
from ssa.series.arrays import Floats

MOST_LINES = 16
NEIGHBOURS = 15


def lines(runs: Floats) -> Floats:
    """The frequencies, in cycles per column, that stand far above their neighbours; the lowest first.

    Each row is a run. A cycle must repeat about six times to be told from a slow wander.
    """
    count, length = runs.shape
    length -= length % 2  # so that period 2 falls on a bin
    if length < 32:
        return np.empty(0)
    runs = runs[:, -length:] - runs[:, -length:].mean(axis=1, keepdims=True)
    window = np.hanning(length + 1)[:-1]
    power = (np.abs(np.fft.rfft(runs / (np.abs(runs).max() or 1) * window)) ** 2).mean(axis=0)
    last = len(power) - 1
    power = np.concatenate([power, power[-2 : -NEIGHBOURS - 2 : -1]])  # the spectrum mirrors at its end
    contrast = 8 + 42 / count
    bins = np.arange(6, last + 1)
    bins = bins[(power[bins] > power[bins - 1]) & (power[bins] >= power[bins + 1])]
    bins = bins[power[bins] > 1e-5 * power[6:].max()]
    # Hann's window spreads a line over five bins, so the background starts three bins away.
    above = np.median(sliding_window_view(power, NEIGHBOURS - 2)[bins + 3], axis=1)
    found = [
        peak
        for peak in bins[power[bins] > contrast * above]
        if power[peak] > contrast * np.median(power[max(1, peak - NEIGHBOURS) : peak - 2])
    ]
    peaks = np.sort(np.array(sorted(found, key=lambda peak: -power[peak])[:MOST_LINES], dtype=int))
    before, at, after = (np.sqrt(power[peaks + step]) for step in (-1, 0, 1))
    frequencies: Floats = (peaks + 2 * (after - before) / (before + 2 * at + after)) / length
    return frequencies


def period(runs: Floats) -> float | None:
    """The length of the longest cycle, in columns; a whole number where the data cannot tell it from one."""
    found = lines(runs)
    if not len(found):
        return None
    length = float(1 / found[0])
    return float(round(length)) if abs(1 / round(length) - found[0]) * runs.shape[1] < 0.2 else length


def without_cycles(views: Views, typical: int) -> tuple[Views, float | None]:
    """The views less their cycles, and the longest one's period in cells. Each run has a phase of its own."""
    whole = (views.sizes == 1).sum(axis=1)
    start, end = typical // 4, typical - 1
    frequencies = lines(views.sums[VALUE, np.flatnonzero(whole >= end)[:8], start:end])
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

"""Cycles too faint or too irregular to be fitted, such as a day in a clinic's waits. They only get a note."""

import numpy as np

from ssa.inference.auto.cycles import FEWEST_CYCLES, MOST_RUNS, SHORTEST_RUN
from ssa.inference.distributions import each, fisher_tail
from ssa.series.arrays import Floats
from ssa.series.cells import Cells

UNEVEN_GAPS = 0.05  # times whose gaps vary by less than this share are even
LEAST_LENGTH = 0.8  # of the longest run; the zeros that pad a shorter one would smear chance peaks widely
REACHES = np.array([[1], [3], [9], [27]])  # a peak takes in so many bins on each side of its middle
FLANK = 12  # bins on each side of a peak, or as many as the peak has, give its background
CONTRAST = 2.5  # a peak is at least so many times as high as each flank
FALSE_NOTES = 0.01  # about the chance that noise with a flat spectrum has such a peak anywhere


def swing(cells: Cells) -> tuple[float, bool] | None:
    """The period of the clearest peak in the spectrum of the ranks, and whether it is in model time.

    It is where the values come at uneven times, and else it counts cells. A clinic sees another number of
    patients each day, so counted in patients, its day has no fixed length.
    """
    counts = (cells.weight > 0).sum(axis=1)
    runs = Cells(cells.fields[:, np.flatnonzero(counts >= LEAST_LENGTH * counts.max(initial=0))[:MOST_RUNS]])
    held = runs.weight > 0
    if len(runs) < SHORTEST_RUN or not held.any():
        return None
    (rows, slots), values, times = np.nonzero(held), runs.mean[held], runs.time[held]
    gaps, pace = np.diff(times[rows == rows[0]]), 1.0
    timed = bool(len(gaps) and np.isfinite(times).all() and gaps.std() > UNEVEN_GAPS * gaps.mean() > 0)
    if timed:
        pace = float(np.ptp(times)) / (len(runs) - 1)
        slots = ((times - times.min()) / pace).astype(np.intp)
    ordered = np.sort(values)
    ranks = ordered.searchsorted(values) + ordered.searchsorted(values, "right") - len(values)
    series = np.bincount(rows * len(runs) + slots, ranks, held.size).reshape(held.shape)
    peak = _peak((np.abs(np.fft.rfft(series)) ** 2).sum(axis=0), len(series))
    return (len(runs) / peak * pace, timed) if peak else None


def _peak(power: Floats, runs: int) -> float | None:
    """The middle of the band of bins that stands out most clearly from both its flanks, by an F test."""
    middles = np.arange(FEWEST_CYCLES, len(power))
    flanks = np.minimum(
        np.maximum(FLANK, 2 * REACHES), np.minimum(middles - 1, len(power) - 1 - middles) - REACHES
    )
    usable = (flanks > REACHES) & (middles > 3 * REACHES)
    reaches, middles, flanks = (
        np.broadcast_to(one, usable.shape)[usable] for one in (REACHES, middles, flanks)
    )
    sums = np.append(0, power.cumsum())
    start, end = middles - reaches, middles + reaches + 1
    height = (sums[end] - sums[start]) / (end - start)
    below, above = (sums[start] - sums[start - flanks]) / flanks, (sums[end + flanks] - sums[end]) / flanks
    [high] = np.nonzero((height > CONTRAST * np.maximum(below, above)) & (below + above > 0))
    ratios = 2 * height[high] / (below + above)[high]
    chances = each(fisher_tail, ratios, 2 * runs * (end - start)[high], 4 * runs * flanks[high])
    chances *= (
        len(REACHES) * middles[high] ** 1.5
    )  # many bins are tried, and the slow ones get most of the risk
    if not len(high) or chances.min() > FALSE_NOTES:
        return None
    bins = np.arange(start[high[chances.argmin()]], end[high[chances.argmin()]])
    return float(np.average(bins, weights=power[bins] ** 2))

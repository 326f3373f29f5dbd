"""Runs that converge without noise, as a solver's do. Their error is the change that is still to come."""

from itertools import pairwise

import numpy as np

from ssa.inference.auto.thresholds import FEWEST_IN_ALL
from ssa.inference.degenerate import jumps_from_rest
from ssa.inference.estimate import CONVERGED, Estimate
from ssa.series.arrays import Floats

# Three stretches end the run, each 4/3 times as late as the one before. Over them, the moves of a power law
# shrink by equal factors, and those of anything faster by more.
BORDERS = 0.75 ** np.arange(3, -1, -1)
SLOWEST_SHRINKING = 0.8  # the largest such factor; 1/t has 0.75, and a logarithm, which has no limit, has 1
CLEAR_ERRORS = 2  # the steps of the last stretch must shrink so much with these standard errors to spare
COARSEST_STEP = 0.02  # of the range; values that move in larger steps are events, and no curve
FEW_STEPS = 10  # values that go up and down within so many steps of their rounding are counts, and no curve
MOST_ROUGHNESS = 1e-3  # of the range; a curve may be this rough, as from rounding
# A curve is smooth if an autoregression explains the steps between its block means.
BLOCKS = 32
ORDER = 4  # of the autoregression, which is enough for two damped swings
MOST_UNEXPLAINED = 1e-3  # the share of the steps' variance that it may leave
FORECAST_LENGTHS = 20  # it is followed for so many times as long as it was fitted to, to expose a slow part
COLLAPSE = 0.003  # moves that shrink by this factor over the stretches have ended, however erratic they were
BEND = 0.99  # an exponential's second factor is below this share of its first; a power law's equals it
TWO_ERRORS_FREEDOM = 60.0  # with these, Student's 95% interval reaches two standard errors to each side
SAFETY = 2.0  # times the change that seems to be still to come


def between_limits(mean: float, low: float, high: float) -> Estimate:
    """An error that is not random: at any confidence, the truth is between these distances from the mean."""
    margins = max(-low, 0), max(high, 0)
    return Estimate(mean, max(-low, high) / 2, TWO_ERRORS_FREEDOM, CONVERGED, own_margins=lambda _: margins)


def limits_of(runs: Floats) -> tuple[float, float] | None:
    """Bounds for the one level that the rows converge to without noise. None for any other runs."""
    if runs.shape[1] < FEWEST_IN_ALL:
        return None
    bounds = []
    for run in runs:
        if (to_come := _change_to_come(run)) is None:
            return None
        bounds.append((run[-1] - to_come, run[-1] + to_come))
    lows, highs = zip(*bounds, strict=True)
    return (float(min(lows)), float(max(highs))) if max(lows) <= min(highs) else None


def bends_to_a_limit(runs: Floats) -> bool:
    """Whether all rows are noise-free curves that flatten ever faster, as an unfinished exponential does."""
    if runs.shape[1] < FEWEST_IN_ALL:
        return False
    steps = np.diff(runs[:, int(BORDERS[0] * runs.shape[1]) :])
    steps = steps * np.sign(steps[:, :1])
    if not ((steps > 0).all() and (np.diff(steps) < MOST_ROUGHNESS * steps[:, :1]).all()):
        return False
    places = np.arange(1, runs.shape[1] + 1)
    first, second, last = np.diff([np.interp(BORDERS * len(run), places, run) for run in runs]).T
    return bool((last / second < BEND * second / first).all())


def _change_to_come(run: Floats) -> float | None:
    borders = [int(share * (len(run) - 1)) for share in BORDERS.tolist()]
    first, second, last = (np.ptp(run[start : end + 1]) for start, end in pairwise(borders))
    # A slow swing may turn in the second stretch, and move little there.
    if not (
        first > 0 and second <= first and last <= SLOWEST_SHRINKING * max(second, SLOWEST_SHRINKING * first)
    ):
        return None
    # Rounded values may stand still for a while before they take their next step.
    steps, extent = np.diff(run), np.ptp(run)
    resolution = np.abs(steps[steps != 0]).min()
    rounding = resolution if (steps == 0).any() else 0.0
    flickers = second <= FEW_STEPS * rounding and not _is_one_way(steps[borders[1] :])
    if flickers or not (_dies_away(steps[borders[-2] :], rounding) or _flattens(run[borders[-2] :])):
        return None
    foreseen = _foreseen(run[borders[0] :], rounding, MOST_ROUGHNESS * extent)
    one_way = _is_one_way(steps[borders[0] :])
    orderly = (one_way or last <= COLLAPSE * first) if np.isnan(foreseen) else foreseen <= SAFETY * first
    if resolution > COARSEST_STEP * extent or not orderly or jumps_from_rest(steps, extent):
        return None
    factor = max((last / first) ** 0.5, last / max(second, last / SLOWEST_SHRINKING, resolution))
    return float(SAFETY * np.fmax(max(last, resolution) * max(factor / (1 - factor), 1), foreseen))


def _is_one_way(steps: Floats) -> bool:
    return bool((steps >= 0).all() or (steps <= 0).all())


def _flattens(values: Floats) -> bool:
    """Whether the means of blocks move one way by ever smaller steps, whatever jitters within the blocks."""
    size = len(values) // BLOCKS
    if size < 2:
        return False
    steps = np.diff(values[len(values) % size :].reshape(-1, size).mean(axis=1))
    return _is_one_way(steps) and _dies_away(steps, 0.0)


def _dies_away(steps: Floats, rounding: float) -> bool:
    """Whether the steps of the kept values clearly shrink, as those of noise, a trend or a cycle do not.

    Only these steps count, since beside a large start-up anything looks calm.
    """
    earlier, later = np.array_split(np.abs(steps), 2)
    error = np.abs(np.diff(later)).mean() / len(later) ** 0.5
    return bool(
        later.mean() + CLEAR_ERRORS * error - rounding / len(later) <= SLOWEST_SHRINKING * earlier.mean()
    )


def _foreseen(values: Floats, resolution: float, quiet: float) -> float:
    """How far the values would still move, by the linear rule they follow; nan without one."""
    size = max(1, len(values) // BLOCKS)
    blocks = values[len(values) % size :].reshape(-1, size)
    steps = np.diff(blocks.mean(axis=1))
    order, unit = min(ORDER, len(steps) // 4), np.abs(steps).max() or 1
    steps = steps / unit
    before = np.lib.stride_tricks.sliding_window_view(steps[:-1], order)
    rule = np.linalg.lstsq(before, steps[order:], rcond=None)[0]
    rest = steps[order:] - before @ rule
    unexplained = rest @ rest - len(rest) * (resolution / unit) ** 2 / size
    roughness = np.sqrt(np.mean(rest**2) * size) * unit
    if unexplained > MOST_UNEXPLAINED * (steps[order:] @ steps[order:]) or roughness > max(quiet, resolution):
        return np.nan
    ahead = steps.tolist()
    lengths = 1 if resolution else FORECAST_LENGTHS  # coarse rounding mimics a slow part
    for _ in range(len(steps) * lengths):
        ahead.append(min(max(float(rule @ ahead[-order:]), -1e6), 1e6))
    return float(np.abs(np.cumsum(ahead[len(steps) :])).max() * unit)

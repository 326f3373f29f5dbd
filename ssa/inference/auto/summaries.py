"""What the network sees of some runs: 324 numbers that depend on neither unit, origin nor order of the runs.

The network was fitted to exactly these numbers, so any change here needs `make network`. Most of them are
weighted sums, taken by matrices that are built once: on short runs, the calls of numpy cost the most.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ssa.series.arrays import Floats

BLOCKS = 128  # each run is stretched or averaged to this length
CUTS = 0, 2, 4, 8, 16, 24, 32, 48, 80, 96, 112, 120, 124  # in blocks; the mean after each is a summary
WAVES = 64  # cosines of 0, 1, 2, ... half waves
BANDS = np.array([0, 1, 2, 3, 4, 6, 9, 13, 19, 28, 42, WAVES])  # the borders between groups of waves
SLOW_WAVES = 7  # so many of the slowest waves give the rough standard error
LAGS = 1, 2, 3, 5, 10, 20
SHARES = np.array([0.0, 0.01, 0.05, 0.15, 0.3])  # the quantiles of each tail
WILDEST = 1e6  # standard deviations; a start-up beyond this tells nothing more
FAINTEST = 1e-4  # of a standard deviation; keeps ratios and logarithms finite
TIED = 1e-6  # values that differ by less count as equal

Part = tuple[list[Floats], list[Floats]]  # odd and even summaries, each as case by number


@dataclass(frozen=True)
class Summaries:
    """The first axis of each field counts the cases. The `odd` numbers change sign with the data.

    `centre` is the mean of the later half, and `error` its rough standard error, in the unit of the data.
    """

    odd: Floats
    even: Floats
    centre: Floats
    error: Floats


def summarise(values: Floats) -> Summaries:
    """Summarise an array of case by run by time. The later half of a case must not be constant."""
    cases, runs, length = values.shape
    ordered = np.sort(values[..., length // 2 :].reshape(cases, 1, -1))
    centre = _mean(ordered)
    spread = np.sqrt(_mean((ordered - centre) ** 2))
    ordered, scores = (ordered - centre) / spread, ((values - centre) / spread).clip(-WILDEST, WILDEST)
    size = ordered.shape[2]
    median = (ordered[..., size // 2, None] + ordered[..., (size - 1) // 2, None]) / 2
    # Like ranks, these values resist outliers and start-ups; unlike ranks, they do not jump at ties.
    tamed = np.tanh((scores - median) / (2 * _mean(np.abs(ordered - median))))
    steps = scores[..., 1:] - scores[..., :-1]
    roughness = np.abs(np.concatenate([steps[..., :1], steps], axis=2))
    views = _blocks(np.array([scores, tamed, tamed * tamed, roughness]))

    slow = (views[0, ..., BLOCKS // 2 :] @ _waves(BLOCKS // 2)[:, :SLOW_WAVES]) ** 2
    error = np.sqrt(slow.sum(axis=(1, 2)) / (runs * SLOW_WAVES - 1) / runs + FAINTEST**2)[:, None]
    views[0] /= error[..., None]
    shape = np.zeros((cases, 1)) + np.array([math.log(length), math.log(runs), 1 / runs])
    parts: list[Part] = [
        _course(*(views.sum(axis=2) / runs)),
        _spectra(views[0], views[1] / error[..., None]),
        _extremes(scores, ordered),
        _steps(scores, steps, tamed),
        _disagreement(*views),
        ([], [np.log(error), shape]),
    ]
    odd, even = (np.concatenate([one for part in parts for one in part[side]], axis=1) for side in (0, 1))
    return Summaries(odd, even, centre.ravel(), error.ravel() * spread.ravel())


def _mean(values: Floats) -> Floats:
    """The mean over the last axis, which is kept."""
    mean: Floats = np.add.reduce(values, axis=-1, keepdims=True) / values.shape[-1]
    return mean


def _log(power: Floats, least: float) -> Floats:
    return np.log(power + least)


def _blocks(values: Floats) -> Floats:
    """The means of equally long stretches of the last axis. A value on a border counts in part for each."""
    length = values.shape[-1]
    borders = np.arange(BLOCKS + 1) * (length / BLOCKS)
    within = np.minimum(borders.astype(np.intp), length - 1)
    sums = values.cumsum(axis=-1).take(within, -1) - values.take(within, -1) * (within + 1 - borders)
    means: Floats = (sums[..., 1:] - sums[..., :-1]) * (BLOCKS / length)
    return means


@cache
def _waves(length: int) -> Floats:
    """The cosines, as columns. In noise without memory, the amplitude of each varies as the mean does."""
    waves: Floats = np.cos(np.pi * np.outer(np.arange(length) + 0.5, np.arange(WAVES)) / length) / length
    waves[:, 1:] *= np.sqrt(2)
    return waves


@cache
def _averages(count: int) -> Floats:
    """The matrix that averages the blocks to `count` longer ones."""
    return np.repeat(np.eye(count), BLOCKS // count, axis=0) * (count / BLOCKS)


@cache
def _levels() -> Floats:
    """The matrix for 32 stretches, the first blocks, and the means after each cut.

    Some of those means fade in and out, so that an unfinished cycle hardly moves them.
    """
    after = (np.arange(BLOCKS)[:, None] + 0.5 - np.array(CUTS)) / (BLOCKS - np.array(CUTS))
    tails = np.hstack([after > 0, np.sin(np.pi * after.clip(0)[:, :9:2]) ** 2])
    return np.hstack([_averages(32) / 2, np.eye(BLOCKS, 4) / 2, tails / tails.sum(axis=0)])


def _course(level: Floats, rank: Floats, distance: Floats, rough: Floats) -> Part:
    """How level, spread and roughness of the average run move with time."""
    rough = rough @ _averages(16)
    even = [_log(distance @ _averages(16), 0.003), _log(rough / (_mean(rough[:, 8:]) + FAINTEST), 0.01)]
    return [np.arcsinh(level @ _levels()), rank @ _averages(32)], even


@cache
def _transforms() -> tuple[Floats, Floats, Floats]:
    """The matrices for the waves of the level, for those of the ranks, and for the mean within each band.

    The level's first transform has a window, which keeps the power of a cycle out of the other bands.
    """

    def after(cut: int, waves: Floats | None = None) -> Floats:
        return np.pad(_waves(BLOCKS - cut) if waves is None else waves, ((cut, 0), (0, 0)))

    windowed = np.hanning(BLOCKS - 30)[1:-1, None] * _waves(BLOCKS - 32)
    level = np.hstack([after(32, windowed - windowed.mean(axis=0)), *map(after, (0, 16, 32, 64))])
    bands = np.repeat(np.eye(len(BANDS) - 1) / np.diff(BANDS), np.diff(BANDS), axis=0)
    return level, np.hstack([after(4), after(32)]), bands


def _spectra(level: Floats, rank: Floats) -> Part:
    """The power of slow and fast waves after several cuts: of the average run, and of departures from it."""
    cases, runs, _ = level.shape
    of_level, of_rank, bands = _transforms()
    amplitudes = np.concatenate([level @ of_level, rank @ of_rank], axis=2).reshape(cases, runs, -1, WAVES)
    common = amplitudes[:, :, 1:].sum(axis=1) / runs
    together = _log(common**2 @ bands[:, 1:], 1e-4).reshape(cases, -1)
    departures = ((amplitudes[:, :, 4:6] - common[:, None, 3:5]) ** 2).sum(axis=1) @ bands
    apart = _log(departures / max(1, runs * (runs - 1)), 1e-4) * (runs > 1)
    windowed = (amplitudes[:, :, 0] ** 2).sum(axis=1) / runs
    peak = (windowed.max(axis=1, keepdims=True) + FAINTEST**2) / (_mean(windowed) + FAINTEST**2) / WAVES
    even = [together[:, :40], apart[:, 0], together[:, 40:50], apart[:, 1], together[:, 50:]]
    odd = np.arcsinh(common[..., 1:5]).reshape(cases, -1)
    return [odd], [*even, _log(windowed @ bands[:, 1:] / runs, 1e-5), peak]


def _extremes(scores: Floats, ordered: Floats) -> Part:
    """The two tails, and how near each stretch comes to their ends, as a queue does when it runs empty."""
    _, runs, length = scores.shape
    starts, places = np.arange(16) * length // 16, (SHARES * (ordered.shape[2] - 1)).astype(np.intp)
    values, rising = np.array([scores, -scores]), np.array([ordered, -ordered[..., ::-1]])
    gaps = np.arcsinh(20 * (np.minimum.reduceat(values, starts, axis=3) - rising[..., :1])).sum(axis=2) / runs
    ties = _mean((rising[:, :, 0] < rising[:, :, 0, :1] + TIED).astype(float))
    lower, upper = np.concatenate([gaps, np.arcsinh(rising[:, :, 0, places]), np.sqrt(ties)], axis=2)
    squares = ordered[:, 0] ** 2
    skewness, kurtosis = _mean(squares * ordered[:, 0]), _mean(squares * squares)
    return [lower - upper, np.arcsinh(skewness)], [lower + upper, np.log(kurtosis)]


def _steps(scores: Floats, steps: Floats, tamed: Floats) -> Part:
    """What happens between neighbours, which the blocks average away. The first quarter is left out."""
    cases, runs, length = scores.shape
    ends = np.arcsinh(scores.take([0, 1, 2, -2, -1], 2).sum(axis=1) / runs)
    scores, steps, tamed = (view[..., length // 4 :] for view in (scores, steps, tamed))

    def mean(products: Floats) -> Floats:
        return _mean(products.reshape(cases, -1))

    lags = (min(lag, length // 3) for lag in LAGS)
    changes = [mean((scores[..., lag:] - scores[..., :-lag]) ** 2) for lag in lags]
    steps = steps / np.sqrt(changes[0] + FAINTEST**2)[..., None]
    sizes, squares, places = np.abs(steps), steps * steps, tamed[..., 1:] + tamed[..., :-1]
    usual = mean(sizes)
    odd = [
        ends,
        np.arcsinh(mean(squares * steps)),
        mean(sizes * steps),
        mean((sizes - usual[..., None]) * places),
    ]
    even = [_log(np.concatenate(changes, axis=1), FAINTEST**2), usual, _log(mean(squares * squares), 1)]
    return odd, [*even, mean(sizes[..., 1:] * sizes[..., :-1]), mean((sizes < TIED).astype(float))]


def _disagreement(level: Floats, rank: Floats, distance: Floats, rough: Floats) -> Part:
    """How far the runs lie apart as time goes on, and whether they differ in spread. All zero for one run."""
    cases, runs, _ = level.shape
    if runs == 1:
        return [np.zeros((cases, 1))], [np.zeros((cases, 20))]
    eighths = level @ _averages(8)
    rough = rough / (rough[..., 32:].mean(axis=(1, 2), keepdims=True) + FAINTEST)
    kept = (np.array([rank, distance, rough]) @ _averages(16))[..., 4:]
    within, between = kept.var(axis=3), kept.mean(axis=3).var(axis=2, ddof=1)
    spreads = np.array(
        [between, within.mean(axis=2), (np.diff(kept) ** 2).mean(axis=(2, 3)), within.min(axis=2)]
    )
    even = [_log(eighths.var(axis=1, ddof=1) / runs, 1e-3), _log(spreads.T.reshape(cases, -1), 1e-6)]
    return [np.arcsinh(_mean(_mean(eighths[..., 4:])[..., 0] ** 3) / runs**1.5)], even

"""Batch means of the three views after a cut, and the statistics of the checks for stationarity."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssa.inference.distributions import each, fisher_tail, normal_beyond, student_tail
from ssa.inference.views import Views
from ssa.series.arrays import Bools, Floats, Ints

BATCHES = 64  # over all replications
TINY = 1e-18  # a variance below this is rounding
STRETCHES = 8  # the fewest long stretches, of eight batches or more, whose variance can be compared
BATCHES_PER_FREEDOM = 3  # the correction for their correlation is so noisy that three batches count as one


@dataclass(frozen=True)
class Batches:
    """`sums` and `weights` are view by batch; the batches of one replication lie side by side.

    `sizes` and `middles` are each batch's length and place in cells, and `runs` numbers its replication.
    `scores` are the batches' deviations from the grand mean, scaled as if all were one cell long.
    `floor` is the variance of the scores, per view, below which a pattern means nothing.
    """

    sums: Floats
    weights: Floats
    sizes: Floats
    middles: Floats
    runs: Ints
    scores: Floats
    floor: Floats

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def correlation(self) -> Floats:
        """The correlation of neighbouring batches about the grand mean, per view.

        It is near 1 for a random walk, for too short a run, and for replications at different levels.
        """
        scores, neighbours = self.scores, self.neighbours
        products = (scores[:, 1:] * scores[:, :-1])[:, neighbours].sum(axis=1) / max(1, neighbours.sum())
        # Von Neumann's estimate alone would take one outlier at either end of a run for memory.
        least: Floats = np.minimum(_correlation(self, scores, self.variance), products / self.variance)
        return least

    @cached_property
    def stretches(self) -> "Anova":
        """How long stretches differ. They are the replications, split where there are too few."""
        counts = np.bincount(self.runs)
        parts = np.rint(counts * STRETCHES / len(self)).astype(np.int64).clip(1, counts)
        place = np.arange(len(self)) - (counts.cumsum() - counts)[self.runs]
        first = (parts.cumsum() - parts)[self.runs]
        return anova(self, first + place * parts[self.runs] // counts[self.runs])

    @cached_property
    def neighbours(self) -> Bools:
        """Whether each batch but the last is followed by one of the same replication."""
        same: Bools = self.runs[1:] == self.runs[:-1]
        return same

    @cached_property
    def variance(self) -> Floats:
        variance: Floats = (self.scores**2).sum(axis=1) / (len(self) - 1) + self.floor
        return variance


def batches_of(views: Views, cut: int, total: int) -> Batches:
    """Batches of about equal length: `total` of them, and at least an eighth of that per replication."""
    kept = views.sizes[:, cut:] > 0
    cells = kept.sum(axis=1)
    cells = cells[cells > 0]
    wanted = max(total, len(cells) * total // STRETCHES)
    counts = np.rint(cells * wanted / cells.sum()).astype(np.int64).clip(1, cells)
    runs = np.repeat(np.arange(len(cells)), counts)
    places = (np.arange(len(runs)) - (counts.cumsum() - counts)[runs]) * cells[runs] // counts[runs]
    starts = (cells.cumsum() - cells)[runs] + places

    def summed(array: Floats) -> Floats:
        flat = array[..., cut:].reshape(*array.shape[:-2], -1)
        return np.add.reduceat(flat if kept.all() else flat[..., kept.ravel()], starts, axis=-1)

    sums, weights, sizes = summed(views.sums), summed(views.weights), summed(views.sizes)
    means = sums.sum(axis=1) / weights.sum(axis=1).clip(TINY)
    scores = (sums - means[:, None] * weights) / np.sqrt(sizes)
    return Batches(
        sums, weights, sizes, places + sizes / 2, runs, scores, views.cycle_noise / sizes.mean() + TINY
    )


def _correlation(batches: Batches, scores: Floats, variance: Floats) -> Floats:
    """Von Neumann's estimate of the correlation of neighbouring batches, per view."""
    steps = (scores[:, 1:] - scores[:, :-1])[:, batches.neighbours]
    if not steps.size:
        return np.zeros(len(scores))
    correlation: Floats = 1 - ((steps**2).mean(axis=1) / 2 + batches.floor) / variance
    return correlation


def variance_inflation(correlation: Floats) -> Floats:
    """By what factor the variance of a mean exceeds that of as many independent batches.

    For a correlation ρ of neighbours that fades geometrically, the first terms are 1 + 2ρ + 2ρ².
    """
    positive = correlation.clip(0, 1)
    factor: Floats = 1 + 2 * positive + 2 * positive**2
    return factor


def normal_score(t: Floats, freedom: Floats | float) -> Floats:
    """The normal deviate that is as rare as `t` is under Student's distribution."""
    score: Floats = np.sign(t) * each(normal_beyond, each(student_tail, t, freedom).clip(1e-300))
    return score


@dataclass(frozen=True)
class Slope:
    """Per view: the `size` of a fitted slope, its standard `error`, and the evidence as a normal `score`."""

    size: Floats
    error: Floats
    score: Floats


def trend(batches: Batches, shape: Floats) -> Slope:
    """How far the batches follow `shape`, which has one number per batch."""
    pattern = (shape - shape @ batches.sizes / batches.sizes.sum()) * np.sqrt(batches.sizes)
    norm = np.sqrt((pattern**2).sum())
    if norm < 1e-9 or len(batches) < 4:
        nothing = np.zeros(len(batches.scores))
        return Slope(nothing, nothing + np.inf, nothing)
    effect = (batches.scores * pattern).sum(axis=1) / norm
    rest = batches.scores - np.outer(effect, pattern / norm)
    variance = (rest**2).sum(axis=1) / (len(batches) - 2) + batches.floor
    correlation = _correlation(batches, rest, variance).clip(0, 0.99)
    inflation = (1 + correlation) / (1 - correlation)
    error = np.sqrt(variance * inflation)
    score = normal_score(effect / error, (len(batches) / inflation).clip(4))
    return Slope(effect / norm, error / norm, score)


def ramp(batches: Batches) -> Floats:
    """The evidence, as a normal score, that the batches rise or fall along a straight line."""
    return trend(batches, batches.middles).score


def initial_bias_score(batches: Batches) -> Floats:
    """The evidence, as a normal score, that the first eighth differs from the rest."""
    first = batches.middles < np.average(batches.middles, weights=batches.sizes) / 4
    return trend(batches, np.where(first, 0.0, 1.0)).score


@dataclass(frozen=True)
class Anova:
    """How long stretches differ, per view: their `variance` on the scale of the scores, with its degrees of
    `freedom`; the `correlation` of batches within a stretch; and the evidence, as a normal `score`, that
    the stretches differ by more than those batches explain."""

    variance: Floats
    freedom: int
    correlation: Floats
    score: Floats


def anova(batches: Batches, groups: Ints) -> Anova:
    """A one-way analysis of variance of the batches, whose `groups` are numbered in order from 0."""
    roots, count = np.sqrt(batches.sizes), int(groups[-1]) + 1
    if not 1 < count <= len(batches) / 2:
        nothing = np.zeros(len(batches.scores))
        return Anova(nothing, 1, nothing, nothing)
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    sizes = np.add.reduceat(batches.sizes, starts)
    means = np.add.reduceat(batches.scores * roots, starts, axis=1) / sizes
    between = (means**2 * sizes).sum(axis=1) / (count - 1)
    rest = batches.scores - means[:, groups] * roots
    within = (rest**2).sum(axis=1) / (len(batches) - count) + batches.floor
    expected = batches.variance * variance_inflation(batches.correlation)
    correlation = _correlation(batches, rest, within)
    expected = np.minimum(expected, within * variance_inflation(1.5 * correlation))
    chance = each(fisher_tail, between / expected, count - 1, (len(batches) - count) / BATCHES_PER_FREEDOM)
    return Anova(between, count - 1, correlation, each(normal_beyond, chance.clip(1e-300, 0.5)))


def common_slope(views: Views, start: int, end: int) -> Floats:
    """Per view, the evidence that the replications all move one way between two cells, in log time.

    Replications are independent, so this holds however long the memory within each is.
    """
    reaching = views.sizes[:, end - 1] > 0
    if (count := int(reaching.sum())) < 3:
        return np.zeros(len(views.sums))
    sums = views.sums[:, reaching, start:end]
    times = np.arange(start, end) + 1.0
    shape = (np.log(times) - np.average(np.log(times), weights=1 / times)) / times
    slopes = (sums * shape).sum(axis=2)
    return normal_score(slopes.mean(axis=1) / np.sqrt(slopes.var(axis=1, ddof=1) / count + TINY), count - 1)

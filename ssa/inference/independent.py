"""Independent values, one from each run of a terminating model: Student's interval."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ssa.inference import degenerate
from ssa.inference.auto.assess import assess
from ssa.inference.auto.thresholds import FEWEST_IN_ALL
from ssa.inference.distributions import binomial_up_to
from ssa.inference.estimate import RUNS, Estimate, skewness_of_mean
from ssa.inference.finding import Assessment, Finding
from ssa.inference.views import RANK, views_of
from ssa.series.store import Grid, capacity

LINKED_SCORE = 3.3  # independent runs reach this normal score once in 2,000 times
LEAST_LINK = 0.05  # a weaker correlation would widen the interval by under 5%


def repeats_in_streaks(outcomes: Sequence[Hashable]) -> bool:
    """Whether equal outcomes follow each other far more often than they would in a random order."""
    count = len(outcomes)
    if count < 2:
        return False
    differing = 1 - sum(each * (each - 1) for each in Counter(outcomes).values()) / count / (count - 1)
    changes = sum(first != second for first, second in pairwise(outcomes))
    return binomial_up_to(changes, count - 1, differing) < 1e-6


def assess_independent(grid: Grid, *_: object) -> Assessment:
    """Judge a grid of one row, with a value for each run. There is no warm-up.

    Only a clear skewness, or runs that follow each other, change the textbook interval. The result is
    `convincing` once enough values differ from the usual one for their variance to be trusted.
    """
    count, whole = int(grid.lengths.sum()), grid.pooled_from(0)
    if count < 2:
        return Assessment(Finding.FEW_RUNS)
    if whole.low == whole.high:
        return Assessment(Finding.CONSTANT, estimate=Estimate(float(whole.average), freedom=count - 1))
    deviations, error, freedom = grid.cells.mean.ravel() - whole.mean, float(whole.spread), count - 1
    if (grid.cells.weight != grid.sizes).any():  # the runs have weights, and each is left out in turn
        shares = grid.cells.weight.ravel() / whole.weight
        if shares.max() == 1:
            return Assessment(Finding.FEW_RUNS)
        deviations = deviations * shares / (1 - shares)
        error = float(np.hypot.reduce(deviations)) * (count - 1) / math.sqrt(count)
        freedom = max(1, round(1 / float(shares @ shares)) - 1)
    skewness = skewness_of_mean(deviations)
    clear = abs(skewness) * len(grid.cells) > 2.5 * math.sqrt(6)  # 2.5 standard errors, for normal values
    estimate = Estimate(float(whole.average), error / math.sqrt(count - 1), freedom, RUNS, skewness * clear)
    convincing = not degenerate.has_few_events(grid, 0)
    found = Assessment(Finding.STATIONARY, convincing=convincing, estimate=estimate)
    return _of_linked(grid, found) if convincing and follow_each_other(grid) else found


def follow_each_other(grid: Grid) -> bool:
    """Whether the ranks of neighbouring runs are clearly correlated. A sorted table does not count."""
    steps = np.diff(grid.cells.mean[0])
    if len(steps) < FEWEST_IN_ALL or steps.min() >= 0 or steps.max() <= 0:
        return False
    ranks = views_of(grid).sums[RANK, 0]
    ranks = ranks - ranks.mean()
    products = ranks[1:] * ranks[:-1]
    error = max(ranks @ ranks / math.sqrt(len(ranks)), math.sqrt(products @ products))
    return bool(products.sum() > max(LINKED_SCORE * error, LEAST_LINK * (ranks @ ranks)))


def _of_linked(grid: Grid, found: Assessment) -> Assessment:
    """The runs get the interval of one series in time, or none."""
    series = assess(grid.after(0, capacity(1)), cut=0)
    if not (series.finding.stationary and series.estimate):
        return replace(found, finding=Finding.LINKED, convincing=False, growth=series.growth, dependent=True)
    return replace(found, estimate=series.estimate, dependent=True)

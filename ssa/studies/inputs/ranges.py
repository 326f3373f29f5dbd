"""Values that are known only to lie in ranges, as in a histogram or where they are censored."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ssa.series.arrays import Floats

GOLDEN = (5**0.5 - 1) / 2  # its multiples fill the range from 0 to 1 evenly, however few of them are taken
MOST_REPRESENTATIVES = 2001


@dataclass(frozen=True)
class Ranges:
    """So many `counts` of values lie above `lows` and up to `highs`. Equal bounds are an exact value.

    The last axis is that of the ranges. Samples of a bootstrap have a row each.
    """

    lows: Floats
    highs: Floats
    counts: Floats

    @property
    def total(self) -> int:
        return round(float(self.counts.sum()))

    def log_likelihood(self, distribution: Any) -> Floats:
        """One for each row of the distribution's parameters."""
        exact, logs = self.lows == self.highs, np.zeros(1)
        if exact.any():
            logs = np.where(exact, distribution.logpdf(np.where(exact, self.lows, np.nan)), 0)
        if not exact.all():
            lows, highs = (np.where(exact, np.nan, ends) for ends in (self.lows, self.highs))
            logs = np.where(exact, logs, np.log(chances(distribution, lows, highs).clip(1e-300)))
        sums: Floats = (logs * self.counts).sum(axis=-1)
        return sums

    def shares(self, distribution: Any) -> Floats:
        """For each single value, a place in its range's part of the distribution; a sorted row a sample."""
        lows, highs = self._singly
        below, above = distribution.cdf(lows), distribution.cdf(highs)
        return np.sort(below + (above - below) * (np.arange(1, lows.shape[-1] + 1) * GOLDEN % 1))

    @cached_property
    def _singly(self) -> tuple[Floats, Floats]:
        counts = np.atleast_2d(self.counts).astype(np.int64)
        lows, highs = (
            np.broadcast_to(x, counts.shape).ravel().repeat(counts.ravel()).reshape(len(counts), -1)
            for x in (self.lows, self.highs)
        )
        order = np.lexsort([highs, lows])
        return np.take_along_axis(lows, order, 1), np.take_along_axis(highs, order, 1)

    @cached_property
    def is_histogram(self) -> bool:
        order = np.argsort(self.lows)
        return bool((self.lows < self.highs).all() and (self.highs[order][:-1] <= self.lows[order][1:]).all())

    @property
    def hold_counts(self) -> bool:
        """Whether each range is one about a whole number."""
        return bool(
            self.lows.min() > -1 and (self.highs - self.lows == 1).all() and (self.highs % 1 == 0.5).all()
        )

    def thinned(self, most: int) -> "Ranges":
        """At most so many of the values, drawn at random."""
        if self.total <= most:
            return self
        drawn = np.random.default_rng(0).choice(self.total, most, replace=False)
        counts = np.bincount(self.counts.cumsum().searchsorted(drawn, "right"), minlength=len(self.counts))
        kept = (counts > 0) | self.is_histogram
        return Ranges(self.lows[kept], self.highs[kept], counts[kept].astype(float))

    def like(self, values: Floats, random: np.random.Generator) -> "Ranges":
        """Samples of as many values, one a row, as they would have been recorded.

        A histogram keeps its classes. Otherwise each value is rounded as one of these was, and is censored at
        a limit from Kaplan and Meier's estimate of the limits, given what is known of that one's own.
        """
        if self.is_histogram:
            edges = np.unique([-np.inf, *self.lows, *self.highs, np.inf])
            counts = np.array(
                [np.bincount(edges.searchsorted(row) - 1, minlength=len(edges) - 1) for row in values]
            )
            return Ranges(edges[:-1], edges[1:], counts.astype(float))
        [lows], [highs] = self._singly
        closed = np.isfinite(highs - lows)
        model = np.where(closed, np.arange(len(lows)), random.choice(np.flatnonzero(closed), len(lows)))
        origins, widths = lows[model], (highs - lows)[model]
        floors = np.where(widths > 0, origins + widths * np.floor((values - origins) / widths), values)
        upper = _limits(np.where(highs < np.inf, highs, lows), highs == np.inf, random.random(values.shape))
        lower = -_limits(-np.where(lows > -np.inf, lows, highs), lows == -np.inf, random.random(values.shape))
        is_above, is_below = values > upper, values < lower
        return Ranges(
            np.where(is_above, upper, np.where(is_below, -np.inf, floors)),
            np.where(is_above, np.inf, np.where(is_below, lower, floors + widths)),
            np.ones(values.shape),
        )

    @cached_property
    def representatives(self) -> Floats:
        """Sorted values for equal shares of the data, as far as that is known without a family.

        A value above a limit passes its weight on to those beyond, which gives Kaplan and Meier's estimate.
        A closed range is filled evenly. What lies beyond all that is known stays at its limit.
        """
        is_open = self.highs == np.inf
        lows = np.where(self.lows > -np.inf, self.lows, self.highs)
        highs = np.where(is_open, lows, self.highs)
        order = np.lexsort([is_open, lows + highs])
        lows, highs, counts, is_open = lows[order], highs[order], self.counts[order], is_open[order]
        at_risk = counts[::-1].cumsum()[::-1].clip(1e-300)
        reached = np.append(0, 1 - np.cumprod(1 - counts * ~is_open / at_risk))
        reached[-1] = 1
        size = min(self.total, MOST_REPRESENTATIVES)
        shares = (np.arange(size) + 0.5) / size
        places = reached.searchsorted(shares) - 1
        within = (shares - reached[places]) / np.diff(reached)[places]
        return np.sort(lows[places] + (highs - lows)[places] * within)


def chances(distribution: Any, lows: Floats, highs: Floats) -> Floats:
    """That of each range. It comes from the nearer tail, where it loses no digits."""
    beyond = distribution.sf(lows)
    found: Floats = beyond - distribution.sf(highs)
    if (is_low := found < 1e-9 * beyond).any():
        found = np.where(is_low, distribution.cdf(highs) - distribution.cdf(lows), found)
    return found


def _limits(times: Floats, is_censored: np.ndarray, uniforms: Floats) -> Floats:
    """The limit of each value: its own if it was censored, else a random one beyond its time, or none."""
    order = np.lexsort([is_censored, times])
    left = np.cumprod(1 - is_censored[order] / np.arange(len(times), 0, -1))
    drawn = np.searchsorted(-left, -uniforms * left[order.argsort()])
    return np.where(is_censored, times, np.append(times[order], np.inf)[drawn])

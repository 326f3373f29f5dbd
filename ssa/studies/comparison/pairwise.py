"""Telling two designs apart in one metric."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ssa.analysis.modes import mode_of
from ssa.analysis.stored import can_be_paired, estimate_of, with_seeds
from ssa.errors import InputError, quoted
from ssa.inference.estimate import Estimate
from ssa.inference.estimate.sums import FEWEST_PAIRS, sum_of_results
from ssa.inference.two_sample import RankTest, Values, kolmogorov_smirnov, mann_whitney, values_of, wilcoxon
from ssa.report.decision import run_range
from ssa.result import Metric, Note, Result, outcome_of
from ssa.series.arrays import Floats
from ssa.studies.comparison.result import TWO_SIDED, Comparison, DesignMean, Difference

RANKED_BATCHES = 8  # few, so that they are long and thus independent
UNLIKE_SPREADS = 3  # standard deviations that differ by this factor get a note
FEWEST_FOR_SPREAD = 10  # values, from which a standard deviation is known well enough for that


@dataclass(frozen=True)
class Side:
    """One metric of one design. Its numbers count `scale` times, which gives them the first design's unit."""

    design: str
    result: Result
    metric: Metric
    scale: float = 1.0
    _runs: dict[bool, dict[int, float]] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def is_single(self) -> bool:
        """Whether there is just one value, so that nothing is known of the noise."""
        return (
            self.metric.mean is None and self.metric.sample.count == 1 and self.metric.sample.mean is not None
        )

    @property
    def is_of_runs(self) -> bool:
        return not mode_of(self.result.settings).time_series

    @property
    def value(self) -> float:
        return self.scale * (self.metric.sample.mean or 0) if self.is_single else float(self.estimate.value)

    @cached_property
    def estimate(self) -> Estimate:
        """The mean, with runs that pair with no others."""
        metric = self.metric
        if metric.mean is None or metric.low is None or metric.high is None:
            raise InputError(
                f"{self.design}: {quoted(metric.name, 200)} is {metric.verdict} and has no interval: "
                f"{metric.reason}\nGet more data, or compare other metrics with --metric."
            )
        try:
            return with_seeds(estimate_of(self.result, metric).in_unit(self.scale), ())
        except (ValueError, TypeError, AttributeError, ArithmeticError):
            raise InputError(
                f"{self.design}: the numbers of {quoted(metric.name, 200)} are damaged"
            ) from None

    def design_mean(self, name: str) -> DesignMean:
        if self.is_single:
            return DesignMean(name, self.design, self.value, None, None)
        assert self.estimate and self.metric.low is not None and self.metric.high is not None
        low, high = self.scale * self.metric.low, self.scale * self.metric.high
        runs = [self.scale * end for end in run_range(self.metric)] if self.is_of_runs else []
        return DesignMean(name, self.design, self.value, low, high, self.estimate.standard_error, *runs)

    def seeds(self, *, by_place: bool) -> Sequence[int]:
        """What pairs each run with another's: its place or its seed. Some metrics have nothing."""
        count = len(self.metric.replication_means)
        seeds = range(count) if by_place else self.result.seeds
        return seeds if len(seeds) == count and can_be_paired(self.result, self.metric) else ()

    def runs(self, *, by_place: bool) -> dict[int, float]:
        """The mean of each run, or of each antithetic pair, by its place or seed."""
        if by_place not in self._runs:  # a design is compared with every other
            means: dict[int, list[float]] = {}
            for seed, mean in zip(self.seeds(by_place=by_place), self.metric.replication_means, strict=False):
                if mean is not None:
                    means.setdefault(seed, []).append(self.scale * mean)
            self._runs[by_place] = {seed: sum(each) / len(each) for seed, each in means.items()}
        return self._runs[by_place]

    def sample(self) -> Floats:
        """Independent values for ranking: the runs' means, or with few runs those of long batches."""
        runs, batches = list(self.runs(by_place=True).values()), self.metric.batch_means
        if runs and (self.estimate.span is None or len(runs) >= RANKED_BATCHES):
            return np.array(runs)
        if not self.estimate.standard_error:  # a constant, in every batch
            return np.full(RANKED_BATCHES, self.estimate.value)
        if not batches:
            raise InputError(f"{self.design}: the result holds no batch means to rank\nUse --test t.")
        parts = np.array_split(batches, min(RANKED_BATCHES, len(batches)))
        return np.array([self.scale * part.mean() for part in parts])

    def values(self) -> Values:
        """The single values after the warm-up, or those of the runs of a terminating model."""
        metric, result, outcome = self.metric, self.result, outcome_of(self.result)
        if metric.is_long_run_formula:
            raise InputError(
                f"{self.design}: {quoted(metric.name, 200)} is one long-run value, without single values for "
                "--test ks\nCompare other metrics with --metric."
            )
        runs = np.array(list(self.runs(by_place=True).values()))
        weighted = "weight" in result.settings and result.replications == result.observations
        if self.estimate.span is None and len(runs) == metric.sample.count and not weighted:
            return Values(runs, len(runs))
        if outcome is None:
            raise InputError(
                f"{self.design}: a stored result holds no single values for --test ks\n"
                "Give the data itself, such as the folder DIR/observations of `ssa run -o DIR --save`."
            )
        if metric.name in outcome.ratios:
            raise InputError(
                f"{self.design}: {quoted(metric.name, 200)} is a ratio of totals, without single values for "
                "--test ks\nPrint a value per job, or compare other metrics with --metric."
            )
        grid = outcome.grid(metric.name)
        found = values_of(grid, (metric.warmup - grid.start) // grid.width, metric.effective_size or math.inf)
        return replace(found, values=self.scale * found.values)


def rounding(*values: float) -> Estimate:
    """The error in the last bits of such values, within which they do not differ."""
    return Estimate(0.0, 4 * math.ulp(max(map(abs, values))))


def one_sided(found: Comparison, alternative: str) -> Comparison:
    """From a comparison at twice the error rate, the one that looks only for this direction."""

    def opened(row: Difference) -> Difference:
        if row.p_value is None:
            return row
        is_that_way = row.difference > 0 if alternative == "greater" else row.difference < 0
        p_value = row.p_value / 2 if is_that_way or row.statistic is not None else 1 - row.p_value / 2
        row = replace(row, high=None) if alternative == "greater" else replace(row, low=None)
        return replace(row, different=row.different and is_that_way, p_value=p_value)

    rows, spreads = (list(map(opened, some)) for some in (found.comparisons, found.spreads))
    found = replace(found, alternative=alternative, comparisons=rows, spreads=spreads)
    return replace(found, different=any(row.different for row in found.counted))


def _spreads_differ(first: Side, second: Side) -> bool:
    if (first.estimate.span is None) != (second.estimate.span is None):
        return False  # means of runs vary less than values
    least, most = sorted(side.scale * (side.metric.sample.std or 0) for side in (first, second))
    count = min(first.metric.sample.count, second.metric.sample.count)
    return count >= FEWEST_FOR_SPREAD and most > UNLIKE_SPREADS * least > 0


@dataclass
class PairwiseTest:
    """Tests two sides for a difference at the error rate `alpha`, and collects notes for the reader.

    With an `alternative`, `alpha` and the p-values are twice those that `one_sided` then makes of them.
    """

    alpha: float
    test: str
    paired: bool | None
    notes: list[Note]
    alternative: str = TWO_SIDED

    def difference(self, metric: str, first: Side, second: Side) -> Difference:
        if first.is_single or second.is_single:
            self._note("one-run", "a single run gives the plain difference, but no interval; get more runs")
            plain = second.value - first.value
            return Difference(metric, first.design, second.design, plain, None, None, False, False, None)
        by_place = bool(self.paired) and not set(first.result.seeds) & set(second.result.seeds)
        pairs = self._pairs(first, second, by_place=by_place)
        change = self._change(first, second, paired=bool(pairs), by_place=by_place)
        found = change.interval(1 - self.alpha)
        different, p_value, statistic = not found.low <= 0 <= found.high, change.p_value(1 - self.alpha), None
        if self.test == "wilcoxon" and not pairs:
            raise InputError(
                f"{first.design} and {second.design} have too few seeds in common for Wilcoxon's test\n"
                "Use --paired where the runs belong together in order, or else --test mann-whitney."
            )
        if self.test == "ks":
            statistic, p_value = kolmogorov_smirnov(first.values(), second.values())
            different = p_value < self.alpha
        elif self.test != "t":
            ranks = self._ranks(first, second, pairs)
            different, p_value, statistic = ranks.p_value < self.alpha, ranks.p_value, ranks.statistic
            if different and ranks.direction * change.value < 0:
                different = False
                self._note(
                    "ranks-against-mean", f"{metric}: ranks and means point opposite ways; use --test t"
                )
        if not different and self.test != "ks" and _spreads_differ(first, second):
            text = "the standard deviations are far apart, which this test ignores; see --test ks"
            self._note("unlike-spreads", f"{metric}: {text}")
        names = metric, first.design, second.design
        return Difference(
            *names,
            change.value,
            found.low,
            found.high,
            bool(pairs),
            different,
            p_value,
            statistic,
            standard_error=change.standard_error,
        )

    def contenders(self, metric: str, sides: list[Side], sign: int, rivals: set[str]) -> Iterator[str]:
        """The designs whose mean, times `sign`, none of the `rivals` clearly exceeds."""
        for side in sides:
            others = (other for other in sides if other is not side and other.design in rivals)
            gains = (self.difference(metric, side, other) for other in others)
            if not any(gain.different and sign * gain.difference > 0 for gain in gains):
                yield side.design

    def deciding(self, metric: str, sides: list[Side], sign: int, best: str | None) -> Difference | None:
        """The `best` design, or else the one that leads, against the rival that it beats least clearly."""
        leader = max(sides, key=lambda side: (side.design == best, sign * side.value), default=None)
        pairs = [self.difference(metric, leader, side) for side in sides if leader and side is not leader]
        return max(pairs, key=lambda row: (row.p_value or 0, sign * row.difference), default=None)

    def _change(self, first: Side, second: Side, *, paired: bool, by_place: bool) -> Estimate:
        """The second mean less the first."""
        a, b = first.estimate, second.estimate
        if paired:
            a, b = (with_seeds(x.estimate, x.seeds(by_place=by_place)) for x in (first, second))
        change = sum_of_results([(-1, a), (1, b)], confidence := 1 - self.alpha, fewest_pairs=2)
        for one, other in (first, second), (second, first):
            if not one.estimate.standard_error:  # it may just have missed a rare event: lend it a variance
                factor = math.sqrt(1 + other.metric.sample.count / one.metric.sample.count)
                lent = Estimate(0.0, factor * other.estimate.standard_error, other.estimate.freedom)
                change = change.no_surer_than(lent, confidence)
        return change.no_surer_than(rounding(a.value, b.value), confidence) if change.value else change

    def _pairs(self, first: Side, second: Side, *, by_place: bool) -> tuple[Floats, Floats] | None:
        """The means of the runs that belong together, on either side. None without a pairing."""
        if self.paired is False:
            return None
        a, b = first.runs(by_place=by_place), second.runs(by_place=by_place)
        shared = sorted(a.keys() & b.keys())
        uneven = len(first.metric.replication_means) != len(second.metric.replication_means)
        if self.paired and (len(shared) < 2 or (by_place and uneven)):
            raise InputError(
                f"--paired needs equally many runs, and at least 2; {first.design} has {len(a)} and "
                f"{second.design} has {len(b)}\nWhere each value is a run of its own, add --terminating."
            )
        if len(shared) < FEWEST_PAIRS and not self.paired:
            if shared:
                text = f"runs with fewer than {FEWEST_PAIRS} seeds in common count as independent"
                self._note("few-pairs", f"{text}; more (-r) would be paired, which narrows the intervals")
            return None
        return np.array([a[seed] for seed in shared]), np.array([b[seed] for seed in shared])

    def _ranks(self, first: Side, second: Side, pairs: tuple[Floats, Floats] | None) -> RankTest:
        if pairs and self.test == "wilcoxon":
            ranks = wilcoxon(*pairs, self.alternative)
        else:
            ranks = mann_whitney(first.sample(), second.sample(), self.alternative)
        if self.alternative != TWO_SIDED:  # `alpha` is then twice the error rate
            ranks = replace(ranks, p_value=2 * ranks.p_value, least_p_value=2 * ranks.least_p_value)
        if ranks.least_p_value >= self.alpha:
            self._note(
                "few-ranks", "so few runs can show no difference in a rank test; add runs or use --test t"
            )
        return ranks

    def _note(self, code: str, text: str) -> None:
        if Note(code, text) not in self.notes:
            self.notes.append(Note(code, text))

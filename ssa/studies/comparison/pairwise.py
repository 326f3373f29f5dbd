"""Telling two designs apart in one metric."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ssa.analysis.modes import mode_of
from ssa.errors import InputError, quoted
from ssa.inference.kolmogorov import Values, kolmogorov_smirnov, values_of
from ssa.inference.two_sample import MANY, Mean, Pairs, RankTest, StdError, contrast, mann_whitney, wilcoxon
from ssa.result import Metric, Note, Result, means_by_seed, outcome_of
from ssa.series.arrays import Floats
from ssa.studies.comparison.result import DesignMean, Difference

FEWEST_PAIRS = 4  # with fewer, Student's t is so large that pairing loses more than it gains
RANKED_BATCHES = 8  # few, so that they are long and thus independent
UNLIKE_SPREADS, FEWEST_FOR_SPREAD = 3, 10  # a ratio of standard deviations, each of so many values


@dataclass(frozen=True)
class Side:
    """One metric of one design."""

    design: str
    result: Result
    metric: Metric

    @property
    def estimate(self) -> DesignMean:
        metric = self.metric
        if metric.mean is None or metric.low is None or metric.high is None:
            raise InputError(
                f"{self.design}: {quoted(metric.name, 200)} is {metric.verdict} and has no interval: "
                f"{metric.reason}\nGet more data, or compare other metrics with --metric."
            )
        numbers = [metric.mean, metric.low, metric.high]
        numbers += filter(None, [metric.standard_error, metric.degrees_of_freedom])
        if not all(isinstance(number, int | float) and math.isfinite(number) for number in numbers):
            raise InputError(f"{self.design}: the numbers of {quoted(metric.name, 200)} are damaged")
        return DesignMean(metric.name, self.design, metric.mean, metric.low, metric.high)

    @property
    def mean(self) -> Mean:
        metric, estimate = self.metric, self.estimate
        freedom = metric.degrees_of_freedom or MANY
        implied = (estimate.high - estimate.low) / 2 / StdError(1, freedom).margin(1 - self.result.confidence)
        span = metric.warmup, metric.warmup + metric.sample.count / self.result.replications
        error = StdError(metric.standard_error or implied, freedom)
        mode = mode_of(self.result.settings)
        return Mean(estimate.mean, metric.sample.count, error, span if mode.time_series else None)

    def runs(self, *, by_place: bool) -> dict[int, float]:
        """The mean of each replication by its place or seed; none where they are copies of each other."""
        if any(note.code == "identical-replications" for note in (*self.metric.notes, *self.result.notes)):
            return {}
        if not by_place:
            return means_by_seed(self.result, self.metric)
        return {place: mean for place, mean in enumerate(self.metric.replication_means) if mean is not None}

    def sample(self) -> Floats:
        """Independent values for ranking: the runs' means, or with few runs those of long batches."""
        runs, batches = list(self.runs(by_place=True).values()), self.metric.batch_means
        if runs and (self.mean.span is None or len(runs) >= RANKED_BATCHES):
            return np.array(runs)
        if not self.mean.error.size:  # a constant, in every batch
            return np.full(RANKED_BATCHES, self.estimate.mean)
        if not batches:
            raise InputError(f"{self.design}: the result holds no batch means to rank\nUse --test t.")
        return np.array([part.mean() for part in np.array_split(batches, min(RANKED_BATCHES, len(batches)))])

    def values(self) -> Values:
        """The single values after the warm-up, or those of the runs of a terminating model."""
        metric, result, outcome = self.metric, self.result, outcome_of(self.result)
        runs = np.array(list(self.runs(by_place=True).values()))
        weighted = "weight" in result.settings and result.replications == result.observations
        if self.mean.span is None and len(runs) == metric.sample.count and not weighted:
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
        return values_of(grid, (metric.warmup - grid.start) // grid.width, metric.effective_size or math.inf)


def _spreads_differ(first: Side, second: Side) -> bool:
    samples = first.metric.sample, second.metric.sample
    alike = (first.mean.span is None) == (second.mean.span is None)  # means of runs vary less than values
    least, most = sorted(sample.std or 0 for sample in samples)
    return alike and min(x.count for x in samples) >= FEWEST_FOR_SPREAD and most > UNLIKE_SPREADS * least > 0


@dataclass
class PairwiseTest:
    """Tests two sides for a difference at the error rate `alpha`, and collects notes for the reader."""

    alpha: float
    test: str
    paired: bool | None
    notes: list[Note]

    def difference(self, metric: str, first: Side, second: Side) -> Difference:
        pairs, change = self._pairs(first, second), second.mean.value - first.mean.value
        found = contrast(first.mean, second.mean, self.alpha, pairs)
        different, p_value, statistic = not found.low <= 0 <= found.high, found.p_value, None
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
            if different and ranks.direction * change < 0:
                different = False
                self._note(
                    "ranks-against-mean", f"{metric}: ranks and means point opposite ways; use --test t"
                )
        if not different and self.test != "ks" and _spreads_differ(first, second):
            text = "the standard deviations are far apart, which this test ignores; see --test ks"
            self._note("unlike-spreads", f"{metric}: {text}")
        names = metric, first.design, second.design
        return Difference(*names, change, found.low, found.high, bool(pairs), different, p_value, statistic)

    def contenders(self, metric: str, sides: list[Side], sign: int) -> Iterator[str]:
        """The designs whose mean, times `sign`, no other one clearly exceeds."""
        for side in sides:
            gains = (self.difference(metric, side, other) for other in sides if other is not side)
            if not any(gain.different and sign * gain.difference > 0 for gain in gains):
                yield side.design

    def _pairs(self, first: Side, second: Side) -> Pairs | None:
        if self.paired is False:
            return None
        by_place = bool(self.paired) and not set(first.result.seeds) & set(second.result.seeds)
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
        samples = (np.array([runs[key] for key in shared + sorted(runs.keys() - shared)]) for runs in (a, b))
        return Pairs(next(samples), next(samples), len(shared))

    def _ranks(self, first: Side, second: Side, pairs: Pairs | None) -> RankTest:
        if pairs and self.test == "wilcoxon":
            ranks = wilcoxon(pairs.first[: pairs.count], pairs.second[: pairs.count])
        else:
            ranks = mann_whitney(first.sample(), second.sample())
        if ranks.least_p_value >= self.alpha:
            self._note(
                "few-ranks", "so few runs can show no difference in a rank test; add runs or use --test t"
            )
        return ranks

    def _note(self, code: str, text: str) -> None:
        if Note(code, text) not in self.notes:
            self.notes.append(Note(code, text))

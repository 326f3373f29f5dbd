"""The rate of arrivals over time, and whether a Poisson process with that rate fits them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from ssa.core.options.parsing import number_or_nan
from ssa.core.units import factor
from ssa.errors import InputError, UsageError, quoted
from ssa.readers.text.notations import DAY, HOUR, quantity
from ssa.result import Note
from ssa.series.arrays import Floats, Ints
from ssa.studies.inputs.result import Arrivals, Groups, Rate
from ssa.studies.inputs.rounding import Rounding
from ssa.studies.inputs.sample import InputSample

FEWEST_ARRIVALS = 20
ARRIVALS_PER_STRETCH = 40  # as many as a stretch should have, which gives its rate to ±30%
DIVISIONS, DIVISIONS_OF_A_WEEK = (1, 2, 3, 4, 6, 8, 12, 24), (1, 7, 14, 28, 56, 168)  # into stretches
LEVEL = 0.01  # for all tests together
UNEVEN = 0.2  # a rate that strays by less than this share within the stretches counts as even
BURST = 8  # gaps that are added up for the second test
UNORDERED = 0.25  # the share of times that lie before the one above, from which they may be no times
FINDINGS = "groups", "regular", "cycles-differ"  # the codes of what speaks against a Poisson process
MONDAY = 4 * DAY  # the first of 1970
FIRST_DATE = 10 * 365 * DAY  # greater numbers of seconds are dates


@dataclass(frozen=True)
class Stretches:
    """The `edges` of the stretches with one rate each. With a `period`, they repeat from time 0 on."""

    edges: Floats
    period: float | None

    def integral(self, rates: Floats, times: Floats) -> Floats:
        """The expected arrivals up to these times."""
        sums = np.append(0, (rates * np.diff(self.edges)).cumsum())
        cycles, within = np.divmod(times, self.period) if self.period else (0, times)
        expected: Floats = cycles * sums[-1] + np.interp(within, self.edges, sums)
        return expected

    def places(self, times: Floats) -> Ints:
        within = times % self.period if self.period else times
        return (np.searchsorted(self.edges, within, "right") - 1).clip(0, len(self.edges) - 2)

    def exposure(self, first: float, last: float) -> Floats:
        """For how long each stretch was observed between two times."""
        if not self.period:
            return np.diff(self.edges.clip(first, last))
        (early, begin), (late, end) = divmod(first, self.period), divmod(last, self.period)
        partly = np.diff(self.edges.clip(0, end) - self.edges.clip(0, begin))
        exposure: Floats = (late - early) * np.diff(self.edges) + partly
        return exposure

    def tally(self, runs: list[Floats]) -> tuple[Ints, Floats]:
        """The arrivals in each stretch, and for how long it was observed."""
        counts = np.bincount(self.places(np.concatenate(runs)), minlength=len(self.edges) - 1)
        return counts, np.sum([self.exposure(run[0], run[-1]) for run in runs], axis=0)


def fit_arrivals(
    sample: InputSample, period: float | str | None, bins: int | None, confidence: float
) -> Arrivals:
    """The sample's values are the times of the arrivals. Each run counts from its first to its last.

    Arrivals come in groups if far more of them share their time than its rounding explains.
    """
    found = _fit_times(sample, period, bins, confidence)
    times, sizes = zip(*(np.unique(run, return_counts=True) for run in sample.runs), strict=True)
    size, step = np.concatenate(sizes), Rounding.of(np.sort(sample.values)).step
    by_chance = max(one.rate for one in found.rates) * step / 2
    is_grouped = any(note.code == "groups" for note in found.notes) and np.mean(size > 1) > max(
        by_chance, LEVEL
    )
    if not is_grouped or len(size) < FEWEST_ARRIVALS:
        return found
    apart = _fit_times(replace(sample, runs=list(times)), period, len(found.rates), confidence)
    kinds, counts = np.unique(size, return_counts=True)
    groups = Groups(
        count=apart.count,
        poisson=apart.poisson,
        p_value=apart.p_value,
        rates=apart.rates,
        sizes=kinds.tolist(),
        shares=(counts / len(size)).tolist(),
        mean_size=float(size.mean()),
        mean_size_error=float(stats.sem(size)),
    )
    note = Note("groups", "the arrivals come in groups, each at one time, and ssa draw gives such groups")
    doubts = [Note(x.code, f"with each group as one, {x.text}") for x in apart.notes if x.code in FINDINGS]
    return replace(
        found, groups=groups, notes=[note, *doubts, *(x for x in found.notes if x.code != "groups")]
    )


def _fit_times(
    sample: InputSample, period: float | str | None, bins: int | None, confidence: float
) -> Arrivals:
    runs = [np.sort(run) for run in sample.runs if len(run) > 1 and np.ptp(run)]
    if (count := sum(map(len, runs))) < FEWEST_ARRIVALS:
        raise InputError(
            f"there are {count} arrivals, and a rate takes at least {FEWEST_ARRIVALS} at different times"
        )
    first, last = min(run[0] for run in runs), max(run[-1] for run in runs)
    dates, length = bool(sample.unit == "s" and first > FIRST_DATE), _length(period, sample.unit)
    is_week = dates and length == 7 * DAY
    runs = [run - MONDAY * is_week for run in runs]
    spread, divisions = _unrounded(runs), DIVISIONS_OF_A_WEEK if is_week else DIVISIONS
    usual = max(x for x in divisions if x <= max(1, count / ARRIVALS_PER_STRETCH))
    for number in [bins] if bins else divisions[divisions.index(usual) :]:
        stretches = Stretches(np.linspace(0 if length else first, length or last, number + 1), length)
        if even := _is_even(spread, stretches):
            break
    counts, exposure = stretches.tally(runs)
    if not (exposure > 0).all():
        raise InputError(
            "the arrivals do not cover the whole period\nLeave out --period, or give more of them."
            if length
            else "the runs leave gaps in time\nFold them, as with --period 24h, or fit each alone."
        )
    rates = counts / exposure
    p_value, finding, dispersion = _test(runs, spread, stretches, rates)
    # Garwood's interval, for as many independent events as the arrivals are worth.
    worth, tail = counts / dispersion, (1 - confidence) / 2
    lows, highs = np.nan_to_num(stats.gamma.ppf(tail, worth)), stats.gamma.isf(tail, worth + 1)
    lows, highs = (x * dispersion / exposure for x in (lows, highs))
    columns = stretches.edges[:-1], stretches.edges[1:], rates, lows, highs
    notes = [*_doubts(sample, period, length, dates=dates), *([finding] if finding else [])]
    if not even:
        text = "the rate still changes within some rows of the table, as when a shop opens halfway"
        notes.append(Note("uneven", f"{text} through one; more --bins would follow it better"))
    if period and math.isnan(number_or_nan(period)) and not sample.unit:
        notes.append(Note("notation", "the times have no unit, so for --period they were taken as seconds"))
    return Arrivals(
        count=count,
        unit=sample.unit,
        dates=dates,
        period=length,
        confidence=confidence,
        poisson=finding is None,
        p_value=p_value,
        rates=[Rate(*row) for row in np.column_stack(columns).tolist()],
        notes=[*notes, *(note for note in sample.notes if note.code != "sorted")],
    )


def _doubts(sample: InputSample, period: object, length: float | None, *, dates: bool) -> Iterator[Note]:
    """Signs that the user has meant something else."""
    if np.mean(np.diff(sample.values) < 0) > UNORDERED:
        text = "the values are in no order, but were taken as the times of events"
        yield Note("unordered", f"{text}; if they are gaps or durations, leave out --arrivals")
    if dates and length and length < HOUR and not math.isnan(number_or_nan(period)):
        yield Note("notation", f"--period {period} means seconds; for hours, write {period}h")


def _length(period: float | str | None, unit: str | None) -> float | None:
    """The period in the unit of the times."""
    if period is None:
        return None
    number, own = quantity(str(period)) or ("", "")
    length = number_or_nan(number) * ((factor(own, unit or "s") or math.nan) if own else 1)
    if not 0 < length < math.inf:
        raise UsageError(f"--period takes a length of time such as 24h, 7d or 480, not {quoted(str(period))}")
    return length


def _unrounded(runs: list[Floats]) -> list[Floats]:
    random, step = np.random.default_rng(0), Rounding.of(np.sort(np.concatenate(runs))).step
    return [np.sort(run + step * random.random(len(run))) for run in runs]


def _is_even(runs: list[Floats], stretches: Stretches) -> bool:
    """Whether the quarters of each stretch have one rate, or so nearly that few arrivals are misplaced."""
    edges = np.linspace(stretches.edges[0], stretches.edges[-1], 4 * len(stretches.edges) - 3)
    counts, exposure = (x.reshape(-1, 4) for x in Stretches(edges, stretches.period).tally(runs))
    expected = exposure * (counts.sum(axis=1) / exposure.sum(axis=1).clip(1e-300))[:, None]
    squares = ((counts - expected) ** 2 / expected.clip(1)).sum()
    freedom = 3 * counts.any(axis=1).sum()
    return bool(stats.chi2.sf(squares, freedom) > LEVEL / 10 or squares - freedom < UNEVEN**2 * counts.sum())


def _test(
    runs: list[Floats], spread: list[Floats], stretches: Stretches, rates: Floats
) -> tuple[float, Note | None, float]:
    """The p-value of a Poisson process, what speaks against it, and the variance of counts over their mean.

    Where the rate is locally constant, a gap's share of itself and the next is uniform, whatever the rate.
    So a rate that varies within a stretch does not pass for groups. The like holds for sums of gaps.
    """
    gaps = np.concatenate([np.diff(stretches.integral(rates, run)) for run in spread])
    tests = [test for size in (1, BURST) if (test := _share_test(gaps, size))]
    if stretches.period and (test := _cycle_test(runs, stretches.period)):
        tests.append(test)
    p_value, code = min(tests)
    if (p_value := min(1.0, p_value * len(tests))) > LEVEL:
        return p_value, None, 1.0
    size = max(1, min(ARRIVALS_PER_STRETCH, len(gaps) // 20))
    sums = gaps[: len(gaps) // size * size].reshape(-1, size).sum(axis=1)
    advice = "" if stretches.period else ", or the rate has a cycle, which --period would show"
    text = {
        "groups": f"the arrivals come in groups or bursts{advice}; a model with Poisson arrivals will have "
        "too short queues, so replay the measured times or model the groups",
        "regular": "the arrivals are more regular than chance, as by appointment; fit their gaps instead",
        "cycles-differ": "the rate differs from one period to the next by more than chance explains",
    }[code]
    return p_value, Note(code, text), max(1.0, float(sums.var() / sums.mean() ** 2 * size))


def _share_test(gaps: Floats, size: int) -> tuple[float, str] | None:
    sums = gaps[: len(gaps) // (2 * size) * 2 * size].reshape(-1, 2, size).sum(axis=2)
    if size > 1 and len(sums) < 5:
        return None
    shares = stats.beta.cdf(sums[:, 0] / sums.sum(axis=1).clip(1e-300), size, size)
    lopsided = 2 * np.abs(shares - 0.5)
    return float(stats.kstest(lopsided, "uniform").pvalue), "groups" if lopsided.mean() > 0.5 else "regular"


def _cycle_test(runs: list[Floats], period: float) -> tuple[float, str] | None:
    """Whether the counts of the whole periods scatter as Poisson's do."""
    cycles = (np.bincount((run // period - run[0] // period).astype(int))[1:-1] for run in runs)
    if len(counts := np.concatenate(list(cycles))) < 3 or counts.mean() < 5:
        return None
    return float(stats.chi2.sf(len(counts) * counts.var() / counts.mean(), len(counts) - 1)), "cycles-differ"

"""Fits the families that suit a sample, and chooses among them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import stats

from ssa.errors import InputError, quoted
from ssa.result import Note
from ssa.series.arrays import Floats, count_distinct
from ssa.studies.inputs.families import (
    FAMILIES,
    SHIFTABLE,
    Family,
    adapted,
    as_given,
    family_of,
    with_shift,
    without_zeros,
)
from ssa.studies.inputs.likelihood import MOST_TESTED, InRanges, Observed, SingleValues, fitted, most_likely
from ssa.studies.inputs.result import EMPIRICAL, REJECTED_UP_TO, Fit, FittedFamily
from ssa.studies.inputs.rounding import Rounding
from ssa.studies.inputs.sample import InputSample, order_notes
from ssa.studies.inputs.snippets import snippets
from ssa.studies.inputs.zeros import stand_apart

FEWEST_VALUES, FEW_VALUES = 5, 30  # a fit takes the first, and has a note below the second
MOST_QUANTILES = 2001
MANY_COUNTS = 15  # whole numbers of so many kinds may also be rounded measurements
NOTABLE_TIES = 0.02  # the share of values that repeat another, from which rounding gets a note
NOTABLE_HEAP = 0.15  # the share of values that equal the least, from which they get a note
NOTABLE_MEAN_ERROR = 0.2  # a fitted mean that is further than this share from that of the data gets a note
SHIFT_GAIN = 4.5  # of the log-likelihood; chance gives a shift so much once in 100 times, or less often
NEAR_TIE = 2.0  # a further parameter must lower the AIC by so much
NEVER = 1e-6  # a family that draws a negative value so seldom counts as positive


def fit_distribution(
    sample: InputSample, names: Sequence[str], against: Mapping[str, float] | None = None
) -> Fit:
    """Fit the families of these names, or else all that suit the values.

    `against` has the parameters of the one family, where that is only to be tested.
    """
    asked, values, ranges = list(map(family_of, names)), np.sort(sample.values), sample.ranges
    if (count := ranges.total if ranges else len(values)) < FEWEST_VALUES:
        raise InputError(f"{quoted(sample.name)} has {count} values, and a fit takes {FEWEST_VALUES}")
    if values[0] == values[-1]:
        raise InputError(f"{quoted(sample.name)} is constant")
    fitter = _Fitter(sample, values, Rounding() if ranges else Rounding.of(values), bool(asked))
    if against is None:
        fitter.add_all(asked)
    else:
        fitter.add_given(asked[0], against)
    fits = sorted(fitter.fits, key=lambda one: one.aic)
    best, notes = _best(fits, values, are_asked=bool(asked))
    counts = FAMILIES[best.family].counts if best else _are_whole(values)
    notes += [*(order_notes(sample.values) if sample.is_in_order else ()), *fitter.notes]
    notes += _value_notes(values, fitter.rounding, count, are_counts=counts)
    shown = fits[0] if len(asked) == len(fits) == 1 else best
    if best is None and shown and against is None:
        notes.append(Note("no-fit", "its lines are given all the same; without --family, others are tried"))
    elif shown is None:
        text = "use the empirical distribution, which gives no value outside the range of the data"
        if not sample.is_in_order:
            text += (
                "; the file's column alone would mislead, so `values` below are the `quantiles` of the "
                "fit.json that -o DIR writes, and ssa draw DIR draws from them"
            )
        notes.append(Note("no-fit", text))
    has_tail = against is None and (not ranges or np.isfinite(ranges.highs).all())
    return Fit(
        name=sample.name,
        unit=sample.unit,
        count=count,
        counts=counts,
        best=best.family if best else EMPIRICAL,
        fits=fits,
        code=snippets(shown.family, shown.parameters) if shown else snippets(EMPIRICAL, {}),
        notes=[*notes, *(_tail_notes(shown, values) if shown and has_tail else ()), *sample.notes],
        quantiles=_quantiles(values).tolist(),
        against=against is not None,
    )


def _are_whole(values: Floats) -> bool:
    return bool(values[0] >= 0 and not (values % 1).any())


def _best(
    fits: list[FittedFamily], values: Floats, *, are_asked: bool
) -> tuple[FittedFamily | None, list[Note]]:
    """Of those that are not rejected, the one that leads clearly for its number of parameters.

    Values that are never negative get no family whose values can be, unless the user has asked only for such.
    """
    passed = sorted(
        (x for x in fits if x.p_value > REJECTED_UP_TO), key=lambda x: x.aic + NEAR_TIE * x.freedom
    )
    below = [FAMILIES[x.family].given(x.parameters).cdf(np.array(-1e-300)) for x in passed]
    allowed = [one for one, chance in zip(passed, below, strict=True) if values[0] < 0 or chance < NEVER]
    best = next(iter(allowed or (passed if are_asked else [])), None)
    if not passed or passed[0] in allowed:
        return best, []
    return best, [
        Note("negative", f"{passed[0].family} fits, but would draw negative values, which the data lack")
    ]


@dataclass
class _Fitter:
    """Collects the `fits` to the sorted `values`, and `notes` on what could not be fitted as it was."""

    sample: InputSample
    values: Floats
    rounding: Rounding
    are_asked: bool
    fits: list[FittedFamily] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def add_all(self, asked: list[Family]) -> None:
        values, ranges, families = self.values, self.sample.ranges, asked or FAMILIES.values()
        are_whole = ranges.hold_counts if ranges else _are_whole(values)
        may_count = are_whole and self.rounding.step <= 1
        discrete = [one for one in families if one.counts and (asked or may_count)]
        for family in discrete:
            self._add(family, values, is_possible=are_whole)
        if are_whole and not (ranges or self._has_passed) and values[0] == 0:
            for family in (one for one in discrete if one.name in ("poisson", "negative-binomial")):
                self._add(without_zeros(family), values[values > 0], values)
        # Whole numbers may be rounded measurements too. With zeros among them, counts are far likelier.
        are_counts = may_count and (
            (values[0] == 0 and self._has_passed) or count_distinct(values) < MANY_COUNTS
        )
        if asked or not are_counts:
            self._add_continuous([one for one in families if not one.counts])

    def add_given(self, family: Family, parameters: Mapping[str, float]) -> None:
        values, zeros = self.values, parameters.get("zeros")
        if zeros is not None and self.sample.ranges:
            raise InputError("zeros= cannot be tested on a histogram or on censored values")
        rest = values if zeros is None else values[values != 0]
        self._add(
            as_given(family, parameters),
            rest,
            is_possible=not family.counts or _are_whole(values) or bool(self.sample.ranges),
        )
        if not self.fits:
            raise InputError(f"{quoted(self.sample.name)} cannot be tested: {self.notes[-1].text}")
        if zeros is not None:  # either part may reject it
            found, share = (
                self.fits.pop(),
                stats.binomtest(len(values) - len(rest), len(values), zeros).pvalue,
            )
            tests = {test: min(1.0, 2 * p, 2 * float(share)) for test, p in found.p_values.items()}
            found = replace(found, parameters=found.parameters | {"zeros": zeros}, p_values=tests)
            errors = found.standard_errors | {"zeros": None}
            self.fits.append(replace(found, p_value=next(iter(tests.values())), standard_errors=errors))

    @property
    def _has_passed(self) -> bool:
        return any(one.p_value > REJECTED_UP_TO for one in self.fits)

    def _add_continuous(self, families: Iterable[Family]) -> None:
        values, rest = self.values, self.values[self.values != 0]
        if (
            self.sample.ranges
            or count_distinct(rest) < FEWEST_VALUES
            or not stand_apart(values, self.rounding.step)
        ):
            rest = values
        elif len(values) - len(rest) == 1 and not self.fits:
            place = (
                f", value number {int(np.argmax(self.sample.values == 0)) + 1:,}," * self.sample.is_in_order
            )
            self.notes.append(
                Note("stray-zero", f"a single 0{place} was left out, as it would rule out several families")
            )
            values = rest
        for family in families:
            self._add(adapted(family, rest), rest, values)

    def _add(
        self, family: Family, rest: Floats, whole: Floats | None = None, *, is_possible: bool = True
    ) -> None:
        """Fit the `rest`. What the `whole` has beyond that are its zeros."""
        ranges, steps = self.sample.ranges, Rounding(1.0) if family.counts else self.rounding
        data: Observed = InRanges(ranges) if ranges else SingleValues(rest, steps)
        suits = is_possible and family.suits(steps.for_fitting(family, rest)) and data.serves(family)
        if family.name in SHIFTABLE and not family.fixed and (suits or self.are_asked) and rest[0] != 0:
            gain = most_likely(with_shift(family), data) - (most_likely(family, data) if suits else -np.inf)
            family, suits = (with_shift(family), True) if gain > SHIFT_GAIN else (family, suits)
        if not self.are_asked and suits and family.name == "truncated-normal":
            is_plain = len(family.fixed) == 2 and (
                rest[0] < 0 or stats.norm.cdf(0, rest.mean(), rest.std()) < NEVER
            )
            suits = not (is_plain or ranges)
        if not suits:
            self.notes += [Note("not-fitted", f"{family.name} cannot give such values")] * self.are_asked
        elif (found := fitted(family, data)) is None:
            self.notes.append(Note("not-fitted", f"the search for the parameters of {family.name} failed"))
        else:
            self.fits = [one for one in self.fits if one.family != family.name]
            self.fits.append(
                found
                if whole is None or len(whole) == len(rest)
                else _with_zeros(found, len(rest), len(whole))
            )


def _with_zeros(found: FittedFamily, rest: int, count: int) -> FittedFamily:
    """The fit of the `rest` as that of all values, of which the others are 0."""
    share = 1 - rest / count
    gain = float(rest * np.log1p(-share) + (count - rest) * np.log(share))
    return replace(
        found,
        parameters=found.parameters | {"zeros": share},
        standard_errors=found.standard_errors | {"zeros": (share * (1 - share) / count) ** 0.5},
        log_likelihood=found.log_likelihood + gain,
        aic=found.aic + 2 - 2 * gain,
    )


def _value_notes(values: Floats, rounding: Rounding, count: int, *, are_counts: bool) -> Iterator[Note]:
    share, distinct = float(np.mean(values == values[0])), count_distinct(values)
    if not are_counts and share > NOTABLE_HEAP and distinct > (1 - share) * len(values) / 2 > FEW_VALUES:
        text = f"{share:.0%} of the values are exactly {values[0]:g}"
        advice = "draw that value with its own chance, and fit the rest"
        yield Note("heap", f"{text}; {advice if values[0] else 'the parameter zeros is their share'}")
    elif not are_counts and rounding.step and distinct <= (1 - NOTABLE_TIES) * len(values):
        text = f"the values are rounded to steps of {rounding.step:g}"
        yield Note("rounded", f"{text}; the fits and p-values allow for that")
    if count < FEW_VALUES:
        yield Note("few-values", "so few values fit nearly any family, so choose by what you know of them")
    if count > MOST_TESTED:
        text = f"the p-values are for {MOST_TESTED:,} values drawn from all"
        yield Note("subsample", f"{text}, since no model would pass with more")


def _tail_notes(fitted: FittedFamily, values: Floats) -> list[Note]:
    """A family can pass its test, and yet have a tail that the data cannot show."""
    with np.errstate(all="ignore"):
        mean, variance = FAMILIES[fitted.family].given(fitted.parameters).stats()
    if np.isfinite(variance) and abs(mean - values.mean()) <= NOTABLE_MEAN_ERROR * np.abs(values).mean():
        return []
    claim = (
        f"the mean {mean:.4g}" + ("" if np.isfinite(variance) else " and an infinite variance")
        if np.isfinite(mean)
        else "an infinite mean"
    )
    text = f"the data have the mean {values.mean():.4g}, and this {fitted.family} has {claim}"
    return [
        Note("heavy-tail", f"{text}; its rare extremes will rule a simulation, so check the Q-Q plot of -o")
    ]


def _quantiles(values: Floats) -> Floats:
    """Of many sorted values, the one nearest the mean of each equal share, so no extreme gains weight."""
    if len(values) <= MOST_QUANTILES:
        return values
    centred, ends = values - np.median(values), np.linspace(0, len(values), MOST_QUANTILES + 1)
    means = np.diff(np.interp(ends, np.arange(len(values) + 1), np.append(0, centred.cumsum()))) / ends[1]
    return np.sort(values[np.searchsorted((centred[1:] + centred[:-1]) / 2, means)])

"""Fits the families that suit a sample, and chooses among them."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from ssa.errors import InputError, quoted
from ssa.result import Note
from ssa.series.arrays import Floats, count_distinct
from ssa.studies.inputs.families import FAMILIES, Family, adapted, family_of
from ssa.studies.inputs.goodness import TESTS, goodness, statistics
from ssa.studies.inputs.result import EMPIRICAL, REJECTED_UP_TO, Fit, FittedFamily
from ssa.studies.inputs.rounding import Rounding
from ssa.studies.inputs.sample import InputSample, order_notes
from ssa.studies.inputs.snippets import snippets

FEWEST_VALUES, FEW_VALUES = 5, 30  # a fit takes the first, and has a note below the second
MOST_TESTED, MOST_QUANTILES = 5000, 2001
MANY_COUNTS = 15  # whole numbers of so many kinds may also be rounded measurements
NOTABLE_TIES = 0.02  # the share of values that repeat another, from which rounding gets a note
NOTABLE_HEAP = 0.15  # the share of values that equal the least, from which they get a note
NOTABLE_MEAN_ERROR = 0.2  # a fitted mean that is further than this share from that of the data gets a note


def fit_distribution(sample: InputSample, names: Sequence[str]) -> Fit:
    """Fit the families of these names, or else all that suit the values."""
    asked, values = list(map(family_of, names)), np.sort(sample.values)
    if len(values) < FEWEST_VALUES:
        raise InputError(f"{quoted(sample.name)} has {len(values)} values, and a fit takes {FEWEST_VALUES}")
    if values[0] == values[-1]:
        raise InputError(f"{quoted(sample.name)} is constant")
    rounding = Rounding.of(values)
    fits, failures = _fits(asked, values, rounding)
    best = next((one for one in fits if one.p_value > REJECTED_UP_TO), None)
    counts = FAMILIES[best.family].counts if best else _are_whole(values)
    notes = [*order_notes(sample.values), *(Note("not-fitted", text) for text in failures)]
    notes += _value_notes(values, rounding, are_counts=counts)
    shown = fits[0] if len(asked) == len(fits) == 1 else best
    if best is None and shown:
        notes.append(Note("no-fit", "its lines are given all the same; without --family, others are tried"))
    elif best is None:
        text = "use the empirical distribution, which gives no value outside the range of the data"
        notes.append(Note("no-fit", text))
    return Fit(
        name=sample.name,
        unit=sample.unit,
        count=len(values),
        counts=counts,
        best=best.family if best else EMPIRICAL,
        fits=fits,
        code=snippets(shown.family, shown.parameters) if shown else snippets(EMPIRICAL, {}),
        notes=[*notes, *(_tail_notes(shown, values) if shown else ()), *sample.notes],
        quantiles=_quantiles(values).tolist(),
    )


def _are_whole(values: Floats) -> bool:
    return bool(values[0] >= 0 and not (values % 1).any())


def _fits(asked: list[Family], values: Floats, rounding: Rounding) -> tuple[list[FittedFamily], list[str]]:
    """The fits in the order of their AIC, and why the others failed."""
    whole, tested, fits, failures = _are_whole(values), values, list[FittedFamily](), list[str]()
    if len(values) > MOST_TESTED:
        tested = np.sort(np.random.default_rng(0).choice(values, MOST_TESTED, replace=False))

    def add(families: Iterable[Family]) -> None:
        for family in families:
            steps = Rounding(1.0) if family.counts else rounding
            if not (family.suits(steps.for_fitting(family, values)) and (whole or not family.counts)):
                failures.extend([f"{family.name} cannot give such values"] if asked else [])
            elif fitted := _fitted(adapted(family, values), values, tested, steps):
                fits.append(fitted)
            else:
                failures.append(f"the search for the parameters of {family.name} failed")

    may_count = whole and rounding.step <= 1
    add(asked or (one for one in FAMILIES.values() if one.counts and may_count))
    # Whole numbers may be rounded measurements too. With zeros among them, counts are far likelier.
    are_counts = values[0] == 0 and any(one.p_value > REJECTED_UP_TO for one in fits)
    if not (asked or (may_count and (are_counts or count_distinct(values) < MANY_COUNTS))):
        add(one for one in FAMILIES.values() if not one.counts)
    return sorted(fits, key=lambda one: one.aic), failures


def _value_notes(values: Floats, rounding: Rounding, *, are_counts: bool) -> Iterator[Note]:
    share, distinct = float(np.mean(values == values[0])), count_distinct(values)
    if not are_counts and share > NOTABLE_HEAP and distinct > (1 - share) * len(values) / 2 > FEW_VALUES:
        text = f"{share:.0%} of the values are exactly {values[0]:g}"
        yield Note("heap", f"{text}; draw that value with its own chance, and fit the rest")
    elif not are_counts and rounding.step and distinct <= (1 - NOTABLE_TIES) * len(values):
        text = f"the values are rounded to steps of {rounding.step:g}"
        yield Note("rounded", f"{text}; the fits and p-values allow for that")
    if len(values) < FEW_VALUES:
        yield Note("few-values", "so few values fit nearly any family, so choose by what you know of them")
    if len(values) > MOST_TESTED:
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


def _fitted(family: Family, values: Floats, tested: Floats, rounding: Rounding) -> FittedFamily | None:
    usable = rounding.for_fitting(family, values)
    with np.errstate(all="ignore"):
        try:
            columns = rounding.estimate(family, values)
            parameters = np.ravel(columns)
            likelihood = rounding.log_likelihood(family, parameters, values)
            random = np.random.default_rng(zlib.crc32(tested.tobytes()))
            found = goodness(family, parameters, tested, rounding, random)
            errors = _by_curvature(family, parameters, usable) if family.regular else np.full(1, np.nan)
            [plain] = statistics(family, columns, values[None], float(family.counts))
        except (ValueError, ArithmeticError):
            return None
    if not np.isfinite(errors).all():
        errors = found.spreads * np.sqrt(len(tested) / len(values))
    if not np.isfinite([*parameters, likelihood, *plain, *errors]).all():
        return None
    return FittedFamily(
        family.name,
        dict(zip(family.parameters, parameters.tolist(), strict=True)),
        dict(zip(family.parameters, [None] * family.fixed + errors[family.fixed :].tolist(), strict=True)),
        float(likelihood),
        2 * float(len(parameters) - family.fixed - likelihood),
        float(found.p_values[0]),
        dict(zip(TESTS, found.p_values.tolist(), strict=True)),
        dict(zip(TESTS, plain.tolist(), strict=True)),
    )


def _by_curvature(family: Family, parameters: Floats, values: Floats) -> Floats:
    """The standard errors from the observed information, by central differences."""
    sizes = np.abs(parameters)
    if family.name in ("normal", "lognormal"):  # whose first parameter may be 0
        sizes[0] = sizes[1]
    steps = np.diag(sizes * 1e-3)
    curvature = np.zeros((len(steps), len(steps)))
    for i, j in zip(*np.triu_indices(len(steps)), strict=True):
        curvature[i, j] = curvature[j, i] = -sum(
            a * b * family.log_likelihood(parameters + a * steps[i] + b * steps[j], values) / 4
            for a, b in product((1, -1), repeat=2)
        )
    errors: Floats = np.sqrt(np.diag(np.linalg.inv(curvature))) * np.diag(steps)
    return errors

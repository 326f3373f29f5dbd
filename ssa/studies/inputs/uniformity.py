"""`ssa.randomness`: the classic tests of a stream of uniforms, after Knuth's section 3.3.2."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from ssa.core.options import ReadOptions, parse_options
from ssa.core.options.keywords import checks_keywords
from ssa.core.options.parsing import Names, parse_option, whole
from ssa.core.reportable import FORMAT, Reportable
from ssa.errors import InputError
from ssa.report.rows import Row, Table
from ssa.series.arrays import Floats, Ints
from ssa.studies.inputs.sample import sample_of

FEWEST, USUAL = 1000, 1_000_000  # values
# Of all tests together. It is below the promised 1%, since far tails are only approximate.
LEVEL = 0.005
FEWEST_PER_CLASS = 10  # values in each class, at the least
FEWEST_IF_SERIAL = 2  # the same for the serial tests, where they have thousands of classes of equal chance
GAP_SHARE = 0.1  # the gaps are those between values below this
# Of five digits, so many hands in 100,000 have up to 2, and 3, 4 and 5 different ones.
HANDS = np.array([1360, 18_000, 50_400, 30_240]) / 1e5


@dataclass(frozen=True, kw_only=True)
class Randomness(Reportable):
    """The p-value of each test, those that have `failed`, and whether all have `passed`."""

    format: int = FORMAT
    count: int
    passed: bool
    failed: list[str]
    p_values: dict[str, float]

    def headline(self) -> str:
        if self.passed:
            return f"passed: no test tells these {self.count:,} values from independent uniforms"
        return f"failed: these {self.count:,} values are no independent uniforms"

    def tables(self) -> list[Table]:
        tests = ((name, p, name in self.failed) for name, p in self.p_values.items())
        rows = [
            Row(
                {"test": name, "p_value": p, "failed": failed},
                [[name, f"{p:.2g}", "failed" if failed else ""]],
            )
            for name, p, failed in tests
        ]
        return [Table(["test", "p", ""], rows)]


@checks_keywords
def randomness(data: Any, *, count: int = USUAL, metric: Names = (), format: str | None = None) -> Randomness:
    """Test whether values between 0 and 1 are independent and uniform.

    Args:
        data: Anything that `ssa.analyze` takes, with one metric.
        count: How many values to test at most.
        metric: The name or glob of the metric, where there are several.

    Raises:
        InputError: The data cannot be read, is too short, or has values outside 0 to 1.
    """
    count = parse_option("count", whole(FEWEST), count)
    values = sample_of(data, parse_options(ReadOptions, locals()), count, across=True).values[:count]
    if len(values) < FEWEST:
        raise InputError(f"there are {len(values):,} values, and the tests take at least {FEWEST:,}")
    if (outside := (values < 0) | (values > 1)).any():
        cause = (
            f"value {outside.argmax() + 1:,} is {values[outside.argmax()]:.15g}, which is not between 0 and 1"
        )
        raise InputError(f"{cause}\nDivide whole numbers by the generator's modulus.")
    p_values = {
        "frequency": _serial(values, 1, 100),
        "serial, pairs": _serial(values, 2, 100),
        "serial, triples": _serial(values, 3, 50),
        "correlation": _correlation(values),
        "runs": _runs(values),
        "gap": _gap(values),
        "poker": _poker(values),
    }
    failed = [name for name, p in p_values.items() if p < LEVEL / len(p_values)]
    return Randomness(count=len(values), passed=not failed, failed=failed, p_values=p_values)


def _digits(values: Floats, base: int, size: int) -> Ints:
    """The leading digit of each value, in disjoint rows of this size."""
    digits = (values * base + 1e-9).astype(np.int64) % base  # 0.57 * 100 is a little less than 57
    return digits[: len(digits) // size * size].reshape(-1, size)


def _chi_squared(classes: Ints, chances: Floats) -> float:
    expected = len(classes) * chances
    found = np.bincount(classes, minlength=len(chances))
    return float(stats.chi2.sf(((found - expected) ** 2 / expected).sum(), len(chances) - 1))


def _serial(values: Floats, size: int, most: int) -> float:
    """The base divides 100, so that values with only two decimals fill all classes alike."""
    tuples = len(values) // size
    fine = (tuples / (FEWEST_IF_SERIAL if tuples >= 10_000 else FEWEST_PER_CLASS)) ** (1 / size)
    base = max(base for base in (2, 4, 5, 10, 20, 25, 50, 100) if base <= min(fine, most))
    return _chi_squared(
        _digits(values, base, size) @ base ** np.arange(size), np.full(base**size, base**-size)
    )


def _correlation(values: Floats) -> float:
    """Of values up to ten places apart."""
    centred = (values - 0.5) * math.sqrt(12)
    scores = [centred[lag:] @ centred[:-lag] / math.sqrt(len(values) - lag) for lag in range(1, 11)]
    return float(stats.chi2.sf(np.square(scores).sum(), len(scores)))


def _runs(values: Floats) -> float:
    """The number of runs up and down. Values that were rounded alike get a random order."""
    rises = np.diff(values + 1e-13 * np.random.default_rng(0).random(len(values))) > 0
    runs, count = 1 + (rises[1:] != rises[:-1]).sum(), len(values)
    return float(2 * stats.norm.sf(abs(runs - (2 * count - 1) / 3) / math.sqrt((16 * count - 29) / 90)))


def _gap(values: Floats) -> float:
    gaps = np.diff(np.flatnonzero(values < GAP_SHARE)) - 1
    if len(gaps) < 4 * FEWEST_PER_CLASS:  # which 1,000 uniforms never give
        return 0.0
    # Classes of about equal chance.
    count = min(20, len(gaps) // (2 * FEWEST_PER_CLASS))
    starts = np.unique(np.round(np.log1p(-np.arange(count) / count) / math.log1p(-GAP_SHARE)))
    return _chi_squared(
        np.searchsorted(starts, gaps, "right") - 1, -np.diff((1 - GAP_SHARE) ** starts, append=0)
    )


def _poker(values: Floats) -> float:
    repeats = (np.diff(np.sort(_digits(values, 10, 5))) == 0).sum(axis=1)
    # With few hands, the two rarest kinds are one.
    rarest = 3 if len(repeats) * HANDS[0] >= FEWEST_PER_CLASS else 2
    chances = np.append(HANDS[::-1][:rarest], HANDS[: 4 - rarest].sum())
    return _chi_squared(repeats.clip(0, rarest), chances)

"""Our own tails against scipy's."""

import itertools
import math

import pytest
from scipy import special

from ssa.inference import distributions as ours

FREEDOMS = [1, 1.5, 2, 4, 6, 21.3, 199, 201, 5000, 99_999]
CHANCES = [0.5, 0.4999, 0.3, 0.025, 1e-3, 1e-8, 1e-16]


def close(value, digits=10):
    return pytest.approx(float(value), rel=10.0**-digits, abs=1e-300)


@pytest.mark.parametrize("chance", [*CHANCES, 1e-100, 1e-300])
def test_normal_quantiles(chance):
    assert ours.normal_beyond(chance) == close(-special.ndtri(chance), 11)


@pytest.mark.parametrize("freedom", FREEDOMS)
def test_students_tails_and_quantiles(freedom):
    for value in (0, 1e-3, 0.5, -1.7, 1.8, 3, 30, 1e9, math.inf):
        assert ours.student_tail(value, freedom) == close(special.stdtr(freedom, -abs(value)))
    for chance in CHANCES:
        assert special.stdtr(freedom, -ours.student_beyond(chance, freedom)) == close(chance)


def test_fishers_tails():
    for above, below, ratio in itertools.product(FREEDOMS, FREEDOMS, (0, 1e-5, 0.7, 1, 1.01, 2.5, 40, 1e12)):
        assert ours.fisher_tail(ratio, above, below) == close(special.fdtrc(above, below, ratio), 9)


def test_binomial_tails():
    for trials, share, chance in itertools.product((1, 19, 5000), (0, 0.3, 0.99, 1), (0, 0.01, 0.35, 1)):
        successes = int(share * trials)
        assert ours.binomial_up_to(successes, trials, chance) == close(
            special.bdtr(successes, trials, chance), 9
        )


def test_nan_stays_nan():
    assert math.isnan(ours.normal_beyond(math.nan))
    assert math.isnan(ours.student_tail(math.nan, 3))
    assert math.isnan(ours.fisher_tail(1, 3, math.nan))


def test_a_plain_analysis_imports_neither_scipy_nor_matplotlib(sh):
    imports = sh("ssa model mm1 --until 3000 | PYTHONPROFILEIMPORTTIME=1 ssa analyze -q 0.5").stderr
    assert "numpy" in imports
    assert "scipy" not in imports and "matplotlib" not in imports

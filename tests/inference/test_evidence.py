"""The two curves against the formulas for an AR(1)."""

import numpy as np
import pytest
from scipy.signal import lfilter

from ssa.inference.evidence import autocorrelation, errors_by_batch_length
from ssa.series.blocks import Column
from ssa.series.cells import Cells

PHI, RUNS, LENGTH = 0.8, 4, 40_000
VALUES = 1e6 + lfilter([1], [1, -PHI], np.random.default_rng(0).normal(size=(RUNS, LENGTH)))


def cells(width):
    return Cells(np.stack([Cells.of(Column(run), width=width).fields for run in VALUES], axis=1))


@pytest.mark.parametrize("width", [1, 4])
def test_errors_follow_the_variance_of_a_batch_mean(width):
    lengths, errors, counts = errors_by_batch_length(cells(width))
    size = width * lengths
    inflation = (1 + PHI) / (1 - PHI) - 2 * PHI * (1 - PHI**size) / (size * (1 - PHI) ** 2)
    exact = np.sqrt(inflation / (1 - PHI**2) / VALUES.size)
    assert (lengths[0], counts[0], counts[-1]) == (1, VALUES.size / width, RUNS)
    assert (np.abs(errors / exact - 1) < 0.01 + 3 / np.sqrt(2 * (counts - 1))).all()


@pytest.mark.parametrize("width", [1, 4])
def test_correlations_are_those_of_single_values_even_in_merged_cells(width):
    within = np.subtract.outer(np.arange(width), np.arange(width))
    exact = [1, *((PHI ** (lag * width + within)).mean() for lag in range(1, 8))]
    assert autocorrelation(cells(width))[:8] == pytest.approx(exact, abs=0.015)

"""Short names for the types of numpy arrays, and quicker forms of two of its functions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def median(values: Floats) -> float:
    """As `np.median` of values without nan, whose checks take longer than sorting a short run."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] / 2 + ordered[(len(ordered) - 1) // 2] / 2)


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """As `np.unique(values)`, whose import of masked arrays costs 5% of the start-up time."""
    found: NDArray[Any] = np.unique(values, return_counts=True)[0]
    return found


def count_distinct(values: NDArray[Any]) -> int:
    return len(distinct(values))

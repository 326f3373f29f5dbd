"""The classic rules and estimators, applied to a grid."""

from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from ssa.core.options.methods import Choice, parse_estimator, parse_rule
from ssa.inference.estimate import Estimate
from ssa.series.arrays import Floats
from ssa.series.store import Grid


def apply(choice: Choice, data: Floats) -> Any:
    """Run a method on an array of replications by observations.

    A rule returns how many observations to drop from each replication, and an estimator an `Estimate`. None
    means that the data is not enough. A method that needs more replications raises `UsageError`.
    """
    module, _, function = f"{__package__}.{choice.method.function}".rpartition(".")
    return getattr(import_module(module), function)(data, **choice.arguments)


def observations(grid: Grid, start: int = 0) -> Floats:
    """The whole cells from `start` on that the longer replications share, as plain values.

    Weighted values are replaced by their contributions to the weighted mean, which have that mean.
    """
    rows = grid.lengths // grid.width
    rows = np.flatnonzero(2 * rows >= grid.typical - 1)
    cells = grid.only(rows.tolist()).cells[start : int(grid.lengths[rows].min()) // grid.width]
    if not cells.weight.any():
        return np.empty((len(rows), 0))
    if np.ptp(cells.weight) == 0 and not cells.extra.any():
        return cells.mean
    mean = cells.pooled().average
    values: Floats = mean + cells.deviations(mean) / cells.weight.mean()
    return values


def cut_by(rule: str, grid: Grid) -> int | None:
    """The cells that a rule drops, or None where it finds no end of the warm-up."""
    data = observations(grid)
    return apply(parse_rule(rule), data) if data.shape[1] >= 2 else None


def estimate_by(estimator: str, grid: Grid, cut: int) -> Estimate | None:
    """The estimate from the cells after `cut`, or None where they are too few for the estimator."""
    choice, data = parse_estimator(estimator), observations(grid, cut)
    found: Estimate | None = apply(choice, data) if data.shape[1] >= 2 else None
    return found and replace(found, method=choice.name)

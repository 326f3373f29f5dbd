"""Angles, which have a plain mean only once the circle is cut open where they do not lie."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssa.series.arrays import Floats
from ssa.series.blocks import Column
from ssa.series.store import Grid, Series

DEGREES, RADIANS = 360.0, math.tau
_CUTS = -0.5, 0.0, -0.25, 0.25  # in turns; one of them is at least 135° away from any mean
_ROUNDING = 1.001
_LONG = 20  # cells; in a shorter run, the first half is no start-up to leave out

Cut = tuple[float, float]  # a whole turn, and the least angle


class Angles:
    """One series, in a version for each cut. Which is best shows only later, and over all replications."""

    def __init__(self, capacity: int, skip: int) -> None:
        self.versions = {(x, cut * x): Series(capacity, skip) for x in (DEGREES, RADIANS) for cut in _CUTS}
        self.low, self.high = math.inf, -math.inf

    def extend(self, column: Column, times: Floats | None) -> None:
        self.low = float(np.fmin.reduce(column.values, initial=self.low))
        self.high = float(np.fmax.reduce(column.values, initial=self.high))
        for (turn, least), series in self.versions.items():
            series.extend(replace(column, values=opened(column.values, (turn, least))), times)


def share_range(runs: Sequence[dict[str, Angles]]) -> None:
    """Give the angles of each name their range over all runs, which tells degrees from radians."""
    for name in {name for run in runs for name in run}:
        every = [run[name] for run in runs if name in run]
        low, high = min(one.low for one in every), max(one.high for one in every)
        for one in every:
            one.low, one.high = low, high


def opened(values: Floats, cut: Cut) -> Floats:
    turn, least = cut
    moved: Floats = values - turn * np.floor((values - least) / turn)
    return moved


def _turn(low: float, high: float, unit: str | None) -> float:
    """Angles are in radians if the unit says so, or else if they fit into one such turn."""
    if unit and unit.startswith(("rad", "deg", "°")):
        return RADIANS if unit.startswith("rad") else DEGREES
    return RADIANS if max(high - low, high, -low) <= _ROUNDING * RADIANS else DEGREES


def best_version(plain: list[Series], angles: Sequence[Angles], unit: str | None) -> list[Series]:
    """The series of all replications, in the version whose later half has the least spread."""
    turn = _turn(min(one.low for one in angles), max(one.high for one in angles), unit)
    best, least = plain, _later_spread(plain)
    for cut in _CUTS:
        version = [one.versions[turn, cut * turn] for one in angles]
        if (spread := _later_spread(version)) * _ROUNDING < least:
            best, least = version, spread
    return best


def _later_spread(series: list[Series]) -> float:
    grid = Grid.of(series, 64)
    start = grid.typical // 2 if grid.typical >= _LONG else 0
    return float(grid.cells[start:].pooled().spread) if grid.lengths.any() else 0.0


def wraps_round(values: Floats) -> bool:
    """Whether the values reach both ends of a turn, and lie far closer together across that gap."""
    if len(values) < 20:
        return False
    low, high = float(values.min()), float(values.max())
    turn = _turn(low, high, None)
    ends = any(
        abs(low - least) < 0.03 * turn and abs(high - least - turn) < 0.03 * turn for least in (0, -turn / 2)
    )
    if not ends or high - low > _ROUNDING * turn or len(np.unique(values)) < 10:
        return False
    # Angles go on across the gap as densely as they come up to it. Two humps thin out before the ends.
    counts = np.histogram(values, 24, (low, high))[0]
    if 2 * min(counts[0], counts[-1]) < min(counts[:12].max(), counts[12:].max()):
        return False
    return any(2 * opened(values, (turn, cut * turn)).var() < values.var() for cut in _CUTS)

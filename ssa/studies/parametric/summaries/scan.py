"""The points of one curve across a parameter, and where the curve can run between them.

A curve that bends one way runs through the triangle between a chord and the lines of its two neighbours.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssa.series.arrays import Floats
from ssa.studies.parametric.summaries.quantities import Errors, Quantity, summed

ROUNDING = 1e-12
OF_TRIANGLE = 0.75  # the share that counts as the trapezoid rule's error; a parabola fills a third


@dataclass(frozen=True)
class Scan:
    """`over` and `of` are the names of x and y in messages."""

    x: Floats
    y: Sequence[Quantity]
    errors: Errors
    over: str
    of: str

    @property
    def values(self) -> Floats:
        return np.array([one.value for one in self.y])

    def at(self, point: int) -> str:
        return f"{self.over}={self.x[point]:.6g}"

    def sum(self, weights: Floats, first: int = 0) -> Quantity:
        """With a weight for each point from the `first` on, along the first axis."""
        return summed(list(zip(weights, self.y[first : first + len(weights)], strict=True)))

    def for_all(self, count: int) -> float:
        """The confidence that each of so many statements needs, after Bonferroni."""
        return 1 - (1 - self.errors.confidence) / max(1, count)


def bends_of(scan: Scan) -> Floats:
    """By how much the slope changes at each of three or more points, less one standard error.

    At each end, the bends are taken to grow or shrink as they did before it.
    """
    slopes = np.diff(np.eye(len(scan.x)), axis=1) / np.diff(scan.x)
    bends = scan.sum(np.diff(slopes, axis=1))
    sizes = np.abs(bends.value) - scan.errors.estimate(bends).standard_error
    sizes = sizes.clip(max(ROUNDING * sizes.max(), 1e-100))
    outer = sizes[[0, -1]] ** 2 / sizes[[1, -2]] if len(sizes) > 1 else sizes[[0, 0]] / ROUNDING
    signs = np.where(np.pad(bends.value, 1, "edge") < 0, -1, 1)
    return np.asarray(np.concatenate([outer[:1], sizes, outer[1:]]) * signs)


def trapezoid_errors(scan: Scan) -> tuple[float, float]:
    """By how much the rule may be too high, and too low. At a turn of the bends, it may be either."""
    bends = bends_of(scan)
    left, right, turn = np.abs(bends[:-1]), np.abs(bends[1:]), np.sign(bends[:-1]) + np.sign(bends[1:])
    heights = np.where(turn, 1 / (1 / left + 1 / right), np.minimum(left, right))
    areas = OF_TRIANGLE * np.diff(scan.x) ** 2 / 2 * heights
    return float(areas[turn >= 0].sum()), float(areas[turn <= 0].sum())


def corridor(scan: Scan, first: int, places: Floats, smooth: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest that the curve may be at these places, between this point and the next.

    The more the bends at those two points are alike, the nearer it keeps to the `smooth` curve.
    """
    left, right = bends = bends_of(scan)[first : first + 2]
    chord = np.interp(places, scan.x, scan.values)
    reaches = np.abs(bends[:, None] * (places - scan.x[first : first + 2, None]))
    below, above = (reaches[side].min(axis=0) if side.any() else 0 for side in (bends > 0, bends < 0))
    doubt = min(1.0, 3 * abs(left - right) / (abs(left) + abs(right)))
    return smooth + doubt * (chord - below - smooth), smooth + doubt * (chord + above - smooth)

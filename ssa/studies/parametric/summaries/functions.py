"""The functions across points. Each takes the rising places `x`, and the quantity `y` at each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre

from ssa.core.text import rounded
from ssa.inference.estimate import student_score
from ssa.series.arrays import Floats
from ssa.studies.parametric.summaries.quantities import Errors, Quantity, summed

STEPS = 400  # in which the stretch about a root or a peak is searched
MISFIT = 0.01  # the chance that a straight line is said not to fit
UNLIKE_ERRORS = 3.0  # where errors differ by more than this factor, a line heeds the precise points more
MOST_DEGREE = 7  # of the bends that are looked for


class NoValue(Exception):
    """The points give no such number. The text says why."""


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


def integral(scan: Scan) -> Quantity:
    """By the trapezoid rule. Its own error is taken from a cubic spline, and the interval covers that too."""
    from scipy.interpolate import CubicSpline

    steps = np.diff(scan.x)
    whole = scan.sum((np.append(steps, 0) + np.append(0, steps)) / 2)
    if len(steps) == 1:
        return _noted(whole, "with only two points, nothing is known of the trapezoid rule's own error")
    error = whole.value - float(CubicSpline(scan.x, scan.values).integrate(scan.x[0], scan.x[-1]))
    low, high = scan.errors.ends(whole)
    error *= 1.5 * (abs(error) > 1e-12 * abs(whole.value))  # the spline's error points the same way
    found = scan.errors.with_ends(whole, low - max(error, 0), high - min(error, 0))
    if abs(error) <= (high - low) / 4:
        return found
    size, way = rounded(abs(error), abs(error)), "high" if error > 0 else "low"
    text = f"the trapezoid rule itself may make it up to {size} too {way}"
    return _noted(found, f"{text}, which the interval covers; more values of {scan.over} would mend that")


def root(scan: Scan, what: str = "") -> Quantity:
    """Between the last point that is clearly on one side of zero, and the first that is on the other."""
    what, estimates = what or f"{scan.of} crosses 0", [scan.errors.estimate(one) for one in scan.y]
    for confidence in scan.for_all(len(scan.x)), scan.errors.confidence:
        intervals = [estimate.interval(confidence) for estimate in estimates]
        clear = np.flatnonzero([not one.low <= 0 <= one.high for one in intervals])
        changes = np.flatnonzero(np.diff(np.sign(scan.values[clear])))
        if len(changes) > 1:
            places = (f"{scan.x[clear[one]]:.6g} and {scan.x[clear[one + 1]]:.6g}" for one in changes[:5])
            raise NoValue(
                f"{what} {len(changes)} times: between {scan.over}={', '.join(places)}; narrow the range"
            )
        if len(changes):
            return _zero(scan, int(clear[changes[0]]), int(clear[changes[0] + 1]), 0)
    if len(clear) == len(scan.x):
        raise NoValue(
            f"there is no place from {scan.at(0)} to {scan.x[-1]:.6g} where {what}; widen the range"
        )
    unclear = np.setdiff1d(np.arange(len(scan.x)), clear)
    raise NoValue(
        f"it is open whether {what} at all: the noise hides that at {scan.at(unclear[0])}; "
        "widen the range, or get more data"
    )


def peak(scan: Scan, sign: int) -> Quantity:
    """Among the points that are not clearly below the highest, where a polynomial through them is level."""
    best, count, word = int((sign * scan.values).argmax()), len(scan.x), "highest" if sign > 0 else "lowest"
    gaps = [summed([(sign, scan.y[best]), (-sign, one)]) for one in scan.y]
    for confidence in scan.for_all(count - 1), scan.errors.confidence:
        rivals = [
            i for i, gap in enumerate(gaps) if i == best or gap.value <= scan.errors.margin(gap, confidence)
        ]
        if not (edges := [point for point in rivals if point in (0, count - 1)]):
            break
    else:
        how = "is" if best in edges else "may be"
        place = scan.at(best if best in edges else edges[0])
        raise NoValue(
            f"{scan.of} {how} {word} at the edge, {place}, so its peak may lie beyond; widen the range"
        )
    for between in sorted(set(range(rivals[0], rivals[-1])).difference(rivals)):
        sides = (
            max(side, key=lambda i: sign * scan.y[i].value)
            for side in ([i for i in rivals if i < between], [i for i in rivals if i > between])
        )
        peaks = list(sides)
        dips = (summed([(sign, scan.y[one]), (-sign, scan.y[between])]) for one in peaks)
        if all(dip.value > scan.errors.margin(dip, scan.for_all(count)) for dip in dips):
            raise NoValue(
                f"{scan.of} has peaks near {scan.at(peaks[0])} and {scan.x[peaks[1]]:.6g}, "
                f"and either may be the {word}; narrow the range"
            )
    return _zero(scan, rivals[0] - 1, rivals[-1] + 1, 1, sign)


def _zero(scan: Scan, first: int, last: int, order: int, sign: int = 0) -> Quantity:
    """Where the curve, or with the `order` 1 its slope, is zero between two points.

    The curve is a polynomial through those and one more to each side. The interval holds the places at which
    it may be zero, after Fieller. How far polynomials through fewer points stray from it is an error too.
    """
    start, end = max(0, first - 1), min(len(scan.x), last + 2)
    places = np.linspace(scan.x[first], scan.x[last], STEPS + 1)
    degree = min(order + 3 - (order and end - start > 6), end - start - 1)
    weights = _fit(scan.x[start:end], degree, places, order)
    curve = scan.sum(weights, start)
    values, strays = np.asarray(curve.value), []
    for part in slice(first, last + 1), slice(start, last + 1), slice(first, end):
        further = part.stop - part.start - (last + 1 - first)
        simpler = scan.values[part] @ _fit(scan.x[part], order + 1 + further, places, order)
        strays.append(np.abs(values - simpler) / (1 if order or further else 2))
    interval = scan.errors.estimate(curve).interval(scan.errors.confidence)
    margins = {
        -1: values - interval.low + np.max(strays, axis=0),
        1: interval.high - values + np.max(strays, axis=0),
    }
    down = sign or int(np.sign(scan.values[first]))
    step = int(np.argmax(np.cumsum(down * values)))  # the last before it changes its sign for good
    place = _crossing(places, values, min(step, STEPS - 1))
    ends = []
    for side in -1, 1:  # beyond the interval, the curve is clearly on the side that it has there
        excess = -side * down * values - margins[side * down]
        clear = np.flatnonzero((excess > 0) & (side * (places - place) > 0))
        edge = None if not len(clear) else clear[-1] if side < 0 else clear[0] - 1
        ends.append(
            float(places[0 if side < 0 else -1]) if edge is None else _crossing(places, excess, int(edge))
        )
    margin = max(float(np.interp(place, places, one)) for one in margins.values())
    steepness = float(np.interp(place, places, np.gradient(values, places))) or -down * 1e-300
    if max(place - ends[0], ends[1] - place) < places[1] - places[0]:  # finer than the steps
        ends = [place - margin / abs(steepness), place + margin / abs(steepness)]
    linear = scan.sum(-_fit(scan.x[start:end], degree, np.array([place]), order)[:, 0] / steepness, start)
    found = scan.errors.with_ends(replace(linear, value=place), min(ends[0], place), max(ends[1], place))
    if degree > order + 1:
        return found
    shape = "a parabola" if order else "a straight line"
    return _noted(found, f"with so few values of {scan.over}, the curve between them is taken for {shape}")


def _crossing(places: Floats, values: Floats, step: int) -> float:
    """Where the line through the values at this step and the next is zero, within that step."""
    share = values[step] / ((values[step] - values[step + 1]) or np.inf)
    return float(places[step] + min(max(share, 0), 1) * (places[step + 1] - places[step]))


def _fit(x: Floats, degree: int, places: Floats, order: int = 0, precisions: Floats | float = 1.0) -> Floats:
    """The weights, by point and place, that give the least-squares polynomial or its derivative there."""
    middle, half = (x[0] + x[-1]) / 2, (x[-1] - x[0]) / 2
    coefficients = (
        np.linalg.pinv((legendre.legvander((x - middle) / half, degree).T * precisions).T) * precisions
    )
    weights: Floats = (
        legendre.legval((places - middle) / half, legendre.legder(coefficients, order)) / half**order
    )
    return weights


def line(scan: Scan, order: int, place: float = 0.0) -> Quantity:
    """The value of a straight line at this place, or with the `order` 1 its slope.

    Where the points bend more than their noise explains, their scatter about the line gives the interval.
    """
    errors, count = np.array([scan.errors.estimate(one).standard_error for one in scan.y]), len(scan.x)
    is_unlike = errors.max() > UNLIKE_ERRORS * errors.min()
    precisions = 1 / errors.clip(errors.max() / 1000) if is_unlike else np.ones(count)
    weights = _fit(scan.x, 1, np.array([place]), order, precisions)[:, 0]
    found = scan.sum(weights)
    if count == 2:
        return _noted(found, "with only two points, nothing shows whether a straight line fits")
    # Polynomials that are orthogonal to the line give a test for each kind of bend.
    unit = (scan.x - scan.x.mean()) / np.ptp(scan.x)
    shapes = np.linalg.qr((legendre.legvander(2 * unit, min(count - 1, MOST_DEGREE)).T * precisions).T)[0][
        :, 2:
    ]
    bends = scan.sum((shapes.T * precisions).T)
    margins = scan.errors.margin(bends, 1 - MISFIT / shapes.shape[1])
    if (np.abs(bends.value) <= margins + 1e-9 * np.abs(scan.values * precisions).max()).all():
        return found
    misses = (scan.values - scan.values @ _fit(scan.x, 1, scan.x, 0, precisions)) * precisions
    scatter = float(np.hypot.reduce(misses) * np.hypot.reduce(weights / precisions)) / np.sqrt(count - 2)
    margin = max(scatter * student_score(scan.errors.confidence, count - 2), scan.errors.margin(found))
    text = f"no straight line fits {scan.of} over {scan.over}, so this describes the points only roughly"
    found = scan.errors.with_ends(found, found.value - margin, found.value + margin)
    return _noted(found, f"{text}, and is no safe extrapolation")


def _noted(quantity: Quantity, text: str) -> Quantity:
    return replace(quantity, notes=(*quantity.notes, text))


FUNCTIONS: dict[str, Callable[[Scan], Quantity]] = {
    "integral": integral,
    "argmax": lambda scan: peak(scan, 1),
    "argmin": lambda scan: peak(scan, -1),
    "root": root,
    "crossing": lambda scan: root(scan, "the curves cross"),
    "slope": lambda scan: line(scan, 1),
    "intercept": lambda scan: line(scan, 0),
}

"""The functions across points. Each takes the rising places `x`, and the quantity `y` at each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

from ssa.core.text import rounded
from ssa.inference.estimate import student_score
from ssa.series.arrays import Floats
from ssa.studies.parametric.summaries.quantities import Quantity, summed
from ssa.studies.parametric.summaries.scan import ROUNDING, Scan, corridor, trapezoid_errors

STEPS = 400  # in which the stretch about a root or a peak is searched
MISFIT = 0.01  # the chance that a straight line is said not to fit
UNLIKE_ERRORS = 3.0  # where errors differ by more than this factor, a line heeds the precise points more
MOST_DEGREE = 7  # of the bends that are looked for
COARSE = 0.2  # of a step; an interval that is wider for lack of points gets a note


class NoValue(Exception):
    """The points give no such number. The text says why."""


def integral(scan: Scan) -> Quantity:
    """By the trapezoid rule. The interval covers that rule's own error too."""
    steps = np.diff(scan.x)
    whole = scan.sum((np.append(steps, 0) + np.append(0, steps)) / 2)
    if len(steps) == 1:
        return _noted(whole, "with only two points, nothing is known of the trapezoid rule's own error")
    too_high, too_low = trapezoid_errors(scan)
    low, high = scan.errors.ends(whole)
    found = scan.errors.with_ends(whole, low - too_high, high + too_low)
    if (error := max(too_high, too_low)) <= (high - low) / 3 + ROUNDING * abs(whole.value):
        return found
    way = "high" if too_high > too_low else "low"
    text = f"the trapezoid rule itself may make it up to {rounded(error, error)} too {way}"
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
            down = int(np.sign(scan.values[clear[0]]))
            return _zero(scan, int(clear[changes[0]]), int(clear[changes[0] + 1]), 0, down)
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
    heights, count = sign * scan.values, len(scan.x)
    best, (word, noun) = int(heights.argmax()), ("highest", "peak") if sign > 0 else ("lowest", "trough")

    def is_below(point: int, other: int, confidence: float) -> bool:
        gap = summed([(sign, scan.y[other]), (-sign, scan.y[point])])
        return bool(gap.value > scan.errors.margin(gap, confidence))

    for confidence in scan.for_all(count - 1), scan.errors.confidence:
        rivals = [point for point in range(count) if point == best or not is_below(point, best, confidence)]
        if not (edges := [point for point in rivals if point in (0, count - 1)]):
            break
    else:
        how, place = ("is", best) if best in edges else ("may be", edges[0])
        text = f"{scan.of} {how} {word} at the edge, {scan.at(place)}, so its {noun} may lie beyond"
        raise NoValue(f"{text}; widen the range")
    for dip in sorted(set(range(rivals[0], rivals[-1])).difference(rivals)):
        left, right = int(heights[:dip].argmax()), dip + int(heights[dip:].argmax())
        if all(is_below(dip, one, scan.for_all(count)) for one in (left, right)):
            text = f"{scan.of} has {noun}s near {scan.at(left)} and {scan.x[right]:.6g}"
            raise NoValue(f"{text}, and either may be the {word}; narrow the range")
    return _zero(scan, rivals[0] - 1, rivals[-1] + 1, 1, sign)


def _zero(scan: Scan, first: int, last: int, order: int, down: int) -> Quantity:
    """Where the curve, or with the `order` 1 its slope, goes `down` (1) or up (-1) through zero.

    The curve is a polynomial through the points from the `first` to the `last`, and one more to each side.
    The interval holds the places at which it may be zero, after Fieller.
    """
    start, end = max(0, first - 1), min(len(scan.x), last + 2)
    places = np.linspace(scan.x[first], scan.x[last], STEPS + 1)
    degree = min(order + 3 - (order and end - start > 6), end - start - 1)
    curve = scan.sum(_fit(scan.x[start:end], degree, places, order), start)
    least, values, greatest = _possible(scan, first, last, order, places, np.asarray(curve.value))
    below, above = scan.errors.estimate(curve).margins(scan.errors.confidence)
    bounds = {-1: least - below, 1: greatest + above}
    step = int(np.argmax(np.cumsum(down * values)))  # the last before it changes its sign for good
    place, ends = _crossing(places, values, min(step, STEPS - 1)), [places[0], places[-1]]
    for side in -1, 1:  # beyond the interval, the curve is clearly on the side that it has there
        excess = -side * down * bounds[side * down]
        if len(clear := np.flatnonzero((excess > 0) & (side * (places - place) > 0))):
            ends[side > 0] = _crossing(places, excess, int(clear[-1] if side < 0 else clear[0] - 1))
    steepness = float(np.interp(place, places, np.gradient(values, places))) or -down * 1e-300
    linear = scan.sum(-_fit(scan.x[start:end], degree, np.array([place]), order)[:, 0] / steepness, start)
    found = scan.errors.with_ends(replace(linear, value=place), min(ends[0], place), max(ends[1], place))
    if degree <= order + 1:
        shape = "a parabola" if order else "a straight line"
        return _noted(
            found, f"with so few values of {scan.over}, the curve between them is taken for {shape}"
        )
    is_wide = ends[1] - ends[0] > COARSE * (places[-1] - places[0])
    if is_wide and np.interp(place, places, greatest - least - below - above) > 0:
        text = f"the curve bends so much between {scan.at(first)} and {scan.x[last]:.6g}"
        return _noted(
            found, f"{text} that more values there would narrow the interval, and more data would not"
        )
    return found


def _possible(
    scan: Scan, first: int, last: int, order: int, places: Floats, values: Floats
) -> tuple[Floats, Floats, Floats]:
    """The least, the likeliest and the greatest that the curve may be apart from noise.

    That is as far from the polynomial's `values` as other polynomials stray from them. Between two
    neighbours, it is all the corridor too.
    """
    strays = np.zeros(len(places))
    for part in slice(first, last + 1), slice(max(0, first - 1), last + 1), slice(first, last + 2):
        further = len(scan.x[part]) - (last + 1 - first)
        simpler = scan.values[part] @ _fit(scan.x[part], order + 1 + further, places, order)
        strays = np.maximum(strays, np.abs(values - simpler) / (1 if order or further else 2))
    if order and len(scan.x[around := slice(max(0, first - 1), last + 2)]) > 6:  # a wide hill is no cubic
        strays = np.maximum(strays, np.abs(values - scan.values[around] @ _fit(scan.x[around], 4, places, 1)))
    if last - first > 1 or len(scan.x) == 2:
        return values - strays, values, values + strays
    least, greatest = corridor(scan, first, places, values)
    likeliest = values.clip(least, greatest)
    return np.minimum(least, values - strays), likeliest, np.maximum(greatest, values + strays)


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

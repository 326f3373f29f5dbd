"""The effects of parameters at one point, from paired runs on both sides of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ssa.core.text import margin
from ssa.errors import UsageError
from ssa.inference.estimate import Estimate
from ssa.inference.estimate.sums import sum_of_results, unseen_difference
from ssa.result import Note
from ssa.studies.parametric.engine import Engine, Point, metric_names, require_results
from ssa.studies.parametric.parameters import Values, described

STEP = 0.05  # of a value, to each side; a value of 0 is moved by this itself
WHOLE_FROM = 10  # a whole number from this on is moved by whole steps
FINER, LEVELS = 3, 5  # the step shrinks by this factor, until two steps agree or there were so many
AGREEMENT = 0.02  # two derivatives that differ by less than this share agree


@dataclass(frozen=True)
class Derivative:
    """The change of a metric's mean per unit of a parameter, with its interval from `low` to `high`.

    The `elasticity` is the percentage by which the mean changes with one percent of the parameter.
    """

    metric: str
    parameter: str
    derivative: float
    low: float
    high: float
    elasticity: float | None
    standard_error: float | None = None


def derivatives(engine: Engine, values: Values) -> tuple[Point, list[Derivative], list[Note]]:
    """The point itself, the effects that can be told, and notes on those that cannot."""
    numbers = {name: value for name, value in values.items() if not isinstance(value, str)}
    if not numbers:
        raise UsageError("no parameter is a number\nssa sweep compares other values.")
    require_results(points := engine.evaluate([values]))
    centre, effects, notes = points[0], [], []
    if not (names := [name for name in metric_names(points) if centre.metric(name)]):
        return centre, [], []
    for parameter, value in numbers.items():
        found: dict[str, Derivative] = {}
        unsure = set(names)
        for below, above in _sides(engine, centre, parameter, value, names):
            for name in sorted(unsure):
                if not (below.metric(name) and above.metric(name)):
                    continue
                finer = _derivative(name, parameter, below, centre, above, engine.settings.confidence)
                found[name], agree = _reconciled(found[name], finer) if name in found else (finer, False)
                unsure -= {name} if agree else set()
            if not unsure:
                break
        effects += [found[name] for name in names if name in found]
        text = f"has no mean close to {described({parameter: value})}, and so no derivative"
        notes += [Note("no-mean", f"{name} {text}") for name in names if name not in found]
    return centre, effects, notes


def _reconciled(coarse: Derivative, fine: Derivative) -> tuple[Derivative, bool]:
    """The one to go by, and whether a still finer step could add nothing."""
    gap = abs(fine.derivative - coarse.derivative)
    if gap <= margin(fine):
        return min(coarse, fine, key=margin), True
    widened = replace(fine, low=fine.low - gap / 2, high=fine.high + gap / 2)
    return widened, gap < AGREEMENT * abs(fine.derivative)


def _sides(
    engine: Engine, centre: Point, name: str, value: float, metrics: list[str]
) -> Iterator[list[Point]]:
    """The points on both sides, ever closer to the centre."""
    assert centre.result
    is_whole, step = isinstance(value, int) and abs(value) >= WHOLE_FROM, STEP * (abs(value) or 1)
    # Runs of one length share most of their luck.
    equal = {"precision": 1e-9, "absolute": None, "max_observations": centre.result.observations}
    sizes = [step / FINER**level for level in range(LEVELS)]
    for size in dict.fromkeys(max(1, round(x)) for x in sizes) if is_whole else sizes:
        sides = [centre.parameters | {name: _moved(value, sign * size)} for sign in (-1, 1)]
        points = engine.evaluate(sides, (), **equal)
        if takes_no_fraction := isinstance(value, int) and size < 1 and any(point.error for point in points):
            sides = [centre.parameters | {name: value + sign} for sign in (-1, 1)]
            points = engine.evaluate(sides, (), **equal)
        require_results(points)
        if not all(point.metric(metric) for point in points for metric in metrics):
            require_results(points := engine.evaluate(sides))
        yield points
        if takes_no_fraction:
            return


def _moved(value: float, step: float) -> float:
    return value + step if isinstance(value + step, int) else float(f"{value + step:.12g}")


def _derivative(
    name: str, parameter: str, below: Point, centre: Point, above: Point, level: float
) -> Derivative:
    first, middle, last = (point.estimate(name) for point in (below, centre, above))
    # Both sides start alike and are equally long, so their warm-ups leave the same trace.
    change = sum_of_results([(-1, replace(first, span=None)), (1, last)], level)
    if not change.standard_error:  # no run has felt the step, but one more might
        least = max(unseen_difference(first, last), 4 * math.ulp(middle.value))
        change = change.no_surer_than(Estimate(0.0, least, first.freedom), level)
    # A bent curve makes the chord too steep. This is by how much for a hyperbola, such as a queue's wait.
    bend = abs(last.value - 2 * middle.value + first.value)
    excess = min(bend, bend**2 / (abs(change.value) or bend or 1))
    step = float(above.parameters[parameter]) - float(below.parameters[parameter])
    interval, value = change.interval(level), float(centre.parameters[parameter])
    slope, low, high = (x / step for x in (change.value, interval.low - excess, interval.high + excess))
    is_clear_of_zero = abs(middle.value) > margin(middle.interval(level))
    elasticity = slope * value / middle.value if value and is_clear_of_zero else None
    return Derivative(name, parameter, slope, low, high, elasticity, change.standard_error / step)

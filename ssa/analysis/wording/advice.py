"""How much more data a metric needs, and the model time in which its reader thinks."""

import math
from dataclasses import dataclass

import numpy as np

from ssa.inference.auto.thresholds import FEWEST_IN_ALL, FEWEST_PER_RUN
from ssa.inference.finding import Change, Finding
from ssa.inference.look import Look
from ssa.result import Needed
from ssa.series.store import Grid

RARE_GROWTH = 4.0  # for a metric with too few events
GREATEST_NEED = 1e15  # observations; any greater need is given as this


@dataclass(frozen=True)
class Clock:
    """The model time of a metric's replications. `pace` is the time per observation; None without a clock."""

    grid: Grid
    pace: float | None
    unit: str | None

    @classmethod
    def of(cls, look: Look, unit: str | None) -> "Clock":
        grid = look.grid.only(look.used)
        times = grid.cells.time
        if not times.size or not np.isfinite(times[:, 0]).any():
            return cls(grid, None, unit)
        timed = np.isfinite(times[:, 0])
        span = (np.fmax.reduce(times[timed], axis=1) - times[timed, 0]).sum()
        steps = (grid.lengths[timed] - grid.width).clip(0).sum()
        return cls(grid, float(span / steps) if span > 0 and steps else None, unit)

    @property
    def counts_rows(self) -> bool:
        """Whether the clock, if there is one, says no more than the number of observations."""
        return self.pace is None or (self.pace == 1 and self.unit is None)

    def text(self, time: float, form: str = ",.10g") -> str:
        return f"{time:{form}} {self.unit}" if self.unit else f"model time {time:{form}}"

    def roughly(self, time: float) -> str:
        return self.text(float(f"{time:.3g}"))

    def before(self, change: Change) -> tuple[str, str]:
        """The last moment before a change: in words, and as a value for --until."""
        times = self.grid.cells.time[
            slice(None) if change.run is None else change.run, max(change.cell, 1) - 1
        ]
        if np.isfinite(times).any():
            time = float(np.nanmin(times))
            return self.text(time, ".15g"), f"{time:.15g}"
        count = self.grid.start + change.cell * self.grid.width
        return f"observation {count:,}", str(count)


def rounded_up(amount: float) -> float:
    """An amount rounded up to two digits."""
    exponent = math.floor(math.log10(amount)) - 1
    return float(f"{math.ceil(amount / 10.0**exponent - 1e-9)}e{exponent}")


def about(count: float) -> str:
    """A count as rough text."""
    return "10^15 or more" if count >= GREATEST_NEED else f"{math.ceil(rounded_up(max(count, 1))):,}"


def growth(look: Look) -> float | None:
    """By about what factor the replications must grow in length; None where more data would not help."""
    look = look.cause
    lengths = look.grid.lengths[look.used]
    if look.verdict == "imprecise":
        hopeless = look.precision.absolute is None and (look.about_zero or not (look.mean or look.curve))
        return (
            None
            if hopeless
            else 1 + min(look.count * (look.shortfall - 1), GREATEST_NEED) / int(lengths.sum())
        )
    if look.verdict != "too-short" or not look.grid.cells.weight.any():
        return None
    match look.assessment.finding:
        case Finding.FEW_VALUES:
            return max(FEWEST_PER_RUN / int(lengths.max()), FEWEST_IN_ALL / int(lengths.sum()), 1)
        case Finding.FEW_EVENTS:
            return RARE_GROWTH
        case Finding.FROZEN | Finding.COPIES | Finding.WILD | Finding.STOPPED:
            return None
    return look.assessment.growth


def needed(look: Look, clock: Clock) -> Needed | None:
    """The data that would be needed, with what is there already and a warm-up given as a count."""
    if (factor := growth(look)) is None:
        return None
    lengths = clock.grid.lengths
    total = math.ceil(
        rounded_up(min(factor * int(lengths.sum()) + clock.grid.start * len(lengths), GREATEST_NEED))
    )
    each = factor * int(lengths.max()) + clock.grid.start
    return Needed(total, clock.pace and rounded_up(min(each * clock.pace, 1e300)))

"""The column along which the curves lie: its unit, its period, and round widths for its bins."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from ssa.core.options import Settings
from ssa.core.options.settings import ROW
from ssa.core.units import factor
from ssa.errors import InputError, UsageError, quoted
from ssa.series.arrays import Floats
from ssa.series.blocks import AXIS, CLOCK, DATES, Block

DAY = 86_400.0
MONDAY = 4 * DAY  # the first after the start of 1970. A folded week begins on one
MOST_ROUND, MOST_FINE = 50, 1000  # bins of the width that is shown by default, and of that which is kept
SLACK = 1e-9  # of a bin; 0.3 / 0.1 is just below 3
_FINE_TIMES = 1.0, 10.0, 60.0, 600.0, 3600.0
_ROUND_TIMES = (
    1,
    5,
    10,
    30,
    60,
    300,
    600,
    900,
    1800,
    3600,
    7200,
    10_800,
    21_600,
    43_200,
    DAY,
    2 * DAY,
    7 * DAY,
)


@dataclass(frozen=True)
class Axis:
    """`bin` and `period` are in the `unit`, and 0 where they were not given. `start` is taken off each place.

    Dates count in seconds from midnight: that of a run's first day, or that at which each period begins.
    """

    name: str
    unit: str | None
    is_clock: bool
    has_dates: bool
    bin: float
    period: float
    start: float

    @classmethod
    def of(cls, block: Block, settings: Settings) -> "Axis":
        """From the first block of a run."""
        name = settings.profile or ""
        is_clock = block.places is None and block.times is not None and name != ROW
        unit = block.units.get(CLOCK if is_clock else AXIS) if is_clock or block.places is not None else None
        has_dates = unit == DATES or (is_clock and bool(block.origin))
        unit = "s" if has_dates else unit
        width, period = (
            _in_unit(getattr(settings, option), unit, option, name) for option in ("bin", "period")
        )
        if 0 < period < width:
            raise UsageError(f"--bin {settings.bin} is wider than --period {settings.period}")
        start = 0.0
        if has_dates:
            places = block.times + block.origin if is_clock and block.times is not None else block.places
            first = np.fmin.reduce(places[:1] if places is not None else [], initial=math.inf)
            start = MONDAY if period or math.isinf(first) else first // DAY * DAY
        return cls(name, unit, is_clock, has_dates, width, period, float(start))

    def folded(self, places: Floats) -> tuple[Floats, Floats]:
        """The number of each place's period, and the place within that."""
        periods = np.floor(places / self.period + SLACK)
        digits = 8 - math.floor(math.log10(self.period))  # the subtraction leaves rounding errors
        return periods, (places - periods * self.period).round(digits).clip(0)

    def shift(self, own: Floats, others: Floats) -> float:
        """A day to add or take off, where runs begin about midnight, some before it and some after.

        `own` are the rising places of a run, and `others` those of the runs before it.
        """
        if self.period or not (self.has_dates and len(own) and len(others)):
            return 0.0
        shift = DAY * round((others[0] - own[0]) / DAY)
        return max(0.0, shift, key=lambda x: min(own[-1] + x, others[-1]) - max(own[0] + x, others[0]))

    def fine_width(self, extent: float) -> float:
        """The width in which to keep places that span so much. A greater extent gives a multiple of it."""
        if self.period:
            return self.round_width(self.period, 0.0)
        least = extent / MOST_FINE or 1e-12
        if self.unit == "s" and least > 0.1:
            days = DAY * 10.0 ** max(0, math.ceil(math.log10(least / DAY)))
            return next((width for width in _FINE_TIMES if width >= least), days)
        return float(f"1e{math.ceil(math.log10(least))}")

    def round_width(self, extent: float, fine: float, most: float = MOST_ROUND) -> float:
        """The least round width that gives at `most` so many bins, and is a multiple of the `fine` one.

        It divides the period, which has 24 bins if no round width does.
        """
        if self.period:
            extent, fine = self.period, 0.0
        most = MOST_ROUND * 3 / 5 if self.period else most  # so that a day has hours
        for width in self._round_widths(max(extent / most, fine, 1e-300)):
            if self.period and width > self.period / 6:
                break
            if all(
                not part or abs(whole / part - round(whole / part)) < 1e-6
                for whole, part in ((width, fine), (self.period, width))
            ):
                return width
        return self.period / 24

    def _round_widths(self, least: float) -> Iterator[float]:
        seconds = factor(self.unit or "", "s") or 0.0
        if seconds >= 1 and least * seconds > 1:
            yield from (width / seconds for width in _ROUND_TIMES if width / seconds >= least)
        elif self.period in (24, 1440, DAY):  # a day, whatever the clock is called
            yield self.period / 24
        for power in count(math.floor(math.log10(least))):
            yield from (width for digit in (1, 2, 5) if (width := float(f"{digit}e{power}")) >= least)
            if self.unit == "s" and 10.0**power > DAY:
                yield DAY * 10.0 ** (power - 4)


def _in_unit(length: float | str | None, unit: str | None, option: str, name: str) -> float:
    if not isinstance(length, str):
        return length or 0.0
    number, _, own = length.partition(" ")
    if not (scale := factor(own, unit or "")):
        has = f"is in {quoted(unit)}" if unit else "has no unit"
        raise InputError(
            f"--{option} is in {quoted(own)}, and {quoted(name)} {has}\n"
            f"Give --{option} as a plain number, in the unit of that column."
        )
    return float(number) * scale

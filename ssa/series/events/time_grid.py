"""The division of model time into intervals and windows."""

import math
import sys
from fractions import Fraction

import numpy as np

from ssa.errors import UsageError
from ssa.series.arrays import Floats

_ROUNDING = 2 * sys.float_info.epsilon


class TimeGrid:
    """Windows of length `window` that end at start + k * interval, no later than `until`.

    Time is cut into bins, numbered from 0, so that every window consists of whole bins: one bin per
    interval, or two where the window is no multiple of the interval.
    """

    def __init__(
        self, interval: float, window: float | None = None, start: float = 0.0, until: float | None = None
    ) -> None:
        window = interval if window is None else window
        for name, length in (("interval", interval), ("window", window)):
            if not 0 < length < math.inf:
                raise UsageError(f"the {name} must be a positive number, not {length:g}")
        if not math.isfinite(start):
            raise UsageError(f"--start must be a finite number, not {start:g}")
        if min(interval, window) < 10 * _ROUNDING * max(abs(start), interval, window):
            raise UsageError("the interval or the window is too short to tell its borders apart")
        if until is not None and not start < until < math.inf:
            raise UsageError(f"--until must be a time after the start at {start:.15g}, not {until:.15g}")
        self.interval, self.window, self.start, self.until = interval, window, start, until

        whole, rest = divmod(Fraction(str(window)), Fraction(str(interval)))
        if math.isclose(window / interval, round(window / interval), rel_tol=1e-12):
            whole, rest = round(window / interval), Fraction(0)
        self._lengths = np.array([interval - rest, rest] if rest else [interval], float)
        self.bins_per_interval = len(self._lengths)
        self.bins_per_window = whole * self.bins_per_interval + bool(rest)
        self.bin_count = math.inf
        if until is not None:
            intervals = (until - start + _ROUNDING * (abs(start) + abs(until))) / interval
            self.bin_count = math.floor(min(intervals, sys.maxsize)) * self.bins_per_interval

    def bins_before(self, time: float) -> float:
        """An upper bound on the number of bins that end before `time`."""
        return (max(0.0, float(time) - self.start) / self.interval + 2) * self.bins_per_interval

    def bins(self, first: int, count: int) -> tuple[Floats, Floats, Floats]:
        """The ends and lengths of `count` bins, and how far rounding may have moved each end.

        A time within that slack lies on the border: 0.9 ends the third interval of 0.3, although
        3 * 0.3 < 0.9 in binary.
        """
        intervals, parts = np.divmod(np.arange(first, first + count), self.bins_per_interval)
        elapsed = (intervals + 1.0) * self.interval
        to_come = (self._lengths[::-1].cumsum()[::-1] - self._lengths)[parts]
        return self.start + elapsed - to_come, self._lengths[parts], _ROUNDING * (abs(self.start) + elapsed)

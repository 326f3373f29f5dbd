"""The steps that a simulation prints again after it was restarted from a checkpoint."""

import math

import numpy as np

from ssa.readers.columns.shapes import SHORTEST_RUN, starts_over
from ssa.series.arrays import Bools, Floats

_EVEN = 1.05  # the longest step over the shortest, which rounding may leave


class Restarts:
    """Follows a clock for as long as it rises, or goes back only to times that it has shown already.

    That is known where it has moved in even steps, or where the header has just come again (`resumed`).
    """

    def __init__(self) -> None:
        self.resumed = False
        self._first = self._reached = math.nan
        self._shortest, self._longest = math.inf, 0.0
        self._rows = self._rows_since = 0
        self._repeating = self._ended = False

    def repeated(self, times: Floats) -> Bools | None:
        """Which of the next rows repeat earlier steps; None if none does."""
        repeated, row = None, 0
        while row < len(times) and not self._ended:
            if self._repeating:
                beyond = times[row:] > self._reached
                count = int(beyond.argmax()) if beyond.any() else len(beyond)
                repeated = np.zeros(len(times), bool) if repeated is None else repeated
                repeated[row : row + count] = True
                self._repeating, self._rows_since = not beyond.any(), 0
            else:
                count = self._follow(times[row:])
                if row + count < len(times):
                    self._repeating = self._is_restart(float(times[row + count]))
                    self._ended = not self._repeating
            row += count
        return repeated

    def _follow(self, times: Floats) -> int:
        """Take the rows for as long as the clock rises, and count them."""
        if not self._rows:
            self._first, self._reached, self._rows, self._rows_since = times[0], times[0], 1, 1
            return 1 + (self._follow(times[1:]) if len(times) > 1 else 0)
        with np.errstate(over="ignore"):
            steps = np.diff(times, prepend=self._reached)
        count = len(steps) if steps.min() > 0 else int((steps <= 0).argmax())
        if count:
            self._shortest = min(self._shortest, float(steps[:count].min()))
            self._longest = max(self._longest, float(steps[:count].max()))
            self._reached, self.resumed = times[count - 1], False
            self._rows, self._rows_since = self._rows + count, self._rows_since + count
        return count

    def _is_restart(self, time: float) -> bool:
        first, reached = float(self._first), float(self._reached)
        if time <= first or starts_over(time, reached, first, self._rows):
            return False
        steps = (reached - time) / (reached - first) * (self._rows - 1)
        even = (
            self._longest <= _EVEN * self._shortest
            and math.isfinite(steps)
            and abs(steps - round(steps)) < 0.1
        )
        return self.resumed or (even and self._rows_since >= SHORTEST_RUN)

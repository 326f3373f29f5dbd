"""The rows of a metric after its warm-up, from which its estimates get their deviations."""

from dataclasses import dataclass, replace

import numpy as np

from ssa.analysis.modes import Mode
from ssa.inference.estimate.deviations import Deviations
from ssa.inference.look import Look
from ssa.series.cells import Cells
from ssa.series.recording import Recording
from ssa.series.store import COARSE, FINE, Grid


@dataclass(frozen=True)
class KeptRows:
    """`cells` are run by cell, and cover these `rows` of the longest run. A terminating run is one cell."""

    cells: Cells
    seeds: tuple[int, ...]
    rows: tuple[float, float] | None

    @classmethod
    def of(cls, recording: Recording, name: str, look: Look, mode: Mode, *, fine: bool = False) -> "KeptRows":
        """What the look has kept, in its own cells or in `fine` ones."""
        grid, cut = look.grid, look.assessment.cut
        if not mode.time_series:
            return cls.after(recording.grid(name, FINE, by_row=True), 0, recording, mode)
        if not (fine or recording.has_gaps(name)):
            return cls.after(grid, cut, recording, mode).only(look.used)
        kept = grid.cells.weight[:, cut:].sum(axis=1, keepdims=True)
        grid = recording.grid(name, FINE if fine else COARSE, by_row=True)
        # The warm-up counts values and not rows, so it ends where as much weight is left as was kept.
        is_kept = grid.cells.weight[:, ::-1].cumsum(axis=1)[:, ::-1] - grid.cells.weight / 2 <= kept
        is_kept &= kept > 0
        grid = replace(grid, cells=Cells(grid.cells.fields * is_kept))
        return cls.after(grid, int(is_kept.any(axis=0).argmax()), recording, mode).only(look.used)

    @classmethod
    def after(cls, grid: Grid, cut: int, recording: Recording, mode: Mode) -> "KeptRows":
        cells, seeds = grid.cells[cut:], tuple(recording.seeds)
        if not mode.time_series:
            return cls(Cells(cells.fields.swapaxes(1, 2)), seeds, None)
        return cls(cells, seeds, (grid.start + cut * grid.width, grid.start + len(grid.cells) * grid.width))

    def only(self, runs: list[int]) -> "KeptRows":
        """The same with all other runs empty."""
        if len(runs) == (count := len(self.cells.weight)):
            return self
        return replace(self, cells=Cells(self.cells.fields * np.isin(np.arange(count), runs)[:, None]))

    def of_mean(self, mean: float) -> Deviations:
        return Deviations.of(self.cells, mean, self.seeds, self.rows)

    def of_std(self) -> Deviations:
        """The deviations of the standard deviation."""
        whole, cells = self.cells.pooled(), Cells(self.cells.fields.copy())
        cells.mean[:] = np.hypot(cells.mean - whole.mean, cells.spread) / whole.spread
        cells.mean[:] = np.where(cells.weight > 0, cells.mean, 0) ** 2
        return replace(self, cells=cells).of_mean(1.0).times(float(whole.spread) / 2)

    def of_share(self, limit: float) -> Deviations:
        """The deviations of the share of the values up to this limit."""
        cells = Cells(self.cells.fields.copy())
        cells.mean[:] = cells.sample <= limit
        return replace(self, cells=cells).of_mean(float(np.average(cells.mean, weights=cells.weight)))

    def shares(self) -> Deviations:
        """Each cell's share of the weight, in the place of its deviation."""
        return Deviations(self.cells.weight / self.cells.weight.sum(), self.seeds, self.rows)

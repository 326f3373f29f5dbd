"""Hands the blocks of a run to the `Binned` of each of its metrics."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ssa.core.options import Settings
from ssa.core.text import HIDDEN
from ssa.errors import InputError, quoted
from ssa.series.arrays import Floats
from ssa.series.blocks import Block, Column
from ssa.series.cells import VALUE_FIELDS
from ssa.series.profiles.axis import Axis
from ssa.series.profiles.binned import PLACE, SPAN, TIME, VALUE, WEIGHT, Binned

if TYPE_CHECKING:
    from ssa.series.formulas.rows import Deriver

MOST_SLICES, FEWEST_SLICES, SLICES_IN_ALL = 512, 16, 2048  # of a run, and of all runs together
GROUPS_OF_RUNS = 128  # terminating runs go to so many slices in turn
MOST_DRAWN = 1 << 19  # rows for a quantile, of all runs together
ZEROS = f"{HIDDEN}zeros"  # the key of all rows of sparse output, as a metric has them until it is listed


@dataclass
class Binner:
    """For one of at least so many `runs`. The `axis` is known from the first block on.

    Where it sums up terminating runs, `counts` has the number of those in each slice.
    """

    settings: Settings
    runs: int
    axis: Axis | None = None
    binned: dict[str, Binned] = field(default_factory=dict)
    counts: list[int] = field(default_factory=list)

    @property
    def passes_once(self) -> bool:
        """Whether the run has passed along the axis only once, as along its clock."""
        return not self.settings.period and all(one.whole().rounds <= 1 for one in self.binned.values())

    @property
    def rows_a_round(self) -> float:
        return max((one.rows / one.rounds for one in self.binned.values() if one.rounds), default=1.0)

    def add(self, block: Block, with_derived: Mapping[str, Column], deriver: "Deriver | None") -> None:
        """Take a block as it was printed, and its columns together with those that the `deriver` has made."""
        if not len(block):
            return
        self.axis = self.axis or Axis.of(block, self.settings)
        columns = {key: column for key, column in with_derived.items() if not column.context}
        blanks = deriver.blanks if deriver else {}
        columns |= deriver.plain_products(block, columns) if deriver else {}
        for key, column in columns.items():
            if key not in self.binned:
                self.binned[key] = self.of_unlisted(key, column.ratio, blanks) or self._new(key, column.ratio)
        if block.sparse:
            columns[ZEROS] = Column(np.zeros(len(block)))
            self.binned.setdefault(ZEROS, self._new(ZEROS, ratio=False))
        for key, column in columns.items():
            self.binned[key].extend(self._rows(block, column, self.binned[key]))

    def of_unlisted(self, key: str, ratio: bool, blanks: Mapping[str, Column]) -> Binned | None:
        """The rows so far of a metric that sparse output has not listed yet. None for other output.

        `blanks` are what formulas make of its zeros.
        """
        if ZEROS not in self.binned:
            return None
        zeros, blank = deepcopy(self.binned[ZEROS]), blanks.get(key, Column(np.zeros(1), ratio=ratio))
        value = float(np.nan_to_num(blank.values[0]))
        weight = (
            0.0 if ratio or np.isnan(blank.values[0]) else 1.0 if blank.weights is None else blank.weights[0]
        )
        zeros.ratio, zeros.cells.fields[VALUE_FIELDS] = ratio, value * weight * (zeros.cells.weight > 0)
        zeros.cells.weight[:] *= weight
        zeros.drawn = zeros.drawn[:, : zeros.drawn.shape[1] * bool(weight)]
        zeros.drawn[2], zeros.most_drawn = value, self._new(key, ratio).most_drawn
        for rows in zeros.waiting:
            rows[VALUE], rows[WEIGHT] = value, weight
        return zeros

    def add_run(self, run: "Binner", blanks: Mapping[str, Column], place: int) -> None:
        """Sum up a terminating run, which is the one at this place, or one of the pair there."""
        number = place % GROUPS_OF_RUNS
        self.axis = self.axis or run.axis
        self.counts += [0] * (number + 1 - len(self.counts))
        self.counts[number] += 1
        for key, own in run.binned.items():
            if key not in self.binned:
                self.binned[key] = self.of_unlisted(key, own.ratio, blanks) or self._new(key, own.ratio)
                self.binned[key].capacity, self.binned[key].rule = GROUPS_OF_RUNS, "run"
        for key, whole in self.binned.items():
            if part := run.binned.get(key) or run.of_unlisted(key, whole.ratio, blanks):
                whole.add_run(part, number)

    def _new(self, key: str, ratio: bool) -> Binned:
        assert self.axis
        capacity = min(max(SLICES_IN_ALL >> (self.runs - 1).bit_length(), FEWEST_SLICES), MOST_SLICES)
        is_alone = self.runs == 1  # then the rows of a terminating model may each be a run
        rule = "row" if self.settings.runs_end and is_alone and not self.axis.is_clock else ""
        is_sketched = key.startswith(f"{HIDDEN}sketch") or (
            key == ZEROS and "quantile" in str(self.settings.derive)
        )
        drawn = max(MOST_DRAWN // self.runs, 1024) * is_sketched
        return Binned(
            self.axis, capacity if is_alone or not self.settings.runs_end else 1, ratio, rule, drawn
        )

    def _rows(self, block: Block, column: Column, binned: Binned) -> Floats:
        axis, rows, before = binned.axis, np.empty((5, len(block))), binned.rows + binned.waiting_rows
        rows[TIME] = np.nan if block.times is None else block.times
        rows[VALUE], rows[WEIGHT], rows[SPAN] = (
            column.values,
            1 if column.weights is None else column.weights,
            0,
        )
        if axis.is_clock:
            rows[PLACE] = rows[TIME] + (block.origin - axis.start - block.interval)
            held = [x.weights for x in block.columns.values() if x.weights is not None and not x.ratio]
            if held and not (block.interval or self.settings.weight):
                rows[SPAN] = held[0]
        elif block.places is not None:
            rows[PLACE] = block.places - axis.start
        elif axis.name == "time":
            raise InputError(
                f"there is no clock for --profile {quoted(axis.name)}\n--profile row counts the rows."
            )
        else:
            rows[PLACE] = before + np.arange(1, len(block) + 1)
        rows[VALUE, : max(0, self.settings.skip - before)] = np.nan
        return rows

    def snapshot(self) -> dict[str, Any]:
        binned = {key: one.snapshot() for key, one in self.binned.items()}
        return {
            "runs": self.runs,
            "axis": self.axis and asdict(self.axis),
            "binned": binned,
            "counts": self.counts,
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        self.runs, self.counts = snapshot["runs"], snapshot["counts"]
        if snapshot["axis"]:
            self.axis = axis = Axis(**snapshot["axis"])
            self.binned = {key: Binned.restored(one, axis) for key, one in snapshot["binned"].items()}

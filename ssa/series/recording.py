"""What is kept of the output: the series of each replication, and the readers' remarks."""

from collections import deque
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ssa.core.options import Settings
from ssa.core.options.settings import matches
from ssa.core.text import HIDDEN
from ssa.core.units import factor, unit_in
from ssa.result import Note
from ssa.series.angles import Angles, best_version
from ssa.series.arrays import Floats
from ssa.series.blocks import Block, Column, Remark, merge_remarks
from ssa.series.intake import Intake, conversions
from ssa.series.store import COARSE, FINE, RAW, Grid, Series, capacity

if TYPE_CHECKING:
    from ssa.series.formulas.rows import Deriver
    from ssa.series.profiles.binner import Binner

_MOST_FILLED_IN = 1 << 16  # rows of gaps or zeros at a time, which bounds the memory


@dataclass
class Replication:
    """The series of one run of the simulator.

    A live source puts what it has read in `backlog`, and sets `exhausted` when it has no more. Only what
    `fill` takes from the backlog counts, so that a look sees the same data however fast it came. It passes
    its blocks through the `intake` first. The metrics that match `circular` are kept as `angles` too.

    Metrics that come in one block are on the same rows: one that has fallen behind gets gaps. The `deriver`
    adds the columns that formulas need, and the `binner` keeps all by place for a profile. Where each row
    sums up a run, `summed` counts the rows behind each series.
    """

    capacity: int
    skip: int = 0
    intake: Intake = field(default_factory=Intake)
    circular: tuple[str, ...] = ()
    angles: dict[str, Angles] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    backlog: deque[Block | Remark] = field(default_factory=deque)
    count: int = 0
    sparse: bool = False
    exhausted: bool = False
    deriver: "Deriver | None" = None
    summed: dict[str, int] = field(default_factory=dict)
    binner: "Binner | None" = None

    @classmethod
    def of(cls, settings: Settings, capacity: int, runs: int = 1) -> "Replication":
        """An empty one, of at least so many `runs` that are held at once."""
        replication = cls(capacity, settings.skip, Intake(settings), settings.circular)
        if settings.formulas:
            from ssa.series.formulas.rows import Deriver  # most runs start sooner without

            replication.deriver = Deriver(settings, runs)
        if settings.profile:
            from ssa.series.profiles.binner import Binner

            replication.binner = Binner(settings, runs)
        return replication

    @property
    def blanks(self) -> dict[str, Column]:
        """By key, what a formula makes of the zeros of sparse output."""
        return self.deriver.blanks if self.deriver else {}

    @property
    def ended(self) -> bool:
        return self.exhausted and not self.backlog

    def fill(self, count: int) -> bool:
        """Take from the backlog until there are `count` observations. Return False to ask for more."""
        while self.backlog and self.count < count:
            item = self.backlog.popleft()
            if isinstance(item, Block):
                names = [
                    *item.columns,
                    *(x.key for x in (self.deriver.arguments(item) if self.deriver else ())),
                ]
                rows = (self.series[name].rows if name in self.series else 0 for name in names)
                wanted = count - (self.count if item.sparse else max(rows))
                if len(item) > wanted:
                    self.backlog.appendleft(item[wanted:])
                    item = item[:wanted]
            self.add(item)
        return self.count >= count or self.exhausted

    def add(self, item: Block | Remark) -> None:
        if isinstance(item, Remark):
            self.remarks = merge_remarks([*self.remarks, item])
            return
        printed = item
        if self.deriver:
            derived, remarks = self.deriver.columns(item)
            metrics = {name: column for name, column in item.columns.items() if not column.context}
            item, self.remarks = (
                replace(item, columns=metrics | derived),
                merge_remarks([*self.remarks, *remarks]),
            )
        if self.binner:
            self.binner.add(printed, item.columns, self.deriver)
        self.store(item)

    def store(self, item: Block) -> None:
        """Add the columns as they are."""
        self.sparse = item.sparse
        self.units.update(item.units)
        columns = {name: x for name, x in item.columns.items() if name in self.series or _has_begun(x)}
        series = {name: self.series_of(name, column.ratio) for name, column in columns.items()}
        row = max((one.next_row for one in series.values()), default=0)
        self.count += len(item) if item.sparse and not series else 0
        for name, column in columns.items():
            while behind := min(row - series[name].next_row, _MOST_FILLED_IN):
                self._extend(name, Column(np.full(behind, np.nan), ratio=column.ratio, occasional=True), None)
            self._extend(name, column, item.times)
            self.count = max(self.count, series[name].rows)

    def _extend(self, name: str, column: Column, times: Floats | None) -> None:
        self.series[name].extend(column, times)
        if name in self.angles:
            self.angles[name].extend(column, times)
        if self.deriver:
            self.deriver.keep(name, column)

    def update_from(self, later: "Replication") -> None:
        """Become equal to a later state of this replication, which was reached elsewhere."""
        # Looks add series for the metrics that a replication lacks, and their order shows in the result.
        vars(self).update(
            vars(later) | {"series": self.series | later.series, "angles": self.angles | later.angles}
        )

    def series_of(self, name: str, ratio: bool) -> Series:
        """The metric's series. In sparse output, it is first padded with zeros for the rows that lack it."""
        if name not in self.series:
            self.series[name] = Series(self.capacity, self.skip, ratio=ratio)
            if matches(name, self.circular) and not self.sparse:
                self.angles[name] = Angles(self.capacity, self.skip)
        series = self.series[name]
        while self.sparse and series.rows < self.count:
            zeros = np.zeros(min(self.count - series.rows, _MOST_FILLED_IN))
            blank = self.blanks.get(name)
            first_row_again = np.zeros(len(zeros), int)
            column = blank[first_row_again] if blank else Column(zeros, zeros if ratio else None, ratio)
            self._extend(name, column, None)
        return series


def _has_begun(column: Column) -> bool:
    """An occasional metric is there only from its first value on, and context never is."""
    return not column.context and not (column.occasional and np.isnan(column.values).all())


@dataclass
class Recording:
    """The replications of one experiment. `seeds` are those of the runs that count, where they are known."""

    settings: Settings
    replications: list[Replication] = field(default_factory=list)
    seeds: list[int] = field(default_factory=list)

    def new(self, expected: int = 1, detail: int = COARSE) -> Replication:
        """Add a replication. At least `expected` of them will share `detail` cells, or more where needed."""
        detail = RAW if self.settings.needs_raw else FINE if self.settings.quantile else detail
        runs = max(expected, len(self.replications) + 1)
        self.replications.append(Replication.of(self.settings, capacity(runs, detail), runs))
        return self.replications[-1]

    @property
    def observations(self) -> int:
        return sum(replication.count for replication in self.replications)

    def names(self) -> list[str]:
        """Those of the columns, printed or derived."""
        names = dict.fromkeys(name for replication in self.replications for name in replication.series)
        context = self.context
        return [name for name in names if not (name.startswith(HIDDEN) or name in context)]

    @property
    def context(self) -> set[str]:
        """The columns that are no metrics, and are there because a formula names them."""
        listed = (run.deriver.listed for run in self.replications if run.deriver)
        return {name for some in listed for name, is_context in some.items() if is_context}

    def rows_a_run(self, name: str) -> float:
        """Where each value of the metric sums up a terminating run: how many rows it does, on average."""
        summary = self.replications[0]
        return max(1.0, summary.summed.get(name, 0) / max(1, summary.count))

    def series(self, name: str) -> list[Series]:
        """A metric in each replication, in one unit and for angles on one side of the circle.

        The series is empty where a replication lacks the metric.
        """
        runs, unit, ratio = self.replications, self.unit(name), self.is_ratio(name)
        series = [run.series_of(name, ratio) for run in runs]
        if all(name in run.angles for run in runs):
            return best_version(series, [run.angles[name] for run in runs], unit)
        # Live runs cannot share the units of their intakes, since any of them may be the first to print.
        scales = [factor(run.units.get(name, unit), unit) or 1 if unit else 1 for run in runs]
        return [one if scale == 1 else one.scaled(scale) for one, scale in zip(series, scales, strict=True)]

    def grid(self, name: str, detail: int = COARSE, *, by_row: bool = False) -> Grid:
        """The metric in at most about `detail` cells: of its values, or `by_row` of the rows of its table."""
        series = [one.with_gaps for one in self.series(name)] if by_row else self.series(name)
        return Grid.of(series, capacity(len(self.replications), detail))

    def has_gaps(self, name: str) -> bool:
        return any(run.series[name].by_row for run in self.replications if name in run.series)

    def is_ratio(self, name: str) -> bool:
        """Whether the metric is a ratio of totals."""
        return any(run.series[name].ratio for run in self.replications if name in run.series)

    def unit(self, name: str) -> str | None:
        """The unit that the input gives this metric, or the clock."""
        return next((run.units[name] for run in self.replications if name in run.units), unit_in(name))

    def notes(self, metric: str | None = None) -> list[Note]:
        """The remarks on one metric, or on the whole input."""
        remarks = [remark for run in self.replications for remark in run.remarks if remark.metric == metric]
        first: dict[str, str] = {}
        for run in self.replications if metric is None else ():
            remarks += conversions(run.units, first)[1]
        return [Note(one.code, str(one)) for one in merge_remarks(remarks)]

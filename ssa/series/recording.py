"""What is kept of the output: the series of each replication, and the readers' remarks."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ssa.core.options import Settings
from ssa.core.options.settings import matches
from ssa.core.units import factor, unit_in
from ssa.errors import InputError
from ssa.result import Note
from ssa.series.angles import Angles, best_version
from ssa.series.blocks import Block, Column, Remark, merge_remarks
from ssa.series.store import COARSE, FINE, RAW, Grid, Series, capacity
from ssa.series.window import Window


@dataclass
class Replication:
    """The series of one run of the simulator.

    A live source puts what it has read in `backlog`, and sets `exhausted` when it has no more. Only what
    `fill` takes from the backlog counts, so that a look sees the same data however fast it came. Every source
    passes its blocks through the `window` first. The metrics that match `circular` are kept as `angles` too.
    """

    capacity: int
    skip: int = 0
    window: Window = field(default_factory=Window)
    circular: tuple[str, ...] = ()
    angles: dict[str, Angles] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    backlog: deque[Block | Remark] = field(default_factory=deque)
    count: int = 0
    sparse: bool = False
    exhausted: bool = False

    @property
    def ended(self) -> bool:
        return self.exhausted and not self.backlog

    def fill(self, count: int) -> bool:
        """Take from the backlog until there are `count` observations. Return False to ask for more."""
        while self.backlog and self.count < count:
            item = self.backlog.popleft()
            if isinstance(item, Block):
                rows = (self.series[name].rows if name in self.series else 0 for name in item.columns)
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
        self.sparse = item.sparse
        self.units.update(item.units)
        targets = [self.series_of(name, column.ratio) for name, column in item.columns.items()]
        self.count += 0 if targets else len(item)
        for series, column in zip(targets, item.columns.values(), strict=True):
            series.extend(column, item.times)
            self.count = max(self.count, series.rows)
        for name in item.columns.keys() & self.angles.keys():
            self.angles[name].extend(item.columns[name], item.times)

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
            zeros = np.zeros(min(self.count - series.rows, 1 << 16))
            series.extend(Column(zeros, zeros if ratio else None, ratio))
        return series


@dataclass
class Recording:
    """The replications of one experiment."""

    settings: Settings
    replications: list[Replication] = field(default_factory=list)

    def new(self, expected: int = 1, detail: int = COARSE) -> Replication:
        """Add a replication. At least `expected` of them will share `detail` cells, or more where needed."""
        detail = RAW if self.settings.needs_raw else FINE if self.settings.quantile else detail
        cells = capacity(max(expected, len(self.replications) + 1), detail)
        self.replications.append(
            Replication(cells, self.settings.skip, Window.of(self.settings), self.settings.circular)
        )
        return self.replications[-1]

    @property
    def observations(self) -> int:
        return sum(replication.count for replication in self.replications)

    def names(self) -> list[str]:
        return list(dict.fromkeys(name for replication in self.replications for name in replication.series))

    def series(self, name: str) -> list[Series]:
        """One series per replication; an empty one where the replication lacks the metric."""
        return series_of_runs(self.replications, name, self.unit(name))

    def grid(self, name: str, detail: int = COARSE) -> Grid:
        """The metric in at most about `detail` cells."""
        return Grid.of(self.series(name), capacity(len(self.replications), detail))

    def unit(self, name: str) -> str | None:
        """The unit that the input gives this metric, or the clock."""
        return next((run.units[name] for run in self.replications if name in run.units), unit_in(name))

    def notes(self, metric: str | None = None) -> list[Note]:
        """The remarks on one metric, or on the whole input."""
        remarks = (remark for run in self.replications for remark in run.remarks if remark.metric == metric)
        return [Note(one.code, str(one)) for one in merge_remarks(remarks)]


def is_ratio(runs: list[Replication], name: str) -> bool:
    """Whether the metric is a ratio of totals."""
    return any(run.series[name].ratio for run in runs if name in run.series)


def series_of_runs(runs: list[Replication], name: str, unit: str | None) -> list[Series]:
    """A metric in each run, made comparable: in one unit, and for angles, on one side of the circle."""
    ratio = is_ratio(runs, name)
    series = [run.series_of(name, ratio) for run in runs]
    if all(name in run.angles for run in runs):
        return best_version(series, [run.angles[name] for run in runs], unit)
    scales = [factor(run.units.get(name, unit), unit) or 1 if unit else 1 for run in runs]
    return [one if scale == 1 else one.scaled(scale) for one, scale in zip(series, scales, strict=True)]


def require_matches(patterns: tuple[str, ...], met: Iterable[str]) -> None:
    """Refuse a `--metric` that matches none of the names that were `met`."""
    names = list(dict.fromkeys(met))
    for pattern in patterns:
        if not any(matches(name, (pattern,)) for name in names):
            listed = ", ".join(names[:100]) + (", ..." if names[100:] else "")
            grouped = any(matches(name, (f"*/{pattern}",)) for name in names)
            hint = f"\nTo have it of every group, give {'*/' + pattern!r}." * grouped
            raise InputError(f"no metric matches {pattern!r}; the metrics are: {listed}{hint}")

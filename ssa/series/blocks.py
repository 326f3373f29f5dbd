"""What every source of observations delivers: blocks of rows, and remarks about what it skipped."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ssa.core.text import HIDDEN
from ssa.series.arrays import Bools, Floats, Ints

# The keys of the clock and of the column of --profile among the units; no metric has these names.
CLOCK, AXIS = "", f"{HIDDEN}axis"
DATES = "dates"  # the unit of such a column that has dates, in seconds since 1970
ROLE = "role"  # the code of a remark that is no note, and whose text is a guessed role, a tab and its column


@dataclass(frozen=True)
class Column:
    """Consecutive observations of one metric. NaN marks a missing one; none is infinite.

    With `weights`, the metric's mean is the weighted one: a level's weight is the time it held.
    With `ratio` too, `values` are numerators, and the mean is their sum over the sum of the weights.
    An `occasional` metric has a pace of its own, so its rows with NaN are no observations at all.
    A `context` column, such as the clock, is no metric. It is there because a formula names it.
    """

    values: Floats
    weights: Floats | None = None
    ratio: bool = False
    occasional: bool = False
    context: bool = False

    def __getitem__(self, rows: slice | Bools | Ints) -> "Column":
        weights = None if self.weights is None else self.weights[rows]
        return Column(self.values[rows], weights, self.ratio, self.occasional, self.context)


@dataclass(frozen=True)
class Block:
    """Consecutive rows of one replication; all columns are equally long.

    `times` is the clock of each row; for a level or an interval, that of its end.
    `replication` tells the runs within one source apart.
    `setting` names the parameters of the run. Runs of different settings are never pooled.
    With `sparse`, a metric that a replication has not listed yet counts as zero there. Only such a block may
    have no column, and then its `times` count the rows.
    `units` has those that the input gives apart from the metrics' names.
    `origin` is the date, in seconds, from which the clock counts, if it was written as dates.
    `places` says where each row lies along the column of --profile, unless that is the clock.
    With an `interval`, each row is an average over so much time before its own.
    """

    columns: dict[str, Column]
    times: Floats | None = None
    replication: str = ""
    setting: str = ""
    sparse: bool = False
    units: Mapping[str, str] = field(default_factory=dict)
    origin: float = 0.0
    places: Floats | None = None
    interval: float = 0.0

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).values if self.times is None else self.times)

    def __getitem__(self, rows: slice | Bools) -> "Block":
        columns = {name: column[rows] for name, column in self.columns.items()}
        times, places = (None if x is None else x[rows] for x in (self.times, self.places))
        return replace(self, columns=columns, times=times, places=places)

    def observations(self) -> Iterator["Block"]:
        """The block with each occasional metric split off, as a block of only the rows that have it."""
        regular = {name: column for name, column in self.columns.items() if not column.occasional}
        if regular or not self.columns:
            yield replace(self, columns=regular)
        for name, column in self.columns.items():
            if column.occasional and (known := ~np.isnan(column.values)).any():
                yield replace(self, columns={name: column})[known]


@dataclass(frozen=True)
class Remark:
    """A reader's message on what it skipped or chose, which becomes a note of the result.

    Remarks that have a `count`, and the same `code` and `subject`, make one note: the first one's text, with
    `{count}` replaced by the sum. With a `metric`, the note belongs to that metric.
    """

    code: str
    text: str
    count: int = 0
    metric: str | None = None
    subject: str = ""

    def __str__(self) -> str:
        return self.text.replace("{count}", f"{self.count:,}")


def merge_remarks(remarks: Iterable[Remark]) -> list[Remark]:
    """The remarks without repeats, and with the counts of each code added up."""
    firsts: dict[tuple[str, str | None, str], Remark] = {}
    for remark in remarks:
        key = remark.code, remark.metric, remark.subject if remark.count else remark.text
        first = firsts.get(key)
        firsts[key] = replace(first, count=first.count + remark.count) if first else remark
    return list(firsts.values())


def role_and_column(text: str) -> tuple[str, str]:
    """The two parts of the text of a remark with the code ROLE."""
    role, _, name = text.partition("\t")
    return role, name

"""What all parsers share: the input that they read, the lines they get, and the items they yield."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from ssa.core.options import ReadOptions
from ssa.core.units import factor, unit_in
from ssa.errors import InputError, UsageError, quoted
from ssa.readers.ledger import Ledger, Use
from ssa.series.blocks import Block, Remark

# Lines in a row without data. The limits end a simulator that only talks.
MAX_IDLE_LINES = 100_000
MAX_LIVE_IDLE_LINES = 10_000
MAX_COLUMNS = 100_000
MAX_METRICS = 10_000  # of one table's columns; each takes some milliseconds to analyse
MAX_SERIES = 200_000  # replications times groups

# The rows of data from which the columns' roles are guessed.
HEAD_ROWS = 1000
LIVE_HEAD_ROWS = 32

# The newline in front lets the search skip from line to line.
_NOT_NUMERIC = re.compile(r"\n((?:(?![ \t]*[-+]?\.?\d).*\n){1,1000})")

Items = Iterator[Block | Remark]


@dataclass(frozen=True)
class Lines:
    """`count` whole lines, each ended by a newline. `first` is the number of the first, from 1.

    `unfinished` marks the input's last line, alone, where it came without its newline.
    """

    text: str
    first: int
    count: int
    unfinished: bool = False

    @property
    def last(self) -> int:
        return self.first + self.count - 1

    def split(self) -> list[str]:
        return self.text.split("\n")[:-1]

    def numbered(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.split(), self.first)

    def stretches(self) -> Iterator[tuple[bool, "Lines"]]:
        """The lines in stretches, each with whether its lines begin with a number."""
        text, line, done = "\n" + self.text, self.first, 1
        while done < len(text):
            found = _NOT_NUMERIC.search(text, done - 1)
            start, end = found.span(1) if found else (len(text), len(text))
            for numeric, part in ((True, text[done:start]), (False, text[start:end])):
                if count := part.count("\n"):
                    yield numeric, Lines(part, line, count, self.unfinished)
                    line += count
            done = end

    def after(self, line: int) -> "Lines":
        """The lines whose number is higher than `line`."""
        skip = min(line + 1 - self.first, self.count)
        if skip <= 0:
            return self
        return Lines(self.text.split("\n", skip)[-1], self.first + skip, self.count - skip, self.unfinished)


class Parser(Protocol):
    """Is fed all lines of one input in order. What it yields must not depend on how they were split up."""

    def feed(self, lines: Lines) -> Items: ...

    def close(self) -> Items: ...


@dataclass
class Source:
    """One input: how to read it, the metrics met in it, and the wording of its errors and remarks.

    `metrics` holds every metric met so far, with whether it is wanted.
    `live` means one running simulator: it is one replication, and nothing is held back to be sorted.
    `framed` means a data frame or the like, which is read as CSV that has the names in its first line.
    With `verbatim`, nothing is parsed: each table becomes an item of that, as its lines with their numbers.
    """

    name: str
    reading: ReadOptions = field(default_factory=ReadOptions)
    live: bool = False
    framed: bool = False
    verbatim: list[list[tuple[int, str]]] | None = None
    ledger: Ledger = field(default_factory=Ledger)
    metrics: dict[str, bool] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)  # of `steady`, which has no notes

    @property
    def max_idle_lines(self) -> int:
        return MAX_LIVE_IDLE_LINES if self.live else MAX_IDLE_LINES

    @property
    def head_rows(self) -> int:
        return LIVE_HEAD_ROWS if self.live else HEAD_ROWS

    @property
    def by_position(self) -> bool:
        """Whether the user names columns by their place in the line, so that they must keep that name."""
        reading = self.reading
        return any(
            re.search(r"\bcolumn[\d*?[]", x)
            for x in (*reading.metric, *reading.columns, reading.profile)
            if x
        )

    def place(self, line: int) -> str:
        return f"row {line - 1}" if self.framed else f"line {line}"

    def wants(self, metric: str) -> bool:
        """Whether the user asked for this metric, which from now on counts as met."""
        if metric not in self.metrics:
            self.metrics[metric] = self.reading.wants(metric)
        return self.metrics[metric]

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else ', ' + self.place(line)}: {cause}")

    def remark(self, code: str, text: str, count: int = 0) -> Remark:
        """A remark on this input. A live one omits the name, so that all replications share one note."""
        return Remark(code, text if self.live else f"{self.name}: {text}", count)

    def skipped(self, line: int, text: str, count: int = 1) -> Remark:
        self.ledger.mark(Use.SKIPPED, line)
        first = f"the first is {self.place(line)}, {quoted(text)}"
        return self.remark(
            "skipped-lines", f"skipped {{count}} line(s) of text between the data; {first}", count
        )

    def cut_off(self, text: str, line: int = 0) -> Remark:
        self.ledger.mark(Use.CUT_OFF, line)
        return self.remark(
            "cut-off", f"left out the end, which looks cut off as by a killed run: {quoted(text)}", 1
        )

    def unread(self) -> Items:
        """Remarks on the digits that have been met since the last call, and became nothing."""
        ledger = self.ledger
        if ledger.unknown:
            yield self.skipped(*ledger.first_unknown, ledger.unknown)
            ledger.unknown = 0
        if names := [name for name in ledger.unread if name not in ledger.told]:
            ledger.told.update(names)
            listed = ", ".join(map(quoted, names[:20])) + (", ..." if names[20:] else "")
            example = quoted(ledger.unread[names[0]])
            yield self.remark("unread-column", f"left out {listed}: {example} is not read as a measurement")

    def idle(self, last_data: int, line: int, text: str) -> InputError | None:
        """The error to raise if there has been no data for too many lines, or None."""
        if line - last_data <= self.max_idle_lines:
            return None
        return self.error(
            f"no data in {self.max_idle_lines:,} lines, only such as {quoted(text)}\n"
            "Print one row of numbers a line, and send messages to standard error.",
            line,
        )


def conditions(source: Source) -> Iterator[tuple[str, str]]:
    """The columns and values of `--where`."""
    for condition in source.reading.where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise UsageError(f"--where needs COLUMN=VALUE, not {quoted(condition)}")
        yield name.strip(), value.strip()


def require_one_unit(source: Source, names: Iterable[str], units: Mapping[str, str]) -> None:
    """Refuse to add or subtract these times where their `units`, or their names, show different units."""
    known = [(name, unit) for name in names if (unit := units.get(name) or unit_in(name))]
    for name, unit in known[1:]:
        if factor(unit, known[0][1]) != 1:
            cause = f"{quoted(known[0][0])} is in {known[0][1]}, but {quoted(name)} in {unit}"
            raise source.error(f"{cause}\nWrite all times of a job in one unit.")

"""What each column of a table is for: clock, replication, group, identifier or metric."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ssa.core.options.settings import ROW
from ssa.errors import InputError, quoted
from ssa.readers.columns.wide import vectors_among
from ssa.readers.source import Source, conditions
from ssa.readers.text.column_names import plain_name
from ssa.readers.text.rows import Rows
from ssa.series.arrays import Floats
from ssa.series.blocks import Remark

# Why a column is no metric. Those that are left out as bookkeeping get a note.
IDENTIFIER, OTHER_CLOCK, BOOKKEEPING = "identifier", "another clock or moment", "bookkeeping"
POOLED, PARAMETER, BOUND, ERROR_BAR, BLANK = "pooled label", "parameter", "limit", "error bar", "blank"
_YES_OR_NO = {"yes": 1.0, "y": 1.0, "no": 0.0, "n": 0.0}


@dataclass(frozen=True)
class Derived:
    """A metric that is computed from columns. Those in `unbounded` may be infinite."""

    formula: Callable[..., Floats]
    operands: tuple[str, ...]
    unbounded: tuple[str, ...] = ()


@dataclass
class Roles:
    """Every numeric column without a role here is a metric. Sets and the keys of mappings are columns."""

    clock: str | None = None
    replication: str | None = None
    groups: list[str] = field(default_factory=list)  # their labels prefix the metrics' names
    settings: list[str] = field(default_factory=list)  # they tell experiments apart
    ignored: dict[str, str] = field(default_factory=dict)  # what each other column is
    # Few values or none so far; their gaps are no missing observations:
    rare: set[str] = field(default_factory=set)
    levels: set[str] = field(default_factory=set)  # weighted by time
    likely_levels: set[str] = field(default_factory=set)  # they only look as if they should be
    derived: dict[str, Derived] = field(default_factory=dict)
    chosen: dict[str, list[str]] = field(default_factory=dict)  # the values that --where allows
    # The value of an ordinary row; other rows are left out with a remark:
    usual: dict[str, str] = field(default_factory=dict)
    sort: bool = False  # put each series in the order of the clock
    origin: float = 0.0  # is taken off the clock
    units: dict[str, str] = field(default_factory=dict)  # those that the input gives apart from the names
    remarks: list[Remark] = field(default_factory=list)
    weight: str | None = None
    unit_columns: dict[str, str] = field(default_factory=dict)  # the column that holds each one's unit
    # The value that stands for none; a huge negative one stands for all below it too:
    absent: dict[str, float] = field(default_factory=dict)
    zeros: set[str] = field(default_factory=set)  # a gap is a 0 that the program has left out
    # The value of a row that is no whole observation:
    unfinished: dict[str, float] = field(default_factory=dict)
    mixed: set[str] = field(default_factory=set)  # labels that keep no rows apart unless the user asks
    spelled: set[str] = field(default_factory=set)  # numbers that are kept as text
    dates: set[str] = field(default_factory=set)
    identifiers: str = "(?!)"  # the pattern of their names, however late they come
    daily: bool = False  # the clock shows the time of day
    day: str | None = None  # the column with the clock's date
    backward: bool = False  # a level has held until its row, and not from it on
    labelled_once: bool = False  # only the first row of a replication has its number
    measured: set[str] = field(default_factory=set)  # they get no other role by a guess
    yes_or_no: set[str] = field(default_factory=set)  # if these hold words, yes is 1 and no is 0
    # By column, the labels of the groups to leave out:
    bookkeeping_groups: Mapping[str, list[str]] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)  # how each column came by its role
    axis: str | None = None  # the column of --profile
    axis_has_dates: bool = False
    in_rows: bool = False  # there is no such column, and each row holds whole curves
    # The columns of --over, with the names that it gives them:
    parameters: dict[str, str] = field(default_factory=dict)
    fixed: dict[str, str] = field(default_factory=dict)  # the values of those of --over that are no columns

    @property
    def keys(self) -> list[str]:
        """The columns whose values tell one series from another."""
        return [*self.settings, *filter(None, [self.replication]), *self.groups]

    @property
    def given(self) -> dict[str, str]:
        """The role of each column that is no metric."""
        roles = self.ignored | dict.fromkeys(self.chosen, "chooses the rows")
        roles |= {column: f"unit of {name}" for name, column in self.unit_columns.items()}
        roles |= dict.fromkeys(self.settings, "setting") | dict.fromkeys(self.groups, "group")
        single = (self.day, "date of the clock"), (self.weight, "weight"), (self.replication, "replication")
        pairs = (self.axis, "axis of the curves"), *single, (self.clock, "clock")
        return roles | {name: role for name, role in pairs if name}

    def metrics(self, rows: Rows) -> list[str]:
        taken = self.given
        numeric = [name for name, column in rows.columns.items() if column.dtype != object]
        return [name for name in (*numeric, *self.derived) if name not in taken]

    def as_meant(self, rows: Rows) -> Rows:
        """The rows with NaN for the values that stand for none, and with the zeros that were left out."""
        numeric = (
            {name: x for name, x in rows.columns.items() if x.dtype != object}
            if self.absent or self.zeros
            else {}
        )
        columns = {x: np.where(np.isnan(numeric[x]), 0, numeric[x]) for x in self.zeros.intersection(numeric)}
        for name in self.absent.keys() & numeric.keys():
            mark, values = self.absent[name], numeric[name]
            columns[name] = np.where(values <= mark if mark < -1e30 else values == mark, np.nan, values)
        for name in (x for x in self.yes_or_no & rows.columns.keys() if rows.columns[x].dtype == object):
            columns[name] = np.array([_YES_OR_NO.get(word.lower(), np.nan) for word in rows.columns[name]])
        return replace(rows, columns=rows.columns | columns) if columns else rows

    def set_aside(self, names: Iterable[str | None], role: str) -> None:
        self.ignored |= {name: role for name in names if name and name not in self.ignored}

    def explain(self, reason: str) -> None:
        """Give this reason for the roles that have none yet."""
        self.reasons = dict.fromkeys(self.given, reason) | self.reasons


def find_column(source: Source, names: Iterable[str], given: str, option: str) -> str:
    """The column that the user means: by name, in any case and without its unit, or by number."""
    names = list(names)
    alike = [name for name in names if plain_name(name) == plain_name(given)]
    if given in names:
        return given
    if len(alike) == 1:
        return alike[0]
    if (position := re.fullmatch(r"(?:column)?(\d{1,6})", given)) and 0 < int(position[1]) <= len(names):
        return names[int(position[1]) - 1]
    raise source.error(
        f"there is no column {quoted(given)} for {option}\nChoose from {quoted(', '.join(names), 300)}."
    )


def apply_options(source: Source, names: Collection[str], roles: Roles) -> Roles:
    """Let the user's options overrule `roles`, for a table with these column names."""
    reading = source.reading
    roles.explain("by the format")
    if reading.time is not None:
        roles.set_aside([roles.clock], OTHER_CLOCK)
        roles.clock = find_column(source, names, reading.time, "--time")
    if reading.replication is not None:
        roles.set_aside([roles.replication], IDENTIFIER)
        roles.replication = find_column(source, names, reading.replication, "--replication")
    if reading.weight is not None:
        roles.weight = find_column(source, names, reading.weight, "--weight")
    if reading.profile is not None and roles.axis is None:
        _find_axis(source, names, roles, reading.profile)
    by = [find_column(source, names, name, "--by") for name in reading.by]
    roles.groups = [
        name for name in dict.fromkeys(by + roles.groups) if name not in (roles.replication, roles.axis)
    ]
    roles.settings = [name for name in roles.settings if name not in (*by, roles.replication, roles.axis)]
    for given in (name for name in reading.over or () if name not in roles.fixed):
        name = find_column(source, names, given, "--over")
        roles.parameters[name], roles.reasons[name] = given, "by --over"
        roles.settings = list(dict.fromkeys([*roles.settings, name]))
        roles.groups = [one for one in roles.groups if one != name]
        roles.replication = None if roles.replication == name else roles.replication
    named = {pattern.rpartition("/")[2] for pattern in reading.metric} | set(reading.metric)
    roles.ignored = {name: role for name, role in roles.ignored.items() if name not in named}
    chosen: dict[str, list[str]] = {}
    for name, value in conditions(source):
        chosen.setdefault(find_column(source, names, name, "--where"), []).append(value)
    roles.usual = {name: value for name, value in roles.usual.items() if name not in (*chosen, *by)}
    roles.chosen |= chosen
    options = {"time": [roles.clock], "replication": [roles.replication], "weight": [roles.weight]}
    options["profile"] = [roles.axis]
    for option, columns in (options | {"by": [*by], "where": [*chosen]}).items():
        roles.reasons |= {name: f"by --{option}" for name in columns if name and getattr(reading, option)}
    return roles


def _find_axis(source: Source, names: Collection[str], roles: Roles, given: str) -> None:
    """Where no column has the name, it may stand for the clock, the row's number, or a vector's places."""
    stems = vectors_among(names)
    try:
        roles.axis = (
            None if given in stems and given not in names else find_column(source, names, given, "--profile")
        )
    except InputError:
        if given == "time" and roles.clock:
            roles.axis = roles.clock
        elif given != ROW and not stems:
            raise
    roles.in_rows = roles.axis is None and given != ROW


def require_numbers(source: Source, rows: Rows, roles: Roles) -> None:
    for name, what in (roles.clock, "clock"), (roles.weight, "weight"), (roles.axis, "column of --profile"):
        if name and rows.columns[name].dtype == object:
            raise source.error(
                f"the {what} {quoted(name)} holds {quoted(rows.columns[name][0])}\nIt needs numbers"
                + (
                    ", times such as 23:59:30, or dates such as 2024-12-31 23:59."
                    if what != "weight"
                    else "."
                )
            )


def refuse_column_options(source: Source, what: str, *, has_places: bool = False) -> None:
    """Refuse the options that choose columns, for a format in which they would silently do nothing."""
    for option in ("time", "replication", "by", "where", "weight"):
        if getattr(source.reading, option):
            raise source.error(f"this is {what}, which has no columns for --{option}\nChoose with --metric.")
    if source.reading.profile not in (None, "time", ROW) and not has_places:
        raise source.error(f"this is {what}, which has no columns for --profile\nIt takes time, or {ROW}.")

"""What each column of a table is for: clock, replication, group, identifier or metric."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field

from ssa.errors import UsageError, quoted
from ssa.readers.source import Source
from ssa.readers.text.column_names import plain_name
from ssa.readers.text.rows import Rows
from ssa.series.arrays import Floats
from ssa.series.blocks import Remark


@dataclass(frozen=True)
class Derived:
    """A metric that is computed from columns. Those in `unbounded` may be infinite."""

    formula: Callable[..., Floats]
    operands: tuple[str, ...]
    unbounded: tuple[str, ...] = ()


@dataclass
class Roles:
    """Every numeric column without a role here is a metric.

    `groups` prefix the metrics' names, and `settings` tell experiments apart. `levels` are weighted by time,
    and `likely_levels` only look as if they should be. `chosen` maps columns to the values that `--where`
    allows. `usual` maps columns to the value of an ordinary row; other rows are left out with a remark.
    `empty` columns have had no value so far; they are metrics only if they get one.
    With `sort`, each series is put in the order of the clock. `origin` is taken off the clock.
    `units` has those of the columns that the input gives apart from their names.
    """

    clock: str | None = None
    replication: str | None = None
    groups: list[str] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)
    ignored: set[str] = field(default_factory=set)
    empty: set[str] = field(default_factory=set)
    levels: set[str] = field(default_factory=set)
    likely_levels: set[str] = field(default_factory=set)
    derived: dict[str, Derived] = field(default_factory=dict)
    chosen: dict[str, list[str]] = field(default_factory=dict)
    usual: dict[str, str] = field(default_factory=dict)
    sort: bool = False
    origin: float = 0.0
    units: dict[str, str] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)

    @property
    def keys(self) -> list[str]:
        """The columns whose values tell one series from another."""
        return [*self.settings, *filter(None, [self.replication]), *self.groups]

    def metrics(self, rows: Rows) -> list[str]:
        taken = {self.clock, *self.keys, *self.ignored, *self.chosen}
        numeric = [name for name, column in rows.columns.items() if column.dtype != object]
        return [name for name in (*numeric, *self.derived) if name not in taken]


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
    if reading.time is not None:
        roles.ignored.update(filter(None, [roles.clock]))
        roles.clock = find_column(source, names, reading.time, "--time")
    if reading.replication is not None:
        roles.ignored.update(filter(None, [roles.replication]))
        roles.replication = find_column(source, names, reading.replication, "--replication")
    by = [find_column(source, names, name, "--by") for name in reading.by]
    roles.groups = [name for name in dict.fromkeys(by + roles.groups) if name != roles.replication]
    roles.settings = [name for name in roles.settings if name not in (*by, roles.replication)]
    roles.ignored -= {pattern.rpartition("/")[2] for pattern in reading.metric} | set(reading.metric)
    chosen: dict[str, list[str]] = {}
    for name, value in conditions(source):
        chosen.setdefault(find_column(source, names, name, "--where"), []).append(value)
    roles.usual = {name: value for name, value in roles.usual.items() if name not in (*chosen, *by)}
    roles.chosen = chosen
    return roles


def conditions(source: Source) -> Iterator[tuple[str, str]]:
    """The columns and values of `--where`."""
    for condition in source.reading.where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise UsageError(f"--where needs COLUMN=VALUE, not {quoted(condition)}")
        yield name.strip(), value.strip()


def refuse_column_options(source: Source, what: str) -> None:
    """Refuse the options that choose columns, for a format in which they would silently do nothing."""
    for option in ("time", "replication", "by", "where"):
        if getattr(source.reading, option):
            raise source.error(f"this is {what}, which has no columns for --{option}\nChoose with --metric.")

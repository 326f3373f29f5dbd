"""Choosing the rows of a table, and splitting them by setting, replication and group."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ssa.core.options.settings import APART
from ssa.core.text import date_text
from ssa.errors import quoted
from ssa.readers.columns.crowd import Crowd, too_many_series
from ssa.readers.columns.ordering import OrderedRows
from ssa.readers.columns.parameters import ParameterFinder
from ssa.readers.columns.rechunk import Rechunker
from ssa.readers.columns.roles import BLANK, BOOKKEEPING, IDENTIFIER, OTHER_CLOCK, Roles, require_numbers
from ssa.readers.columns.shapes import filled
from ssa.readers.columns.totals import Totals
from ssa.readers.columns.wide import Wide
from ssa.readers.source import MAX_SERIES, Items, Source
from ssa.readers.text import fields
from ssa.readers.text.rows import Break, Parsed, Rows, partition
from ssa.series.arrays import Bools
from ssa.series.blocks import ROLE, Remark

_GUESSED = "clock", "replication", "setting", "group", IDENTIFIER, OTHER_CLOCK
_TOLD = "by --", "by the format"


def _label(value: object) -> str:
    """A key's value as it stands in names. NetLogo keeps the quotes of a string."""
    return f"{value:.16g}" if isinstance(value, float) else re.sub(r'^"+([^"]*)"+$', r"\1", str(value))


class Splitter:
    """Hands each row to the series that it belongs to, and accounts for every column.

    `sample` has the rows from which the roles were guessed. With `has_totals`, the last rows may be such.
    """

    def __init__(
        self, source: Source, roles: Roles, sample: Rows | None = None, *, has_totals: bool = True
    ) -> None:
        self._source = source
        self._roles = roles
        self._matched = self._has_values = False
        self._width = 0
        self._metrics: list[str] = []
        self._unread: list[str] = []
        self._empty = sorted(roles.rare)
        self._series: dict[tuple[str, ...], OrderedRows] = {}
        self._spellings: dict[tuple[str, str], str] = {}  # of the values of --where
        self._run, self._label = 0, np.nan
        self._parameters: ParameterFinder | None = None
        self._wide: Wide | None = None
        self._crowd = Crowd(source, roles)
        several = roles.keys or roles.rare or roles.levels or source.reading.time_weighted
        self._stage: Rechunker | Totals | None = Rechunker() if source.live and several else None
        if has_totals and not source.live:
            self._stage = Totals(source, {x for x in (roles.clock, roles.replication) if x})
        # A live run may never reach the end, where the others get these remarks.
        if source.live and sample is not None:
            self._account(self._as_long(sample))
            roles.remarks += [one for one in source.unread() if isinstance(one, Remark)]

    def feed(self, parsed: Parsed) -> Items:
        parsed = self._stage.feed(parsed) if self._stage else parsed
        yield from self._take(parsed if self._source.live else self._crowd.feed(parsed))

    def close(self) -> Items:
        yield from self._take(self._crowd.feed(self._stage.flush() if self._stage else iter(())))
        yield from self._take(self._crowd.flush())
        if self._roles.chosen and not self._matched:
            raise self._source.error(f"no row has {' and '.join(self._source.reading.where)}\nCheck --where.")
        yield from self._end_run()
        if self._matched and self._metrics and not (self._has_values or self._source.live):
            raise self._source.error(
                f"there is no value in {quoted(', '.join(self._metrics), 200)}\nAll is empty or NA."
            )
        if empty := [quoted(name) for name in self._empty if name not in self._source.ledger.unread]:
            text = f"left out {', '.join(empty)}, which hold{'s' * (len(empty) == 1)} no number"
            yield self._source.remark("unread-column", text)
        for name, certain in self._parameters.parameters().items() if self._parameters else ():
            cause = f"{quoted(name)} changes only between runs, like a parameter"
            if certain:
                raise self._source.error(
                    f"{cause}, so they are no replications of one model\n"
                    f"Split them with --by {quoted(name)}. If it is a result, name it with --metric."
                )
            yield self._source.remark("pooled", f"{cause}; the runs are pooled, and --by splits them")

    def _take(self, parsed: Parsed) -> Items:
        for item in parsed:
            if isinstance(item, Rows):
                self._account(item := self._as_long(self._roles.as_meant(item)))
            while self._roles.remarks:
                yield self._roles.remarks.pop(0)
            if isinstance(item, Rows):
                yield from self._filter(item)
            elif isinstance(item, Remark):
                yield item
            elif self._ends_run(item):
                if item is Break.HEADER:
                    yield self._source.remark(
                        "restarted", "each repeat of the header starts a new replication"
                    )
                yield from self._end_run()
            else:
                for series in self._series.values():
                    series.restarts.resumed = item is Break.HEADER

    def _as_long(self, rows: Rows) -> Rows:
        """The rows with one for each point, where each holds whole curves."""
        roles = self._roles
        if roles.in_rows and self._wide is None:
            self._wide, remark = Wide.of(self._source, rows, roles.metrics(rows))
            roles.axis, roles.rare, self._empty = self._wide.axis, set(), []
            roles.remarks.append(remark)
        return self._wide.as_long(rows) if self._wide else rows

    def _account(self, rows: Rows) -> None:
        """Enter each column in the ledger: with its role, as a metric, or as text that is not read."""
        roles, source = self._roles, self._source
        if self._width != len(rows.columns):
            require_numbers(source, rows, roles)
            new = [name for name in rows.columns if name not in source.ledger.columns]
            late = (x for x in new if re.fullmatch(roles.identifiers, x) and x not in source.reading.metric)
            roles.set_aside(late, IDENTIFIER)
            given, metrics = roles.given, roles.metrics(rows)
            if bookkeeping := [name for name in new if given.get(name) == BOOKKEEPING]:
                roles.remarks.append(self._bookkeeping(bookkeeping))
            entries = dict.fromkeys(rows.columns, ("not read", "it holds text"))
            entries |= {
                x: ("metric", "it is computed" if x in roles.derived else "it holds numbers") for x in metrics
            }
            entries |= {x: (given[x], roles.reasons.get(x, "by the format")) for x in entries if x in given}
            source.ledger.columns |= entries
            roles.remarks += [
                Remark(ROLE, f"{role}\t{name}")
                for name, (role, reason) in entries.items()
                if name in new and role in _GUESSED and not reason.startswith(_TOLD)
            ]
            self._width = len(rows.columns)
            self._unread = [x for x in rows.columns if entries[x][0] in ("not read", BLANK)]
            self._metrics = [x for x in metrics if roles.groups or source.reading.wants(x)]
        for name in self._unread:
            column = rows.columns[name]
            if column.dtype != object:  # numbers in a column that was blank at first
                labelled = rows.columns[roles.replication or name]
                column = column[(column == column) & (labelled == labelled)].astype(str)
            source.ledger.watch(name, column.tolist())

    def _ends_run(self, mark: Break) -> bool:
        if self._source.live or self._roles.replication is not None:
            return False
        # Where the clock runs in order, it tells a new run from a header that is repeated on every page.
        return mark is Break.GAP or self._roles.clock is None or self._roles.sort

    def _end_run(self) -> Items:
        for series in self._series.values():
            yield from series.close()
        self._run += bool(self._series)
        self._series = {}
        if self._parameters:
            self._parameters.end_run()

    def _filter(self, rows: Rows) -> Items:
        roles, columns = self._roles, rows.columns
        if roles.day and roles.clock:
            rows = replace(rows, columns=columns | {roles.clock: columns[roles.clock] + columns[roles.day]})
        if (name := roles.replication) and columns[name].dtype != object and np.isnan(columns[name]).any():
            yield from self._without_replication(rows, name)
        else:
            self._label = columns[name][-1] if name and len(rows) else np.nan
            yield from self._chosen(rows)

    def _without_replication(self, rows: Rows, name: str) -> Items:
        """Some rows have no replication: they belong to the one above, or else sum up the others."""
        labels = rows.columns[name]
        if self._roles.labelled_once:
            labels = filled(labels, self._label)
            self._label = labels[-1]
        if (unlabelled := np.isnan(labels)).any():
            place = self._source.place(int(rows.lines[unlabelled.argmax()]))
            text = f"left out {{count}} row(s) without a {quoted(name)}, such as means of runs, from {place}"
            yield self._source.remark("totals", text, int(unlabelled.sum()))
        yield from self._chosen(replace(rows, columns=rows.columns | {name: labels})[~unlabelled])

    def _bookkeeping(self, names: Iterable[str]) -> Remark:
        text = f"left out the program's bookkeeping, {', '.join(map(quoted, names))}"
        return self._source.remark("bookkeeping", f"{text}; --metric analyses any of it")

    def _chosen(self, rows: Rows) -> Items:
        rows = rows.in_normal_form([*self._roles.keys, *self._roles.chosen])
        for name, values in self._roles.chosen.items():
            rows = rows[self._holds(rows, name, values)]
        for name, mark in self._roles.unfinished.items():
            if count := int((is_cut := rows.columns[name] == mark).sum()):
                text = f"left out {{count}} row(s) whose {quoted(name)} is {mark:g}, which had not finished"
                yield self._source.remark("unfinished", text, count)
                rows = rows[~is_cut]
        for name, labels in self._roles.bookkeeping_groups.items():
            if name in self._roles.groups and (unwanted := rows.holds(name, labels)).any():
                yield self._bookkeeping(labels)
                rows = rows[~unwanted]
        for name, value in self._roles.usual.items():
            usual = rows.holds(name, [value])
            if others := int((~usual).sum()):
                text = f"left out {{count}} row(s) whose {name} is not {value}; --by {name} analyses them too"
                yield self._source.remark("left-out", text, others)
                rows = rows[usual]
        yield from self._split(rows)

    def _holds(self, rows: Rows, name: str, values: list[str]) -> Bools:
        """A number also chooses its other spelling, as 0.5 does 0.50, where the table has only that."""
        if name not in self._roles.spelled:
            return rows.holds(name, values)
        labels = set(rows.columns[name].tolist())
        for value in values:
            number = fields.number(value, "")
            equal = sorted(
                x for x in labels if x == value or (number is not None and fields.number(x, "") == number)
            )
            chosen = self._spellings.get((name, value)) or (
                value if value in equal else next(iter(equal), "")
            )
            if chosen != value and {*equal} - {chosen}:
                cause = (
                    f"{quoted(name)} holds both {quoted(chosen)} and {quoted(({*equal} - {chosen}).pop())}"
                )
                raise self._source.error(f"{cause}\nTell them apart with --by {quoted(name)}.")
            self._spellings[name, value] = chosen
        return rows.holds(name, [self._spellings[name, value] or value for value in values])

    def _split(self, rows: Rows) -> Items:
        keys = self._roles.keys
        rows, error = rows.finite(self._source, [key for key in keys if rows.columns[key].dtype != object])
        if len(rows):
            self._matched = True
            self._has_values = self._has_values or any(
                x not in rows.columns or not np.isnan(rows.columns[x]).all() for x in self._metrics
            )
            self._parameters = self._parameters or ParameterFinder(self._source, self._roles, rows)
            self._parameters.feed(rows)
            self._empty = [name for name in self._empty if np.isnan(rows.columns[name]).all()]
            for part in [rows[part] for part in partition(rows, keys)] if keys else [rows]:
                key = tuple(_label(part.columns[key][0]) for key in keys)
                if key not in self._series:
                    self._series[key] = self._open(dict(zip(keys, key, strict=True)), part)
                yield from self._series[key].feed(part)
        if error:
            raise error

    def _open(self, labels: dict[str, str], rows: Rows) -> OrderedRows:
        roles = self._roles
        if len(self._series) >= MAX_SERIES:
            raise too_many_series(self._source, labels, rows)
        dated = (
            x
            for x in roles.dates.intersection(labels)
            if abs(float(labels[x])) < 1e11 and x not in roles.parameters
        )
        labels |= {x: date_text(float(labels[x])) for x in dated}
        asked = roles.groups[: len(self._source.reading.by)] if self._source.reading.apart else []
        apart = "".join(f"{APART}{x}={labels[x]}" for x in asked)
        groups = [
            f"{x}={labels[x]}" if rows.columns[x].dtype != object or x in roles.spelled else labels[x]
            for x in roles.groups[len(asked) :]
        ]
        settings = {roles.parameters.get(name, name): labels[name] for name in roles.settings}
        return OrderedRows(
            self._source,
            roles,
            prefix="".join(f"{group}/" for group in groups if group),
            replication=labels[roles.replication] if roles.replication else str(self._run or ""),
            setting=",".join(f"{name}={label}" for name, label in (roles.fixed | settings).items()) + apart,
        )

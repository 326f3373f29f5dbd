"""Choosing the rows of a table, and splitting them by setting, replication and group."""

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns.ordering import OrderedRows
from ssa.readers.columns.parameters import ParameterFinder
from ssa.readers.columns.rechunk import Rechunker
from ssa.readers.columns.roles import Roles
from ssa.readers.source import MAX_SERIES, Items, Source
from ssa.readers.text.rows import Break, Parsed, Rows, partition
from ssa.series.blocks import Remark


def _label(value: object) -> str:
    """A key's value as it stands in names."""
    return f"{value:.16g}" if isinstance(value, float) else str(value).strip('"')


class Splitter:
    """Hands each row to the series that it belongs to."""

    def __init__(self, source: Source, roles: Roles) -> None:
        self._source = source
        self._roles = roles
        self._matched = False
        self._empty = sorted(roles.empty)
        self._series: dict[tuple[str, ...], OrderedRows] = {}
        self._run = 0
        self._parameters: ParameterFinder | None = None
        several = roles.keys or roles.empty or roles.levels or source.reading.time_weighted
        self._rechunker = Rechunker() if source.live and several else None

    def feed(self, parsed: Parsed) -> Items:
        while self._roles.remarks:
            yield self._roles.remarks.pop(0)
        yield from self._take(self._rechunker.feed(parsed) if self._rechunker else parsed)

    def close(self) -> Items:
        if self._rechunker:
            yield from self._take(self._rechunker.flush())
        if self._roles.chosen and not self._matched:
            raise self._source.error(f"no row has {' and '.join(self._source.reading.where)}\nCheck --where.")
        yield from self._end_run()
        for name in self._empty:
            yield self._source.remark("unread-column", f"left out {quoted(name)}, which holds no number")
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
                yield from self._filter(item)
            elif isinstance(item, Remark):
                yield item
            elif self._ends_run(item):
                if item is Break.HEADER:
                    yield self._source.remark(
                        "restarted", "each repeat of the header starts a new replication"
                    )
                yield from self._end_run()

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
        for name, values in self._roles.chosen.items():
            rows = rows[rows.holds(name, values)]
        for name, value in self._roles.usual.items():
            usual = rows.holds(name, [value])
            if others := int((~usual).sum()):
                text = f"left out {{count}} row(s) whose {name} is not {value}; --by {name} analyses them too"
                yield self._source.remark("left-out", text, others)
                rows = rows[usual]
        yield from self._split(rows)

    def _split(self, rows: Rows) -> Items:
        keys = self._roles.keys
        rows, error = rows.finite(self._source, [key for key in keys if rows.columns[key].dtype != object])
        if len(rows):
            self._matched = True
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
            raise self._source.error(
                f"{' and '.join(map(quoted, labels))} split the table into more than {MAX_SERIES:,} series\n"
                "Name the right columns with --replication and --by, or choose rows with --where.",
                int(rows.lines[0]),
            )
        groups = [labels[x] if rows.columns[x].dtype == object else f"{x}={labels[x]}" for x in roles.groups]
        return OrderedRows(
            self._source,
            roles,
            prefix="".join(f"{group}/" for group in groups if group),
            replication=labels[roles.replication] if roles.replication else str(self._run or ""),
            setting=",".join(f"{name}={labels[name]}" for name in roles.settings),
        )

"""Counting a table's series before they are opened, so that too many are refused at once."""

from collections.abc import Iterable

from ssa.errors import InputError, quoted
from ssa.readers.columns.roles import Roles
from ssa.readers.source import MAX_SERIES, Source
from ssa.readers.text.rows import Break, Parsed, Rows
from ssa.series.blocks import Remark

CROWD = 2000  # new series in one piece of a table
GLANCE = 100  # rows of a piece, which show whether it is worth counting


def too_many_series(source: Source, keys: Iterable[str], rows: Rows) -> InputError:
    return source.error(
        f"{' and '.join(map(quoted, keys))} split the table into more than {MAX_SERIES:,} series\n"
        "Name the right columns with --replication and --by, or choose rows with --where.",
        int(rows.lines[0]),
    )


class Crowd:
    """Holds pieces back for as long as each brings thousands of new series."""

    def __init__(self, source: Source, roles: Roles) -> None:
        self._source, self._roles = source, roles
        self._seen: set[tuple[object, ...]] = set()
        self._held: list[Rows | Remark | Break] = []

    def feed(self, parsed: Parsed) -> Parsed:
        for item in parsed:
            self._held.append(item)
            if isinstance(item, Break):
                self._seen.clear()
            if not (isinstance(item, Rows) and self._count_new(item) >= CROWD):
                yield from self.flush()

    def flush(self) -> Parsed:
        held, self._held = self._held, []
        return iter(held)

    def _count_new(self, rows: Rows) -> int:
        roles, before = self._roles, len(self._seen)
        columns = [rows.columns[key] for key in roles.keys if key in rows.columns]
        if len(rows) < CROWD or roles.chosen or roles.usual:
            return 0  # not all rows may open a series
        if self._seen.issuperset(zip(*(x[:: len(rows) // GLANCE].tolist() for x in columns), strict=True)):
            return 0
        if any((x != x).any() for x in columns):  # each missing key would count as a new one
            return 0
        self._seen.update(zip(*(x.tolist() for x in columns), strict=True))
        if len(self._seen) > MAX_SERIES:
            raise too_many_series(self._source, roles.keys, rows)
        return len(self._seen) - before

"""Regroups rows into chunks whose borders depend on the content alone.

A table that splits into several series gives one block for each, and a live run may stop between two of them.
How much of each series it has seen would otherwise depend on how the pipe cut the text.
"""

from ssa.errors import InputError
from ssa.readers.text.rows import Parsed, Rows, join

_SMALLEST, _LARGEST = 16, 1024


class Rechunker:
    def __init__(self) -> None:
        self._waiting: list[Rows] = []
        self._given = 0

    def feed(self, parsed: Parsed) -> Parsed:
        try:
            for item in parsed:
                if isinstance(item, Rows):
                    yield from self._add(item)
                else:
                    yield from self.flush()
                    yield item
        except InputError:
            yield from self.flush()
            raise

    def flush(self) -> Parsed:
        waiting, self._waiting = self._waiting, []
        if waiting:
            self._given += sum(map(len, waiting))
            yield join(waiting)

    def _add(self, rows: Rows) -> Parsed:
        if self._waiting and len(self._waiting[0].columns) != len(rows.columns):
            yield from self.flush()
        while len(rows):
            # Small at first, for early progress.
            wanted = min(max(self._given // 16, _SMALLEST), _LARGEST) - sum(map(len, self._waiting))
            self._waiting.append(rows[:wanted])
            if len(rows) >= wanted:
                yield from self.flush()
            rows = rows[wanted:]

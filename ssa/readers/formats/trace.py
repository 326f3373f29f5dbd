"""An event trace, read as if it had been piped through `steady`."""

from ssa.readers.columns.roles import refuse_column_options
from ssa.readers.formats.service_metrics import ServiceBlocks
from ssa.readers.ledger import Use
from ssa.readers.source import Items, Lines, Parser, Source
from ssa.readers.text.fields import is_comment
from ssa.readers.trace.syntax import looks_like_trace


def recognises(head: list[str]) -> bool:
    return any(looks_like_trace(line.encode()) for line in head)


def parser(source: Source, head: list[str]) -> Parser:
    refuse_column_options(source, "an event trace")
    return Trace(source)


class Trace:
    def __init__(self, source: Source) -> None:
        from ssa.readers.trace.reader import TraceReader  # recognising other formats starts sooner without
        from ssa.series.events.time_grid import TimeGrid

        interval = source.reading.interval
        if interval is None:
            raise source.error(
                "this is an event trace\nGive --interval, the model time per observation, or --format table."
            )
        # The intervals keep their borders, but begin only just before --start, which may be in epoch seconds.
        start = max(0.0, (source.reading.start or 0.0) // interval - 2) * interval
        self._source = source
        self._reader = TraceReader(source.name, TimeGrid(interval, start=start), skip_prose=True)
        self._blocks = ServiceBlocks(source, interval, interval)
        self._last_event = 0

    def feed(self, lines: Lines) -> Items:
        self._source.ledger.mark(Use.DATA, lines.first, lines.last)
        if lines.unfinished:
            yield from self._read(lines.text[:-1])
            return
        # Other lines are fed apart, so that their remarks stand at the same place however the text was cut.
        for numeric, stretch in lines.stretches():
            if numeric:
                yield from self._read(stretch.text)
                self._last_event = stretch.last
            else:
                yield from self._pass_over(stretch)

    def close(self) -> Items:
        for intervals in self._reader.close():
            yield from self._blocks.feed(intervals)
        for warning in self._reader.warnings:
            yield self._source.remark("trace", warning.removeprefix(self._source.name).lstrip(",: "))
        if not self._source.metrics:
            raise self._source.error("the trace ends before its first interval does\nLower --interval.")

    def _read(self, text: str) -> Items:
        for intervals in self._reader.feed(text.encode()):
            yield from self._blocks.feed(intervals)

    def _pass_over(self, lines: Lines) -> Items:
        before = self._reader.prose_lines
        yield from self._read(lines.text)
        prose = [(line, text) for line, text in lines.numbered() if text.strip() and not is_comment(text)]
        for line, text in prose[: self._reader.prose_lines - before]:
            yield self._source.skipped(line, text)
        if error := self._source.idle(self._last_event, lines.last, lines.split()[-1]):
            raise error

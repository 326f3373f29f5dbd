"""A trace that arrives in chunks of bytes."""

from collections.abc import Collection, Iterator, Mapping

from ssa.errors import InputError, quoted
from ssa.readers.trace import syntax
from ssa.readers.trace.parser import EventParser
from ssa.series.events.meter import Intervals
from ssa.series.events.population import PopulationTracker
from ssa.series.events.time_grid import TimeGrid

PIECE = 1 << 21
_LONGEST_LINE = 1 << 20


class TraceReader:
    """Turns a trace into intervals, in bounded memory and with the same numbers however it is chunked.

    The arguments are the options of `steady`; `source` names the input in messages. Comments, and a banner
    above the first event, are skipped. Prose between events is an error, or with `skip_prose` is counted in
    `prose_lines`. An `InputError` is raised after the intervals before the fault were yielded.
    """

    def __init__(
        self,
        source: str,
        grid: TimeGrid,
        initial: Mapping[str, int] | None = None,
        components: Collection[str] = (),
        skip_prose: bool = False,
        servers: Mapping[str, float] | None = None,
    ) -> None:
        self._source = source
        self._tracker = PopulationTracker(source, grid, initial or {}, components, servers)
        self._parser = EventParser(source, self._tracker.position, skip_prose)
        self._rest = b""
        self._in_banner = True
        self._first_text: tuple[int, bytes] | None = None
        self.warnings: list[str] = self._tracker.warnings

    @property
    def done(self) -> bool:
        """Whether the end of the grid was reached, so that further input changes nothing."""
        return self._tracker.done

    @property
    def prose_lines(self) -> int:
        return self._parser.prose_lines

    def feed(self, data: bytes) -> Iterator[Intervals]:
        """The intervals that `data` completes. Exhaust the iterator before the next call."""
        for offset in range(0, len(data), PIECE):
            if self.done:
                return
            if stop := data.rfind(b"\n", offset, offset + PIECE) + 1:
                text, self._rest = self._rest + memoryview(data)[offset:stop], b""
                yield from self._read(text)
            self._rest += data[stop or offset : offset + PIECE]
            if len(self._rest) > _LONGEST_LINE:
                cause = f"the line does not end: {quoted(self._rest)}"
                raise InputError.at(self._source, self._parser.lines + 1, cause)

    def close(self) -> Iterator[Intervals]:
        """The intervals that the end of the input completes."""
        if self.done:
            return
        if self._is_cut_off(self._rest):
            line = self._parser.lines + 1
            self.warnings.append(
                f"{self._source}, line {line}: dropped {quoted(self._rest)}, which is cut off"
            )
        else:
            yield from self._read(self._rest + b"\n")
        if self._in_banner and self._first_text:
            line, text = self._first_text
            raise InputError.at(
                self._source,
                line,
                f"found no event from {quoted(text.strip())} on; expected lines {syntax.LAYOUT} "
                "with the events >ENTRY and EXIT>, or enter and leave\n"
                "For a table of job records, name its columns with steady --arrival and --departure.",
            )
        yield from self._tracker.close()

    def _read(self, text: bytes) -> Iterator[Intervals]:
        if self._in_banner:
            text = self._skip_banner(text)
        if text:
            events, fault = self._parser.parse(text)
            yield from self._tracker.add(events)
            if fault and not self.done:
                raise fault

    def _skip_banner(self, text: bytes) -> bytes:
        offset = 0
        while stop := text.find(b"\n", offset) + 1:
            line = text[offset:stop]
            if syntax.tells_of_job(line):
                self._in_banner = False
                break
            self._parser.lines += 1
            if not self._first_text and syntax.fields_of(line):
                self._first_text = self._parser.lines, line
            offset = stop
        return text[offset:]

    def _is_cut_off(self, line: bytes) -> bool:
        """Whether a last line without a line break lacks fields, or ends in the middle of a known name."""
        fields = syntax.fields_of(line)
        if not fields or self._in_banner:
            return False
        if len(fields) < 4:
            return True
        service = syntax.service_of(b" ".join(fields[3:5]))
        if len(fields) > 5 or not syntax.tells_of_job(line) or service in self._tracker.positions:
            return False
        written = " ".join(service[: len(fields) - 3])
        return any(" ".join(known).startswith(written) for known in self._tracker.positions)

"""What `steady` does: a trace or job records come in, and the text of their intervals goes out."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from ssa.errors import quoted
from ssa.readers.source import Lines, Source
from ssa.readers.text.decoding import LineDecoder, as_utf8, decode
from ssa.readers.text.fields import looks_like_row
from ssa.readers.trace.reader import TraceReader
from ssa.readers.trace.syntax import tells_of_job
from ssa.series.events.events import START, UNNAMED, Events, Service
from ssa.series.events.meter import Intervals
from ssa.series.events.population import PopulationTracker
from ssa.series.events.printing import format_intervals
from ssa.series.events.time_grid import TimeGrid

_HEAD_SIZE = 1 << 17  # bytes in which job records must show


@dataclass(frozen=True)
class SteadyOptions:
    """`outputs` limits the intervals of each replication. `columns` are those of job records, by role.

    With `servers`, by component, the output has utilisation and waiting time too.
    """

    grid: TimeGrid
    outputs: int | None = None
    initial: Mapping[str, int] = field(default_factory=dict)
    components: Collection[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    servers: Mapping[str, float] | None = None


def filter_text(chunks: Iterable[bytes], source: Source, options: SteadyOptions) -> Iterator[bytes]:
    """The output for this input, as early as it is known. One more blank line separates replications.

    What was skipped or assumed is added to the source's `warnings`.
    """
    for index, run in enumerate(_runs(as_utf8(iter(chunks)), source, options)):
        if index:
            yield b"\n"
        yield from map(format_intervals, _limited(run, options.outputs))


def _runs(chunks: Iterator[bytes], source: Source, options: SteadyOptions) -> Iterator[Iterator[Intervals]]:
    start, head, has_event = _read_head(chunks, until_event=not options.columns)
    chunks = chain([start], chunks)
    while has_event and head and not looks_like_row(head[-1]):  # a trace's banner may look like a header
        head.pop()
    if head:
        from ssa.readers.trace.job_records import (
            find_table,
            read_visits,
            servers_seen,
        )  # a trace starts sooner without

        if table := find_table(source, head, options.columns, with_starts=options.servers is not None):
            runs = read_visits(source, table, _lines(source, chunks))
            if options.servers is not None:
                options = replace(
                    options, servers={**servers_seen(source, runs, options.servers), **options.servers}
                )
            for run in runs:
                yield _measure_visits(run.events(), list(run.services), source, options, len(runs) > 1)
            return
    if options.columns:
        chosen = " ".join(f"--{role} {name}" for role, name in options.columns.items())
        first = quoted(start.strip().partition(b"\n")[0], 200)
        raise source.error(f"found no table of arrivals and departures that fits {chosen} in {first}")
    yield _measure_trace(chunks, source, options)


def _read_head(chunks: Iterator[bytes], *, until_event: bool) -> tuple[bytes, list[str], bool]:
    """Read the first lines. Returns all bytes read, those lines, and whether an event follows them."""
    start, done, head = b"", 0, list[str]()
    while len(start) < _HEAD_SIZE and (chunk := next(chunks, None)) is not None:
        start += chunk
        while 0 < (end := start.find(b"\n", done) + 1) < _HEAD_SIZE:
            if until_event and tells_of_job(start[done:end]):
                return start, head, True
            head.append(decode(start[done:end]).rstrip("\r\n"))
            done = end
    last = start[done:] if len(start) < _HEAD_SIZE else b""  # which lacks its newline
    return start, [*head, decode(last)], until_event and tells_of_job(last)


def _lines(source: Source, chunks: Iterator[bytes]) -> Iterator[Lines]:
    decoder = LineDecoder(source)
    for chunk in chunks:
        yield from decoder.feed(chunk)
    yield from decoder.feed(b"", final=True)


def _measure_trace(chunks: Iterator[bytes], source: Source, options: SteadyOptions) -> Iterator[Intervals]:
    reader = TraceReader(
        source.name, options.grid, options.initial, options.components, servers=options.servers
    )
    try:
        for chunk in chunks:
            yield from reader.feed(chunk)
            if reader.done:
                return
        yield from reader.close()
    finally:
        source.warnings += reader.warnings


def _measure_visits(
    events: Events, services: list[Service], source: Source, options: SteadyOptions, several: bool
) -> Iterator[Intervals]:
    """Among `several` runs, each lists all its services from the start, or blank lines would split it."""
    order = events.services[np.sort(np.unique(events.services, return_index=True)[1])]
    chosen = [component for component, _ in services if component in (options.components or [component])]
    initial = {**dict.fromkeys(chosen if several else [], 0), **options.initial}
    servers = options.servers and {
        x: n for x, n in options.servers.items() if not several or (x, UNNAMED) in services
    }
    starts = bool((events.steps == START).any())
    tracker = PopulationTracker(
        source.name, options.grid, initial, options.components, servers, starts=starts
    )
    positions = np.empty_like(order)
    positions[order] = [tracker.position(services[index]) for index in order]
    yield from tracker.add(replace(events, services=positions[events.services]))
    yield from tracker.close()
    source.warnings += tracker.warnings


def _limited(run: Iterator[Intervals], count: int | None) -> Iterator[Intervals]:
    """The first `count` intervals, without reading further."""
    while count != 0 and (intervals := next(run, None)) is not None:
        yield intervals[:count]
        count = None if count is None else max(0, count - len(intervals))

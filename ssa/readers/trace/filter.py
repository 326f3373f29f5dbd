"""What `steady` does: a trace or job records in, the text of their intervals out."""

import codecs
import select
import sys
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, islice, takewhile
from pathlib import Path

import numpy as np

from ssa.core.files import read_chunks
from ssa.errors import InputError, quoted
from ssa.readers.trace import syntax
from ssa.readers.trace.job_records import Columns, Layout, Visits, find_layout, read_visits
from ssa.readers.trace.reader import PIECE, TraceReader
from ssa.series.events.meter import Intervals
from ssa.series.events.population import Ledger
from ssa.series.events.printing import format_intervals
from ssa.series.events.time_grid import Grid

_LONGEST_PREAMBLE = 1 << 16
_PATIENCE = 0.02  # seconds for which input may wait for more


@dataclass(frozen=True)
class Options:
    """The options of `steady`. `outputs` limits the intervals of each replication."""

    grid: Grid
    outputs: int | None = None
    initial: Mapping[str, int] = field(default_factory=dict)
    components: Collection[str] = ()
    columns: Columns = field(default_factory=Columns)


def read_eagerly(path: str) -> Iterator[bytes]:
    """Like `read_chunks`, but joined into large pieces, which parse faster, while the input keeps coming."""
    batch, deadline, on_disk = bytearray(), 0.0, Path(path).is_file()
    try:
        for chunk in read_chunks(path, PIECE):
            if not batch:
                deadline = time.monotonic() + _PATIENCE
            batch += chunk
            if len(batch) >= PIECE * 3 // 4 or not (_arrives_by(deadline) if path == "-" else on_disk):
                yield bytes(batch)
                batch.clear()
    except InputError:
        yield bytes(batch)
        raise
    yield bytes(batch)


def _arrives_by(deadline: float) -> bool:
    wait = deadline - time.monotonic()
    return wait > 0 and bool(select.select([sys.stdin], [], [], wait)[0])


def filter_text(
    chunks: Iterable[bytes], source: str, options: Options, warnings: list[str]
) -> Iterator[bytes]:
    """The output for this input, as early as it is known. One more blank line parts replications."""
    for index, run in enumerate(_runs(_plain_text(iter(chunks)), source, options, warnings)):
        if index:
            yield b"\n"
        yield from map(format_intervals, _limited(run, options.outputs))


def _runs(
    chunks: Iterator[bytes], source: str, options: Options, warnings: list[str]
) -> Iterator[Iterator[Intervals]]:
    head, found = _sniff(chunks, options.columns)
    if found:
        skipped, layout = found
        lines = map(syntax.decode, _lines(chain([head], chunks)))
        runs = read_visits(islice(lines, skipped, None), skipped + 1, layout, source, warnings)
        for visits in runs:
            yield _measure_visits(visits, source, options, warnings, announce=len(runs) > 1)
    elif options.columns != Columns():
        chosen = " ".join(f"--{role} {name}" for role, name in vars(options.columns).items() if name)
        first = quoted(head.strip().partition(b"\n")[0], 200)
        raise InputError(f"{source}: found no table of arrivals and departures that fits {chosen} in {first}")
    else:
        yield _measure_trace(chain([head], chunks), source, options, warnings)


def _sniff(chunks: Iterator[bytes], columns: Columns) -> tuple[bytes, tuple[int, Layout] | None]:
    """Read until the kind of input shows: what was read, and for job records the lines above their rows."""
    head: list[bytes] = []

    def reading() -> Iterator[bytes]:
        for chunk in chunks:
            head.append(chunk)
            yield chunk
            if sum(map(len, head)) > _LONGEST_PREAMBLE:
                return

    found = None
    above: list[str] = []
    for index, line in enumerate(_lines(reading())):
        text = syntax.decode(line)
        # A banner may speak of arrival and departure, so only a row confirms a header.
        if syntax.tells_of_job(line) and columns == Columns():
            return b"".join(head), None
        if found and found[1].fits(text):
            break
        if (not found or syntax.fields_of(line)) and (layout := find_layout(text, columns)):
            # Damaged rows at the top of a table without a header must not pass for a banner.
            damaged = len(list(takewhile(layout.fits, reversed(above))))
            found = index + 1 if layout.has_header else index - damaged, layout
        above.append(text)
    return b"".join(head), found


def _measure_trace(
    chunks: Iterator[bytes], source: str, options: Options, warnings: list[str]
) -> Iterator[Intervals]:
    grid = options.grid
    reader = TraceReader(
        source,
        grid.interval,
        window=grid.window,
        start=grid.start,
        until=grid.until,
        initial=options.initial,
        components=options.components,
    )
    try:
        for chunk in chunks:
            yield from reader.feed(chunk)
            if reader.done:
                return
        yield from reader.close()
    finally:
        warnings += reader.warnings


def _measure_visits(
    visits: Visits, source: str, options: Options, warnings: list[str], announce: bool
) -> Iterator[Intervals]:
    """With `announce`, all services are listed from the start: bare blank lines would part replications."""
    events, services = visits.events(), visits.services
    order = events.services[np.sort(np.unique(events.services, return_index=True)[1])]
    chosen = [name for name, _ in services if name in (options.components or [name])]
    initial = {**dict.fromkeys(chosen if announce else [], 0), **options.initial}
    ledger = Ledger(source, options.grid, initial, options.components)
    positions = np.empty_like(order)
    positions[order] = [ledger.position(services[index]) for index in order]
    yield from ledger.post(replace(events, services=positions[events.services]))
    yield from ledger.close()
    warnings += ledger.warnings


def _limited(run: Iterator[Intervals], count: int | None) -> Iterator[Intervals]:
    """The first `count` intervals, without reading further."""
    while count != 0 and (intervals := next(run, None)) is not None:
        yield intervals[:count]
        count = None if count is None else max(0, count - len(intervals))


def _lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        *lines, rest = (rest + chunk).split(b"\n")
        yield from (line + b"\n" for line in lines)
    if rest:
        yield rest


def _plain_text(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The text without a byte-order mark, recoded if it is UTF-16, and with LF if its lines end in CR."""
    first = next(chunks, b"")
    chunks = chain([first.removeprefix(codecs.BOM_UTF8)], chunks)
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        chunks = map(str.encode, codecs.iterdecode(chunks, "utf-16", "replace"))
    if b"\r" in first[:-2] and b"\n" not in first:
        chunks = (chunk.replace(b"\r", b"\n") for chunk in chunks)
    return chunks

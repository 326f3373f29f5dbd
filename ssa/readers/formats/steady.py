"""The output of `steady`: for each interval one line a service, and then a blank line."""

import math
from itertools import pairwise, takewhile

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns.roles import refuse_column_options
from ssa.readers.formats.service_metrics import ServiceBlocks
from ssa.readers.source import MAX_COLUMNS, Items, Lines, Parser, Source
from ssa.readers.text import fields
from ssa.readers.text.layout import Kind, Layout
from ssa.readers.text.row_parser import RowParser
from ssa.readers.text.rows import Break, Rows, join
from ssa.series.arrays import Floats, Ints
from ssa.series.events.events import Service
from ssa.series.events.meter import Intervals

_METRICS = ["arrival_rate", "departure_rate", "J", "population"]
_NAMES = ["time", "component", "service", *_METRICS]
_OF_SERVERS = ["utilization", "waiting_time"]  # which --all-metrics adds


def _numbers(line: str) -> list[float] | None:
    """The time and the four metrics, if the line has them."""
    if len(parts := line.split()) not in (len(_NAMES), len(_NAMES + _OF_SERVERS)):
        return None
    numbers = [fields.number(field) for field in parts[:1] + parts[3:7]]
    finite = [number for number in numbers if number is not None and math.isfinite(number)]
    return finite if len(finite) == 5 else None


def _lengths(rows: list[list[float]]) -> list[float]:
    """The length of the interval as each row with jobs tells it: J over the population."""
    return [area / population for *_, area, population in rows if population > 0 and area > 0]


def recognises(head: list[str]) -> bool:
    lines = [line for line in head if fields.looks_like_row(line)]
    rows = [row for line in lines if (row := _numbers(line))]
    if 2 * len(rows) <= len(lines) or any((area == 0) != (jobs == 0) for *_, area, jobs in rows):
        return False
    lengths = _lengths(rows)
    named = any(line.lstrip("# ").split() in (_NAMES, _NAMES + _OF_SERVERS) for line in head)
    labelled = any(fields.is_word(name) or name == "-" for name in lines[-1].split()[1:3])
    spaced = any(_numbers(line) and not below.strip() for line, below in pairwise(head))
    return named or ((labelled or spaced) and (max(lengths) < 1.01 * min(lengths) if lengths else spaced))


def parser(source: Source, head: list[str]) -> Parser:
    refuse_column_options(source, "the output of steady")
    return SteadyOutput(source, head)


class SteadyOutput:
    """Parses the lines. Those of an interval are held until a later one shows that it is complete."""

    def __init__(self, source: Source, head: list[str]) -> None:
        found = {i: row for i, x in enumerate(head) if not fields.is_comment(x) and (row := _numbers(x))}
        if not found:
            raise source.error(f"found no line {' '.join(_NAMES)}\nIs this the output of steady?")
        start, rows = min(found), list(found.values())
        self._metrics = _METRICS + _OF_SERVERS * (len(head[start].split()) > len(_NAMES))
        layout = Layout.of_numbers(_NAMES[:3] + self._metrics, start).with_kinds(
            {"component": Kind.TEXT, "service": Kind.TEXT}
        )
        self._source = source
        self._parser = RowParser(source, layout)
        self._services: dict[Service, int] = {}
        self._waiting: Rows | None = None
        self._listed = 0  # in the last whole interval
        self._runs = 0

        first = rows[0][0]
        self._step = next((row[0] - first for row in rows if row[0] > first), first)
        lengths = sorted(_lengths(rows)) or [self._step]
        self._length = lengths[len(lengths) // 2]
        if math.isclose(self._length, self._step, rel_tol=1e-5):  # the step has less rounding error
            self._length = self._step
        self._blocks = ServiceBlocks(source, self._step, self._length)
        # An interval before the first event is only a blank line.
        blanks = len(list(takewhile(lambda line: not line.strip(), reversed(head[:start]))))
        if self._step > 0 and first - blanks * self._step > 0.999 * self._length:
            self._blocks.unlisted = blanks

    def feed(self, lines: Lines) -> Items:
        for item in self._parser.feed(lines):
            if isinstance(item, Rows):
                rows, error = item.finite(self._source, ["time", *self._metrics])
                if len(rows):
                    yield from self._take(join([self._waiting, rows]) if self._waiting else rows)
                if error:
                    raise error
            elif not isinstance(item, Break):
                yield item

    def close(self) -> Items:
        if self._waiting and len(self._waiting) < self._listed:
            yield self._source.cut_off(f"the interval that ends at {self._waiting.columns['time'][0]:.10g}")
        elif self._waiting:
            yield from self._intervals(self._waiting)

    def _take(self, rows: Rows) -> Items:
        times = rows.columns["time"]
        done = 0
        for restart in (np.flatnonzero(times[1:] < times[:-1]) + 1).tolist():
            yield from self._intervals(rows[done:restart])
            if self._source.live:
                cause = f"the time goes back to {times[restart]:.10g}\nLet each simulator make one run."
                raise self._source.error(cause, int(rows.lines[restart]))
            self._runs, self._services, done = self._runs + 1, {}, restart
            self._blocks = ServiceBlocks(self._source, self._step, self._length, str(self._runs))
        last = done + int(np.searchsorted(times[done:], times[-1]))
        if last > done:
            yield from self._intervals(rows[done:last])
        self._waiting = rows[np.arange(last, len(rows))]
        if len(self._waiting) > MAX_COLUMNS:
            cause = f"the time stands still for {MAX_COLUMNS:,} lines\nIs this the output of steady?"
            raise self._source.error(cause, int(rows.lines[-1]))

    def _intervals(self, rows: Rows) -> Items:
        """Whole intervals, cut wherever a new service appears."""
        names = zip(rows.columns["component"].tolist(), rows.columns["service"].tolist(), strict=True)
        known = len(self._services)
        service = np.array([self._services.setdefault(name, len(self._services)) for name in names])
        times, first, bins = np.unique(rows.columns["time"], return_index=True, return_inverse=True)
        self._refuse_repeats(rows, bins * len(self._services) + service)
        listed = np.maximum.accumulate(np.maximum.reduceat(service + 1, first).clip(known))
        borders = [*np.flatnonzero(np.diff(listed, prepend=-1)).tolist(), len(times)]
        edges = [*first.tolist(), len(rows)]
        for start, stop in pairwise(borders):
            part = slice(edges[start], edges[stop])
            services = list(self._services)[: listed[start]]
            metrics: Floats = np.zeros((len(self._metrics), stop - start, len(services)))
            metrics[:, bins[part] - start, service[part]] = [
                rows.columns[name][part] for name in self._metrics
            ]
            yield from self._blocks.feed(Intervals(times[start:stop], services, *metrics))
        self._listed = len(rows) - edges[-2]

    def _refuse_repeats(self, rows: Rows, places: Ints) -> None:
        order = np.argsort(places, kind="stable")
        if len(again := order[1:][np.diff(places[order]) == 0]):
            row = again.min()
            name = f"{rows.columns['component'][row]} {rows.columns['service'][row]}"
            cause = f"{quoted(name)} is listed twice for one time\nPrint the time with more digits."
            raise self._source.error(cause, int(rows.lines[row]))

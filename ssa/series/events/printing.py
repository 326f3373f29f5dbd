"""Intervals and events as text."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ssa.series.arrays import Floats, distinct
from ssa.series.events.events import ENTER, Events, Service
from ssa.series.events.meter import Intervals

HEADER = b"time component service arrival_rate departure_rate J population\n"
LONG_HEADER = HEADER[:-1] + b" utilization waiting_time\n"


def format_intervals(intervals: Intervals) -> bytes:
    """For each interval a line per service, as either header names it, and a blank line. `-` is unknown."""
    more = [metric for metric in (intervals.utilization, intervals.waiting_time) if metric is not None]
    names = (" ".join(service).replace("%", "%%") for service in intervals.services)
    template = "".join(f"%b {name} %b %b %.12g %.12g{' %b' * len(more)}\n" for name in names) + "\n"
    table = np.empty((*intervals.area.shape, 5 + len(more)), object)
    for place, metric in enumerate(more, 5):
        spelled = _spell(b"%.12g ", metric.ravel().tolist()).reshape(metric.shape)
        table[..., place] = np.where(np.isnan(metric), b"-", spelled)
    table[..., 0] = _spell_times(intervals.times)[:, None]
    table[..., 1], table[..., 2] = map(_spell_rates, (intervals.arrival_rate, intervals.departure_rate))
    table[..., 3], table[..., 4] = intervals.area, intervals.population
    return template.encode() * len(intervals) % tuple(table.ravel().tolist())


def format_events(events: Events, services: Sequence[Service]) -> bytes:
    """The lines of a trace, with the labels as jobs. The times read back exactly."""
    names = [" ".join(service) for service in services]
    columns = (events.times, events.labels, events.steps, events.services)
    return "".join(
        f"{time!r} {job} {'>ENTRY' if step == ENTER else 'EXIT>'} {names[service]}\n"
        for time, job, step, service in zip(*(column.tolist() for column in columns), strict=True)
    ).encode()


def _spell_times(times: Floats) -> NDArray[np.object_]:
    whole = (times == times.round()) & (abs(times) < 2**63)
    if whole.all():  # faster, and keeps all digits of epoch microseconds
        return _spell(b"%d ", times.astype(np.int64).tolist())
    return _spell(b"%.15g ", times.tolist())


def _spell_rates(rates: Floats) -> NDArray[np.object_]:
    """Rates are counts over one length, so there are few different ones to format."""
    values = distinct(rates)
    return _spell(b"%.12g ", values.tolist())[np.searchsorted(values, rates)]


def _spell(pattern: bytes, values: list[float]) -> NDArray[np.object_]:
    return np.array((pattern * len(values) % tuple(values)).split(), object)

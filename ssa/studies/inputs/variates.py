"""`ssa.draw`: variates by inversion, so that each takes one uniform and rises with it."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ssa.core.files import FilePath
from ssa.core.options import parse_options
from ssa.core.options.keywords import checks_keywords
from ssa.core.options.parsing import Names, integer, number_or_nan, parse_option, whole
from ssa.core.reportable import read_json
from ssa.errors import InputError, UsageError, quoted
from ssa.series.arrays import Floats
from ssa.studies.inputs.families import FAMILIES, family_of
from ssa.studies.inputs.result import Arrivals, Fit
from ssa.studies.inputs.tables import TableOptions, sample_of_table

CHUNK = 4096
KEPT_SQUARE = 0.9  # of the mean square, to which the wait in a queue is proportional
Chunks = Iterator[Floats]
Source = Callable[[Chunks], Chunks]  # from uniforms to variates


@checks_keywords
def draw(
    source: Any,
    parameters: Mapping[str, float] | None = None,
    *,
    count: int | None = None,
    seed: int = 13,
    stream: int = 0,
    antithetic: bool = False,
    family: str | None = None,
    metric: Names = (),
    where: Names = (),
) -> Floats | Iterator[float]:
    """Draw `count` variates as an array, or without a count, as an iterator.

    Args:
        source: The name of a family; "rates" for the times of arrivals; what `ssa.fit` returned, or the path
            of its fit.json; or data with one metric, for its empirical distribution.
        parameters: Those of the family. For "rates", the rate from each time on, and perhaps a "period".
        count: How many to draw.
        seed: Any whole number.
        stream: Draws with the same seed are independent of each other if their streams differ.
        antithetic: Use 1 - u in the place of each uniform u.
        family: Of a fit, this family or "empirical" in the place of the best.
        metric: Of data with several metrics, the name or glob of one.
        where: Of data, conditions such as "station=A". Only the rows that meet them are read.

    Raises:
        UsageError: The family is unknown, or its parameters cannot work.
        InputError: The file cannot be read.
    """
    reading = parse_options(TableOptions, {"metric": metric, "where": where})
    chunks = variates(source, parameters or {}, count, seed, stream, antithetic, family, reading)
    return (
        chain.from_iterable(map(np.ndarray.tolist, chunks))
        if count is None
        else np.concatenate([[], *chunks])
    )


def variates(
    source: Any,
    parameters: Mapping[str, float],
    count: int | None,
    seed: int,
    stream: int,
    antithetic: bool,
    family: str | None,
    reading: TableOptions,
) -> Chunks:
    count = None if count is None else parse_option("count", whole(0), count)
    seed, stream = parse_option("seed", integer, seed), parse_option("stream", whole(0), stream)
    random = np.random.default_rng([seed % 2**64, stream])
    # Odd multiples of 2^-53 are never 0 or 1, and 1 - u is exact.
    uniforms = ((2 * random.integers(1 << 52, size=CHUNK) + 1) / 2.0**53 for _ in iter(int, 1))
    chunks = _source(source, parameters, family, reading)(1 - u if antithetic else u for u in uniforms)
    return chunks if count is None else _first(chunks, count)


def _first(chunks: Chunks, count: int) -> Chunks:
    while count > 0 and (chunk := next(chunks, None)) is not None:
        yield chunk[:count]
        count -= len(chunk)


def _source(
    source: Any, parameters: Mapping[str, float], family: str | None, reading: TableOptions
) -> Source:
    is_name = isinstance(source, str) and source != "-" and not Path(source).exists()
    if isinstance(source, str) and source == "rates":
        return _of_rates(parameters)
    if parameters or (isinstance(source, str) and source in FAMILIES) or (is_name and source.isidentifier()):
        distribution = family_of(str(source)).given(parameters)
        return lambda uniforms: map(distribution.ppf, uniforms)
    if isinstance(source, str | Path) and (stored := _stored(source)):
        source = stored
    if isinstance(source, Arrivals):
        return _of_arrivals(source)
    if not isinstance(source, Fit):
        if family not in (None, "empirical"):
            raise UsageError("--family chooses among the families of a fit; run ssa fit -o DIR first")
        if not len(values := np.sort((sample := sample_of_table(source, reading)).values)):
            raise InputError("there are no observations")
        for note in (note for note in sample.notes if note.code == "counts"):
            logging.getLogger("ssa").warning("%s", note.text)
        return _empirical(values, counts=not (values % 1).any())
    if (name := family or source.best) == "empirical":
        return _empirical(np.array(source.quantiles), counts=source.counts)
    if not (chosen := [one for one in source.fits if one.family == name]):
        raise UsageError(
            f"the fit has no {quoted(name)}, only {', '.join(one.family for one in source.fits)}"
        )
    return _source(name, chosen[0].parameters, None, reading)


def _of_arrivals(found: Arrivals) -> Source:
    """Of groups, one uniform gives the time and another the size."""
    fitted, groups = found.groups or found, found.groups
    if not fitted.poisson:
        logging.getLogger("ssa").warning(
            "these are Poisson arrivals, though the fit has found that they do not fit"
        )
    edges = np.array([*(rate.start for rate in fitted.rates), fitted.rates[-1].end])
    times = _arrivals(edges, np.array([rate.rate for rate in fitted.rates]), repeats=bool(found.period))
    if groups is None:
        return times
    sizes, reached = np.array(groups.sizes), np.cumsum(groups.shares)[:-1]
    return lambda uniforms: (
        chunk.repeat(sizes[reached.searchsorted(next(uniforms)[: len(chunk)])]) for chunk in times(uniforms)
    )


def _stored(path: FilePath) -> Fit | Arrivals | None:
    """The fit in this file or folder; None for data."""
    file = Path(path, "fit.json") if Path(path, "fit.json").is_file() else Path(path)
    if not file.is_file():
        return None
    with file.open("rb") as opened:
        if not b"".join(opened.read(100).split()).startswith(b'{"format":'):
            return None
    try:
        found: Fit | Arrivals = read_json(file.read_bytes(), "fit", Fit | Arrivals)
        return found
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _empirical(values: Floats, *, counts: bool) -> Source:
    """Between the sorted values, the distribution function is a straight line.

    Counts come as they were seen. So do values with a long tail, since the line halves the extremes' weight.
    """
    unit = values / (np.abs(values).max() or 1)
    lows, highs = unit[:-1], unit[1:]
    interpolated = (lows**2 + lows * highs + highs**2).sum() / 3 / max(1, len(lows))
    if counts or interpolated < KEPT_SQUARE * (unit**2).mean():
        return lambda uniforms: (values[(u * len(values)).astype(int)] for u in uniforms)
    return lambda uniforms: (np.interp(u, np.linspace(0, 1, len(values)), values) for u in uniforms)


def _of_rates(parameters: Mapping[str, float]) -> Source:
    period = parameters.get("period")
    steps = sorted((number_or_nan(time), rate) for time, rate in parameters.items() if time != "period")
    starts, rates = np.array(steps, float).reshape(-1, 2).T
    if not (len(steps) and np.isfinite([starts, rates]).all() and rates.min() >= 0 and rates.any()):
        raise UsageError("rates takes the rate from each time on, as in: rates 0=2 8=10 18=1 period=24")
    if period is not None and not starts[-1] - starts[0] < period < math.inf:
        raise UsageError(f"the period must be longer than the {starts[-1] - starts[0]:g} that the times span")
    if period is not None:
        return _arrivals(np.append(starts, starts[0] + period), rates, repeats=True)
    return _arrivals(np.append(starts, 1e100), rates, repeats=False)


def _arrivals(edges: Floats, rates: Floats, *, repeats: bool) -> Source:
    """The times of a Poisson process with a rate between each two edges. One that does not repeat ends."""
    sums = np.append(0, (rates * np.diff(edges)).cumsum())

    def times(uniforms: Chunks) -> Chunks:
        done = 0.0
        while repeats or done < sums[-1]:
            expected = done - np.log1p(-next(uniforms)).cumsum()
            done = expected[-1]
            cycles, within = np.divmod(expected if repeats else expected[expected < sums[-1]], sums[-1])
            place = np.searchsorted(sums, within, "right") - 1
            yield cycles * (edges[-1] - edges[0]) + edges[place] + (within - sums[place]) / rates[place]

    return times

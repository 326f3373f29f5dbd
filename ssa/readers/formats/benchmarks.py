"""The JSON of JMH, hyperfine and pytest-benchmark. Each benchmark is a metric, and each fork of JMH a run."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssa.errors import quoted
from ssa.readers.columns.roles import Roles, apply_options
from ssa.readers.columns.splitter import Splitter
from ssa.readers.source import Items, Source, conditions
from ssa.readers.text.rows import Rows


@dataclass(frozen=True)
class Measured:
    """`runs` holds a list of values for each fork. They are the metric BENCHMARK/NAME."""

    benchmark: str
    name: str
    unit: str
    runs: list[list[Any]]
    only_mean: bool = False


def read(source: Source, document: Any) -> Items | None:
    """None where the document is of none of these programs."""
    lists = document if isinstance(document, dict) else {"": document}
    for key, sign, measured in (
        ("", "primaryMetric", _jmh),
        ("results", "command", _hyperfine),
        ("benchmarks", "stats", _pytest),
    ):
        entries = lists.get(key)
        if isinstance(entries, list) and entries and all(isinstance(x, dict) and sign in x for x in entries):
            try:
                return _items(source, [one for entry in entries for one in measured(source, entry)])
            except (KeyError, TypeError, ValueError, AttributeError, ZeroDivisionError) as error:
                cause = f"the results of a benchmark are incomplete: {quoted(str(error))}\nExport them again."
                raise source.error(cause) from None
    return None


def _jmh(source: Source, entry: dict[str, Any]) -> Iterator[Measured]:
    parameters = ",".join(f"{name}={value}" for name, value in entry.get("params", {}).items())
    threads = f",threads={entry['threads']:g}" if entry.get("threads", 1) != 1 else ""
    benchmark = f"{entry['benchmark']}" + (
        f"({(parameters + threads).strip(',')})" if parameters or threads else ""
    )
    mode = str(entry.get("mode", "score"))
    for name, metric in {mode: entry["primaryMetric"], **entry.get("secondaryMetrics", {})}.items():
        if "rawDataHistogram" in metric:  # of each iteration, values with their counts
            runs = [
                [sum(x * n for x, n in one) / sum(n for _, n in one) for one in fork if one]
                for fork in metric["rawDataHistogram"]
            ]
        else:
            runs = metric.get("rawData") or [[metric["score"]]]
        if name == mode or source.reading.metric:
            yield Measured(benchmark, name.strip("·"), str(metric.get("scoreUnit", "")), _numbers(runs))
        else:
            source.wants(f"{benchmark}/{name.strip('·')}")


def _hyperfine(source: Source, entry: dict[str, Any]) -> Iterator[Measured]:
    times = entry.get("times")
    yield Measured(str(entry["command"]), "time", "s", _numbers([times or [entry["mean"]]]), not times)
    source.ledger.watch("memory_usage_byte", [str(entry.get("memory_usage_byte"))[:40]])
    source.ledger.watch("exit_codes", [f"{code:g}" for code in entry.get("exit_codes", ()) if code])


def _pytest(source: Source, entry: dict[str, Any]) -> Iterator[Measured]:
    times = entry["stats"].get("data")
    name = str(entry.get("fullname") or entry["name"])
    yield Measured(name, "time", "s", _numbers([times or [entry["stats"]["mean"]]]), not times)


def _numbers(runs: list[list[Any]]) -> list[list[Any]]:
    return [list(map(float, run)) for run in runs]


def _items(source: Source, measured: list[Measured]) -> Items:
    if any(one.only_mean for one in measured):
        text = "holds the mean of each benchmark but not its rounds, so it counts as one value of each"
        yield source.remark("left-out", text)
    if secondary := len(source.metrics) * (not source.reading.metric):
        text = f"left out {secondary} secondary metric(s), such as {quoted(next(iter(source.metrics)), 200)}"
        yield source.remark("left-out", f"{text}; --metric analyses any of them")
    met: Counter[tuple[str, str]] = Counter()
    chosen = [value for name, value in conditions(source) if name == "benchmark"]
    for one in measured:
        met[one.benchmark, one.name] += 1
        name = one.benchmark + f"#{met[one.benchmark, one.name]}" * (met[one.benchmark, one.name] > 1)
        values = np.array([value for run in one.runs for value in run], float)
        if not len(values) or name not in (chosen or [name]):
            continue
        columns = {
            "benchmark": np.full(len(values), name, object),
            "fork": np.repeat(np.arange(len(one.runs), dtype=float), list(map(len, one.runs))),
            one.name: values,
        }
        roles = Roles(
            replication="fork", groups=["benchmark"], units={one.name: one.unit} if one.unit else {}
        )
        splitter = Splitter(source, apply_options(source, columns, roles), has_totals=False)
        yield from splitter.feed(iter([Rows(columns, np.ones(len(values), np.int64), lambda *_: "Infinity")]))
        yield from splitter.close()

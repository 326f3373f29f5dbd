"""What both kinds of OMNeT++ result file describe: runs, and their vectors with attributes."""

import math
import re
from dataclasses import dataclass, field

from ssa.core.units import factor
from ssa.errors import quoted
from ssa.readers.columns.ordering import OrderedRows
from ssa.readers.columns.roles import BOOKKEEPING, Roles
from ssa.readers.source import Items, Source
from ssa.readers.text.rows import Rows

_QUANTITY = re.compile(r"\s*(\d+\.?\d*(?:e[-+]?\d+)?)\s*(min|[munp]?s|d|h|)")
_RUNNING = re.compile(r":vector\((sum|(total|nan)?[cC]ount|mean|avg|min|max|timeavg|sumPerDuration)\b")
_TOKEN = re.compile(r'"((?:[^"\\]|\\.)*)"|(\S+)')
_ESCAPES = {"n": " ", "r": " ", "t": " "}  # names stay on one line
# A run whose records stop earlier than this share of its time limit ended for another reason.
_NEAR_THE_LIMIT = 0.9


def tokens(line: str) -> list[str]:
    return [
        bare or re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), in_quotes)
        for in_quotes, bare in _TOKEN.findall(line)
    ]


@dataclass
class Vector:
    module: str
    name: str
    attributes: dict[str, str] = field(default_factory=dict)
    columns: str = "TV"
    series: OrderedRows | None = None

    @property
    def metric(self) -> str:
        return self.name.removesuffix(":vector")


@dataclass
class OmnetRun:
    """`attributes` also holds the configuration, in which the first of repeated keys applies."""

    source: Source
    name: str
    attributes: dict[str, str] = field(default_factory=dict)
    vectors: dict[object, Vector] = field(default_factory=dict)
    latest: float = 0.0
    _metrics: set[tuple[str, str]] = field(default_factory=set)

    @property
    def setting(self) -> str:
        return ",".join(filter(None, map(self.attributes.get, ("experiment", "measurement"))))

    def record(self, vector: Vector, samples: Rows) -> Items:
        """Take the next samples of a vector, in the columns `time` and `value`."""
        times = samples.columns["time"]
        self.latest = max(self.latest, float(times[times < math.inf].max(initial=0.0)))
        if vector.series is None:
            if (vector.module, vector.metric) in self._metrics:
                vector.name = f"{vector.metric}#{len(self._metrics)}"
            self._metrics.add((vector.module, vector.metric))
            vector.series = self._series(vector)
            if self._leaves_out(vector):
                name = f"{vector.module}/{vector.metric}"
                self.source.wants(name)
                text = f"{{count}} vector(s) of running totals or category codes, such as {quoted(name)}"
                yield self.source.remark("left-out", f"left out {text}; --metric takes them", 1)
        yield from vector.series.feed(samples.renamed({"[time]": "time", vector.metric: "value"}))

    def _leaves_out(self, vector: Vector) -> bool:
        is_no_metric = "enum" in vector.attributes or bool(_RUNNING.search(vector.name))
        return is_no_metric and not self.source.reading.metric

    def _series(self, vector: Vector) -> OrderedRows:
        roles = Roles("[time]", units={"[time]": "s"})
        if unit := vector.attributes.get("unit"):
            roles.units[vector.metric] = unit
        weighted = vector.attributes.get("timeWeighted") in ("true", "1")
        mode = vector.attributes.get("interpolationmode", "")
        if weighted or mode.endswith("sample-hold"):
            roles.levels.add(vector.metric)
            roles.backward = mode.startswith("backward")
        if self._leaves_out(vector):
            roles.set_aside([vector.metric], BOOKKEEPING)
        replication = "" if self.source.live else self.name
        return OrderedRows(self.source, roles, f"{vector.module}/", replication, self.setting)

    def close(self) -> Items:
        limit = _seconds(self.attributes.get("sim-time-limit", ""))
        end = limit if _NEAR_THE_LIMIT * limit <= self.latest <= limit else self.latest
        for vector in self.vectors.values():
            if vector.series is not None:
                yield from vector.series.close(end)


def _seconds(quantity: str) -> float:
    """A time such as `200s` or `1h 30min`, or zero for anything else."""
    if _QUANTITY.sub("", quantity).strip():
        return 0.0
    return sum(float(number) * (factor(unit, "s") or 1) for number, unit in _QUANTITY.findall(quantity))

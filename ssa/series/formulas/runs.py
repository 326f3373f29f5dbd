"""What formulas keep of a terminating run that has ended: a few numbers, and a sketch for quantiles."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ssa.core.formulas.arguments import all_arguments, arguments_of
from ssa.core.formulas.meaning import Formula
from ssa.core.formulas.tree import METRIC, OF_A_RUN, Call, Literal, Name, aggregates_in, text_of
from ssa.core.text import HIDDEN
from ssa.errors import InputError
from ssa.series.arrays import Floats
from ssa.series.blocks import Remark
from ssa.series.cells import Cells
from ssa.series.formulas.arithmetic import LARGEST, Fault, Values, evaluate
from ssa.series.formulas.rows import Deriver, fault_remarks, known_columns, ratio_error
from ssa.series.formulas.sketch import SketchOfRuns
from ssa.series.store import Series

# A key names the series of the runs' means. With these in front, it names their weights and spreads.
WEIGHTS, SPREADS = f"{HIDDEN}weights ", f"{HIDDEN}spreads "


def key_of(call: Call) -> str:
    """The name of the series that has this function of a run, for each run."""
    return f"{HIDDEN}runs {text_of(call)}"


def _calls(deriver: Deriver, sparse: bool) -> list[Call]:
    """The aggregates of all formulas for which there are the columns."""
    formulas = deriver.settings.formulas
    known = known_columns(formulas, deriver.listed, sparse)
    nodes = (one.node for formula in formulas for one in formula.in_groups(known))
    return list(dict.fromkeys(call for node in nodes for call in aggregates_in(node)))


def needs_of(formula: Formula, time_series: bool) -> Iterator[str]:
    """In words, all that must be kept for the formula as the rows come, beside plain columns."""
    arguments = all_arguments([formula]) if time_series or formula.is_column else ()
    yield from (f"{one.key}: {one.text}" for one in arguments if one.key not in formula.columns)
    for call in () if time_series else aggregates_in(formula.node):
        if call.function in OF_A_RUN:
            yield key_of(call)
        elif call.function != METRIC or not isinstance(call.arguments[0], Name):
            yield from (WEIGHTS * (call.function != METRIC) + one.key for one in arguments_of(call))


def probability(call: Call) -> float:
    p = call.arguments[1]
    assert isinstance(p, Literal)
    return p.value


def correction(weight: float, rows: int) -> float:
    """The factor n / (n - 1) of a variance. Whole weights are taken for counts of values."""
    count = weight if weight.is_integer() else rows
    return count / (count - 1) if count > 1 else math.nan


def covariances(x: Cells, y: Cells, products: Cells, origins: Floats) -> Floats:
    """That within each cell, from the mean product of the distances from the two `origins`."""
    within: Floats = products.mean - (x.mean - origins[0]) * (y.mean - origins[1])
    return np.where((x.spread > 0) & (y.spread > 0), within, 0.0)


@dataclass(frozen=True)
class EndedRun:
    """`series_of` gives the series of a key, which is empty if the run lacks it."""

    series_of: Callable[[str], Series]
    deriver: Deriver

    def sum_up(
        self, summary: Deriver, place: int, sparse: bool
    ) -> tuple[dict[str, float], dict[str, float], list[Remark]]:
        """Add the run's sketches to the `summary`, at this place.

        Return what formulas need of it beside its means, the same for a run without rows, and remarks.
        """
        summary.listed |= self.deriver.listed
        summary.complete |= self.deriver.complete
        for key, sketch in self.deriver.sketches.items():
            runs = summary.sketches.setdefault(key, SketchOfRuns())
            assert isinstance(runs, SketchOfRuns)
            runs.add(place, sketch.points())
        calls, remarks = _calls(summary, sparse), list[Remark]()
        numbers = dict(pair for call in calls for pair in self._numbers(call, remarks))
        empty = EndedRun(lambda _: Series(1), summary)
        return numbers, dict(pair for call in calls for pair in empty._numbers(call, [])), remarks

    def _numbers(self, call: Call, remarks: list[Remark]) -> Iterator[tuple[str, float]]:
        if call.function in OF_A_RUN:
            faults: list[Fault] = []
            yield key_of(call), float(self._value(call, faults))
            remarks += fault_remarks(faults, key_of(call), "run")
            return
        keys = [one.key for one in arguments_of(call)]
        for key in keys:
            cells = self._pooled(key, call)
            yield from ((WEIGHTS + key, float(cells.weight)), (SPREADS + key, float(cells.spread)))
        if call.function == "cov":
            yield keys[2], self._covariance(call) if cells.weight else math.nan

    def _pooled(self, key: str, call: Call) -> Cells:
        if (series := self.series_of(key)).ratio and call.function == "var":
            raise ratio_error(key)
        return series.cells().pooled()

    @np.errstate(all="ignore")
    def _covariance(self, call: Call) -> float:
        keys = [one.key for one in arguments_of(call)]
        x, y, products = (self.series_of(key).cells() for key in keys)
        within = covariances(x, y, products, np.array(self.deriver.origins[keys[2]]))
        between = (x.mean - x.pooled().mean) * (y.mean - y.pooled().mean)
        whole = float(np.average(within + between, weights=x.weight))
        return whole if abs(whole) < LARGEST else math.nan

    def _value(self, call: Call, faults: list[Fault]) -> Values:
        """The aggregate within this run. NaN where it has none."""
        if call.function == "per_run":
            return evaluate(call.arguments[0], lambda inner: self._value(inner, faults), faults)
        key = arguments_of(call)[0].key
        series, cells = self.series_of(key), self._pooled(key, call)
        if call.function in ("sum", "count"):
            return series.length if call.function == "count" else float(cells.weight * cells.mean)
        if not cells.weight:
            return math.nan
        match call.function:
            case "var" | "cov":
                plain = (
                    float(cells.spread) * float(cells.spread)
                    if call.function == "var"
                    else self._covariance(call)
                )
                return (
                    plain * correction(float(cells.weight), series.length)
                    if abs(plain) < LARGEST
                    else math.nan
                )
            case "quantile":
                return self.deriver.sketches[key].points().quantile(probability(call))
            case "last":
                return float(series.recent()[-1])
        return float({"min": cells.low, "max": cells.high}.get(call.function, cells.average))


def of_single_rows(
    deriver: Deriver, series_of: Callable[[str], Series], count: int
) -> tuple[dict[str, Floats], list[Remark]]:
    """For a table whose `count` rows are whole runs: by key, each function of a run; and remarks."""
    columns, remarks = {}, []
    for call in (call for call in _calls(deriver, False) if call.function in OF_A_RUN):
        faults: list[Fault] = []
        columns[key_of(call)] = _by_row(call, series_of, count, faults)
        remarks += fault_remarks(faults, key_of(call), "run")
    return columns, remarks


def _by_row(call: Call, series_of: Callable[[str], Series], count: int, faults: list[Fault]) -> Floats:
    if call.function == "per_run":
        values = evaluate(call.arguments[0], lambda inner: _by_row(inner, series_of, count, faults), faults)
        return np.broadcast_to(values, count)
    series = series_of(arguments_of(call)[0].key)
    cells = series.with_gaps.cells()
    if series.with_gaps.width > 1:
        raise InputError(f"{text_of(call)} takes at most {series.capacity:,} runs; use a mean, or --until")
    rows = np.full(count, np.nan)
    rows[: len(cells)] = np.nan if call.function in ("var", "cov") else cells.average
    if call.function in ("sum", "count"):
        rows[:] = np.nan_to_num(rows) if call.function == "sum" else ~np.isnan(rows)
    return rows

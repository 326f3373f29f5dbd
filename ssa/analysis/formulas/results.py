"""From the look at a formula to its place in the result."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ssa.analysis.sampling_notes import of_column
from ssa.core.formulas.arguments import needed_by
from ssa.core.formulas.meaning import Formula
from ssa.core.formulas.tree import BESIDE, METRIC, MINUS, Call, Name, Node, aggregates_in, text_of
from ssa.core.options.settings import matches
from ssa.core.text import rounded
from ssa.inference.estimate import RUNS
from ssa.inference.look import END, Derivation, Look
from ssa.result import Metric, Note, Requirement, Sample
from ssa.series.blocks import CLOCK
from ssa.series.formulas.runs import key_of
from ssa.series.recording import Recording

_KEEP_THE_UNIT = (
    "amplitude",
    "mean",
    "quantile",
    "min",
    "max",
    "last",
    "per_run",
    "abs",
    "+",
    "-",
    MINUS,
    METRIC,
    BESIDE,
)


def derived(metric: Metric, look: Look, derivation: Derivation, recording: Recording) -> Metric:
    """The metric with its formula. A long-run value has no single values, and so no sample but itself."""
    formula = derivation.formula
    is_no_constant = not formula.columns or any(note.code == "flat" for note in metric.notes)
    notes = [note for note in metric.notes if not (is_no_constant and note.code == "constant")]
    on_columns = [of_column(x, note) for x in formula.columns for note in recording.notes(x)]
    notes = [
        *(note for note in on_columns if note.code == "time-weighted"),
        *notes,
        *_notes(derivation, recording),
    ]
    metric = replace(
        metric,
        formula=formula.text,
        unit=(None if look.is_requirement else metric.unit) or _unit(formula.node, recording),
        notes=list(dict.fromkeys(notes)),
    )
    if derivation.value_of is None:
        return metric
    whole = math.nan if look.grid.start else derivation.value_of(0, END)
    metric = replace(
        metric, sample=Sample(look.count, look.mean), raw_mean=None if math.isnan(whole) else whole
    )
    if metric.mean is None or metric.method == RUNS:
        return metric
    size = derivation.effective_size()
    return replace(metric, effective_size=size, autocorrelation_time=size and look.count / size)


def _notes(derivation: Derivation, recording: Recording) -> Iterator[Note]:
    """On what the formula has left out, and on what it may not have been meant to say."""
    formula, settings, first = derivation.formula, recording.settings, recording.replications[0]
    for key in derivation.keys:
        yield from (note for note in recording.notes(key) if note.code == "undefined")
    for call in aggregates_in(formula.node):
        runs = first.series.get(key_of(call))
        if runs and runs.missing and not recording.notes(key_of(call)):
            yield Note("undefined", f"left out {runs.missing:,} run(s) without the rows for {text_of(call)}")
    if formula.reading:
        yield Note("read-as", f"each bare metric stands for its mean, so this is {formula.reading}")
    levels = (x for x in formula.columns if settings.interval and matches(x, settings.time_weighted))
    averaged = list(formula.columns if any(run.sparse for run in recording.replications) else levels)
    are_means = all(x.function in ("mean", METRIC) for x in aggregates_in(formula.node))
    if averaged and not (are_means and all(one.key in formula.columns for one in needed_by(formula))):
        text = f"the formula sees the averages of {', '.join(averaged)} over each interval"
        yield Note("averaged", f"{text}, which vary less than the values from moment to moment")


def _unit(node: Node, recording: Recording) -> str | None:
    """The unit, where it is plainly that of the columns."""
    if isinstance(node, Name):
        return recording.unit(node.name)
    if not isinstance(node, Call):
        return None
    if node.function == "sqrt" and isinstance(inner := node.arguments[0], Call) and inner.function == "var":
        return _unit(inner.arguments[0], recording)
    if node.function == "period":
        return recording.unit(CLOCK)
    parts = node.arguments[:1] if node.is_aggregate else node.arguments
    units = {_unit(part, recording) for part in parts}
    return units.pop() if node.function in _KEEP_THE_UNIT and len(units) == 1 else None


def requirement(side: Metric, formula: Formula, limit: float, confidence: float) -> Requirement:
    """The requirement, given what was found of the side that it measures."""
    prefix = side.name.removesuffix(formula.name) + formula.group
    found = Requirement(
        text=side.name,
        holds=None,
        limit=limit,
        side=formula.side,
        metric=prefix + formula.metric if formula.metric else None,
        reason=side.reason,
        notes=side.notes,
    )
    if side.mean is None or side.low is None or side.high is None:
        return found
    low, high = sorted(
        (end - limit) * (-1 if formula.side == "right" else 1) + 0.0 for end in (side.low, side.high)
    )
    holds = formula.holds(side.low - limit, side.high - limit)
    distance, half = (
        abs(side.mean - limit),
        side.high - side.mean if limit > side.mean else side.mean - side.low,
    )
    reason = f"it is {rounded(distance, half)} from the limit, and may be off by {rounded(half, half)}"
    return replace(
        found,
        holds=holds,
        low=low,
        high=high,
        value=side.mean,
        standard_error=side.standard_error,
        confidence=confidence,
        reason=f"{reason}; more data may tell" if holds is None else None,
    )

"""A look at a derived metric or a requirement."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ssa.analysis.formulas.linear import Linearised, LinedUp, cells_of, with_series
from ssa.analysis.formulas.quantiles import TooFewBeyond
from ssa.analysis.look import answered, assessed, estimated, look_at
from ssa.analysis.modes import Mode
from ssa.core.formulas.arguments import arguments_of, inputs_of, needed_by
from ssa.core.formulas.meaning import Formula
from ssa.core.formulas.tree import (
    METRIC,
    OF_A_CYCLE,
    OF_A_RUN,
    Call,
    aggregates_in,
    is_share,
    text_of,
)
from ssa.core.options.precision import Precision
from ssa.inference.auto.cycle_sizes import strongest_cycle
from ssa.inference.estimate import BATCH_MEANS, Estimate, MarginsAt, student_score
from ssa.inference.estimate.functions import NoInterval, curved, of_metrics, through_slopes, value_of
from ssa.inference.finding import Assessment, Checks, Finding
from ssa.inference.look import Derivation, Look
from ssa.inference.rare_events import unseen_events
from ssa.result import Note
from ssa.series.formulas.arithmetic import evaluate, limit_of
from ssa.series.formulas.runs import key_of
from ssa.series.recording import Recording
from ssa.series.store import Grid

ROUNDS = 3  # of finding the warm-up, and taking the slopes after it
OPEN_SHORTFALL = 4.0  # the most growth that an open requirement asks for at once; its need cannot be told
_FLAT = "its parts are long-run values, and the formula is the same anywhere within their errors"
FLAT, FLAT_OF_RUNS = Note("flat", _FLAT), Note("flat", f"{_FLAT}; per_run(FORMULA) takes it within each run")
STEPS = Note("steps", "many values are equal, so a quantile moves in steps, and comparisons do not pair it")


def look_at_formula(
    formula: Formula,
    recording: Recording,
    mode: Mode,
    limits: Checks | None,
    look_at_input: Callable[[str], Look],
    confidence: float,
) -> Look:
    """The look, which has no answer unless all inputs have. Its warm-up is no shorter than theirs."""
    held = {key for run in recording.replications for key in run.series} - recording.context
    inputs = {x.text: look_at_input(x.key) for x in inputs_of(formula) if mode.time_series and x.key in held}
    earliest = max((x.assessment.cut / x.grid.typical for x in inputs.values() if x.interval), default=0.0)
    keys = [*(x.key for x in needed_by(formula)), *map(key_of, aggregates_in(formula.node))]
    limit = limit_of(formula)
    derivation = Derivation(formula, inputs, tuple(keys), limit, confidence)
    if formula.is_column:
        look = replace(look_at(recording, formula.name, mode, limits, earliest), derivation=derivation)
    elif any(call.function in OF_A_CYCLE for call in aggregates_in(formula.node)):
        look = _of_cycles(_LongRun(derivation, recording, mode, limits), look_at_input, earliest)
    else:
        look = _LongRun(derivation, recording, mode, limits).look(earliest)
    look = look.capped(1.0, floor=0.0) if is_share(formula.node) else look
    if (cause := look.troubled_input) is not None:
        blamed = replace(look.assessment, finding=inputs[cause].assessment.finding)
        return replace(look, assessment=blamed).refused(blamed.finding)
    if look.is_requirement and look.interval and look.holds is None:
        excess = look.interval.half_width / max(abs((look.mean or 0) - limit), 1e-300)
        return replace(look, shortfall=min(max(excess, 1.01), math.sqrt(OPEN_SHORTFALL)) ** 2)
    return look


@dataclass(frozen=True)
class _LongRun:
    """Takes the look at a formula that has one value in all."""

    derivation: Derivation
    recording: Recording
    mode: Mode
    limits: Checks | None

    @cached_property
    def _lined_up(self) -> LinedUp:
        return LinedUp.of(self.derivation.formula.node, self.recording, self.mode)

    @property
    def precision(self) -> Precision:
        formula = self.derivation.formula
        return Precision() if formula.relation else self.recording.settings.precision_of(formula.name)

    def look(self, earliest: float) -> Look:
        grid, name = self._lined_up.grid, self.derivation.formula.name
        cut = max(0, min(round(earliest * grid.typical), grid.typical - 1))
        look, view = None, self.recording
        try:
            for _ in range(ROUNDS):
                linear = self._lined_up.about(cut)
                view = with_series(self.recording, name, grid, linear.cells)
                look, raw = assessed(
                    view, name, self.mode, self.limits, cut / max(1, grid.typical), self._lined_up.used
                )
                earlier, cut = cut, grid.cell_at(look.warmup)
                if cut == earlier:
                    break
            else:
                linear = self._lined_up.about(cut)
            assert look
            return self._with(
                self._answered(look, raw, view, linear), view, effective_size=linear.effective_size
            )
        except NoInterval as trouble:
            if look is None:  # there is no series to judge, but the figure needs the clock
                view = with_series(self.recording, name, grid, cells_of(grid, np.zeros(grid.sizes.shape)))
                count, nothing = int(grid.sizes[self._lined_up.used].sum()), Assessment(Finding.UNBOUNDED)
                look = Look(view.grid(name), self._lined_up.used, nothing, grid.pooled_from(0), count)
            finding = Finding.UNBOUNDED
            if isinstance(trouble, TooFewBeyond):
                finding, growth = Finding.FEW_BEYOND, max(2.0, trouble.growth)
                look = replace(look, assessment=replace(look.assessment, growth=growth))
            return self._with(look.refused(finding), view, trouble=str(trouble))

    def _with(self, look: Look, view: Recording, **fields: Any) -> Look:
        derivation = replace(self.derivation, recording=view, value_of=self._lined_up.value, **fields)
        return replace(look, derivation=derivation)

    def _answered(self, look: Look, raw: Grid, view: Recording, linear: Linearised) -> Look:
        formula, in_series = self.derivation.formula, self.mode.time_series
        unseen = self._unseen_events(linear)
        are_few = any(some and linear.terms[call].deviations.any() for call, some in unseen.items())
        if are_few and in_series and look.assessment.finding.stationary:
            look = look.refused(Finding.FEW_EVENTS)
        elif any(unseen.values()) and not in_series:
            look = replace(look, assessment=replace(look.assessment, convincing=False))

        def finish(look: Look) -> Look:
            return self._curved(estimated(look, raw, view, formula.name, self.mode, self.limits), linear)

        further, confidence = through_slopes(formula.node, linear.terms, unseen), self.derivation.confidence
        return answered(look, finish, further, self.precision, confidence, always=bool(formula.relation))

    def _curved(self, look: Look, linear: Linearised) -> Look:
        """The look with the formula's estimate in place of that of its first-order series."""
        if look.estimate is None or self._lined_up.is_plain_mean:
            return look
        node, confidence = self.derivation.formula.node, self.derivation.confidence
        shift = 0.0 if look.saving is None else look.estimate.value - float(look.kept.average)  # by a control
        estimate = replace(look.estimate, value=value_of(node, linear.terms) + shift)
        estimate = linear.guarded(estimate) if self.mode.time_series else linear.jackknifed(estimate)
        estimate = curved(node, linear.terms, estimate, confidence)
        if not any(mean.has_steps for mean in linear.means.values()):
            is_flat = not estimate.standard_error and any(x.deviations.any() for x in linear.terms.values())
            if is_flat:
                look = replace(look, notes=(*look.notes, FLAT if self.mode.time_series else FLAT_OF_RUNS))
            return replace(look, estimate=estimate)
        error = max(estimate.margins(confidence)) / student_score(confidence, estimate.freedom)
        return replace(look, estimate=replace(estimate, standard_error=error), notes=(*look.notes, STEPS))

    def _unseen_events(self, linear: Linearised) -> dict[Call, MarginsAt | None]:
        """For each term, how far the events that are yet to come may move it, if it has had few."""
        unseen = {}
        for one in (one for one in self._lined_up.aggregates if not linear.means[one.call].is_exact):
            cells, rows = linear.means[one.call].cells, None
            if not self.mode.time_series:
                rows = 1.0 if one.call.function in OF_A_RUN else self.recording.rows_a_run(one.keys[0])
                if one.call.function != METRIC:  # a condition may have ruled out many of them
                    rows = min(rows, max(1.0, float(cells.weight[cells.weight > 0].mean())))
            unseen[one.call] = unseen_events(replace(one.grid, cells=cells), 0, rows)
        return unseen


def _of_cycles(whole: _LongRun, look_at_input: Callable[[str], Look], earliest: float) -> Look:
    """The look at a formula with a period or an amplitude, from the estimate of each of its aggregates."""
    derivation, recording, formula = whole.derivation, whole.recording, whole.derivation.formula
    estimates, values, trouble = dict[Call, Estimate](), dict[Call, Callable[[int, int], float]](), ""
    for call in sorted(aggregates_in(formula.node), key=lambda call: call.function in OF_A_CYCLE):
        if call.function in OF_A_CYCLE:
            base = look_at_input(key := arguments_of(call)[0].key)
            if steps := base.interval and strongest_cycle(base, recording.series(key)):
                estimates[call] = steps.estimate(call.function, base, tuple(recording.seeds))
                values[call] = partial(steps.value, call.function)
            else:
                trouble = f"no clear cycle was found in {text_of(call.arguments[0])}"
            continue
        part = replace(whole, derivation=replace(derivation, formula=replace(formula, node=call))).look(
            earliest
        )
        if part.estimate and part.derivation and part.derivation.value_of:
            estimates[call], values[call] = part.estimate, part.derivation.value_of
        else:
            trouble = f"{text_of(call)} has no interval yet"
    estimate, by_run = None, np.zeros((len(base.grid.lengths), 1))
    try:
        estimate = None if trouble else of_metrics(formula.node, estimates, derivation.confidence)[0]
    except NoInterval as error:
        trouble = str(error)
    if estimate and estimate.deviations:
        by_run = estimate.value + len(base.used) * np.nansum(
            estimate.deviations.values, axis=-1, keepdims=True
        )

    def value_between(start: int, stop: int) -> float:
        return (
            math.nan
            if trouble
            else float(evaluate(formula.node, lambda x: np.float64(values[x](start, stop))))
        )

    view = with_series(recording, formula.name, base.grid, cells_of(base.grid, by_run + 0 * base.grid.sizes))
    derivation = replace(derivation, recording=view, value_of=value_between, trouble=trouble)
    found = replace(base.assessment, period=None, heavy_tail=False, batch_offsets=np.empty(0))
    look = Look(view.grid(formula.name), base.used, found, base.kept, base.count, derivation=derivation)
    look = look.refused(Finding.UNBOUNDED) if trouble else look
    return answered(
        look,
        partial(replace, estimate=estimate and replace(estimate, method=BATCH_MEANS)),
        None,
        whole.precision,
        derivation.confidence,
    )

"""A look at a derived metric or a requirement."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ssa.analysis.formulas.aggregates import TooFewBeyond
from ssa.analysis.formulas.linear import Linearised, LinedUp, with_series
from ssa.analysis.look import answered, assessed, estimated, look_at
from ssa.analysis.modes import Mode
from ssa.core.formulas.arguments import inputs_of, needed_by
from ssa.core.formulas.meaning import Formula
from ssa.core.formulas.tree import METRIC, OF_A_RUN, Name, aggregates_in, is_condition, text_of
from ssa.core.options.precision import Precision
from ssa.errors import InputError, quoted
from ssa.inference.estimate import MarginsAt
from ssa.inference.estimate.functions import NoInterval, curved, through_slopes, value_of
from ssa.inference.finding import Assessment, Checks, Finding
from ssa.inference.look import Derivation, Look
from ssa.inference.rare_events import unseen_events
from ssa.series.formulas.arithmetic import limit_of
from ssa.series.formulas.rows import known_columns
from ssa.series.formulas.runs import key_of
from ssa.series.recording import Recording
from ssa.series.store import Grid

ROUNDS = 3  # of finding the warm-up, and taking the slopes after it
OPEN_SHORTFALL = 4.0  # the most growth that an open requirement asks for at once; its need cannot be told


def formulas_in(recording: Recording) -> Iterator[Formula]:
    """The formulas for which the recording has the columns, and those of each group that has them."""
    runs, formulas = recording.replications, recording.settings.formulas
    derivers = [run.deriver for run in runs if run.deriver]
    listed = {name: None for one in derivers for name in one.listed}
    known = known_columns(formulas, listed, any(run.sparse for run in runs))
    blanks = {key: blank for one in derivers for key, blank in one.blanks.items()}
    complete = {key for one in derivers for key in one.complete}
    for one in derivers:  # a run that has never listed a service has its zeros too
        one.blanks |= blanks
    for formula in (one for each in formulas for one in each.in_groups(known) if listed):
        for argument in needed_by(formula):
            if (
                argument.columns[1:]
                and argument.key not in complete
                and _have_values(recording, argument.columns)
            ):
                first, second = (text_of(Name(name)) for name in (argument.columns[0], argument.columns[-1]))
                raise InputError(
                    f"{quoted(formula.typed.text, 200)}: {' and '.join(argument.columns)} are never on the same "
                    f"row, as when only one is weighted by time\nCombine their means, as in mean({first})/mean({second})."
                )
        if len({run.units.get(name) for run in runs for name in formula.columns if name in run.units}) > 1:
            _require_one_unit(recording, formula)
        yield formula


def _have_values(recording: Recording, names: Iterable[str]) -> bool:
    runs = recording.replications
    return all(any(name in run.series and run.series[name].length for run in runs) for name in names)


def _require_one_unit(recording: Recording, formula: Formula) -> None:
    for name in formula.columns:
        if len(units := {run.units[name] for run in recording.replications if name in run.units}) > 1:
            cause = f"the runs give {quoted(name, 200)} in {' and in '.join(sorted(units))}"
            raise InputError(f"{quoted(formula.typed.text, 200)}: {cause}\nA formula needs one unit.")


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
        look = look.capped(1.0) if is_condition(formula.node) else look
    else:
        look = _long_run(derivation, recording, mode, limits, earliest, confidence)
    if (cause := look.troubled_input) is not None:
        blamed = replace(look.assessment, finding=inputs[cause].assessment.finding)
        return replace(look, assessment=blamed).refused(blamed.finding)
    if look.is_requirement and look.interval and look.holds is None:
        excess = look.interval.half_width / max(abs((look.mean or 0) - limit), 1e-300)
        return replace(look, shortfall=min(max(excess, 1.01), math.sqrt(OPEN_SHORTFALL)) ** 2)
    return look


def _long_run(
    derivation: Derivation,
    recording: Recording,
    mode: Mode,
    limits: Checks | None,
    earliest: float,
    confidence: float,
) -> Look:
    formula, settings = derivation.formula, recording.settings
    lined_up = LinedUp.of(formula.node, recording, mode, next(iter(recording.names()), ""))
    grid, name = lined_up.grid, formula.name
    derivation = replace(derivation, value_of=lined_up.value)
    cut = min(round(earliest * grid.typical), grid.typical - 1) if grid.lengths.any() else 0
    look, view = None, recording
    try:
        for _ in range(ROUNDS):
            linear = lined_up.about(cut)
            view = with_series(recording, name, grid, linear.values)
            look, raw = assessed(view, name, mode, limits, cut / max(1, grid.typical), lined_up.used)
            if cut == (cut := lined_up.cell_at(look.warmup)):
                break
        else:
            linear = lined_up.about(cut)
        assert look
        unseen, are_few = _unseen_events(linear, recording, mode)
        if are_few and mode.time_series and look.assessment.finding.stationary:
            look = look.refused(Finding.FEW_EVENTS)
        elif unseen and not mode.time_series:
            look = replace(look, assessment=replace(look.assessment, convincing=False))
        precision = Precision() if formula.relation else settings.precision_of(name)
        finish = partial(_curved, raw, view, linear, name, mode, limits, confidence)
        look = answered(look, finish, unseen, precision, confidence, always=bool(formula.relation))
        return replace(
            look, derivation=replace(derivation, recording=view, effective_size=linear.effective_size)
        )
    except NoInterval as trouble:
        if look is None:
            view = with_series(recording, name, grid, np.zeros(grid.sizes.shape))
            count = int(grid.sizes[lined_up.used, cut:].sum())
            look = Look(
                view.grid(name), lined_up.used, Assessment(Finding.UNBOUNDED), grid.pooled_from(0), count
            )
        growth = max(2.0, getattr(trouble, "growth", 0))
        look = replace(look, assessment=replace(look.assessment, growth=growth))
        look = look.refused(Finding.FEW_BEYOND if isinstance(trouble, TooFewBeyond) else Finding.UNBOUNDED)
        return replace(look, derivation=replace(derivation, recording=view, trouble=str(trouble)))


def _curved(
    raw: Grid,
    view: Recording,
    linear: Linearised,
    name: str,
    mode: Mode,
    limits: Checks | None,
    confidence: float,
    look: Look,
) -> Look:
    """The look with the formula's estimate. A control variate may have moved it from the plain value."""
    look = estimated(look, raw, view, name, mode, limits)
    if look.estimate is None:
        return look
    value = value_of(linear.lined_up.node, linear.terms)
    shift = look.estimate.value - float(look.kept.average) if look.saving is not None else 0.0
    first_order = replace(look.estimate, value=value + shift)
    first_order = first_order if mode.time_series else linear.jackknifed(first_order)
    return replace(look, estimate=curved(linear.lined_up.node, linear.terms, first_order, confidence))


def _unseen_events(linear: Linearised, recording: Recording, mode: Mode) -> tuple[MarginsAt | None, bool]:
    """What events yet to come may add to the formula, and whether a term has had some, but few."""
    unseen = {}
    for one in (one for one in linear.lined_up.aggregates if not linear.means[one.call].is_exact):
        cells, rows = linear.means[one.call].cells, None
        if not mode.time_series:
            rows = 1.0 if one.call.function in OF_A_RUN else recording.rows_a_run(one.keys[0])
            if one.call.function != METRIC:  # a condition may have ruled out many of them
                rows = min(rows, max(1.0, float(cells.weight[cells.weight > 0].mean())))
        unseen[one.call] = unseen_events(replace(one.grid, cells=cells), 0, rows)
    are_few = any(some and linear.terms[call].deviations.any() for call, some in unseen.items())
    return through_slopes(linear.lined_up.node, linear.terms, unseen), are_few

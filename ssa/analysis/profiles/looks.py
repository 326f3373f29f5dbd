"""The look at a metric, together with its curve. Neither has an answer unless the other has."""

import math
from dataclasses import replace

import numpy as np

from ssa.analysis.modes import Mode
from ssa.analysis.profiles.linear import BY_POINT, AtPoints, linearised
from ssa.analysis.profiles.slices import Profiles, Slices
from ssa.core.formulas.arguments import arguments_of
from ssa.core.formulas.tree import METRIC, Call, Name, Node, aggregates_in, is_share, text_of
from ssa.core.options.settings import ROW, matches
from ssa.core.text import counted
from ssa.errors import InputError, quoted
from ssa.inference import curves
from ssa.inference.auto.warmup import LEAST_CUT
from ssa.inference.estimate import BATCH_MEANS, RUNS, Estimate
from ssa.inference.estimate.band import band_confidence, of_curve
from ssa.inference.estimate.deviations import GROUPS, Deviations
from ssa.inference.finding import Finding
from ssa.inference.look import Curve, Look
from ssa.result import Note
from ssa.series.arrays import Bools, Floats, median
from ssa.series.cells import Cells

THIN = 0.1  # a point with less than this share of the usual weight holds up no run
_MAY_HIDE_A_DRIFT = Finding.UNSETTLED, Finding.MEMORY, Finding.LATE_CHANGE  # that single points show
CLEAR_DRIFT = 1.0  # a normal score, beyond the most that chance gives any point


def require_rounds(profiles: Profiles, mode: Mode) -> None:
    """Refuse runs that can never give a curve."""
    axis, binner = profiles.axis, profiles.recording.replications[0].binner
    if mode.time_series and not axis.period and (axis.is_clock or axis.name == ROW):
        raise InputError(
            f"a run passes along {quoted(axis.name)} only once, so its curve has no steady state\n"
            "Fold it with --period, or give many runs that end by themselves, with --terminating."
        )
    if not mode.time_series and binner and not binner.counts and (axis.period or axis.is_clock):
        raise InputError(
            "a curve through the day needs several runs for --terminating, and this is one\n"
            "Name the column of the runs with --replication. Or leave out --terminating, and give --period."
        )


def with_curve(look: Look, name: str, profiles: Profiles, mode: Mode) -> Look:
    """The precision is then asked of the band, relative to the curve's largest value."""
    settings, formula = profiles.recording.settings, look.derivation and look.derivation.formula
    if look.is_requirement or look.is_fixed:
        return look
    node: Node = formula.node if formula and not formula.is_column else Call(METRIC, (Name(name),))
    calls = aggregates_in(node)
    if other := next((text_of(call) for call in calls if call.function not in BY_POINT), None):
        return _without_curve(look, f"{other} is one value of a whole run")
    keys = list(dict.fromkeys(one.key for call in calls for one in arguments_of(call)))
    if any(matches(key, settings.circular) for key in keys):
        return _without_curve(look, "it is an angle; take the curves of its sine and cosine")
    if (table := profiles.table(keys, look.used if mode.time_series else [0])) is None:
        return _without_curve(look, f"none of its rows has a value of {quoted(profiles.axis.name)}")
    if len(table.at) > 1 and all(map(_is_flat, table.cells.values())):
        return _without_curve(look, f"it is the same at every {quoted(profiles.axis.name)}")
    curve = Curve(profiles.axis, table.at, table.width)
    if mode.time_series and profiles.rounds < profiles.fewest_rounds:
        what = (
            counted(profiles.rounds, "period")
            if curve.axis.period
            else f"{counted(profiles.rounds, 'round')} along {curve.axis.name}"
        )
        trouble = f"the data has {what}, and a curve needs at least {profiles.fewest_rounds}"
        return _refused(
            look, curve, Finding.MEMORY, trouble, profiles.fewest_rounds / max(1, profiles.rounds)
        )
    if look.interval is None and not (mode.time_series and look.assessment.finding in _MAY_HIDE_A_DRIFT):
        return replace(look, curve=curve)
    if mode.time_series:
        cut, points, errors = _after_warm_up(node, table, look, settings.skip > 0 or settings.warmup == 0)
        each = profiles.fullest.rows / max(1, profiles.fullest.rounds)
        curve = replace(curve, warmup=max(settings.skip, round(cut * table.span * each)))
        if not settings.no_check and (refused := _unsteady(look, curve, errors)):
            return refused
        if look.interval is None:
            return replace(look, curve=curve)
    else:
        cut, points = 0, linearised(node, table)
        errors = curves.of_runs(points.deviations, points.shares)
    known = (errors.known | (errors.is_slow & settings.no_check)) & np.isfinite(points.value)
    if not known.any():
        return _refused(
            look, curve, Finding.MEMORY, "no point of its curve has enough data; a wider --bin may help"
        )
    weights = table.cells[keys[0]][cut:].weight.sum(axis=(1, 2))
    estimate = _estimate(
        points, errors, known, BATCH_MEANS if mode.time_series else RUNS, bool(curve.axis.period)
    )
    estimate = replace(
        _within_limits(estimate, formula.node if formula else node, calls, table),
        deviations=_in_groups(points, estimate.standard_error, table.sizes.shape[0], cut, mode),
    )
    is_thin = weights < THIN * median(weights[known])
    if look.assessment.finding is Finding.CONSTANT and look.has_values:
        kept = table.cells[keys[0]][cut:].pooled()
        if kept.spread:  # only the mean over all points is constant
            look = replace(look, kept=kept, assessment=replace(look.assessment, finding=Finding.STATIONARY))
    return _answered(look, curve, estimate, errors, is_thin, settings.confidence)


def _without_curve(look: Look, cause: str) -> Look:
    return replace(look, notes=(*look.notes, Note("no-curve", f"there is no curve of it, since {cause}")))


def _is_flat(cells: Cells) -> bool:
    """Whether the metric varies, but not along the axis, as a temperature that stands beside a vector."""
    first = cells.mean[0][cells.weight[0] > 0]
    return bool((cells.mean == cells.mean[:1]).all() and (first != first[:1]).any())


def _refused(look: Look, curve: Curve, finding: Finding, trouble: str, growth: float = 2.0) -> Look:
    look = look.refused(finding)
    if look.assessment.finding is not finding:  # the mean of all points has shown more
        return replace(look, curve=curve)
    assessment = replace(look.assessment, growth=growth, change=None)
    return replace(look, assessment=assessment, curve=replace(curve, trouble=trouble))


def _after_warm_up(
    node: Node, table: Slices, look: Look, is_given: bool
) -> tuple[int, AtPoints, curves.PointErrors]:
    """Drop as many slices as the mean of all points needs, and any one. Up to half, if a drift is left."""
    length, cuts = table.sizes.shape[1], [0]
    if not is_given:
        share = max(LEAST_CUT, look.warmup / (look.grid.start + look.grid.typical * look.grid.width))
        typical = round(median(np.count_nonzero(table.sizes[table.sizes.any(axis=1)], axis=1).astype(float)))
        means = (
            Cells(cells.fields.swapaxes(2, 3)).run_averages()[:, :typical] for cells in table.cells.values()
        )
        first = min(max(math.ceil(share * typical), *map(curves.warm_up, means)), length - 1)
        cuts = sorted({first, max(first, typical // 4), max(first, typical // 2)})
    for cut in cuts:
        points, sizes = linearised(node, kept := table.after(cut)), kept.sizes / table.span
        by_run = (x.reshape(-1, *sizes.shape) for x in (points.deviations, points.shares))
        if (errors := curves.of_slices(next(by_run), next(by_run), sizes)).drift.max() <= 0:
            break
    return cut, points, errors


def _unsteady(look: Look, curve: Curve, errors: curves.PointErrors) -> Look | None:
    """The look without an answer, if a point drifts or most are too correlated."""
    if (drift := errors.drift.max()) > 0:
        place = curve.place(int(errors.drift.argmax()))
        if drift > CLEAR_DRIFT:
            return _refused(look, curve, Finding.LEVEL, f"its curve still changes, most clearly at {place}")
        return _refused(look, curve, Finding.UNSETTLED, f"its curve may still be settling at {place}")
    if errors.is_slow.sum() > errors.known.sum():
        return _refused(
            look, curve, Finding.MEMORY, "most points of its curve are too correlated for its length"
        )
    return None


def _estimate(
    points: AtPoints, errors: curves.PointErrors, known: Bools, method: str, is_ring: bool
) -> Estimate:
    value, error = (np.where(known, x, np.nan) for x in (points.value, errors.error))
    estimate = of_curve(
        value,
        error,
        errors.freedom.round().clip(1),
        errors.deviations * known[:, None],
        method,
        is_ring=is_ring,
    )
    unseen = curves.unseen_events(points.of_slices, points.shares * known[:, None])
    return replace(estimate.widened(unseen, 0.95), freedom=errors.freedom.clip(1))


def _within_limits(estimate: Estimate, node: Node, calls: list[Call], table: Slices) -> Estimate:
    """A share lies between 0 and 1, and a mean of values of one sign has that sign."""
    call = calls[0]
    if node != call and aggregates_in(node):
        return estimate
    cells = table.cells[arguments_of(call)[0].key]
    is_positive = call.function in ("var", "count") or (call.function != "cov" and cells.low.min() >= 0)
    return replace(
        estimate, floor=0.0 if is_positive else -math.inf, ceiling=1.0 if is_share(node) else math.inf
    )


def _in_groups(points: AtPoints, errors: Floats, runs: int, cut: int, mode: Mode) -> Deviations:
    """The deviations in a few groups of runs and stretches, scaled to give each point's error."""
    values = points.deviations.reshape(len(errors), runs, -1)
    values = np.pad(values, [(0, 0), (0, 0), (cut, 0)]) if mode.time_series else values.swapaxes(1, 2)
    groups = np.stack(
        [values[:, first::GROUPS].sum(axis=1) for first in range(min(GROUPS, values.shape[1]))], axis=1
    )
    lined_up = Deviations(groups, rows=(0, groups.shape[2])).lined_up() if mode.time_series else groups
    count = lined_up[0].size
    size = np.hypot.reduce(lined_up.reshape(-1, count), axis=1) * math.sqrt(count / max(1, count - 1))
    return Deviations(lined_up).times(np.nan_to_num(errors) / np.where(size > 0, size, np.inf))


def _answered(
    look: Look,
    curve: Curve,
    estimate: Estimate,
    errors: curves.PointErrors,
    is_thin: Bools,
    confidence: float,
) -> Look:
    known = np.isfinite(estimate.value)
    band = estimate.interval(band_confidence(errors.deviations[known], confidence))
    largest = float(np.abs(estimate.value[known & ~is_thin]).max())
    halves, wanted = (band.high - band.low) / 2, look.precision.half_width(largest)
    known &= ~(is_thin & (halves > wanted))
    half = float(halves[known].max())
    notes = []
    for code, lacking, cause in (
        ("slow-points", errors.is_slow & ~known, "too long a memory"),
        ("thin-points", ~errors.is_slow & ~known, "too little data"),
    ):
        if lacking.any():
            text = f"its curve lacks {lacking.sum():,} of {counted(len(known), 'point')}, for {cause}"
            text += f"; the first is at {curve.place(int(lacking.argmax()))}"
            notes.append(Note(code, text + "; a wider --bin may help" * bool(lacking.mean() > THIN)))
    estimate = replace(estimate, value=np.where(known, estimate.value, np.nan))
    curve = replace(
        curve,
        estimate=estimate,
        interval=estimate.interval(confidence),
        band=band,
        half_width=half,
        largest=largest,
    )
    return replace(
        look, curve=curve, shortfall=look.precision.shortfall(half, largest), notes=(*look.notes, *notes)
    )

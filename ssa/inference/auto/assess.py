"""One look at one metric: where its warm-up ends, whether the rest is stationary, and the mean's error.

docs/reference/procedure.md explains the steps.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ssa.inference import degenerate
from ssa.inference.auto import calibrated, thresholds
from ssa.inference.auto.cycles import without_cycles
from ssa.inference.auto.diagnosis import diagnosis, keeps_swelling, move_together
from ssa.inference.auto.kept import Kept
from ssa.inference.auto.network import Forecast
from ssa.inference.auto.odd_runs import convergence, endings
from ssa.inference.auto.odd_runs.cumulative import is_cumulative
from ssa.inference.auto.odd_runs.late_change import late_change
from ssa.inference.auto.odd_runs.shared_noise import as_one_run, share_their_noise
from ssa.inference.auto.odd_runs.wild import wild_values
from ssa.inference.auto.thresholds import GUARDED, LIVE, RECORDED
from ssa.inference.auto.warmup import automatic_cuts
from ssa.inference.estimate import Estimate
from ssa.inference.finding import Assessment, Change, Checks, Finding
from ssa.inference.views import views_of
from ssa.series.arrays import Floats
from ssa.series.store import Grid

RUNS_DIFFER = Finding.APART, Finding.SPREADS_APART, Finding.DISAGREE


def assess(grid: Grid, cut: int | None = None, limits: Checks | None = None, earliest: int = 0) -> Assessment:
    """Judge independent replications of one metric. Without a `cut`, find it, from the cell `earliest` on.

    A caller that gives `limits` gets the statistics of the checks too. By default they are worked out only
    where the answer rests on them, and the limits are those for recorded data.
    """
    if grid.lengths.sum() < 2 or not grid.cells.weight.any():
        return Assessment(Finding.FEW_VALUES)
    frozen = endings.freeze(grid)
    constant = None if frozen else endings.constant_from(grid)
    if constant == 0:
        return _of_constant(grid, earliest if cut is None else 0)
    cumulative = is_cumulative(grid, frozen.cell if frozen else constant or grid.typical)
    if constant and cut is None and _is_long_enough(grid) and not cumulative:
        return _of_constant(grid, max(constant, earliest))
    return _of_varying(grid, cut, earliest, limits, frozen, cumulative)


def _is_long_enough(grid: Grid) -> bool:
    in_all, per_run = grid.lengths.sum(), grid.typical * grid.width
    return bool(in_all >= thresholds.FEWEST_IN_ALL and per_run >= thresholds.FEWEST_PER_RUN)


def _of_constant(grid: Grid, cut: int) -> Assessment:
    enough, estimate = _is_long_enough(grid), Estimate(float(grid.pooled_from(cut).average), freedom=1.0)
    return Assessment(Finding.CONSTANT if enough else Finding.FEW_VALUES, cut, enough, estimate=estimate)


def _of_varying(
    grid: Grid, cut: int | None, earliest: int, limits: Checks | None, frozen: Change | None, cumulative: bool
) -> Assessment:
    """Take out the cycles and the warm-up, and judge the rest."""
    plain, enough = views_of(grid), _is_long_enough(grid)
    views, period = without_cycles(plain, grid.typical)
    cuts = automatic_cuts(views, grid.typical, period, earliest) if cut is None and enough else [cut or 0]
    if not grid.cells.weight[:, cuts[0] :].any():
        return Assessment(Finding.FEW_VALUES)
    kept = Kept(grid, plain, views, cuts[0], period)
    if not enough:
        return kept.by_batches(Finding.FEW_VALUES)
    if cumulative or frozen:
        return replace(kept.by_batches(Finding.CUMULATIVE if cumulative else Finding.FROZEN), change=frozen)
    runs = calibrated.rectangle(plain)
    if found := _without_noise(kept, runs, cut):
        return found
    found = _of_noise(kept, runs, cuts, limits or RECORDED)
    found = found if limits is None else _with_checks(found, kept)
    return _with_what_misleads(found, kept, partial(assess, cut=cut, limits=limits, earliest=earliest))


def _with_what_misleads(found: Assessment, kept: Kept, again: Callable[[Grid], Assessment]) -> Assessment:
    """Allow for runs that are not independent, and for wild values. `again` judges the data without that."""
    if found.finding not in RUNS_DIFFER and share_their_noise(kept.views, kept.grid.typical):
        as_one = again(as_one_run(kept.grid))
        wild = as_one.wild and wild_values(kept.grid, kept.cut)  # the runs apart tell which of them has it
        return replace(as_one, dependent=True, wild=wild[0] if wild else None)
    if not (far := wild_values(kept.grid, kept.cut)):
        return found
    wild, rest = far[0], again(far[1])
    if found.finding.stationary and not rest.finding.stationary:
        found = replace(rest, cut=found.cut, estimate=found.estimate)
    elif wild.decisive and not rest.finding.unstable:
        found = kept.by_batches(Finding.WILD)
    return replace(found, wild=wild)


def _without_noise(kept: Kept, runs: Floats, cut: int | None) -> Assessment | None:
    """Judge smooth curves and rare events. None for ordinary, noisy data."""
    grid, plain = kept.grid, kept.plain
    if limits := convergence.limits_of(runs):
        late = cut if cut is not None else math.floor(convergence.BORDERS[-2] * grid.typical)
        low, high = ((limit - plain.mean(late)) * plain.unit for limit in limits)
        estimate = convergence.between_limits(float(grid.pooled_from(late).average), low, high)
        return Assessment(Finding.CONVERGED, late, convincing=True, estimate=estimate)
    if len(runs) > 1 and all(convergence.limits_of(run[None]) for run in runs):
        return kept.by_batches(Finding.APART)
    if convergence.bends_to_a_limit(runs):
        return kept.by_batches(Finding.UNSETTLED)
    return kept.by_batches(Finding.FEW_EVENTS) if degenerate.has_few_events(grid, kept.cut) else None


def _with_checks(found: Assessment, kept: Kept) -> Assessment:
    """The assessment with all that a live run goes by."""
    checks = replace(kept.checks, doubt=found.checks.doubt)
    convincing = found.finding.stationary and kept.is_cut_early and checks.within(LIVE)
    return replace(found, checks=checks, convincing=convincing, detectable_drift=kept.detectable_drift)


def _of_noise(kept: Kept, runs: Floats, cuts: list[int], limits: Checks) -> Assessment:
    """Judge ordinary, noisy data: by its batch means if there is plenty of it, and else by the network."""
    change = late_change(kept.views, kept.cut)
    passes = not change and kept.is_plenty and kept.checks.within(limits)
    is_sure = passes and (kept.is_cut_early or len(cuts) == 1)  # a late cut may have taken most of a drift
    if is_sure and not kept.rings:
        return kept.by_batches(Finding.STATIONARY)

    forecast = calibrated.forecast_of(runs, max(cuts))
    doubt = Checks(doubt=forecast.doubt if forecast else math.inf)
    is_likely = _is_likely_stable(kept, doubt.doubt, runs.shape[1], limits)
    may_answer = not change and is_likely and _network_may_answer(kept, runs, limits)
    found = (
        _by_network(kept, runs, cuts, forecast)
        if forecast and may_answer and (not passes or kept.rings)
        else None
    )
    if found and _is_calm_after(found.cut, runs, limits):
        return replace(found, checks=doubt)
    if is_sure or (passes and (forecast is None or doubt.within(limits))):
        return kept.by_batches(Finding.STATIONARY)
    finding = diagnosis(kept, sure=forecast is None or forecast.doubt > thresholds.SURE_DOUBT)
    found = kept.by_batches(Finding.LATE_CHANGE if change and not finding.unstable else finding)
    return replace(found, checks=doubt, change=change, growth=thresholds.needed_growth(kept.checks.memory))


def _is_likely_stable(kept: Kept, doubt: float, cells: int, limits: Checks) -> bool:
    """Whether the network's doubt about runs of so many cells is small enough for an answer.

    It may be larger where the batches show nothing clear, most of all in a long run with few independent
    values. A slow part of a stable model then looks like a faint drift, and gets an answer with a note.
    """
    if doubt <= min(limits.doubt, thresholds.most_doubt(cells)):
        return True
    is_slow = kept.grid.lengths.sum() > thresholds.SHORT_RUN and not kept.is_plenty and kept.is_cut_early
    most = max(limits.doubt, GUARDED.doubt) if is_slow else limits.doubt
    return doubt <= most and kept.checks.within(GUARDED)


def _by_network(kept: Kept, runs: Floats, cuts: list[int], forecast: Forecast) -> Assessment | None:
    """The network's answer after the best of the cuts. None where a given cut has left a start-up in."""
    cut = calibrated.best_cut(kept.plain, forecast, cuts)
    mean = kept.plain.mean(cut)
    if len(cuts) == 1 and not calibrated.is_plausible(forecast, mean):
        return None
    best = kept if cut == kept.cut else replace(kept, cut=cut)
    batches = best.by_batches(Finding.STATIONARY).estimate if (trust := best.trust) else None
    rings = cut < runs.shape[1] and best.rings
    least = calibrated.error_by_slowest_swings(runs[:, cut:]) if rings else 0.0
    estimate = calibrated.by_forecast(best.mean, forecast, mean, kept.plain.unit, batches, trust, least)
    return best.assessment(Finding.STATIONARY, estimate)


def _is_calm_after(cut: int, runs: Floats, limits: Checks) -> bool:
    """Whether what follows a long start-up looks steady by itself. Beside a start-up, a walk looks calm."""
    rest = calibrated.forecast_of(runs[:, cut:], 0) if cut > thresholds.LONG_START * runs.shape[1] else None
    return rest is None or rest.doubt <= max(limits.doubt, thresholds.DOUBT_OF_REST)


def _network_may_answer(kept: Kept, runs: Floats, limits: Checks) -> bool:
    """Whether the data is free of what the network overlooks."""
    observations = int(kept.grid.lengths.sum())
    # A short run passes both tests anyway or lacks their power, so it is spared the work of the checks.
    if observations > thresholds.SHORT_RUN and (
        kept.checks.memory > thresholds.most_memory(observations) or move_together(kept).any()
    ):
        return False
    # Where the runs differ much in length, it has not seen the ends of the longer ones.
    seen = runs.size >= thresholds.MOSTLY_SEEN * kept.plain.sizes.sum()
    return (seen or kept.checks.within(replace(limits, memory=1))) and not keeps_swelling(runs)

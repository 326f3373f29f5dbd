"""One look at one metric: where its warm-up ends, whether the rest is stationary, and the mean's error.

docs/reference/procedure.md explains the steps.
"""

import math
from dataclasses import replace

from ssa.inference import degenerate
from ssa.inference.auto import convergence, endings, thresholds
from ssa.inference.auto.calibrated import (
    Calibrated,
    best_cut,
    caution,
    forecast_of,
    is_plausible,
    rectangle,
    spent_misses,
)
from ssa.inference.auto.cumulative import is_cumulative
from ssa.inference.auto.cycles import without_cycles
from ssa.inference.auto.diagnosis import diagnosis, keeps_swelling, move_together
from ssa.inference.auto.kept import Kept
from ssa.inference.auto.late_change import late_change
from ssa.inference.auto.thresholds import LIVE, RECORDED
from ssa.inference.auto.warmup import automatic_cuts
from ssa.inference.finding import Assessment, Checks, Finding
from ssa.inference.interval import Bounds, Uncertainty
from ssa.inference.views import views_of
from ssa.series.arrays import Floats
from ssa.series.store import Grid


def assess(grid: Grid, name: str = "", cut: int | None = None, limits: Checks | None = None) -> Assessment:
    """Judge independent replications of one metric. Without a `cut`, find it.

    A caller that gives `limits` gets the statistics of the checks too. By default they are worked out only
    where the answer rests on them, and the limits are those for recorded data.
    """
    length = grid.typical
    if grid.lengths.sum() < 2 or not grid.cells.weight.any():
        return Assessment(Finding.FEW_VALUES)
    in_all, per_run = grid.lengths.sum(), length * grid.width
    enough = bool(in_all >= thresholds.FEWEST_IN_ALL and per_run >= thresholds.FEWEST_PER_RUN)
    frozen = endings.freeze(grid)
    constant = None if frozen else endings.constant_from(grid)
    cumulative = constant != 0 and is_cumulative(grid, name, frozen.cell if frozen else constant or length)
    if constant == 0 or (constant and enough and cut is None and not cumulative):
        finding = Finding.CONSTANT if enough else Finding.FEW_VALUES
        return Assessment(finding, constant, convincing=enough, uncertainty=Uncertainty())

    plain = views_of(grid)
    views, period = without_cycles(plain, length)
    cuts = automatic_cuts(views, length, period) if cut is None and enough else [cut or 0]
    if not grid.cells.weight[:, cuts[0] :].any():
        return Assessment(Finding.FEW_VALUES)
    kept = Kept(grid, plain, views, cuts[0], period)
    if not enough:
        return kept.by_batches(Finding.FEW_VALUES)
    if cumulative or frozen:
        return replace(kept.by_batches(Finding.CUMULATIVE if cumulative else Finding.FROZEN), change=frozen)
    runs = rectangle(plain)
    if bounds := convergence.limits_of(runs):
        late = cut if cut is not None else math.floor(convergence.BORDERS[-2] * length)
        error = Bounds.about(*((bound - plain.mean(late)) * plain.unit for bound in bounds))
        return Assessment(Finding.CONVERGED, late, convincing=True, uncertainty=error)
    if len(runs) > 1 and all(convergence.limits_of(run[None]) for run in runs):
        return kept.by_batches(Finding.APART)
    if convergence.bends_to_a_limit(runs):
        return kept.by_batches(Finding.UNSETTLED)
    if degenerate.has_few_events(grid, kept.cut):
        return kept.by_batches(Finding.FEW_EVENTS)
    found = _of_noise(kept, runs, cuts, limits or RECORDED)
    if limits is None:
        return found
    checks = replace(kept.checks, doubt=found.checks.doubt)
    convincing = found.finding.stationary and kept.is_cut_early and checks.within(LIVE)
    return replace(found, checks=checks, convincing=convincing, detectable_drift=kept.detectable_drift)


def _of_noise(kept: Kept, runs: Floats, cuts: list[int], limits: Checks) -> Assessment:
    """Judge ordinary, noisy data: by its batch means if there is plenty of it, and else by the network."""
    change = late_change(kept.views, kept.cut)
    passes = not change and kept.is_plenty and kept.checks.within(limits)
    if passes and (kept.is_cut_early or len(cuts) == 1):
        return kept.by_batches(Finding.STATIONARY)

    plain, forecast = kept.plain, forecast_of(runs)
    doubt = Checks(doubt=forecast.doubt / caution(runs) if forecast else math.inf)
    if passes and (forecast is None or doubt.within(limits)):  # what was cut off is no part of a drift
        return kept.by_batches(Finding.STATIONARY)
    if forecast and not change and doubt.within(limits) and _network_may_answer(kept, runs, limits):
        cut = best_cut(plain, forecast, cuts)
        if len(cuts) > 1 or is_plausible(forecast, plain.mean(cut)):  # a given cut may leave a start-up in
            best = kept if cut == kept.cut else replace(kept, cut=cut)
            misses = spent_misses(runs, kept.grid.width, forecast.doubt)
            error = Calibrated.of(forecast, plain.mean(cut), plain.unit, misses)
            return replace(best.assessment(Finding.STATIONARY, error), checks=doubt)
    finding = diagnosis(kept, sure=forecast is None or forecast.doubt > thresholds.SURE_DOUBT)
    found = kept.by_batches(Finding.LATE_CHANGE if change and not finding.unstable else finding)
    growth = thresholds.needed_growth(kept.checks.memory)
    return replace(found, checks=doubt, change=change, growth=growth)


def _network_may_answer(kept: Kept, runs: Floats, limits: Checks) -> bool:
    """Whether the data is free of what the network overlooks."""
    observations = int(kept.grid.lengths.sum())
    # A short run passes both tests anyway or lacks their power, so it is spared the work of the checks.
    if observations > thresholds.SHORT and (
        kept.checks.memory > thresholds.most_memory(observations) or move_together(kept).any()
    ):
        return False
    # Where the runs differ much in length, it has not seen the ends of the longer ones.
    seen = runs.size >= thresholds.MOSTLY_SEEN * kept.plain.sizes.sum()
    return (seen or kept.checks.within(replace(limits, memory=1))) and not keeps_swelling(runs)

"""Why a metric is not steady, and what would help."""

import math

import numpy as np

from ssa.analysis.modes import Mode
from ssa.analysis.wording.advice import Clock, about, growth, needed
from ssa.core.options import RunSettings, Settings
from ssa.core.text import counted, margin, rounded
from ssa.inference.auto.thresholds import FEWEST_IN_ALL, FEWEST_PER_RUN
from ssa.inference.degenerate import EARLY_PARTS, spreads
from ssa.inference.finding import Change, Finding
from ssa.inference.look import Look
from ssa.inference.stopping import BUDGET
from ssa.series.store import Grid

FAULT_SPREADS = 3  # a late change of so many standard deviations may be a fault
SHORT_TABLE = 100  # rows; so few may well be the results of whole runs
BETWEEN_RUNS = (
    "if each has a level of its own, as a benchmark's forks do, --terminating gives an interval between runs"
)


def reason(look: Look, settings: Settings, mode: Mode, clock: Clock) -> str | None:
    """Why the verdict is not `steady`, and what would help."""
    if look.interval:
        is_imprecise = look.verdict == "imprecise" and not look.is_requirement
        half = look.curve.half_width if look.curve else margin(look.interval)
        subject = "the band of its curve is up to " * bool(look.curve and growth(look))
        return subject + _imprecise(look, half, settings, mode, clock) if is_imprecise else None
    if look.curve and look.curve.trouble and look.assessment.finding is not Finding.COPIES:
        is_final = look.assessment.finding.unstable or not mode.time_series
        return look.curve.trouble if is_final else f"{look.curve.trouble}; {_longer(look, clock)}"
    if (name := look.troubled_input) is not None:
        own = reason(look.cause, settings, mode, Clock.of(look.cause, clock.unit))
        return f"it rests on {name}, which is {look.cause.verdict}: {own}"
    if look.derivation and (trouble := look.derivation.trouble) and not look.assessment.finding.unstable:
        if look.assessment.finding is Finding.UNBOUNDED:
            return f"{trouble}; more data may help"
        more = f"about {about(look.assessment.growth * look.count)} runs are needed"
        return f"{trouble}; {_longer(look, clock) if mode.time_series else more}"
    text = failure(look, settings, clock)
    if look.assessment.finding.drifting and isinstance(settings, RunSettings):
        text += "; a longer transient is possible, and a larger --horizon waits for it"
    return text


def _imprecise(look: Look, half: float, settings: Settings, mode: Mode, clock: Clock) -> str:
    factor = growth(look)
    if factor is None:
        return (
            f"the mean cannot be told from zero (±{_two_digits(half)}), so no relative precision is within "
            "reach; give the wanted half-width with --absolute"
        )
    wanted, total = (
        look.precision.half_width(look.curve.largest if look.curve else look.mean or 0),
        int(look.grid.lengths.sum()),
    )
    if look.assessment.finding is Finding.CONVERGED:
        known = f"it converges without noise, and is known to ±{_two_digits(half)}"
        return f"{known}; ±{_two_digits(wanted)} needs a longer run"
    ways = ""
    if mode.time_series:
        length = "" if clock.counts_rows else f"{_duration(look, clock)} in all, "
        runs = about(len(look.used) * look.shortfall)
        ways = f" ({length}{_times(factor)} as long, or {runs} runs of the present length)"
    most = (settings.max_observations or BUDGET) if isinstance(settings, RunSettings) else math.inf
    budget = mode.budget_option if 2 * total * look.shortfall > most else ""  # the need is a rough guess
    return (
        f"±{_two_digits(half)} after {total:,} {mode.unit}; ±{_two_digits(wanted)} needs about "
        f"{about(look.count * (look.shortfall - 1))} more{ways}{budget}, or a wider "
        + ("--precision" if look.precision.absolute is None else "--absolute")
    )


def _two_digits(amount: float) -> str:
    return f"{float(f'{amount:.2g}'):g}"


def _times(factor: float) -> str:
    text = about(factor) if factor >= 10 else f"{math.ceil(10 * factor) / 10:g}"
    return "twice" if text == "2" else f"{text} times"


def _duration(look: Look, clock: Clock) -> str:
    need = needed(look, clock)
    return clock.text(need.time) if need and need.time else ""


def _longer(look: Look, clock: Clock) -> str:
    """Say how long the runs must be, in model time if there is a clock."""
    factor = growth(look) or look.assessment.growth
    each = " per replication" * (len(look.used) > 1)
    if not clock.counts_rows and (duration := _duration(look, clock)):
        return f"to tell, it takes about {duration}{each}, {_times(factor)} as long"
    count = about(factor * int(clock.grid.lengths.max()) + clock.grid.start)
    return f"about {count} observations{each} are needed to tell, {_times(factor)} as many"


def failure(look: Look, settings: Settings, clock: Clock) -> str:
    """Why the procedure gives no interval."""
    grid, finding, change = clock.grid, look.assessment.finding, look.assessment.change
    length, runs = int(grid.lengths.max()), len(look.used)
    each = " per replication" if runs > 1 else ""
    match finding:
        case Finding.FEW_VALUES if length and not grid.cells.weight.any():
            return "nothing was counted yet: no job has left, or no time has passed; a longer run is needed"
        case Finding.FEW_RUNS:
            return "an interval needs at least 2 runs"
        case Finding.FEW_VALUES:
            fewest = max(FEWEST_PER_RUN, math.ceil(FEWEST_IN_ALL / runs))
            after = " after the warm-up" if grid.start else ""
            untimed = runs > 1 or clock.counts_rows
            subject = "each is the result of a whole run" if runs == 1 or length == 1 else "each run is whole"
            hint = f"; if {subject}, use --terminating" if untimed else ""
            return f"{counted(length, 'observation')}{each}{after}, and at least {fewest:,} are needed{hint}"
        case Finding.FEW_EVENTS:
            seen = "it leaves its usual value too seldom to tell how often, or whether it settles"
        case Finding.LEVEL | Finding.SPREAD:
            text = _change(grid, level=finding is Finding.LEVEL or _go_one_way(grid.only(look.used)))
            return f"{text}; {_late(look, clock, change)}" if change else text
        case Finding.APART | Finding.SPREADS_APART | Finding.DISAGREE:
            return _runs_differ(look, clock)
        case Finding.WANDERS if _go_one_way(grid.only(look.used)):
            return _change(grid, level=True)
        case Finding.WANDERS:
            early, late = spreads(grid, EARLY_PARTS)
            return (
                f"it wanders and does not forget: the spread (standard deviation) has grown from "
                f"{early:.3g} at first to {late:.3g} over {length:,} observations{each}"
            )
        case Finding.CUMULATIVE:
            frozen = f", and it froze after {clock.before(change)[0]}" if change else ""
            return (
                f"it is a running mean or total, whose values are no observations of a steady state{frozen}"
            )
        case Finding.FROZEN if change:
            moment, until = clock.before(change)
            advice = (
                "analyse the others without it"
                if change.alone
                else f"--until {until} analyses the time before"
            )
            return (
                f"{_subject(look, change)} froze after {moment} and has not changed since, so it is stuck or "
                f"has died out; {advice}"
            )
        case Finding.STOPPED:
            return "its last values are all nan or missing, so the simulator may have failed"
        case Finding.WILD:
            return (
                "a few wild values make the mean; if they are faults, remove them, and otherwise run longer"
            )
        case Finding.LINKED:
            return (
                "neighbouring runs are too much alike to tell how far their mean is off; make the runs "
                "independent, or shuffle a table that was merely sorted"
            )
        case Finding.LATE_CHANGE if change:
            return _late(look, clock, change)
        case Finding.COPIES:
            return "the runs repeat each other, as with a fixed seed or one from the clock"
        case Finding.NO_CUT:
            return (
                f"the rule {settings.warmup} finds no end of the warm-up in {length:,} observations{each}; "
                "it needs more of them, or other parameters (see ssa methods), or try --warmup auto"
            )
        case Finding.NO_ESTIMATE:
            return (
                f"{length:,} observations{each} are too few for the estimator {settings.estimator}; try at "
                f"least {about(look.assessment.growth * length)}, or --estimator auto"
            )
        case Finding.MEMORY:
            seen = "too correlated for its length, or wandering"
        case _:
            seen = "it may still be settling"
    table = (
        runs == 1 and length <= SHORT_TABLE and clock.counts_rows and not isinstance(settings, RunSettings)
    )
    hint = "; if each is the result of a whole run, use --terminating" * table
    return f"{seen}; {_longer(look, clock)}{hint}"


def _subject(look: Look, change: Change) -> str:
    return "it" if change.run is None else f"replication {look.used[change.run]} (counted from 0)"


def _late(look: Look, clock: Clock, change: Change) -> str:
    cells = clock.grid.only([change.run]).cells if change.run is not None else clock.grid.cells
    earlier = cells[min(look.assessment.cut, change.cell - 1) : change.cell].pooled()
    before, after = float(earlier.average), float(cells[change.cell :].pooled().average)
    moment, until = clock.before(change)
    way, size = "rises" if after > before else "falls", abs(after - before)
    advice = "analyse the others without it" if change.alone else f"leave it out with --until {until}"
    seen = (
        f"after {moment}, near the end, {_subject(look, change)} {way} from about {rounded(before, size)} to "
        f"{rounded(after, size)} and does not come back"
    )
    if size < FAULT_SPREADS * float(earlier.spread):  # it may be a slow swing, whose values are good data
        return f"{seen}; run longer, to see whether it does"
    return f"{seen}; if that is a ramp-down or a fault, {advice}, and otherwise run longer"


def _runs_differ(look: Look, clock: Clock) -> str:
    finding, cells = look.assessment.finding, clock.grid.cells
    runs = cells[look.assessment.cut :].merged(len(cells))
    values = (runs.spread if finding is Finding.SPREADS_APART else runs.average)[runs.weight > 0]
    extent = " to ".join(
        rounded(float(value), float(np.ptp(values))) for value in (values.min(), values.max())
    )
    if finding is Finding.SPREADS_APART:
        return (
            f"the replications differ in spread, with standard deviations from {extent}; one may be stuck in "
            "a part of its range, or the runs are not of one model; if they are meant to differ, "
            "--terminating gives an interval between runs"
        )
    if finding is Finding.DISAGREE:
        return (
            f"the replications differ in level, with means from {extent}; {BETWEEN_RUNS}; otherwise "
            f"{_longer(look, clock)}"
        )
    return (
        f"the replications settle apart in level, at means from {extent}; the long run depends on the seed, "
        f"or the runs are not of one model; {BETWEEN_RUNS}"
    )


def _go_one_way(grid: Grid) -> bool:
    """Whether all runs rise from each eighth to the next, or all fall."""
    eighths = grid.cells[: grid.typical].merged(max(1, grid.typical // 8))[:8]
    steps = np.diff(eighths.average, axis=1)
    return bool((steps > 0).all() or (steps < 0).all())


def _change(grid: Grid, *, level: bool) -> str:
    """Say how fast the mean or the standard deviation moves, from the second quarter to the last."""
    length = grid.typical
    parts = grid.cells[length // 4 : length // 2].pooled(), grid.cells[3 * length // 4 : length].pooled()
    before, after = (float(part.average if level else part.spread) for part in parts)
    change = abs(after - before)
    per = 1000 if length * grid.width >= 1000 else 10
    rate = change / (length * grid.width / 2) * per
    if not math.isfinite(rate):
        return "the level still changes"
    subject = "the level" if level else "the spread (standard deviation)"
    return (
        f"{subject} still {'rises' if after > before else 'falls'}, by about {_two_digits(rate)} per "
        f"{per:,} observations: from {rounded(before, change)} in the second quarter to "
        f"{rounded(after, change)} in the last"
    )

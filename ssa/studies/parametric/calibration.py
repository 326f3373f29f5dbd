"""`ssa.calibrate`: the values at which the means match targets or measurements."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

from ssa.api import Simulator
from ssa.core.options.parsing import known_values, parse_option
from ssa.core.text import margin, percent
from ssa.errors import InputError, UsageError, quoted
from ssa.report.figures.plot import Sheet
from ssa.report.rows import Row, Table
from ssa.result import Note, Result
from ssa.series.arrays import Floats
from ssa.studies.parametric.aims import as_metrics
from ssa.studies.parametric.engine import (
    Engine,
    Point,
    from_python,
    metric_names,
    require_results,
    takes_options_of_run,
    the_metric,
)
from ssa.studies.parametric.output.search_output import best_values, setting_table, trial_plots
from ssa.studies.parametric.parameters import (
    Parameters,
    Space,
    Values,
    described,
    factors_of,
    most_points,
    value_of,
)
from ssa.studies.parametric.presentation import Study
from ssa.studies.parametric.search import (
    POINTS_EACH,
    NoSteadyState,
    Prospects,
    Response,
    Search,
    Setting,
    Trial,
)
from ssa.studies.parametric.survey import Survey
from ssa.studies.parametric.targets import Target, columns_of, measured_target, situations_in

SIGNIFICANCE = 0.01  # of the test that denies a match
NEAR_MISFIT = 8  # standard errors; a place whose misfit is within so many of the least is near the best
ALIKE_MISFITS = 1.25  # misfits within this factor of each other tell no place from another
PROBE_OBSERVATIONS = 400  # of the short run that shows the names of the metrics


@dataclass(frozen=True)
class Match:
    """A `target`, and the simulation's `mean` in that `situation` with its interval, if it has one.

    `misfit` is their distance in standard errors of both. One that is `held_out` had no part in the search.
    """

    metric: str
    situation: Values
    target: float
    mean: float | None
    low: float | None
    high: float | None
    misfit: float | None
    held_out: bool
    standard_error: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Calibration(Study):
    """The best `parameters`, and whether they have `matched`, in runs with new seeds.

    `result` is that of the first situation. `holdout_matched` is None where nothing was held out.
    """

    name = "calibrate"
    matched: bool
    holdout_matched: bool | None
    parameters: dict[str, Setting]
    result: Result
    matches: list[Match]
    trials: list[Trial]

    @property
    def _status(self) -> int:
        return 0 if self.matched else 3

    def headline(self) -> str:
        where = best_values(self.parameters)
        text = (
            f"The targets are matched at {where}"
            if self.matched
            else f"No values were found that match; the nearest are {where}"
        )
        held = {None: "", True: "; the held-out ones match", False: "; the held-out ones do not match"}
        return text + held[self.holdout_matched]

    def _tables(self) -> list[Table]:
        rows = []
        for one in self.matches:
            name = f"{one.metric} {described(one.situation)}".strip()
            flags = ", ".join(["held out"] * one.held_out + ["off"] * (not _all_match([one])))
            rows.append(
                Row(
                    asdict(one),
                    [[name, f"{one.target:.4g}", *self._entries(one.mean, one, one.standard_error), flags]],
                )
            )
        return [
            setting_table(self.parameters, "matching as well" if self.matched else "about as near"),
            Table(["metric", "target", "simulated", f"{percent(self.confidence)} interval", ""], rows),
        ]

    def sheets(self) -> list[Sheet]:
        return [
            Sheet("Calibration", "", trial_plots(self.parameters, self.trials, "misfit in standard errors"))
        ]


class _Matching(Search):
    def __init__(self, survey: Survey, targets: list[Target]) -> None:
        super().__init__(survey, list(dict.fromkeys(one.metric for one in targets)))
        self._targets, self._wanted = targets, np.array([[one.value] for one in targets])
        self._errors = np.array([[self.error_of(one)] for one in targets])

    def error_of(self, target: Target) -> float:
        """A difference within the precision is none, so the precision adds to a target's own error."""
        precision = self.survey.engine.settings.precision_of(target.metric).half_width(target.value)
        if not (precision or target.half_width):
            raise UsageError(
                f"the target of {quoted(target.metric)} is 0, so say how near will do with --absolute"
            )
        return math.hypot(target.half_width, precision) / self.survey.score

    def _means(self) -> Floats:
        """The means and their errors, by target and place."""
        places = [self.survey.situations.index(one.situation) for one in self._targets]
        found = [self.survey.means(one.metric, x) for one, x in zip(self._targets, places, strict=True)]
        return np.array(found).transpose(1, 0, 2)

    def scores(self) -> Floats:
        means, errors = self._means()
        scores: Floats = np.sqrt(((means - self._wanted) ** 2 / (self._errors**2 + errors**2)).mean(axis=0))
        return scores

    def _shortfalls(self) -> Floats:
        # By the targets' errors alone, since a mean that is far too great has a great error too.
        misfits = np.sqrt((((self._means()[0] - self._wanted) / self._errors) ** 2).mean(axis=0))
        shortfalls: Floats = (misfits - np.nanmin(misfits)) / max(
            NEAR_MISFIT, np.nanmin(misfits) / NEAR_MISFIT
        )
        return shortfalls

    def _leads(self, visited: Floats) -> Floats:
        """While a single target is far off: the ends of the ranges, then halfway between its two sides."""
        misses = (self._means()[0] - self._wanted)[0] / self._errors[0]
        if len(self._targets) > 1 or np.nanmin(np.abs(misses)) <= NEAR_MISFIT:
            return visited[:0]
        above, below = visited[misses > 0], visited[misses < 0]
        if len(above) and len(below):
            one, other = divmod(int(cdist(above, below).argmin()), len(below))
            leads = (above[[one]] + below[[other]]) / 2
        else:
            best, axes = visited[np.nanargmin(np.abs(misses))], np.eye(self.space.size, dtype=bool)
            leads = np.vstack([np.where(axes, end, best) for end in (0, 1)])
        leads = self.space.snapped(leads)
        return np.asarray(leads[cdist(leads, visited).min(axis=1) > 1e-9])

    def _fit(self, chosen: Any, places: Floats) -> None:
        means, errors = self._means()[:, :, chosen]
        nearest = means[:, self.scores()[chosen].argmin()]
        self._responses = [
            Response.near(x, places, *row) for x, *row in zip(nearest, means, errors, strict=True)
        ]

    def _prospects(self, places: Floats) -> Prospects:
        means, errors = np.array([one.at(places) for one in self._responses]).transpose(1, 0, 2)
        # Each error is taken at the target, or else a great mean would excuse itself by its great error.
        errors = (
            np.where([[one.is_log] for one in self._responses], np.minimum(means, abs(self._wanted)), 1)
            * errors
        )
        squares = (means - self._wanted) ** 2
        misfits = (squares / self._errors**2).sum(axis=0)
        best, freedom = int(misfits.argmin()), max(1, len(self._targets) - self.space.size)
        # Measurements that scatter more than their errors say leave that much more room.
        limit = misfits[best] + self.survey.score**2 * max(1, misfits[best] / freedom)
        may_be = (squares / (self._errors**2 + errors**2)).sum(axis=0) <= limit
        allowed = np.maximum(self._errors, np.sqrt(squares[:, [best]]) / self.survey.score)
        return Prospects(
            best, may_be, may_be * (errors / allowed).max(axis=0) * 1.5, np.sqrt(misfits - misfits[best])
        )


@takes_options_of_run
def calibrate(
    simulator: Simulator,
    parameters: Parameters,
    *,
    target: Mapping[str, float] | Iterable[str] = (),
    data: Any = None,
    holdout: Any = None,
    max_points: int | None = None,
    **options: Any,
) -> Calibration:
    """Find the values of the parameters at which the long-run means match targets or measurements.

    Args:
        simulator: As for `ssa.sweep`.
        parameters: As for `ssa.optimize`.
        target: The wanted mean of each metric, by its name or glob, or the wanted value of a formula.
        data: A file or frame of measurements. A column that the simulator takes is a situation, and one
            that is named like a metric is measured.
        holdout: Further measurements, which only check the result.
        max_points: The most places to try. The default is 40 for each parameter.
        options: Those of `ssa.run`, for each point. A mean matches if it is within the `precision`.

    Returns:
        The best values. They are no error where they have not `matched`, so check that.

    Raises:
        UsageError: A keyword or a parameter cannot work.
        InputError: The measurements cannot be read.
        SimulatorError: The simulator failed everywhere, or at the best values.
        SsaError: The metrics have means almost nowhere.
    """
    return from_python(
        calibrate, locals(), lambda engine: calibrated(engine, parameters, target, data, holdout, max_points)
    )


def calibrated(
    engine: Engine, parameters: Parameters, target: Any, data: Any, holdout: Any, max_points: Any
) -> Calibration:
    space = Space.of(factors_of(parameters), by_logarithm=True)
    exact = parse_option("target", known_values, target)
    if bool(exact) == (data is not None):
        raise UsageError("say what to match, with either --target METRIC=VALUE or --data FILE")
    most, notes = most_points(max_points, POINTS_EACH * space.size), list[Note]()
    exact = dict(
        zip(as_metrics(engine, exact, Survey(engine, space).first_values), exact.values(), strict=True)
    )
    engine.require([*space.fixed, *(one.name for one in space.factors)])
    engine.put_requirements_aside()
    targets = _measured(engine, space, data, notes) if data is not None else _named(engine, space, exact)
    held = _measured(engine, space, holdout, notes) if holdout is not None else []
    search = _Matching(survey := Survey(engine, space, _situations(targets)), targets)
    search.run(most)
    situations, names = _situations(targets + held), [one.metric for one in targets + held]
    values = [space.values(search.best) | situation for situation in situations]
    require_results(points := engine.evaluate(values, metric=[*names, *engine.settings.metric]))
    matches = [
        _match(one, points[situations.index(one.situation)], search, held_out=place >= len(targets))
        for place, one in enumerate(targets + held)
    ]
    assert points[0].result
    notes = [*search.notes, *search.region_notes(), *notes, *survey.notes()]
    if not (matched := _all_match(matches[: len(targets)])):
        # Far from the targets, the region of places that are about as near is wide, and says little.
        are_alike = np.nanmax(search.scores()) < ALIKE_MISFITS * np.nanmin(search.scores())
        notes = [one for one in notes if one.code != "undetermined" or are_alike]
        notes.sort(key=lambda one: one.code != "whole")  # the likeliest cause comes first
    requirements = engine.settled(points[0]).requirements
    return Calibration(
        **engine.common_fields(),
        requirements=requirements,
        notes=notes,
        matched=matched,
        holdout_matched=_all_match(matches[len(targets) :]) if held else None,
        parameters=search.settings(),
        result=points[0].result,
        matches=matches,
        trials=search.trials(),
    )


def _situations(targets: list[Target]) -> list[Values]:
    return list({tuple(one.situation.items()): one.situation for one in targets}.values())


def _probe(engine: Engine, space: Space, situation: Values) -> list[Point]:
    """A very short run that names the metrics. Up to four places are tried."""
    for values in Survey(engine, space, [situation]).first_values:
        changes = {
            "metric": (),
            "lean": True,
            "max_observations": PROBE_OBSERVATIONS + 8 * engine.settings.skip,
        }
        if metric_names(points := engine.evaluate([values], (), **changes)):
            return points
    require_results(points)
    raise NoSteadyState("the simulator has printed no metric")


def _named(engine: Engine, space: Space, values: dict[str, float]) -> list[Target]:
    points = _probe(engine, space, {})
    return [Target(the_metric(pattern, points), {}, value) for pattern, value in values.items()]


def _measured(engine: Engine, space: Space, data: Any, notes: list[Note]) -> list[Target]:
    columns, declared = columns_of(data), space.values(np.zeros(space.size))
    if twice := [name for name in columns if name in declared]:
        raise UsageError(f"{twice[0]} is both a parameter and a column of the measurements")
    unused = {"seed", "replication", *engine.unused(columns, named=True)}
    others = [name for name in columns if name in unused]
    situations = situations_in(data, [name for name in columns if name not in others])
    names = metric_names(_probe(engine, space, {name: value_of(x) for name, x in situations[0].items()}))
    metrics = {x: [x] if x in names else [name for name in names if name.endswith(f"/{x}")] for x in others}
    level = engine.settings.confidence
    measured = {column: found[0] for column, found in metrics.items() if len(found) == 1}
    if not measured:
        raise InputError(
            "no column of the measurements is named like one metric\n"
            f"The metrics are {quoted(', '.join(names), 300)}."
        )
    if left := [name for name in others if name not in measured]:
        notes.append(
            Note("left-out", f"left out {quoted(', '.join(left), 200)}: no placeholder, and not one metric")
        )
    found = (measured_target(data, one, *pair, level) for one in situations for pair in measured.items())
    return [one for one in found if one]


def _match(target: Target, point: Point, search: _Matching, *, held_out: bool) -> Match:
    if not (one := point.metric(target.metric)) or one.mean is None:
        return Match(target.metric, target.situation, target.value, None, None, None, None, held_out)
    misfit = (one.mean - target.value) / math.hypot(
        search.error_of(target), margin(one) / search.survey.score
    )
    return Match(
        target.metric,
        target.situation,
        target.value,
        one.mean,
        one.low,
        one.high,
        misfit,
        held_out,
        one.standard_error,
    )


def _all_match(matches: list[Match]) -> bool:
    squares = sum(math.inf if one.misfit is None else one.misfit**2 for one in matches)
    return bool(stats.chi2.sf(squares, len(matches)) > SIGNIFICANCE)

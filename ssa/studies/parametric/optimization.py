"""`ssa.optimize`: the values at which a metric's mean is least or greatest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssa.api import Simulator
from ssa.core.text import printable
from ssa.report.figures.plot import Sheet
from ssa.report.requirements import FAILS, status
from ssa.report.rows import Table
from ssa.result import Metric, Requirement, Result
from ssa.series.arrays import Floats
from ssa.studies.parametric.aims import aim_of, as_metrics
from ssa.studies.parametric.engine import (
    Engine,
    Point,
    from_python,
    require_results,
    takes_options_of_run,
    the_metric,
)
from ssa.studies.parametric.output.search_output import best_values, setting_table, trial_plots
from ssa.studies.parametric.parameters import Parameters, Space, factors_of, most_points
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

NEAR_PRECISIONS = 4  # a mean within so many precisions of the best is near it
LEAST_PRECISION = 1e-6  # of the spread of all means; it serves where the best mean is 0
NEAR_A_LIMIT = 16  # a place whose requirements stay open gets so many times the usual data
NEAR_SHARE = 0.02  # of the usual distance from a limit; it serves where what is limited has no error
SAFETY, RETREATS = 2.0, 2  # errors between the best place and a limit, and how often that may be doubled
CAUTION = 1.5  # on the surrogate's errors, since its own shape was estimated from few points


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Study):
    """The `parameters` that are best for the `metric`, and the `result` there, from seeds that are new."""

    name = "optimize"
    metric: str
    maximize: bool
    parameters: dict[str, Setting]
    result: Result
    trials: list[Trial]

    @property
    def _status(self) -> int:
        verdict = (
            "imprecise" if self._doubts() and self._answer().verdict == "steady" else self._answer().verdict
        )
        return {"steady": 0, "not-stationary": 3}.get(verdict, 4)

    def _trouble(self) -> str:
        return printable("; ".join(filter(None, [*self._doubts(), self._answer().reason])))

    def _answer(self) -> Metric:
        return next(one for one in self.result.metrics if one.name == self.metric)

    def _doubts(self) -> list[str]:
        return [note.text for note in self.notes if note.code in ("budget", "at-limit")]

    def headline(self) -> str:
        where = best_values(self.parameters)
        if (found := self._answer()).mean is None:
            return f"The search ended at {where}, but with new seeds {self.metric} has no mean there"
        mean, interval = self._entries(found.mean, found, found.standard_error)
        extreme = "greatest" if self.maximize else "least"
        so_far = "Of the places tried, " * bool(self._doubts())
        return f"{so_far}{self.metric} is {extreme} at {where}: {mean}" + f" ({interval})" * bool(interval)

    def _tables(self) -> list[Table]:
        return [setting_table(self.parameters, "not clearly worse")]

    def sheets(self) -> list[Sheet]:
        return [Sheet(self.metric, "", trial_plots(self.parameters, self.trials, self.metric))]


class _Minimization(Search):
    """Each requirement has a surrogate too. The best place keeps `safety` of its errors from the limit."""

    def __init__(self, survey: Survey, pattern: str, sign: int) -> None:
        super().__init__(survey, [pattern])
        self._sign, self.safety = sign, SAFETY

    @property
    def metric(self) -> str:
        return the_metric(self._patterns[0], self.survey.flat)

    def scores(self) -> Floats:
        """A place has none where a requirement fails."""
        fails = [status(point.requirements) == FAILS for point in self.survey.flat]
        return np.where(fails | self._lack_means(), np.nan, self.survey.means(self.metric)[0])

    def _lack_means(self) -> Any:
        values = [self.survey.means(self.metric)[0], *(side.values for side in self.survey.sides())]
        return np.isnan(values).any(axis=0)

    def _explore(self, most: int) -> None:
        """From then on, a place near a limit gets more data than the aim's precision would give it."""
        super()._explore(most)
        survey, settings = self.survey, self.survey.engine.settings
        if settings.require:
            usual = np.median(
                [x.result.observations for x in survey.flat if x.result and x.metric(self.metric)]
            )
            budget = settings.max_observations or int(NEAR_A_LIMIT * usual)
            asked = {} if settings.absolute or settings.precisions else {"precision": settings.precision}
            survey.changes = {"requirements_aside": False, "max_observations": budget, **asked}

    def _shortfalls(self) -> Floats:
        (means, errors), is_usable = self.survey.means(self.metric), ~self._lack_means()
        beyond = np.where(is_usable, 0.0, np.nan)  # the limits, where 1 is clearly so but still near
        for side in self.survey.sides():
            near = side.errors[np.nanargmin(np.abs(side.excess))]
            near = max(near, NEAR_SHARE * float(np.nanmedian(np.abs(side.excess)))) or 1.0
            beyond = np.maximum(beyond, side.excess / (NEAR_PRECISIONS * near))
        self._best = best = int(np.lexsort((self._sign * means, beyond))[0])
        # About 0, where a relative precision fails, the mean's own error or a trace of the spread takes over.
        least = max(2 * errors[best], LEAST_PRECISION * float(np.nanstd(means)))
        asked = self.survey.engine.settings.precision_of(self.metric).half_width(means[best])
        self._precision = max(asked, least) or 1.0
        behind = self._sign * (means - means[best]) / (NEAR_PRECISIONS * (self._precision + errors[best]))
        return np.asarray(np.maximum(behind, beyond - beyond[best]))

    def _fit(self, chosen: Any, places: Floats) -> None:
        means, errors = self.survey.means(self.metric)
        best = float(means[self._best])
        self._response = Response.near(best, places, means[chosen], errors[chosen])
        wanted = self._precision / 2  # it ends once no place can be better by this
        self._tolerance = wanted / best if self._response.is_log else wanted
        self._sides = [
            (side, Response.near(side.limit, places, side.values[chosen], side.errors[chosen]))
            for side in self.survey.sides()
        ]

    def _prospects(self, places: Floats) -> Prospects:
        surrogate, beyond = self._response.surrogate, np.full(len(places), -np.inf)
        for side, response in self._sides:  # by how many of its errors a place is beyond a limit
            limit = np.log(side.limit) if response.is_log else side.limit
            excess = side.sign * (response.surrogate.means(places) - limit)
            beyond = np.maximum(beyond, excess / response.surrogate.errors(places).clip(1e-300))
        means = self._sign * surrogate.means(places)
        best = int(np.lexsort((means, beyond.clip(-self.safety)))[0])
        errors = CAUTION * self.survey.score * surrogate.errors(places, places[best])
        gains = np.where(beyond <= max(SAFETY, beyond[best]), errors - (means - means[best]), -1)
        return Prospects(
            best,
            gains >= 0,
            gains.clip(0) / self._tolerance,
            np.maximum(means - means[best], 0) / self._tolerance + beyond.clip(0),
        )


@takes_options_of_run
def optimize(
    simulator: Simulator,
    parameters: Parameters,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    max_points: int | None = None,
    **options: Any,
) -> Optimum:
    """Find the values of the parameters at which a metric's long-run mean is least or greatest.

    Args:
        simulator: As for `ssa.sweep`.
        parameters: Each name with a range such as (1.5, 3) or "1.5:3", a list of numbers, or one fixed value.
            Between two whole numbers, only whole numbers are tried, except between 0 and 1.
        minimize: What is to be least: a metric's name or glob, a parameter, or a formula.
        maximize: What is to be greatest.
        max_points: The most places to try. The default is 40 for each parameter.
        options: Those of `ssa.run`, for each point.

    Raises:
        UsageError: A keyword or a parameter cannot work.
        SimulatorError: The simulator failed everywhere, or at the best values.
        SsaError: The metric has a mean almost nowhere.
    """
    return from_python(
        optimize, locals(), lambda engine: optimum_of(engine, parameters, minimize, maximize, max_points)
    )


def optimum_of(
    engine: Engine, parameters: Parameters, minimize: str | None, maximize: str | None, max_points: Any
) -> Optimum:
    aim, factors = aim_of(minimize, maximize), factors_of(parameters)
    survey = Survey(engine, Space.of(factors, by_logarithm=True))
    [pattern] = as_metrics(engine, [aim], survey.first_values)
    engine.require([one.name for one in factors])
    engine.put_requirements_aside()
    search = _Minimization(survey, pattern, -1 if maximize else 1)
    search.run(most_points(max_points, POINTS_EACH * survey.space.size))
    point, requirements = _confirmed(search, [pattern, *engine.settings.metric])
    assert point.result
    return Optimum(
        **engine.common_fields(),
        requirements=requirements,
        notes=[
            *search.notes,
            # The places that are as good lie along the limits, which need not be straight.
            *(
                x
                for x in search.region_notes()
                if not (requirements and x.code in ("unidentifiable", "separate"))
            ),
            *survey.notes(),
            *survey.requirement_notes(),
        ],
        metric=search.metric,
        maximize=bool(maximize),
        parameters=search.settings(),
        result=point.result,
        trials=search.trials(),
    )


def _confirmed(search: _Minimization, metrics: list[str]) -> tuple[Point, list[Requirement]]:
    """The best place with new seeds. Unless the requirements hold there, it retreats from their limits."""
    engine, tried = search.survey.engine, []
    for retreat in range(1 + RETREATS):
        if retreat:
            search.safety *= 2
            search.choose()
        if (values := search.space.values(search.best)) not in tried:
            tried.append(values)
            require_results(points := engine.evaluate([values], metric=metrics))
            requirements = engine.settled(points[0]).requirements
        if not status(requirements):
            break
    if status(requirements) == FAILS and not any(point.meets_requirements for point in search.survey.flat):
        text = f"none of {len(search.survey.places)} places was shown to meet the requirements"
        raise NoSteadyState(f"{text}\nssa sweep shows where they hold.")
    return points[0], requirements

"""`ssa.optimize`: the values at which a metric's mean is least or greatest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssa.analysis.modes import mode_of
from ssa.api import Simulator
from ssa.core.text import printable
from ssa.report.figures.plot import Sheet
from ssa.report.requirements import OPEN, status
from ssa.report.rows import Table
from ssa.result import Metric, Note, Result
from ssa.series.arrays import Floats
from ssa.studies.parametric.aims import aim_of, as_metrics
from ssa.studies.parametric.engine import (
    Engine,
    from_python,
    require_results,
    takes_options_of_run,
    the_metric,
)
from ssa.studies.parametric.output.search_output import best_values, setting_table, trial_plots
from ssa.studies.parametric.parameters import Parameters, Space, described, factors_of, most_points
from ssa.studies.parametric.presentation import Study
from ssa.studies.parametric.search import BORDER, POINTS_EACH, Prospects, Response, Search, Setting, Trial
from ssa.studies.parametric.survey import BUDGET, Survey

NEAR_PRECISIONS = 4  # a mean within so many precisions of the best is near it
LEAST_PRECISION = 1e-6  # of the spread of all means; it serves where the best mean is 0
SETTLING_FACTOR = 32  # a promising place gets so many times its data to settle its requirements, or more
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
        return [note.text for note in self.notes if note.code in ("budget", "at-limit", "open")]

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
    def __init__(self, survey: Survey, pattern: str, sign: int) -> None:
        super().__init__(survey, [pattern])
        self._sign, self._settled = sign, set[int]()

    @property
    def metric(self) -> str:
        return the_metric(self._patterns[0], self.survey.flat)

    def scores(self) -> Floats:
        return self._means()[0]

    def _means(self) -> tuple[Floats, Floats]:
        """A place counts only where the requirements were shown to hold."""
        means, errors = self.survey.means(self.metric)
        return np.where([point.meets_requirements for point in self.survey.flat], means, np.nan), errors

    def _lack_means(self) -> Any:
        return np.isnan(self.survey.means(self.metric)[0])

    def _better(self, precisions: float) -> list[int]:
        """The places that beat the best by so many precisions, and so were ruled out. The best come first."""
        gains = -self._sign * self.survey.means(self.metric)[0]
        least = float(np.fmax.reduce(-self._sign * self._means()[0], initial=-np.inf))
        if least > -np.inf:
            least += precisions * self.survey.engine.settings.precision_of(self.metric).half_width(least)
        return [place for place in np.argsort(-gains).tolist() if gains[place] > least]

    def _open(self, places: list[int]) -> list[int]:
        return [place for place in places if status(self.survey.points[place][0].requirements) == OPEN]

    def _settle(self) -> None:
        """Give more data to the open requirements of each better place, once."""
        while places := [place for place in self._open(self._better(0.5)) if place not in self._settled]:
            [point] = self.survey.points[place := places[0]]
            assert point.result
            least = BUDGET if mode_of(point.result.settings).time_series else 0
            budget = max(least, SETTLING_FACTOR * point.result.observations)
            self.survey.points[place] = [self.survey.engine.settled(point, max_observations=budget)]
            self._settled.add(place)

    def _leads(self, visited: Floats) -> Floats:
        """Halfway from the best place to the nearest better one, to find where the requirements end."""
        if not (better := self._better(0.5)):
            return visited[:0]
        best = visited[np.nanargmin(self._sign * self.scores())]
        nearest = visited[better][np.linalg.norm(visited[better] - best, axis=1).argmin()]
        halfway = self.space.snapped((best + nearest)[None] / 2)
        is_new = np.linalg.norm(visited - halfway, axis=1).min() > BORDER / 4
        return halfway if is_new else visited[:0]

    def run(self, most: int) -> None:
        super().run(most)
        self.region = np.vstack([self.region, *(self.survey.places[x] for x in self._open(self._better(0)))])

    def open_notes(self) -> list[Note]:
        points = [self.survey.points[place][0] for place in self._open(self._better(1))]
        text = "a better place may meet the requirements, which stayed open at {}"
        return [Note("open", text.format(described(point.parameters))) for point in points[:1]]

    def _shortfalls(self) -> Floats:
        self._settle()
        means, errors = self._means()
        best = int(np.nanargmin(self._sign * means))
        # About 0, where a relative precision fails, the mean's own error or a trace of the spread takes over.
        least = max(2 * errors[best], LEAST_PRECISION * float(np.nanstd(means)))
        self._precision = (
            max(self.survey.engine.settings.precision_of(self.metric).half_width(means[best]), least) or 1.0
        )
        shortfalls: Floats = np.abs(means - means[best]) / (
            NEAR_PRECISIONS * (self._precision + errors[best])
        )
        return shortfalls

    def _fit(self, chosen: Any, places: Floats) -> None:
        means, errors = (part[chosen] for part in self._means())
        best = float(means[(self._sign * means).argmin()])
        self._response = Response.near(best, places, means, errors)
        wanted = self._precision / 2  # it ends once no place can be better by this
        self._tolerance = wanted / best if self._response.is_log else wanted

    def _prospects(self, places: Floats) -> Prospects:
        surrogate = self._response.surrogate
        means = self._sign * surrogate.means(places)
        best = int(means.argmin())
        gains = CAUTION * self.survey.score * surrogate.errors(places, places[best]) - (means - means[best])
        return Prospects(best, gains >= 0, gains.clip(0) / self._tolerance)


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
    points = engine.evaluate([survey.space.values(search.best)], metric=[pattern, *engine.settings.metric])
    require_results(points)
    assert points[0].result
    requirements = engine.settled(points[0]).requirements
    return Optimum(
        **engine.common_fields(),
        requirements=requirements,
        notes=[
            *search.notes,
            *search.open_notes(),
            *search.region_notes(),
            *survey.notes(),
            *survey.requirement_notes(),
        ],
        metric=search.metric,
        maximize=bool(maximize),
        parameters=search.settings(),
        result=points[0].result,
        trials=search.trials(),
    )

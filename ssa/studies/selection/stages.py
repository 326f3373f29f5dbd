"""One design through the stages of a selection: how much it is run next, and what its result shows."""

import math
from dataclasses import dataclass

import numpy as np

from ssa.analysis.run_means import MOST_RUNS
from ssa.core.options import RunSettings
from ssa.core.options.settings import MOST_REPLICATIONS
from ssa.inference import stopping
from ssa.inference.estimate import Estimate
from ssa.inference.estimate.sums import FEWEST_PAIRS
from ssa.inference.rare_events import SHARE_ENDS
from ssa.report.requirements import FAILS, is_upper_limit, status, trouble
from ssa.result import Result
from ssa.series.arrays import Floats
from ssa.studies.parametric.engine import Point, Stage
from ssa.studies.selection.race import GROWTH, Standing
from ssa.studies.selection.result import Status

MORE_DATA = 0.5  # the least share by which a stage adds to a steady-state design's observations
COPIES = "identical-replications"  # the note on a simulator that ignores its seed
UNSTEADY_STAGES = 3  # in a row, for a design that has been steady; one look may fail by chance


@dataclass
class Entrant:
    """`aim` names its metric, and `sign` makes less of that better. `first` is its first result.

    `companions` has, by the text of each requirement, a metric for the side that it measures.
    """

    point: Point
    aim: str
    sign: int
    settings: RunSettings
    companions: dict[str, str]
    first: Result | None = None
    unsteady: int = 0

    def take(self, point: Point) -> None:
        """Go on from the point of a further stage."""
        self.point, self.first = point, self.first or point.result
        is_unsteady = point.result and point.result.verdict == "not-stationary"
        self.unsteady = self.unsteady + 1 if is_unsteady else 0

    @property
    def exit(self) -> tuple[Status, str] | None:
        """The status and the reason of a design that is out."""
        point, result = self.point, self.point.result
        if result is None:
            return "failed", str(point.error).partition("\n")[0]
        if status(point.requirements) == FAILS:
            return "infeasible", trouble(point.requirements)
        worst = next((one for one in result.metrics if one.verdict == "not-stationary"), None)
        if worst and (result is self.first or self.unsteady >= UNSTEADY_STAGES):
            return "unstable", f"{worst.name} is not stationary: {worst.reason}"
        for one in (one for one in point.requirements if one.value is None and one.text in self.companions):
            sides = self._of_unsettled_runs(self.companions[one.text])
            if len(sides) and ((sides > one.limit) == is_upper_limit(one)).all():
                return "unstable", f"it has not settled, and each of its runs misses {one.text}"
        return ("failed", cause) if (cause := self._failure(result)) else None

    def _failure(self, result: Result) -> str | None:
        """Why the runs tell nothing of the aim, though they have ended well."""
        metric = next((one for one in result.metrics if one.name == self.aim and one.sample.count), None)
        if metric is None:
            return f"it gave no value of {self.aim}"
        if not self.settings.runs_end:
            return None
        runs = [] if metric.is_long_run_formula else metric.replication_means
        if 2 * runs.count(None) > len(runs):
            return f"it gave no value of {self.aim} in {runs.count(None):,} of {len(runs):,} runs"
        return next((note.text for note in result.notes if note.code == COPIES), None)

    def _of_unsettled_runs(self, name: str) -> Floats:
        """The means of the long runs, if a metric has no long-run mean and they are enough to go by."""
        metrics = self.point.result.metrics if self.point.result and not self.settings.runs_end else []
        means = [x for one in metrics if one.name == name and one.mean is None for x in one.replication_means]
        return np.array(means if len(means) >= FEWEST_PAIRS and None not in means else [], float)

    @property
    def _loss(self) -> Estimate | None:
        """Without a long-run mean, the best of the runs stands in. That can rule a design out, but not in."""
        if self.point.metric(self.aim):
            return _signed(self.point.estimate(self.aim), self.sign)
        runs = self.sign * self._of_unsettled_runs(self.aim)
        return Estimate(float(runs.min())) if len(runs) else None

    @property
    def standing(self) -> Standing:
        result, aim = self.point.result, self.point.metric(self.aim)
        if result is None or self.first is None:
            return Standing(is_out=True)
        is_still = aim and aim.mean in SHARE_ENDS and any(note.code == "constant" for note in aim.notes)
        may_be_early = self.settings.runs_end and result.replications < stopping.RUNS_WHILE_CONSTANT
        return Standing(
            loss=self._loss,
            holds=bool(aim and self.point.meets_requirements) or None,
            is_out=self.exit is not None,
            is_spent=self._is_spent(result, self.first),
            growth=max(1, result.observations / max(1, self.first.observations)),
            awaits_events=bool(is_still and may_be_early),
        )

    @property
    def _budget(self) -> float:
        usual = math.inf if self.settings.runs_end else stopping.OPEN_BUDGET
        return self.settings.max_observations or usual

    def _is_spent(self, result: Result, first: Result) -> bool:
        if any(note.code in ("budget", "timeout", COPIES) for note in result.notes):
            return True
        if self.settings.runs_end:
            return result.replications >= self._most_runs or result.observations >= self._budget
        has_room = self._budget - result.observations >= self._added(result) * _length(first)
        return result.replications >= self._most_runs or not has_room

    @property
    def _most_runs(self) -> int:
        if not self.settings.runs_end:
            return MOST_REPLICATIONS
        return MOST_RUNS if self.settings.max_observations else stopping.OPEN_RUNS

    def _added(self, result: Result) -> int:
        growth = GROWTH if self.settings.runs_end else stopping.GROWTH
        added = math.ceil(result.replications * (growth - 1) - 1e-9)
        return added + added % self.settings.per_seed

    def next_stage(self, others: list["Entrant"]) -> Stage:
        """Beside the `others` that go on too. Runs share most luck if they are as many and as long."""
        assert self.point.result
        results = [(x.point.result, x.first) for x in others if x.point.result and x.first]
        most = max((result for result, _ in results), key=lambda result: result.replications)
        runs = self.point.result.replications
        count = min(most.replications + self._added(most), 2 * runs, self._most_runs)
        if self.settings.runs_end:
            return count, 0
        wanted = MORE_DATA * max(result.observations for result, _ in results) / self._added(most)
        length = max(wanted, *(_length(first) for _, first in results))
        affordable = (self._budget - self.point.result.observations) / (count - runs)
        return count, max(1, int(min(length, affordable)))


def _length(result: Result) -> int:
    return result.observations // max(1, result.replications)


def _signed(estimate: Estimate, sign: int) -> Estimate:
    """Its margins are not needed, since differences go by the deviations."""
    deviations = estimate.deviations and estimate.deviations.times(sign)
    return Estimate(
        sign * estimate.value,
        estimate.standard_error,
        estimate.freedom,
        deviations=deviations,
        span=estimate.span,
    )

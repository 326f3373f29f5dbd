"""The search that calibration and optimisation share.

It closes in on the best places so far, and runs the simulator where the surrogates know least of those that
may yet be the answer. The surrogates see only that box, so a narrow valley gets ever more of their attention.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

from ssa.errors import SsaError
from ssa.result import Note
from ssa.series.arrays import Floats
from ssa.studies.parametric.engine import require_results
from ssa.studies.parametric.parameters import Values
from ssa.studies.parametric.surrogate import Surrogate
from ssa.studies.parametric.survey import Survey, sobol_places

POINTS_EACH = 40  # the usual most, for each parameter
FEWEST_USABLE = 3
BORDER = 0.02  # of the unit cube; the best place borders on any that is so near
CANDIDATES, STEPS = 1024, 128
FEW = 2  # parameters; with more, a search must seek its places, since chance puts none near the best
MOST_SHAPING = 160  # places from which a surrogate of many parameters takes its shape
FLANK = 2.5  # how far behind the best a place on its flank is to be, in the unit of the doubts
SPREADS = 0.1, 0.02, 0.004  # of the box, around the places that are still in question
# Each mean's error gains this share of its distance from the wanted mean. So the surrogate need not follow a
# queue up to its limit, and stays precise near the answer.
SLACK = 0.05
# The good places are a ridge if two parameters have this correlation there, over this share of the cube.
RIDGE_CORRELATION, RIDGE_LENGTH = 0.9, 0.2


class NoSteadyState(SsaError):
    """A search has found no place that can be its answer: none has means, or none meets the requirements."""


@dataclass(frozen=True)
class Setting:
    """A parameter's best `value`. Those from `low` to `high` may be as good, with the others to suit."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Trial:
    """A place that the search has run. Its `score` is None where a metric had no mean."""

    parameters: Values
    score: float | None


@dataclass(frozen=True)
class Prospects:
    """Of some places: the index of the `best`, which `may_be` the answer, and what is still unknown of each.

    `doubts` above 1 call for more points. `lags` say how far each seems to be behind the best.
    """

    best: int
    may_be: Any
    doubts: Floats
    lags: Floats


@dataclass(frozen=True)
class Response:
    """The surrogate of one metric, of its logarithm where all means are clearly positive."""

    surrogate: Surrogate
    is_log: bool

    @classmethod
    def near(cls, wanted: float, places: Floats, means: Floats, errors: Floats) -> "Response":
        if is_log := bool(wanted > 0 and (means > errors).all()):
            wanted, means, errors = np.log(wanted), np.log(means), errors / means
        slack, most = (SLACK, None) if places.shape[1] <= FEW else (3 * SLACK, MOST_SHAPING)
        return cls(Surrogate.fitted(places, means, np.hypot(errors, slack * (means - wanted)), most), is_log)

    def at(self, places: Floats) -> tuple[Floats, Floats]:
        """The means at these places, and their errors, which with `is_log` are shares."""
        means = self.surrogate.means(places)
        return np.exp(means.clip(-300, 300)) if self.is_log else means, self.surrogate.errors(places)


class Search(ABC):
    """A subclass says what is sought. After `run`, `best` is its place, and `region` has those as good."""

    def __init__(self, survey: Survey, patterns: list[str]) -> None:
        self.survey, self._patterns, self.space = survey, patterns, survey.space
        self.best, self.region, self.notes = np.empty(0), np.empty(0), list[Note]()
        self._box, self._others = np.empty(0), np.empty(0)
        self._random = np.random.default_rng(0)

    @abstractmethod
    def scores(self) -> Floats:
        """How good each place of the survey was; NaN where it lacks a mean."""

    @abstractmethod
    def _shortfalls(self) -> Floats:
        """How far each place is behind the best, where 1 is clearly worse but still near."""

    @abstractmethod
    def _fit(self, chosen: Any, places: Floats) -> None:
        """Fit the surrogates to the `chosen` of the survey, which lie at these places of the box."""

    @abstractmethod
    def _prospects(self, places: Floats) -> Prospects: ...

    def _lack_means(self) -> Any:
        """For each place of the survey, whether a metric has no mean there."""
        return np.isnan(self.scores())

    def _leads(self, visited: Floats) -> Floats:
        """Places that must be tried first, whatever the surrogates say."""
        return visited[:0]

    def run(self, most: int) -> None:
        survey, size = self.survey, self.space.size
        self._explore(most)
        # With many parameters, each may seem good enough before all together are.
        fewest = min(
            most, len(survey.places) + (3 * size + 2 if size <= FEW else POINTS_EACH * size * 2 // 3)
        )
        while True:
            visited, shortfalls = np.array(survey.places), self._shortfalls()
            if len(leads := self._leads(visited)[: most - len(visited)]):
                survey.visit(leads, metric=self._patterns)
                continue
            usable, near = np.isfinite(shortfalls), shortfalls <= 1
            self._close_in(visited, shortfalls)
            inside = usable & self._holds(visited)
            self._fit(inside, self._in_box(visited[inside]))
            places, prospects = self.choose()
            # A surrogate is believed only where several places show what lies around the best.
            is_shown = len(np.unique(visited[near], axis=0)) > 2 * size or len(places) < CANDIDATES // 8
            is_known = is_shown and prospects.doubts.max() <= 1
            if len(survey.places) >= (fewest if is_known else most):
                break
            chosen = self._next(places, prospects)
            if not is_shown and size <= FEW:
                chosen = np.vstack([_halfway(visited[np.nanargmin(shortfalls)], visited), chosen[:-1]])
            survey.visit(chosen[: most - len(survey.places)], metric=self._patterns)
        if not is_known:
            text = f"the search ended at {most:,} points, so the ranges are rough; --max-points allows more"
            self.notes.append(Note("budget", text))

    def choose(self) -> tuple[Floats, Prospects]:
        """Find the best place and the region by the surrogates as they are. Return all that were weighed."""
        places, prospects = self._candidates(~self._lack_means())
        self.best, self.region = places[prospects.best], places[prospects.may_be]
        self._others = places[~prospects.may_be]
        return places, prospects

    def _close_in(self, visited: Floats, shortfalls: Floats) -> None:
        """Put the box round the near places and the best few, with room on all sides."""
        distinct = np.unique(visited, axis=0, return_index=True)[1]
        best = distinct[shortfalls[distinct].argsort()[: 3 + 3 * self.space.size]]
        kept = np.vstack([visited[shortfalls <= 1], visited[best]])
        room = np.ptp(kept, axis=0) / 2
        room = np.where(room > 0, room, 1)
        self._box = np.array([kept.min(axis=0) - room, kept.max(axis=0) + room]).clip(0, 1)

    def _holds(self, places: Floats) -> Any:
        return ((self._box[0] <= places) & (places <= self._box[1])).all(axis=1)

    def _in_box(self, places: Floats) -> Floats:
        shares: Floats = (places - self._box[0]) / np.ptp(self._box, axis=0)
        return shares

    def _explore(self, most: int) -> None:
        """Spread places over the cube until some have means. If too few do, lift the budget of each."""
        survey, count = self.survey, 4 + 3 * self.space.size
        while len(survey.places) < most:
            places = sobol_places(min(count, most - len(survey.places)), self.space.size, len(survey.places))
            survey.visit(places, metric=self._patterns)
            if all(point.error for point in survey.flat):
                require_results(survey.flat)
            if (~self._lack_means()).sum() >= FEWEST_USABLE:
                return
            is_unstable = any(x.result and x.result.verdict == "not-stationary" for x in survey.flat)
            if self._lack_means().any() and not is_unstable:
                survey.budget = None
        few = f"fewer than {FEWEST_USABLE} of {len(survey.places)} places"
        raise NoSteadyState(f"{few} have a long-run mean\nssa sweep shows where the model is stable.")

    def _candidates(self, usable: Any) -> tuple[Floats, Prospects]:
        """Places all over the box, and ever more closely around those that may be the answer."""
        visited = np.array(self.survey.places)
        sides = np.ptp(self._box, axis=0)
        places = np.vstack([visited, self._box[0] + sides * sobol_places(CANDIDATES, self.space.size)])
        for spread in (*SPREADS, 0):
            places = self._allowed(places, usable)
            prospects = self._prospects(self._in_box(places))
            if spread:
                region = places[prospects.may_be]
                ends = region[[*region.argmin(axis=0), *region.argmax(axis=0)]]
                best = self._polished(places[prospects.best], spread * sides, usable)
                groups = region, np.vstack([ends, best])
                near = np.vstack([self._random.choice(group, CANDIDATES // 2) for group in groups])
                near = near + sides * self._random.normal(0, spread, near.shape)
                places = np.vstack([places, best, near, *self._along_the_axes(best)])
        return places, prospects

    def _allowed(self, places: Floats, usable: Any) -> Floats:
        """Those in the box. A place is taken to have means if the nearest one that was run has."""
        places, visited = np.unique(self.space.snapped(places), axis=0), np.array(self.survey.places)
        places = places[self._holds(places)]
        return np.asarray(places[usable[cdist(places, visited).argmin(axis=1)]])

    def _along_the_axes(self, best: Floats) -> list[Floats]:
        """Places that differ from the best in one of many parameters. They find the ends of its range."""
        steps = np.geomspace(0.005, 1, 16)[:, None] * np.ptp(self._box, axis=0)
        axes = np.eye(len(best))[: len(best) * (len(best) > FEW)]
        return [best + side * steps * axis for axis in axes for side in (-1, 1)]

    def _polished(self, best: Floats, spreads: Floats, usable: Any) -> Floats:
        """With many parameters, no candidate is near the surrogates' best by chance. So walk there."""
        for _ in range(self.space.size * (self.space.size > FEW)):
            steps = self._random.normal(0, spreads, (STEPS, len(best))) * self._random.random((STEPS, 1))
            places = np.vstack([best, self._allowed(best + steps, usable)])
            best = places[self._prospects(self._in_box(places)).best]
        return best

    def _next(self, places: Floats, prospects: Prospects) -> Floats:
        """The best place, and the most doubtful ones that lie apart from each other."""
        chosen, doubts = [prospects.best], prospects.doubts + 1e-9 * prospects.may_be
        reach = np.linalg.norm(np.ptp(self.region, axis=0)) / 4 or 1.0
        size = self.space.size
        for _ in range(1 + size if size <= FEW else size // 2):
            chosen.append(int(doubts.argmax()))
            doubts = doubts * (np.linalg.norm(places - places[chosen[-1]], axis=1) / reach).clip(0, 1)
        return places[chosen] if size <= FEW else np.vstack([places[chosen], self._flanks(size // 3 + 1)])

    def _flanks(self, pairs: int) -> Floats:
        """Pairs of places on opposite sides of the best, each about as far as it takes to be clearly worse.

        With many parameters, the doubtful places all lie in far corners, and tell little of the slope here.
        """
        ways = self._random.normal(size=(pairs, 1, self.space.size)) * np.ptp(self._box, axis=0)
        ladders = self.best + np.vstack([ways, -ways]) * np.geomspace(0.003, 0.3, 16)[:, None]
        places = self.space.snapped(ladders.reshape(-1, self.space.size).clip(*self._box))
        lags = self._prospects(self._in_box(np.vstack([self.best, places]))).lags[1:].reshape(2 * pairs, -1)
        rungs = np.abs(lags - FLANK).argmin(axis=1)
        return np.asarray(places.reshape(ladders.shape)[np.arange(2 * pairs), rungs])

    def settings(self) -> dict[str, Setting]:
        rows = self.space.numbers(np.array([self.best, self.region.min(axis=0), self.region.max(axis=0)]))
        columns = zip(self.space.factors, rows.T.tolist(), strict=True)
        return {one.name: Setting(*map(one.value, numbers)) for one, numbers in columns}

    def trials(self) -> list[Trial]:
        pairs = zip(self.survey.places, self.scores().tolist(), strict=True)
        return [Trial(self.space.values(place), None if np.isnan(x) else x) for place, x in pairs]

    def region_notes(self) -> list[Note]:
        notes, spans, names = [], np.ptp(self.region, axis=0), [one.name for one in self.space.factors]
        corners = self.space.snapped(np.array([[0.0], [1.0]]).repeat(len(names), axis=1))
        for i, j in combinations(range(len(names)), 2):
            if (
                min(spans[i], spans[j]) > RIDGE_LENGTH
                and abs(stats.pearsonr(*self.region.T[[i, j]]).statistic) > RIDGE_CORRELATION
            ):
                text = (
                    f"{names[i]} and {names[j]} cannot be told apart: a change of one makes up for the other"
                )
                notes.append(Note("unidentifiable", f"{text}; fix one, or add a metric that separates them"))
        is_unexplored = len(names) > FEW and any(note.code == "budget" for note in self.notes)
        for name, span, best, ends in () if notes else zip(names, spans, self.best, corners.T, strict=True):
            if span > 0.95 * np.ptp(ends) and not is_unexplored:
                notes.append(Note("undetermined", f"any value of {name} in its range does about as well"))
            elif np.abs(best - ends).min() < 0.005:
                notes.append(Note("at-bound", f"{name} is at an end of its range; a wider one may do better"))
        for name, side, others in zip(names, np.sort(self.region, axis=0).T, self._others.T, strict=True):
            gap = int(np.diff(side, append=side[-1]).argmax())
            start, end = side[gap], side[min(gap + 1, len(side) - 1)]
            if (
                end - start > np.ptp(side) / 3 > RIDGE_LENGTH / 3
                and ((start < others) & (others < end)).any()
            ):
                notes.append(
                    Note(
                        "separate", f"the range of {name} holds separate solutions, with worse values between"
                    )
                )
        visited, usable = np.array(self.survey.places), ~self._lack_means()
        distances = np.linalg.norm(visited - self.best, axis=1)
        if distances[~usable].min(initial=1) < BORDER:
            text = "the best values border on places without a mean, so better ones may lie towards those"
            notes.insert(0, Note("at-limit", text))
        if lacking := int((~usable).sum()):
            text = f"{lacking} of {len(self.survey.places)} places gave no mean, and were avoided"
            notes.append(Note("unusable", text))
        return notes


def _halfway(place: Floats, visited: Floats) -> Floats:
    """The places halfway to the nearest visited one in each direction of each axis."""
    offsets, found = visited - place, []
    distances = np.linalg.norm(offsets, axis=1)
    for along in (*offsets.T, *-offsets.T):
        if (ahead := along > distances / (2 * len(place))).any():
            found.append(place + offsets[ahead][distances[ahead].argmin()] / 2)
    return np.reshape(found, (-1, len(place)))

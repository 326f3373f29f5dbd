"""The points of a study over ranges, and the means that were found at them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.stats import qmc

from ssa.core.seeds import replication_seeds
from ssa.core.text import margin
from ssa.inference.distributions import normal_beyond
from ssa.report.requirements import is_upper_limit
from ssa.result import Note
from ssa.series.arrays import Floats
from ssa.studies.parametric.engine import Engine, Point, failure
from ssa.studies.parametric.parameters import Space, Values

# Of one point, unless the user sets it. Near the limit of stability a mean takes without end.
BUDGET = 100_000


def sobol_places(count: int, size: int, skip: int = 0) -> Floats:
    """Evenly spread places in the unit cube. Those of a larger count extend those of a smaller one."""
    exponent = (skip + count - 1).bit_length()
    places: Floats = qmc.Sobol(size, seed=size).random_base2(exponent)[skip : skip + count]
    return places


@dataclass(frozen=True)
class Limited:
    """A requirement holds where its `values`, times the `sign`, are below the `limit` times that."""

    values: Floats
    errors: Floats
    limit: float
    sign: int

    @property
    def excess(self) -> Floats:
        return self.sign * (self.values - self.limit)


@dataclass
class Survey:
    """At each of the `places`, `points` has one for each of the `situations`.

    They are lean unless the user says otherwise. Each place has its own seeds, so that errors average out.
    `changes` are those to the options of all further places.
    """

    engine: Engine
    space: Space
    situations: Sequence[Values] = ({},)
    budget: int | None = BUDGET
    changes: dict[str, Any] = field(default_factory=dict)
    places: list[Floats] = field(default_factory=list)
    points: list[list[Point]] = field(default_factory=list)

    def visit(self, places: Floats, **changes: Any) -> None:
        places, options, each = self.space.snapped(places), self.engine.options, len(self.situations)
        values = [self.space.values(place) | situation for place in places for situation in self.situations]
        seeds = replication_seeds(self.engine.settings.seed, each * (len(self.places) + len(places)))
        changes["lean"] = options.get("lean") is not False
        changes["max_observations"] = options.get("max_observations") or self.budget
        points = self.engine.evaluate(values, seeds[-len(values) :], **changes | self.changes)
        self.places += list(places)
        self.points += [points[start : start + each] for start in range(0, len(points), each)]

    @property
    def first_values(self) -> list[Values]:
        """Those of a few places, at which to try the simulator."""
        return [self.space.values(place) | self.situations[0] for place in sobol_places(4, self.space.size)]

    @cached_property
    def score(self) -> float:
        """The standard errors in half an interval."""
        return normal_beyond((1 - self.engine.settings.confidence) / 2)

    @property
    def flat(self) -> list[Point]:
        return [point for points in self.points for point in points]

    def means(self, name: str, situation: int = 0) -> tuple[Floats, Floats]:
        """A metric's mean and standard error at each place; NaN where it has none."""
        metrics = [points[situation].metric(name) for points in self.points]
        means, margins = np.array(
            [(one.mean, margin(one)) if one else (None, None) for one in metrics], float
        ).T
        return means, margins / self.score

    def sides(self) -> list[Limited]:
        """What each requirement measures, at each place."""
        found = [{one.text: one for one in points[0].requirements} for points in self.points]
        sides = []
        for text in dict.fromkeys(x.text for own in found for x in own.values() if x.value is not None):
            own = [one if (one := at.get(text)) and one.value is not None else None for at in found]
            columns = [(x.value, x.limit, margin(x), x.confidence) if x else [None] * 4 for x in own]
            values, limits, margins, levels = np.array(columns, float).T
            limit, first = float(np.nanmean(limits)), next(one for one in own if one)
            if np.nanmax(limits) > np.nanmin(limits):  # it depends on the parameters
                values, limit = values - limits, 0.0
            errors = margins / normal_beyond((1 - float(np.nanmean(levels))) / 2)
            sides.append(Limited(values, errors, limit, 1 if is_upper_limit(first) else -1))
        return sides

    def requirement_notes(self) -> list[Note]:
        """For each requirement, at how many points it holds, fails and is open."""
        answers: dict[str, Counter[bool | None]] = {}
        for one in (one for point in self.flat for one in point.requirements):
            answers.setdefault(one.text, Counter())[one.holds] += 1
        text = "{} holds at {:,} of {:,} points, fails at {:,}, and is open at {:,}"
        return [
            Note("requirement", text.format(x, n[True], n.total(), n[False], n[None]))
            for x, n in answers.items()
        ]

    def notes(self) -> list[Note]:
        failed = [point for point in self.flat if point.error]
        text = f"the simulator failed at {len(failed):,} of {len(self.flat):,} points, as "
        notes = [Note("failed", text + failure(point).partition("\n")[0]) for point in failed[:1]]
        return [*notes, *self.space.notes(), *self.engine.notes()]

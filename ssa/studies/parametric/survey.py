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


@dataclass
class Survey:
    """At each of the `places`, `points` has one for each of the `situations`.

    They are lean unless the user says otherwise. Each place has its own seeds, so that errors average out.
    """

    engine: Engine
    space: Space
    situations: Sequence[Values] = ({},)
    budget: int | None = BUDGET
    places: list[Floats] = field(default_factory=list)
    points: list[list[Point]] = field(default_factory=list)

    def visit(self, places: Floats, **changes: Any) -> None:
        places, options, each = self.space.snapped(places), self.engine.options, len(self.situations)
        values = [self.space.values(place) | situation for place in places for situation in self.situations]
        seeds = replication_seeds(self.engine.settings.seed, each * (len(self.places) + len(places)))
        changes["lean"] = options.get("lean") is not False
        changes["max_observations"] = options.get("max_observations") or self.budget
        points = self.engine.evaluate(values, seeds[-len(values) :], **changes)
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

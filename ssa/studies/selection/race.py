"""Which designs need more runs, and when one can be chosen. Nothing here runs a simulator.

A rival's *doubt* is the odds that it beats the leader by the tolerance, against the odds that it trails. As
in Frazier's procedure (Operations Research 62, 2014), that is a ratio of likelihoods. Unlike a tail chance,
it keeps its meaning however often one looks. The doubts of all rivals together may use up the allowed risk.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ssa.core.options.precision import Precision
from ssa.inference.estimate import Estimate, skewness_of_mean
from ssa.inference.estimate.sums import sum_of_results, unseen_difference

GROWTH = 1.1  # of the number of terminating runs, from one round to the next
DROPPING = 0.9  # of the risk may go to the rivals that are dropped on the way
ANY_GAP = 1 / 30  # the weight of "it trails by whatever the data says", beside "it trails by the tolerance"
SKEW_ALLOWANCE = 6.5  # errors grow by the share of this times the runs' skewness, over their number
PATIENCE = 10  # an exact aim gets its tolerance only once a rival has had so many times its first data


@dataclass(frozen=True)
class Standing:
    """What is known of one design. Its `loss` is its aim, with the sign that makes less better.

    holds: Whether it meets the requirements, or None while that is open.
    is_out: It is infeasible, unstable or has failed.
    is_spent: It can get no more data.
    growth: Its data as a multiple of that in the first round.
    awaits_events: Its aim is a count of events that may be rare, and has not varied yet.
    """

    loss: Estimate | None = None
    holds: bool | None = True
    is_out: bool = False
    is_spent: bool = False
    growth: float = 1.0
    awaits_events: bool = False


@dataclass
class Race:
    """After each `step`, the `leader` is the best design that is shown to meet the requirements.

    `dropped` has the designs that need no more runs, each with the leader at that time, and the risk of that.
    """

    risk: float
    tolerance: Precision
    leader: int | None = None
    is_decided: bool = False
    dropped: dict[int, tuple[int, float]] = field(default_factory=dict)

    def step(self, standings: Sequence[Standing]) -> list[int]:
        """The designs that need more data. There are none once the race is decided, or cannot be."""
        self.dropped = {x: pair for x, pair in self.dropped.items() if _may_win(standings[pair[0]])}
        racing = [x for x, one in enumerate(standings) if not (one.is_out or x in self.dropped)]
        losses = {x: loss.value for x in racing if (loss := standings[x].loss) and standings[x].holds}
        self.leader = leader = min(losses, key=losses.__getitem__, default=None)
        if leader is None:
            return [x for x in racing if not standings[x].is_spent]
        first, skewness = standings[leader], _skewness(standings)
        allowed = self.tolerance.half_width(losses[leader])
        doubts = {x: _doubts(first, standings[x], allowed, skewness) for x in racing if x != leader}
        odds = sum(doubt for doubt, _ in doubts.values())
        if 1 - 1 / (1 + odds) + sum(risk for _, risk in self.dropped.values()) <= self.risk:
            self.is_decided = True
            return []
        least = DROPPING * self.risk / (len(standings) - 1)
        whole = 1 + sum(doubt for x, (doubt, _) in doubts.items() if x in losses and doubt < math.inf)
        self.dropped |= {x: (leader, doubt / whole) for x, (doubt, _) in doubts.items() if doubt <= least}
        rivals = [x for x in doubts if not (x in self.dropped or standings[x].is_spent)]
        # A rival that is clearly better only has to show whether it meets the requirements.
        is_contested = any(doubts[x][1] > least for x in rivals)
        varies = first.awaits_events or bool(first.loss and first.loss.standard_error)
        return sorted([*rivals, *[leader] * (is_contested and varies and not first.is_spent)])


def _may_win(one: Standing) -> bool:
    return not (one.is_out or (one.is_spent and not one.holds))


def _doubts(leader: Standing, rival: Standing, tolerance: float, skewness: float) -> tuple[float, float]:
    """The rival's doubt, and the doubt that the leader would have in its place."""
    if leader.loss is None or rival.loss is None or (leader.awaits_events and rival.awaits_events):
        return math.inf, math.inf
    gap = sum_of_results([(-1, leader.loss), (1, rival.loss)], 0.95)
    if not (error := max(gap.standard_error, unseen_difference(leader.loss, rival.loss))):
        is_beaten = gap.value + tolerance * (rival.growth >= PATIENCE) < 0
        return (math.inf, 0.0) if is_beaten else (0.0, math.inf)
    # Where a long tail has not shown itself yet, a design looks both too good and too precise.
    runs = len(rival.loss.deviations.values) if rival.loss.deviations else 1
    unlike = min(max((leader.loss.standard_error - rival.loss.standard_error) / error, -1), 1)
    tail = max(0, skewness * unlike) * min(max((gap.value + tolerance) / error, 0), 4) / 3 / math.sqrt(runs)
    error *= math.exp(min(tail, 1) + SKEW_ALLOWANCE * max(0, abs(skewness) - 0.3) / runs)
    ahead, behind = (
        _odds(x / error, tolerance / error, min(gap.freedom, 1e6), rival.growth)
        for x in (gap.value, -gap.value)
    )
    return ahead, behind


def _odds(gap: float, tolerance: float, freedom: float, growth: float) -> float:
    """By Student's density, with the `gap` and the `tolerance` in standard errors."""

    def log_likelihood(distance: float) -> float:
        return -(freedom + 1) * math.log(math.hypot(1, distance / math.sqrt(freedom)))

    any_gap = math.log(ANY_GAP / math.sqrt(growth)) if gap + tolerance > 0 else -math.inf
    trails = np.logaddexp(math.log(0.9) + log_likelihood(gap - tolerance), any_gap)
    return math.exp(min(log_likelihood(max(gap + tolerance, 0)) - trails, 300))


def _skewness(standings: Sequence[Standing]) -> float:
    """That of a single run's loss. It is the mean over the designs, since a few runs show little of it."""
    each = (one.loss.deviations.values.sum(axis=-1) for one in standings if one.loss and one.loss.deviations)
    runs = [known for one in each if (known := one[np.isfinite(one)]).any()]
    return sum(skewness_of_mean(one) * math.sqrt(len(one)) for one in runs) / max(1, len(runs))

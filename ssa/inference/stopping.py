"""When a live experiment looks, and when it has its answer or no hope of one. Timing never decides."""

import math
from collections import Counter
from dataclasses import dataclass

from ssa.core.options import RunSettings, Settings
from ssa.core.options.settings import MOST_REPLICATIONS
from ssa.inference.auto.thresholds import CONFIRMED, RECORDED, needed_growth
from ssa.inference.degenerate import EARLY_PARTS, spreads
from ssa.inference.estimate import CALIBRATED
from ssa.inference.finding import Checks, Finding
from ssa.inference.look import Look
from ssa.inference.rare_events import SHARE_ENDS
from ssa.series.recording import Replication

GROWTH = 1.25  # from one look to the next, so that each has enough new data to confirm the last
LAST_GROWTH = 1.05  # once all metrics are steady, and only the precision is lacking
LONGEST_LEAP = 4  # the most that the runs grow between two looks, where those between cannot be precise
PASSES = 2  # looks in a row that make a metric steady
HORIZON_EACH = 20_000  # the default horizon is at least so many observations of each run
HORIZON_ROUNDS = 200  # and so many periods of a profile, or steps with a row for each of its points
MOST_HORIZONS = 8  # a metric that is too correlated is given up after so many horizons
RECOVERY_GROWTH = 2  # a steady metric may fail a look by chance, so the runs grow this much for it to pass
HOPELESS_FACTOR = 4  # a run gives up once it would need so many times its limit; needs are rough guesses
WALK_PARTS, WALK_GROWTH = 32, 3  # a random walk's spread grows 5.7-fold after the first 32nd of a run
SETTLED = 0.1  # of the wanted half-width; a cycle may have so much start-up left after a third of the run
BUDGET = 10**8  # observations
ZERO_BUDGET = 10**7  # the most observations to spend on a relative precision if the mean may be zero
OPEN_BUDGET, OPEN_RUNS = 10**7, 10_000  # observations and terminating runs for a requirement that stays open
# A requirement's interval misses with this share of the allowed chance at first, and with a quarter of that
# once the logarithm of the data has grown by MISS_FADING.
FIRST_MISS, MISS_FADING = 1 / 6, 4.0

FEWEST_RUNS = 20  # of a terminating model; fewer tell too little of their variance
RUNS_WHILE_CONSTANT = 300  # after which an outcome with a chance of 1% has most likely been seen


@dataclass(frozen=True)
class Schedule:
    """How much a run sees before it may stop, in observations.

    first_look, first_look_each: At the first look, in all and of each replication.
    passes: Looks in a row that make a metric steady.
    slowest_drift: A steady metric would have shown a drift of one standard deviation in so many.
    horizon: The default horizon, in all.
    constant: Of each replication, before nothing but constants is an answer; at most the horizon.
    trusts_network: Whether the network's answer passes a look, though the batches are too short for theirs.
    """

    first_look: int
    first_look_each: int
    passes: int
    slowest_drift: float
    horizon: int
    constant: float
    trusts_network: bool


THOROUGH = Schedule(
    8192, 768, PASSES, slowest_drift=5000, horizon=640_000, constant=math.inf, trusts_network=False
)
# A short stretch of a random walk can pass three looks. Four span twice the first one's length.
LEAN = Schedule(200, 50, passes=4, slowest_drift=0, horizon=0, constant=1000, trusts_network=True)


def out_of_reach(look: Look, count: int, budget: float) -> bool:
    """Whether a relative precision is hopeless: the mean may be zero, and even if it is as far from zero
    as the interval allows, the `count` so far would have to grow beyond `budget`."""
    if not look.interval or look.precision.absolute is not None or not look.about_zero:
        return False
    low, high = float(look.interval.low), float(look.interval.high)
    return count * ((high - low) / 2 / look.precision.half_width(max(-low, high))) ** 2 > budget


def requirement_confidence(confidence: float, growth: float) -> float:
    """That of a requirement's interval, at a look with `growth` times the data of the earliest possible one.

    It rises with the run, so that all looks together err to one side at most as often as `confidence` allows.
    """
    return 1 - FIRST_MISS * (1 - confidence) / (1 + math.log(max(1, growth)) / MISS_FADING) ** 2


def awaited(looks: dict[str, Look], settings: RunSettings) -> dict[str, Look]:
    """What a run waits for. Beside requirements, that is only the metrics of which a precision is asked.

    Once a requirement has failed, only it counts.
    """
    if not settings.answers_requirements:
        return {name: look for name, look in looks.items() if not look.is_requirement}
    if failed := next((name for name, look in looks.items() if look.holds is False), None):
        return {failed: looks[failed]}
    return {name: look for name, look in looks.items() if look.is_requirement or look.precision} or looks


def has_runs_enough(look: Look, runs: int, budget: int) -> bool:
    """Whether a terminating model's metric is precise enough. One that has hardly varied gets many runs."""
    if runs < RUNS_WHILE_CONSTANT:
        return look.assessment.convincing and look.shortfall <= 1
    if look.assessment.finding is Finding.FEW_BEYOND:
        return runs * look.assessment.growth > budget
    if look.is_requirement and look.interval and look.holds is None:
        return runs >= OPEN_RUNS
    return look.shortfall <= 1 or out_of_reach(look, runs, budget)


def repeats_a_parameter(name: str, look: Look, settings: Settings) -> bool:
    """Whether a constant is taken for no result. One of 0, 1 or 100 may be a share of rare events."""
    if look.assessment.finding is not Finding.CONSTANT or look.is_requirement:
        return False
    is_named = (name.rpartition("/")[2], look.mean) in settings.parameters
    return is_named or look.mean not in SHARE_ENDS or look.is_fixed


def _cycle_has_settled(look: Look) -> bool:
    """Whether a steady cycle's late cut hides nothing that matters at the wanted precision.

    Under faint noise, the cut follows a start-up long after that has ceased to matter.
    """
    found, grid = look.assessment, look.grid
    if not (found.period and found.finding.stationary and look.interval and look.precision and look.mean):
        return False
    early, late = (grid.pooled_from(cut).average for cut in (grid.typical // 3, found.cut))
    return bool(abs(early - late) <= SETTLED * look.precision.half_width(look.mean))


class StoppingRule:
    """Follows the looks at endless replications. `passes` counts each metric's good looks in a row."""

    def __init__(self, settings: RunSettings, replications: list[Replication]) -> None:
        self._settings, self._replications = settings, replications
        self.schedule = LEAN if settings.lean else THOROUGH
        self.length = 0  # of each replication at the last look, without a warm-up that was given as a count
        self.passes: Counter[str] = Counter()
        self._steady_at: Counter[str] = Counter()  # the last length at which each metric was steady

    @property
    def horizon(self) -> int:
        """The observations per replication after which a drifting model is given up."""
        replications = min(len(self._replications), self._settings.replications) or 1
        binner = self._replications[0].binner if self._replications else None
        rounds = round(HORIZON_ROUNDS * binner.rows_a_round) if binner else 0
        return self._settings.horizon or max(HORIZON_EACH, self.schedule.horizon // replications, rounds)

    @property
    def budget(self) -> int:
        """The most observations of all replications together."""
        default = max(BUDGET, MOST_HORIZONS * self.horizon * len(self._replications))
        return self._settings.max_observations or default

    def confirmed(self, name: str) -> bool:
        """Whether the metric has been found steady."""
        return self.passes[name] >= self.schedule.passes or self._settings.no_check

    def looks_to_go(self, name: str) -> int:
        """The fewest further looks after which the metric can be steady."""
        return max(1, self.schedule.passes - self.passes[name])

    def limits(self, name: str) -> Checks:
        """A steady metric gets wider limits. Otherwise one of many metrics would always fail by chance."""
        return CONFIRMED if self.confirmed(name) else RECORDED

    def next_length(self, looks: dict[str, Look], length: int, earlier: int = 0) -> int:
        """The length of each replication at the look after this one, without a warm-up given as a count.

        `earlier` observations are in the replications of an earlier start, which grow no more.
        """
        running = sum(not replication.ended for replication in self._replications)
        first = max(self.schedule.first_look_each, self.schedule.first_look // running)
        share = earlier / running
        wanted = max(
            first, math.ceil((length + share) * self._growth(awaited(looks, self._settings)) - share)
        )
        step = 1 << max(0, wanted.bit_length() - 7)  # a round number fills whole cells, which is quicker
        wanted = round(wanted / step) * step
        return min(wanted, self.horizon) if length < self.horizon else wanted

    def _growth(self, looks: dict[str, Look]) -> float:
        shortfall = max((look.shortfall for look in looks.values() if not look.about_zero), default=0)
        if shortfall > 1 and all(map(self.confirmed, looks)):  # the need is a rough guess, so go half the way
            return min(max(math.sqrt(shortfall), shortfall / 2, LAST_GROWTH), LONGEST_LEAP)
        # Looks are skipped up to half the length that the precision seems to need.
        return GROWTH ** max(1, int(math.log(min(shortfall / 2, LONGEST_LEAP) or 1, GROWTH)))

    def update(self, looks: dict[str, Look], length: int) -> None:
        """Take in the looks at replications of this length."""
        self.length, slowest = length, min(self.schedule.slowest_drift, self.horizon)
        for name, look in looks.items():
            confirmed = self.confirmed(name)
            judged = [look, *(one for one in look.inputs.values() if one.interval)]
            if not all(self._is_convincing(one) or (confirmed and self._stays_steady(one)) for one in judged):
                self.passes[name] = 0
            elif confirmed or min(one.assessment.detectable_drift for one in judged) >= slowest:
                self.passes[name] += 1
            else:
                self.passes[name] = self.schedule.passes - 1
            if self.confirmed(name):
                self._steady_at[name] = length

    def _stays_steady(self, look: Look) -> bool:
        return bool(look.interval and (look.assessment.checks.within(CONFIRMED) or self._settings.no_check))

    def _is_convincing(self, look: Look) -> bool:
        found = look.assessment
        by_network = look.interval and found.finding.stationary and look.interval.method == CALIBRATED
        early = 2 * found.cut <= look.grid.typical + 1
        suffices = (by_network and early) or _cycle_has_settled(look)
        return found.convincing or bool(self.schedule.trusts_network and suffices)

    def decided(self, looks: dict[str, Look]) -> bool:
        """Whether longer replications would change nothing."""
        early, looks = self.length < self.horizon, awaited(looks, self._settings)
        constant = all(
            x.assessment.finding is Finding.CONSTANT and not x.is_requirement for x in looks.values()
        )
        constant &= not all(look.is_fixed for look in looks.values()) or not looks
        if constant and self.length < min(self.schedule.constant, self.horizon):
            return False
        if not early and any(look.verdict == "not-stationary" for look in looks.values()):
            return True
        return all(self.needs_no_more(name, look) for name, look in looks.items())

    def final(self, name: str, look: Look) -> Look:
        """The last look as the result gives it.

        A metric that passes only at the last of many looks may have done so by luck, and gets no answer. One
        whose spread grew only at the very start is called wandering: a random walk between bounds does that.
        """
        if look.interval and not self.confirmed(name):
            correlated = look.assessment.checks.memory > RECORDED.memory
            look = look.refused(Finding.MEMORY if correlated else Finding.UNSETTLED)
        wanders = look.verdict == "too-short" and self._wanders(look.cause, EARLY_PARTS)
        return look.refused(Finding.WANDERS) if wanders else look

    def shortfall(self, looks: dict[str, Look]) -> float:
        """By what factor the data must grow for the imprecise metrics that more replications can help."""
        looks = awaited(looks, self._settings)
        if any(look.verdict == "not-stationary" for look in looks.values()):
            return 0.0
        runs = len(self._replications)
        shortfalls = (
            look.shortfall
            for look in looks.values()
            if look.verdict == "imprecise"
            and 2 * len(look.used) > runs
            and look.shortfall * runs < HOPELESS_FACTOR * MOST_REPLICATIONS
            and not self._is_in_vain(look)
        )
        return max(shortfalls, default=0.0)

    def needs_no_more(self, name: str, look: Look) -> bool:
        may_give_up = self._settings.max_observations is None
        if not (look.interval and self.confirmed(name)):
            look = look.cause
            frozen = look.assessment.finding is Finding.FROZEN
            waited = self.length >= (1 if frozen else MOST_HORIZONS) * self.horizon
            hopeless = (
                waited or self._wanders(look) or self._memory_outlasts(look, HOPELESS_FACTOR * MOST_HORIZONS)
            )
            had_its_chance = self.length >= RECOVERY_GROWTH * self._steady_at[name] and not self.passes[name]
            return may_give_up and hopeless and had_its_chance
        if (
            may_give_up
            and self.length >= self.horizon
            and look.count * look.shortfall > HOPELESS_FACTOR * self.budget
        ):
            return True
        return look.shortfall <= 1 or self._is_in_vain(look)

    def _is_in_vain(self, look: Look) -> bool:
        """Whether it is not worth going on to tell a mean from zero, or the sides of a requirement apart."""
        if look.is_requirement:
            return self._settings.max_observations is None and look.count >= OPEN_BUDGET
        return out_of_reach(look, look.count, ZERO_BUDGET)

    def _memory_outlasts(self, look: Look, horizons: int) -> bool:
        """Whether, at the horizon or beyond, the memory seems to outlast so many horizons. A rough guess."""
        memory = look.assessment.checks.memory
        long = memory > CONFIRMED.memory and self.length * needed_growth(memory) >= horizons * self.horizon
        return long and self.length >= self.horizon

    def _wanders(self, look: Look, parts: int = WALK_PARTS) -> bool:
        """A memory that never fades, under a spread that triples after the first part, is a random walk's."""
        if not self._memory_outlasts(look, MOST_HORIZONS):
            return False
        early, late = spreads(look.grid, parts)
        return late > WALK_GROWTH * early

"""The sequence of looks at endless replications. Every decision depends on counts, never on timing."""

import math
from collections import Counter

from ssa.analysis import messages as explain
from ssa.analysis.build_result import conclude
from ssa.analysis.look import Look, look_at
from ssa.analysis.outcome import Outcome
from ssa.core.options.settings import MOST_REPLICATIONS, RunSettings
from ssa.experiment.base import GROWTH, Experiment, Progress, Watcher
from ssa.inference.auto.assess import CONFIRMED, RECORDED, Finding
from ssa.inference.degenerate import spreads
from ssa.result import Note
from ssa.runners import Runner
from ssa.series.recording import require_matches

PASSES = 2  # looks in a row that make a metric steady
PATIENCE = 8  # horizons that a metric may need, if it is merely too correlated
REACH = 5000  # a metric is steady only once a drift of one standard deviation in so many values would show
BUDGET = 10**8
ZERO_BUDGET = 10**7


def first_look(replications: int) -> int:
    return max(768, 8192 // replications)


def default_horizon(replications: int) -> int:
    return max(20_000, 640_000 // replications)


class Sequential(Experiment):
    def __init__(self, runner: Runner, settings: RunSettings, watcher: Watcher | None = None) -> None:
        super().__init__(runner, settings, watcher)
        self._count = 0  # what each replication is being read up to
        self._looks: dict[str, Look] = {}
        self._looked_at = -1
        self._passes: Counter[str] = Counter()

    @property
    def _width(self) -> int:
        return len(self.recording.replications)

    @property
    def _horizon(self) -> int:
        return self.settings.horizon or default_horizon(min(self._width, self.settings.replications))

    @property
    def _budget(self) -> int:
        return self.settings.max_observations or max(BUDGET, PATIENCE * self._horizon * self._width)

    def _conduct(self) -> None:
        self._add(min(self.settings.replications, self.settings.max_observations or MOST_REPLICATIONS))
        while (count := self._next_count()) > self._count:
            if not self._read_to(count):
                return
            self._look()
            if all(replication.ended for replication in self.recording.replications):
                return self._add_until_precise()
            if not self._keep_one_if_identical() and self._decided():
                return self._judge_the_unconfirmed()
        self.notes += [Note("budget", f"the run ended at its budget of {self._budget:,} observations")]

    def _next_count(self) -> int:
        skip, horizon = self.settings.skip, self.settings.skip + self._horizon
        count = max(first_look(self._width), math.ceil((self._count - skip) * self._growth()))
        step = 1 << (count.bit_length() - 7)  # a round number fills whole cells, which is quicker
        count = skip + round(count / step) * step
        if self._count < horizon:
            count = min(count, horizon)
        running = sum(not replication.ended for replication in self.recording.replications)
        return min(count, self._count + (self._budget - self.recording.observations) // running)

    def _growth(self) -> float:
        """Looks that cannot be precise enough are passed over."""
        shortfalls = (look.shortfall for look in self._looks.values() if not look.about_zero)
        steps = math.log(min(max(shortfalls, default=0) / 2, 4) or 1, GROWTH)
        return float(GROWTH ** max(1, int(steps)))

    def _add(self, count: int) -> None:
        for index in range(self._width, self._width + count):
            self._start(index, self.recording.new(self.settings.replications))

    def _read_to(self, count: int) -> bool:
        self._count = count
        while self._may_go_on():
            if self.runner.poll(count):
                require_matches(self.settings.metric, self.runner.names)
                return True
        self.runner.flush()
        for replication in self.recording.replications:
            replication.fill(count)
        return False

    def _current_looks(self) -> dict[str, Look]:
        if self._looked_at == self.recording.observations:
            return self._looks
        return {
            name: look_at(self.recording, name, CONFIRMED if self._confirmed(name) else RECORDED)
            for name in self.recording.names()
        }

    def _look(self) -> None:
        self._looks, self._looked_at = self._current_looks(), self.recording.observations
        for name, look in self._looks.items():
            # Once steady, a metric need only pass wider limits, or fifty would never pass together.
            confirmed = self._confirmed(name)
            if not (look.assessment.convincing or (confirmed and look.interval)):
                self._passes[name] = 0
            elif confirmed or look.assessment.reach >= min(REACH, self._horizon):
                self._passes[name] += 1
            else:
                self._passes[name] = PASSES - 1
        self._announce_look()

    def _confirmed(self, name: str) -> bool:
        return self._passes[name] >= PASSES or self.settings.no_check

    def _keep_one_if_identical(self) -> bool:
        """Where the simulator ignores its seed, further copies of one run would be wasted."""
        varying = [look for look in self._looks.values() if look.assessment.finding is not Finding.CONSTANT]
        if self._width == 1 or not varying or any(look.used != [0] for look in varying):
            return False
        if any(replication.ended for replication in self.recording.replications):
            return False
        if not all(series.length for name in self._looks for series in self.recording.series(name)):
            return False
        self.notes.append(explain.identical(self._width, 1))
        for index in range(1, self._width):
            self.runner.stop(index)
        del self.recording.replications[1:]
        self._passes.clear()
        return True

    def _decided(self) -> bool:
        count, looks = self._count - self.settings.skip, self._looks
        if count < self._horizon and all(
            look.assessment.finding is Finding.CONSTANT for look in looks.values()
        ):
            return False
        if count >= self._horizon and any(look.verdict == "not-stationary" for look in looks.values()):
            return True
        return all(self._needs_no_more(name, look, count) for name, look in looks.items())

    def _needs_no_more(self, name: str, look: Look, count: int) -> bool:
        own_budget = self.settings.max_observations is not None
        if not (look.interval and self._confirmed(name)):
            given_up = (
                count >= PATIENCE * self._horizon or self._wanders(look) or self._in_vain(look, 4 * PATIENCE)
            )
            return given_up and not own_budget and not self._passes[name]
        hopeless = (
            count >= self._horizon and look.count * look.shortfall > 4 * self._budget and not own_budget
        )
        return look.shortfall <= 1 or hopeless or self._out_of_reach(look, look.count, ZERO_BUDGET)

    def _in_vain(self, look: Look, horizons: int) -> bool:
        """Whether, at the horizon or beyond, the memory seems to outlast so many horizons. A rough guess."""
        count, checks = self._count - self.settings.skip, look.assessment.checks
        long = checks.memory > CONFIRMED.memory and count * checks.lacking >= horizons * self._horizon
        return long and count >= self._horizon

    def _wanders(self, look: Look, parts: int = 32) -> bool:
        """A memory that never fades, under a spread that triples after the first part, is a random walk's."""
        if not self._in_vain(look, PATIENCE):
            return False
        early, late = spreads(look.grid, parts)
        return late > 3 * early

    def _judge_the_unconfirmed(self) -> None:
        """After so many looks, passing the wider limits just once may be luck. And now that waiting is
        over, a spread that grew only at the outset counts too, as a walk's does between two bounds."""
        for name, look in self._looks.items():
            if look.interval and not self._confirmed(name):
                self._looks[name] = look.refused(Finding.UNSETTLED)
            elif look.verdict == "too-short" and self._wanders(look, explain.OUTSET):
                self._looks[name] = look.refused(Finding.WANDERS)

    def _add_until_precise(self) -> None:
        """The simulator ends by itself, so precision must come from more replications."""
        longest = max(replication.count for replication in self.recording.replications)
        while shortfall := self._shortfall():
            affordable = (self._budget - self.recording.observations) // longest
            wanted = math.ceil(self._width * min(max(shortfall - 1, GROWTH - 1), 1))
            more = min(wanted, affordable, MOST_REPLICATIONS - self._width)
            if more < 1:
                return
            while more and (left := self._budget - self.recording.observations):
                wave = min(more, self.settings.replications, left)
                more -= wave
                self._add(wave)
                if not self._read_to(min(self._horizon + 16 * longest, left // wave)):
                    return
                for index in range(self._width - wave, self._width):
                    self.runner.stop(index)
            self._look()

    def _shortfall(self) -> float:
        """By what factor the data must grow for the imprecise metrics that more replications can help."""
        looks = self._looks.values()
        if any(look.verdict == "not-stationary" for look in looks):
            return 0.0
        return max(
            (
                look.shortfall
                for look in looks
                if look.verdict == "imprecise"
                and 2 * len(look.used) > self._width
                and look.shortfall * self._width < 4 * MOST_REPLICATIONS
                and not self._out_of_reach(look, look.count, ZERO_BUDGET)
            ),
            default=0.0,
        )

    def outcome(self, *, finished: bool = False) -> Outcome:
        recording = self.recording
        return conclude(
            self.settings,
            ((name, recording, name, look) for name, look in self._current_looks().items()),
            replications=self._width,
            observations=recording.observations,
            seeds=self._seeds[: self._width],
            notes=[*self.notes, *recording.notes()],
            finished=finished,
        )

    def progress(self) -> Progress:
        # Before the first look, the little data there is gives a first estimate.
        looks = self._looks or (self._current_looks() if self._width <= 64 else {})
        owed = sum(self._count - run.count for run in self.recording.replications if not run.ended)
        return Progress(self.recording.observations, self.recording.observations + owed, looks)

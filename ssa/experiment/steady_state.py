"""The experiment for a steady state: all replications grow together, with a look now and then."""

import math
from collections.abc import Iterator
from typing import Any

from ssa.analysis.modes import STEADY_STATE
from ssa.analysis.wording import messages
from ssa.analysis.wording.advice import Clock
from ssa.core.options import RunSettings
from ssa.core.options.settings import MOST_REPLICATIONS
from ssa.errors import SimulatorError, quoted
from ssa.experiment.base import Event, Experiment, Watcher
from ssa.experiment.progress import Progress
from ssa.inference.finding import Finding
from ssa.inference.look import Look
from ssa.inference.stopping import GROWTH, StoppingRule, awaited
from ssa.result import Note
from ssa.runners import Runner
from ssa.series.blocks import CLOCK
from ssa.series.names import require_names
from ssa.series.recording import Recording
from ssa.series.store import Series

FAILED_GAP = 10_000  # rows without a number; a shorter pause may be a night or a weekend


class SteadyStateExperiment(Experiment):
    mode = STEADY_STATE

    def __init__(self, runner: Runner, settings: RunSettings, watcher: Watcher | None = None) -> None:
        super().__init__(runner, settings, watcher)
        self._count = 0  # what each replication is being read up to
        self._looked_at = -1
        self._ends_by_itself = False
        self._rule = StoppingRule(settings, self.recording.replications)

    @property
    def _runs(self) -> int:
        return len(self.recording.replications)

    def _run_looks(self) -> None:
        count, length = self.settings.stage or (0, 0)
        if length:
            return self._look() if self._add_in_waves(count - self._runs, length) else None
        if self._resumed_count:
            self._looks, self._looked_at = self._current_looks(), self._resumed_count
            if self._ends_by_itself:
                return self._add_until_precise()
            if self._rule.decided(self._looks):
                return self._conclude()
        affordable = (self.settings.max_observations or math.inf) - self._resumed_count
        self._add(int(min(self.settings.replications, affordable, MOST_REPLICATIONS - self._runs)))
        while (count := self._next_count()) > self._count:
            if not self._read_to(count):
                return
            self._ends_by_itself = self._have_ended
            self._look()
            if not self._have_ended and not self._keep_one_if_identical() and self._is_decided():
                return self._conclude()
            if self._have_ended:
                return self._add_until_precise()
        self._note_budget(self._rule.budget)

    @property
    def _have_ended(self) -> bool:
        return all(replication.ended for replication in self.recording.replications)

    def _is_decided(self) -> bool:
        return self._rule.decided(self._looks)

    def _conclude(self) -> None:
        self._looks = {name: self._rule.final(name, look) for name, look in self._looks.items()}

    def _next_count(self) -> int:
        """The length of each replication at the next look."""
        if not (running := sum(not replication.ended for replication in self.recording.replications)):
            return 0
        skip = self.settings.skip
        count = skip + self._rule.next_length(self._looks, self._count - skip, self._resumed_count)
        return min(count, self._count + (self._rule.budget - self.recording.observations) // running)

    def _add(self, count: int) -> None:
        count += count % self.settings.per_seed
        if count > 0:
            self._reserve(count)
            self._looked_at = -1
        for _ in range(count):
            self._indexes.append(self._start(self.recording.new(self.settings.replications)))

    def _read_to(self, count: int) -> bool:
        self._count = count
        while self._may_go_on():
            if self.runner.poll(count):
                require_names(self.settings, self._names())
                return True
        self._cut_short()
        return False

    def _cut_short(self) -> None:
        self.runner.flush()
        for replication in self.recording.replications:
            replication.fill(self._count)
        while self._looks and self._runs > 1 and not self.recording.replications[-1].count:
            self.runner.stop(self._indexes.pop())  # it was added, and has not printed yet
            self.recording.replications.pop()

    def _current_looks(self) -> dict[str, Look]:
        if self._looked_at == self.recording.observations:
            return self._looks
        looks = self._looks_at(self.recording, self._rule.schedule.first_look, self._rule.limits)
        stopped = {name for _, name, _ in self._stopped()}
        lacking = (name for name, look in looks.items() if stopped & {name, *look.inputs})
        return looks | {name: looks[name].refused(Finding.STOPPED) for name in lacking}

    def _stopped(self) -> Iterator[tuple[int, str, Series]]:
        """The printed metrics that have turned to nan, each with the place of its replication."""
        printed = set(self.runner.names)
        for place, run in enumerate(self.recording.replications):
            yield from (
                (place, name, x) for name, x in run.series.items() if x.has_stopped and name in printed
            )

    def _look(self) -> None:
        for place, name, series in self._stopped():
            good = series.rows - series.last_gap
            if self.recording.replications[place].ended or series.last_gap >= max(FAILED_GAP, good):
                raise SimulatorError(
                    f"replication {self._indexes[place]} has failed: {quoted(name, 200)} has been nan or "
                    f"missing in all {series.last_gap:,} rows since row {good:,}\n"
                    "If the model means that, leave the metric out with --metric."
                )
        self._looks, self._looked_at = self._current_looks(), self.recording.observations
        self._rule.update(self._looks, self._count - self.settings.skip)
        self._announce(Event.LOOK)

    def _keep_one_if_identical(self) -> bool:
        """Stop all replications but one if the simulator ignores its seed. Return whether it does."""
        varying = [look for look in self._looks.values() if look.assessment.finding is not Finding.CONSTANT]
        if self._runs <= self.settings.per_seed or not varying or any(look.used != [0] for look in varying):
            return False
        if any(replication.ended for replication in self.recording.replications):
            return False
        if not all(look.grid.lengths.all() for look in self._looks.values()):
            return False
        self.notes.append(messages.identical(self._runs, 1))
        for index in self._indexes[1:]:
            self.runner.stop(index)
        del self.recording.replications[1:], self._indexes[1:]
        self._rule.passes.clear()
        return True

    def _add_until_precise(self) -> None:
        """Add replications until the means are precise, for a simulator that ends by itself."""
        longest = max(replication.count for replication in self.recording.replications)
        while shortfall := self._rule.shortfall(self._looks):
            affordable = (self._rule.budget - self.recording.observations) // longest
            wanted = math.ceil(self._runs * min(max(shortfall - 1, GROWTH - 1), 1))
            more = min(wanted, affordable, MOST_REPLICATIONS - self._runs)
            if more < 1 or not self._add_in_waves(more, self._rule.horizon + 16 * longest):
                return
            self._look()

    def _add_in_waves(self, more: int, length: int) -> bool:
        """Add so many replications, with no more alive than at first. Return whether none was cut short."""
        while more > 0 and (left := self._rule.budget - self.recording.observations):
            wave = min(more, self.settings.replications, left)
            more -= wave
            self._add(wave)
            if not self._read_to(min(length, left // wave)):
                return False
            for index in self._indexes[-wave - wave % self.settings.per_seed :]:
                self.runner.stop(index)
        return True

    def _totals(self, looks: dict[str, Look]) -> tuple[int, list[Note]]:
        answered = [look for look in looks.values() if look.interval]
        if not (self.settings.lean and answered):
            return self.recording.observations, []
        clock = Clock.of(answered[0], self.recording.unit(CLOCK))
        length = clock.grid.start + int(clock.grid.lengths.max())
        time = "" if clock.counts_rows else f" ({clock.roughly(length * (clock.pace or 1))})"
        text = f"the longest stretch seen is {length:,} observations{time}; no slower change can show in it"
        return self.recording.observations, [Note("lean", f"{text}, and --no-lean looks further")]

    def progress(self) -> Progress:
        # Before the first look, the little data there is gives a first estimate.
        seen = self.recording
        if not seen.observations and (glimpses := self.runner.glimpse()):
            seen = Recording(self.settings, glimpses)
        done = seen.observations
        looks = self._looks or (
            self._looks_at(seen, self._rule.schedule.first_look, self._rule.limits)
            if self._runs <= 64
            else {}
        )
        running = [run for run in self.recording.replications if not run.ended]
        target = self.recording.observations + sum(max(0, self._count - run.count) for run in running)
        if self._ends_by_itself:  # the count is then only a limit
            target = done + sum(max(0, self.recording.replications[0].count - run.count) for run in running)
        for_precision = {name: int(look.grid.lengths.sum()) * look.shortfall for name, look in looks.items()}
        needs = {
            name: max(for_precision[name], target * GROWTH ** (self._rule.looks_to_go(name) - 1))
            for name, look in awaited(looks, self.settings).items()
            if not self._rule.needs_no_more(name, look)
        }
        known = not self._looks or all(look.interval for look in looks.values())
        lean_would_help = known and 2 * max(for_precision.values(), default=0) < target
        return Progress(
            done, target, looks, self._pace(done), needs, lean_would_help and not self.settings.lean
        )

    def _memory(self) -> dict[str, Any]:
        return {"passes": self._rule.passes, "length": self._rule.length, "ends": self._ends_by_itself}

    def _recall(self, memory: dict[str, Any]) -> None:
        runs, each = self.recording.replications, self.settings.per_seed
        begun = {index: run for index, run in zip(self._indexes, runs, strict=True) if run.count}
        self._indexes = [index for index in begun if index ^ (each - 1) in begun]  # no half of a pair
        runs[:] = [begun[index] for index in self._indexes]
        self._rule.passes.update(memory["passes"])
        self._rule.length, self._ends_by_itself = memory["length"], memory["ends"]

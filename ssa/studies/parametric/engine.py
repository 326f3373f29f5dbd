"""Evaluates points: runs the simulator at each, several at a time, and keeps what has finished."""

import hashlib
import inspect
import json
import logging
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from ssa import api
from ssa.analysis.stored import estimate_of
from ssa.core.files import write_text
from ssa.core.folder import OBSERVATIONS, locked
from ssa.core.formulas.meaning import parse_derived
from ssa.core.options import Deployment, RunSettings, parse_options
from ssa.core.options.keywords import checks_keywords
from ssa.core.options.settings import one_match
from ssa.core.text import counted, printable
from ssa.errors import InputError, SimulatorError, SsaError, UsageError
from ssa.experiment.base import Experiment
from ssa.experiment.identity import identity_of
from ssa.experiment.notebook import notebook_display
from ssa.experiment.origin import Origin, notes_on
from ssa.experiment.state import State
from ssa.inference.estimate import Estimate
from ssa.report.call import call_text
from ssa.report.requirements import OPEN, status
from ssa.result import Metric, Note, Requirement, Result
from ssa.runners.files.case import LARGEST_TEXT, entries_of
from ssa.studies.doubts import Doubts
from ssa.studies.parametric.parameters import Values, described
from ssa.studies.parametric.presentation import Study

P = ParamSpec("P")
S = TypeVar("S", bound=Study)

FIRST_LOG, LOG_PAUSE = 1.0, 10.0  # seconds

# It is given a line on the progress several times a second, and returns True to interrupt the study.
Attendant = Callable[[str], bool]
Stage = tuple[int, int]  # the runs in all, and the observations of each new run; 0 for the usual


class Interrupted(SsaError):
    """The attendant has stopped the study."""


@dataclass(frozen=True)
class Point:
    """The `result` at these values of the `parameters`, or else the `error` that ended its run."""

    parameters: Values
    result: Result | None = None
    error: str | None = None

    def metric(self, name: str) -> Metric | None:
        """The metric of this name, if it has a mean."""
        metrics = self.result.metrics if self.result else []
        return next((one for one in metrics if one.name == name and one.mean is not None), None)

    def is_nan(self, name: str) -> bool:
        """Whether the simulator has run, but given no number for this metric."""
        metrics = self.result.metrics if self.result else []
        return bool(self.result) and not any(one.name == name and one.sample.count for one in metrics)

    @property
    def meets_requirements(self) -> bool:
        return bool(self.result) and all(one.holds for one in self.requirements)

    @property
    def requirements(self) -> list[Requirement]:
        return self.result.requirements if self.result else []

    def estimate(self, name: str) -> Estimate:
        """The estimate of a metric that has a mean."""
        metric = self.metric(name)
        assert self.result and metric
        return estimate_of(self.result, metric)


class Engine:
    """`options` are those of `ssa.run`. `observations` counts those of all points, also of stored ones."""

    def __init__(self, simulator: api.Simulator, options: Mapping[str, Any], attend: Attendant) -> None:
        self.options, self._attend = dict(options), attend
        self.settings = parse_options(RunSettings, options)
        self._deployment = parse_options(Deployment, options)
        self.folder, case = self._deployment.output, self.settings.case
        if self.folder and case and self.folder.resolve().is_relative_to(case.resolve()):
            raise UsageError("the folder of -o must lie outside that of --case")
        self._model = simulator if callable(simulator) else api.command_words(simulator, self.settings)
        self._identity = identity_of(self._model, self.settings, self.folder) if self.folder else {}
        self._slots, self._is_stopping = os.cpu_count() or 1, False
        self._log_due = time.monotonic() + FIRST_LOG
        self.observations = self.count = self._stored = self._planned = 0
        self._notes: dict[Note, None] = {}
        self._doubts = Doubts()
        self._states: dict[tuple[RunSettings, str], State] = {}

    @property
    def derived(self) -> list[str]:
        return [parse_derived(text)[0] for text in self.settings.derive]

    def derive(self, formula: str, values: Values | None = None) -> str:
        """From now on, give each point a metric that is named like this formula, and return that name.

        With the `values` of a point, a formula that makes no sense there raises a UsageError at once.
        """
        if (name := formula.replace("`", "")) not in self.derived:
            options = self.options | {"derive": (*self.settings.derive, f"`{name}`={formula}")}
            settings = parse_options(RunSettings, options)
            if values is not None:
                replace(settings, parameters=tuple(values.items())).formulas  # noqa: B018
            self.options, self.settings = options, settings
        return name

    def unused(self, names: Iterable[str], *, named: bool = False) -> list[str]:
        """Those of the names that the simulator does not take. With `named`, `**keywords` takes none."""
        if callable(self._model):
            taken = inspect.signature(self._model).parameters
            takes_any = not named and any(one.kind == one.VAR_KEYWORD for one in taken.values())
            return [name for name in names if not (takes_any or name in taken)]
        words = [*self._model, *self._deployment.launcher]
        left = [name for name in names if not any(f"{{{name}}}" in word for word in words)]
        case = self.settings.case
        for path in filter(Path.is_file, entries_of(case, None)) if left and case and case.is_dir() else ():
            with path.open("rb") as file:
                text = file.read(LARGEST_TEXT)
            left = [name for name in left if f"{{{name}}}".encode() not in text]
        return left

    def require(self, names: Iterable[str]) -> None:
        """Refuse a parameter that neither the simulator nor a formula takes."""
        if unused := [name for name in self.unused(names) if name not in self.settings.names_in_formulas]:
            place = f"a keyword {unused[0]}" if callable(self._model) else f"{{{unused[0]}}}"
            raise UsageError(f"the parameter {unused[0]} would have no effect: the simulator lacks {place}")

    def evaluate(self, points: Sequence[Values], seeds: Sequence[int] = (), **changes: Any) -> list[Point]:
        """Run with these `changes` to the options. Without `seeds` of their own, the points share theirs."""
        settings = parse_options(RunSettings, self.options | changes)
        work = [
            partial(self._point, values, replace(settings, seed=seed, parameters=tuple(values.items())))
            for values, seed in zip(points, seeds or [self.settings.seed] * len(points), strict=True)
        ]
        return self._all(work, settings, settings.jobs or settings.replications)

    def advance(
        self, stages: Sequence[tuple[Values, Stage]], *, rivals: int = 1, **changes: Any
    ) -> list[Point]:
        """Take each point on from where it was, up to its stage. See `RunSettings` for that and `rivals`."""
        plain = replace(
            parse_options(RunSettings, self.options | changes), stage=stages[0][1], precision=None
        )
        plain = replace(plain, requirements_aside=bool(plain.require), rivals=rivals if plain.require else 1)
        work = [
            partial(self._point, values, replace(plain, stage=stage, parameters=tuple(values.items())))
            for values, stage in stages
        ]
        added = max(1, stages[0][1][0] // 10)  # about so many runs of each are new
        return self._all(
            work, plain, min(plain.jobs or added, added) if plain.runs_end else plain.replications
        )

    def _all(self, work: Sequence[Callable[[], Point]], settings: RunSettings, each: int) -> list[Point]:
        """Do the work of some points, which `each` have so many simulators at a time."""
        self._planned = self.count + len(work)
        if callable(self._model):  # threads would make it no faster, and it may not bear them
            return self._noted([self._counted(job()) for job in work])
        futures: list[Future[Point]] = []
        running: set[Future[Point]] = set()
        with ThreadPoolExecutor(len(work) or 1) as pool:
            try:
                while running or len(futures) < len(work):
                    while len(running) < self._width(settings, each) and len(futures) < len(work):
                        futures.append(pool.submit(work[len(futures)]))
                        running.add(futures[-1])
                    done, running = wait(running, 0.5, FIRST_COMPLETED)
                    for future in done:
                        self._counted(future.result())
            except BaseException:
                self._is_stopping = True
                raise
        return self._noted([future.result() for future in futures])

    def _width(self, settings: RunSettings, each: int) -> int:
        """The points at a time that give each core or worker a simulator."""
        if settings.follow and not settings.case:  # they would write to the same files
            return 1
        return -(-self._slots // each)

    def _counted(self, point: Point) -> Point:
        self.count += 1
        self.observations += point.result.observations if point.result else 0
        return point

    def _noted(self, points: list[Point]) -> list[Point]:
        for point in points:
            self._doubts.add(described(point.parameters), point.result)
        return points

    def _point(self, values: Values, settings: RunSettings) -> Point:
        def watch(experiment: Experiment) -> bool:
            self._slots = max(self._slots, experiment.runner.slots)
            line = f"{self.count:,} of {self._planned:,} points done; running {printable(described(values))}"
            if self._deployment.verbose and time.monotonic() > self._log_due:
                self._log_due = time.monotonic() + LOG_PAUSE
                logging.getLogger("ssa").warning("%s", line)
            return self._is_stopping or self._attend(line)

        path = self._path(values, settings)
        texts = {name: str(value) for name, value in values.items()}
        origin = Origin(self._model if path else [], settings, self._deployment, texts)
        if path and (stored := self._reusable(path, origin)):
            return Point(values, stored)
        # The stages of a point share a state, which is in its folder or else in memory.
        whole = settings
        if settings.stage:  # so that a greater budget goes on from it too
            whole = replace(settings, stage=(0, 0), rivals=1, max_observations=None, timeout=None)
        has_files = path and (settings.case or self._deployment.save or settings.stage)
        folder = self._path(values, whole) if has_files else None
        deployment = replace(self._deployment, output=folder and folder.with_suffix(""), verbose=False)
        deployment = replace(deployment, resume=bool(folder and settings.stage))
        model = self._model
        if callable(model):
            unused = self.unused(values)
            model = partial(model, **{name: value for name, value in values.items() if name not in unused})
        try:
            with locked(deployment.output) if deployment.output else nullcontext():
                experiment = api.make_experiment(model, settings, deployment, watch, texts)
                if state := self._states.pop(key := (whole, described(values)), None):
                    experiment.resume(state)
                result = experiment.run().result
            if settings.stage and not folder:
                self._states[key] = experiment.state().as_stored(settings)
        except (SimulatorError, InputError) as error:
            return Point(values, error=str(error))
        if not result.finished:
            raise Interrupted(f"stopped after {counted(self.count, 'point')}")
        if path:
            write_text(
                path, json.dumps(json.loads(result.to_json()) | {"origin": origin.record()}, indent=2) + "\n"
            )
        return Point(values, result)

    def _reusable(self, path: Path, origin: Origin) -> Result | None:
        """The stored result of a point, unless it is damaged, has timed out, or what made it has changed."""
        try:
            stored, record = Result.from_json(text := path.read_bytes()), json.loads(text).get("origin")
            lacks_files = self._deployment.save and not (path.with_suffix("") / OBSERVATIONS).exists()
            change = origin.change_since(record) if record else "--save was not given" * lacks_files
        except (FileNotFoundError, InputError, LookupError, TypeError, AttributeError):
            return None
        if change:
            self._notes[Note("changed", f"points in the folder were run again, since {change}")] = None
        if change or any(note.code == "timeout" for note in stored.notes):
            return None
        self._stored += 1
        self._notes |= dict.fromkeys(notes_on(record))
        return stored

    def _path(self, values: Values, settings: RunSettings) -> Path | None:
        """A point's file is named by a checksum of all that decides its result."""
        options = settings.for_result() | {"r": settings.replications, "c": settings.confidence}
        options.pop("standard_error", None)
        text = json.dumps([self._identity, options, described(dict(sorted(values.items())))], sort_keys=True)
        return (
            self.folder and self.folder / "points" / f"{hashlib.sha256(text.encode()).hexdigest()[:20]}.json"
        )

    def put_requirements_aside(self) -> None:
        """From now on, run each point for its precision, whatever becomes of the requirements."""
        self.options["requirements_aside"] = bool(self.settings.require)
        self.settings = parse_options(RunSettings, self.options)

    def settled(self, point: Point, **changes: Any) -> Point:
        """The point. Requirements that it leaves open are judged again, in a run for them alone."""
        if point.result is None or status(point.requirements) != OPEN:
            return point
        seed = point.result.settings.get("seed", RunSettings.seed)
        alone = {"requirements_aside": False, "precision": None, "absolute": None}
        require_results(points := self.evaluate([point.parameters], [seed], **alone, **changes))
        return replace(point, result=replace(point.result, requirements=points[0].requirements))

    def common_fields(self) -> dict[str, Any]:
        """Those that the results of all studies have, once all points are run."""
        shown = {"confidence": self.settings.confidence, "standard_error": self.settings.standard_error}
        return shown | {"observations": self.observations}

    def notes(self) -> list[Note]:
        text = (
            f"{self._stored:,} of {counted(self.count, 'point')} came from the folder, and were not run again"
        )
        own = [Note("stored", text)] * bool(self._stored) + sorted(self._notes, key=lambda note: note.text)
        return own + self._doubts.notes()


def takes_options_of_run(study: Callable[P, S]) -> Callable[P, S]:
    return checks_keywords(
        study, passes_on=[x for x in inspect.signature(api.run).parameters if x != "resume"]
    )


def from_python(study: Callable[..., S], arguments: dict[str, Any], work: Callable[[Engine], S]) -> S:
    """Do the `work` of a study that was called with these `arguments`, and write its folder, which is locked.

    A notebook shows the progress.
    """
    folder, call = arguments["options"].get("output"), call_text(study, arguments)
    with nullcontext() if folder is None else locked(folder), notebook_display() as show:
        engine = Engine(
            arguments["simulator"], arguments["options"], lambda x: bool(show and show(lambda _: [x]))
        )
        (found := work(engine)).write(folder, call)
    return found


def failure(point: Point) -> str:
    return f"at {printable(described(point.parameters))}: {point.error}"


def require_results(points: Iterable[Point]) -> None:
    if failed := next((point for point in points if point.error), None):
        raise SimulatorError(failure(failed))


def metric_names(points: Iterable[Point]) -> list[str]:
    return list(dict.fromkeys(one.name for point in points if point.result for one in point.result.metrics))


def the_metric(pattern: str, points: Sequence[Point]) -> str:
    """The one metric that this name or glob stands for."""
    if not (names := metric_names(points)):
        require_results(points)
    return one_match(pattern, names, UsageError)

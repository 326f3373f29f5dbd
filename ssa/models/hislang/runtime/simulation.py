"""One run of a model on SimPy: its clock, its jobs, their events, and the guards against runaways."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple

import simpy

from ssa.errors import InputError
from ssa.models.hislang.parsing.syntax import ModelText, Place
from ssa.models.hislang.runtime.files import Files

ENTRY, EXIT = ">ENTRY", "EXIT>"
MOST_JOBS = 1_000_000
MOST_ROUNDS = 100_000  # at one instant, beyond one for each job

_STEPS_A_CHUNK = 2000

Waiting = Generator[simpy.Event, Any, None]
Action = Callable[["Frame"], Iterable[simpy.Event] | None]
"""What a statement does. One that takes model time returns the events to wait for, one after the other."""

Event = tuple[float, int, str, "ModelService"]
"""The time, the job's number, HIT's word for what happened, and where."""


class Chunk(NamedTuple):
    """The events since the last chunk. Later ones come no earlier than `clock`."""

    events: list[Event]
    clock: float


@dataclass(eq=False)
class Component:
    """The model or one of its parts. `path` leads to it from the model; `label` is its name in a trace."""

    path: tuple[str, ...]
    label: str = ""
    is_server: bool = False
    services: dict[str, "ModelService"] = field(default_factory=dict)
    parts: dict[str, "Component"] = field(default_factory=dict)
    provided: Collection[str] | None = None  # the services that others may use, if not all

    @property
    def name(self) -> str:
        return ".".join(self.path)

    def walk(self) -> Iterator["Component"]:
        yield self
        for part in self.parts.values():
            yield from part.walk()


@dataclass(eq=False)
class ModelService:
    """A service of one component.

    `starters` are the services that create or call it outside a loop; `looped` tells that a loop does.
    """

    component: Component
    label: str
    parameters: list[Any]
    body: Action = lambda _: None
    endless: bool = False
    looped: bool = False
    starters: set["ModelService"] = field(default_factory=set)


@dataclass(slots=True)
class Frame:
    """One execution of a service, of a component's body or of the experiment, with its local variables."""

    run: "Simulation"
    job: int = 0
    values: dict[Any, Any] = field(default_factory=dict)


class Simulation:
    """The state of a simulation, which logs the events of the `traced` services.

    `values` holds what belongs to components: their variables, and the queues of servers.
    """

    def __init__(
        self, source: ModelText, files: Files, seed: str = "", traced: Collection[ModelService] = ()
    ) -> None:
        self.source, self.files, self.traced = source, files, frozenset(traced)
        self.environment = simpy.Environment(0.0)
        self.random = Random(seed)
        self.values: dict[Any, Any] = {}
        self.population: Counter[Component] = Counter()
        self.at_rest = False
        self._events: list[Event] = []
        self._born = self._alive = 0
        self._instant = self._rounds = 0.0

    def chunks(self, until: float = math.inf) -> Iterator[Chunk]:
        """Simulate up to and including the time `until`, or until nothing is left to happen."""
        environment, last = self.environment, min(until, 1e300)
        while environment.peek() <= last:
            try:
                for _ in range(_STEPS_A_CHUNK):
                    if environment.peek() > last:
                        break
                    environment.step()
            except RecursionError:
                raise InputError(f"{self.source.name}: calls and loops are nested too deeply") from None
            events, self._events = self._events, []
            yield Chunk(events, environment.now)
        self.at_rest = environment.peek() == math.inf

    def fault(self, place: Place, cause: str) -> InputError:
        now = self.environment.now
        return self.source.error(place, f"{cause} (at model time {now:.10g})" if now else cause)

    def count_round(self, place: Place, weight: float = 1) -> None:
        """Note a step that may repeat, and fail if too many do at one instant."""
        if self.environment.now != self._instant:
            self._instant, self._rounds = self.environment.now, 0
        self._rounds += weight
        if self._rounds > MOST_ROUNDS + self._alive:
            raise self.fault(place, "this repeats without end while no model time passes; is a hold missing?")

    def log(self, job: int, what: str, service: ModelService) -> None:
        if service in self.traced:
            self._events.append((self.environment.now, job, what, service))

    def create(self, place: Place, service: ModelService, arguments: list[Any]) -> None:
        """Add a job. It begins at this instant, as soon as its creator waits or ends."""
        if self._alive >= MOST_JOBS:
            raise self.fault(place, f"more than {MOST_JOBS:,} processes at once; is the model overloaded?")
        self._born += 1
        self._alive += 1
        self.environment.process(self._life(self._born, service, arguments))

    def visit(self, job: int, service: ModelService, arguments: list[Any]) -> Waiting:
        """A job's way through a service. A server's body tells by itself when the waiting is over."""
        self.population[service.component] += 1
        self.log(job, ENTRY, service)
        if not service.component.is_server:
            self.log(job, "ENTRY>SERVICE", service)
        yield from service.body(Frame(self, job, dict(zip(service.parameters, arguments, strict=True)))) or ()
        self.population[service.component] -= 1
        self.log(job, "SERVICE>EXIT", service)
        self.log(job, EXIT, service)

    def _life(self, job: int, service: ModelService, arguments: list[Any]) -> Waiting:
        self.log(job, "BIRTH", service)
        self.log(job, "ANNOUNCE", service)
        yield from self.visit(job, service, arguments)
        self.log(job, "DEATH", service)
        self._alive -= 1


def waiting(action: Action, frame: Frame) -> Waiting:
    """An action in the form that a SimPy process needs."""
    yield from action(frame) or ()

"""HIT's standard components `server` and `prioserver`: a queue before some places of one speed."""

from collections.abc import Callable

import simpy
from lark import Token

from ssa.models.hislang.parsing.syntax import OUTSIDE, Node
from ssa.models.hislang.runtime.simulation import Component, Frame, ModelService, Waiting

from .expressions import bounded, named, typed
from .scope import INTEGER, REAL, Scope, Value, ValueType, Variable

# The schedules of each type. PRIOPREP interrupts a job for a more urgent one, and PRIONP lets it finish.
SCHEDULES = {"server": ("FCFS",), "prioserver": ("PRIOPREP", "PRIONP")}
# For each parameter of a server, its supported strategies, and the parameter of those.
_STRATEGIES: dict[str, tuple[tuple[str, ...], dict[str, ValueType]]] = {
    "accept": (("ALWAYS",), {}),
    "schedule": ((), {"capacity": INTEGER}),
    "dispatch": (("EQUAL",), {"speed": REAL}),
    "offer": (("ALL",), {}),
}


def make_server(server: Component, name: Token, arguments: Node, scope: Scope) -> Callable[[Frame], None]:
    """Make the component a server with the service `request`. Return what sets it up for a run."""
    strategies = named(arguments, list(_STRATEGIES), name, scope)
    schedules = SCHEDULES[name.lower()]
    if "schedule" not in strategies:  # the thesis does not tell HIT's default, and the answer depends on it
        raise scope.error(
            name, f"the server has no SCHEDULE\nAdd (LET SCHEDULE := {schedules[0]} (LET CAPACITY := 1))."
        )
    numbers: dict[str, Value] = {"capacity": lambda _: 1, "speed": lambda _: 1.0}
    for role, node in strategies.items():
        numbers |= _strategy(role, node, _STRATEGIES[role][0] or schedules, scope)
    amount = Variable(Token("NAME", "amount"), REAL, local=True)
    prio = Variable(Token("NAME", "prio"), INTEGER, True, lambda _: 0)
    schedule = strategies["schedule"].children[0].upper()

    def serve(frame: Frame) -> Waiting:
        places, speed = frame.run.values[server]
        yield (place := places.request())
        frame.run.log(frame.job, "ENTRY>SERVICE", request)
        yield frame.run.environment.timeout(frame.values[amount] / speed)
        places.release(place)

    def serve_by_priority(frame: Frame) -> Waiting:
        """A job that was interrupted goes on later where it was, before others of its priority."""
        (places, speed), clock = frame.run.values[server], frame.run.environment
        left, rank = frame.values[amount] / speed, (frame.values[prio], clock.now)
        while True:
            began = None
            with places.request(rank, preempt=schedule == "PRIOPREP") as place:
                try:
                    yield place
                    frame.run.log(frame.job, "ENTRY>SERVICE", request)
                    began = clock.now
                    yield clock.timeout(left)
                    return
                except simpy.Interrupt:
                    left = left if began is None else max(0, left - (clock.now - began))

    def set_up(frame: Frame) -> None:
        kind = simpy.Resource if schedule == "FCFS" else simpy.PreemptiveResource
        places = kind(frame.run.environment, numbers["capacity"](frame))
        frame.run.values[server] = places, numbers["speed"](frame)

    server.is_server = True
    parameters, body = ([amount], serve) if schedule == "FCFS" else ([amount, prio], serve_by_priority)
    server.services["request"] = request = ModelService(server, "REQUEST", parameters, body)
    return set_up


def _strategy(role: str, node: Node, supported: tuple[str, ...], scope: Scope) -> dict[str, Value]:
    """The numbers that are given to a strategy."""
    kinds = _STRATEGIES[role][1]
    bare = node.data == "path" and len(node.children) == 1
    if not (bare or node.data == "function") or node.children[0].upper() not in supported:
        written = scope.source.text[node.meta.start_pos : node.meta.end_pos].partition("(")[0].strip()
        raise scope.error(
            node, f"{role.upper()} := {written} {OUTSIDE}, which has only {' and '.join(supported)}"
        )
    given = {} if bare else named(node.children[1], list(kinds), node.children[0], scope)
    return {
        name: bounded(typed(number, kinds[name], scope), number, name.upper(), positive=True)
        for name, number in given.items()
    }

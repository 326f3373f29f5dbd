"""HIT's standard component `server`: a queue before some places, each of which works at one speed."""

from collections.abc import Callable

import simpy
from lark import Token

from ssa.models.hislang.parsing.syntax import OUTSIDE, Node
from ssa.models.hislang.runtime.simulation import Component, Frame, ModelService, Waiting

from .expressions import bounded, named, typed
from .scope import INTEGER, REAL, Scope, Value, ValueType, Variable

# For each parameter of a server, its one supported strategy, and the parameter of that.
_STRATEGIES: dict[str, tuple[str, dict[str, ValueType]]] = {
    "accept": ("ALWAYS", {}),
    "schedule": ("FCFS", {"capacity": INTEGER}),
    "dispatch": ("EQUAL", {"speed": REAL}),
    "offer": ("ALL", {}),
}


def make_server(server: Component, name: Token, arguments: Node, scope: Scope) -> Callable[[Frame], None]:
    """Make the component a server with the service `request`. Return what sets it up for a run."""
    strategies = named(arguments, list(_STRATEGIES), name, scope)
    if "schedule" not in strategies:  # the thesis does not tell HIT's default, and the answer depends on it
        raise scope.error(name, "the server has no SCHEDULE\nAdd (LET SCHEDULE := FCFS (LET CAPACITY := 1)).")
    numbers: dict[str, Value] = {"capacity": lambda _: 1, "speed": lambda _: 1.0}
    for role, node in strategies.items():
        numbers |= _strategy(role, node, scope)
    amount = Variable(Token("NAME", "amount"), REAL, local=True)

    def serve(frame: Frame) -> Waiting:
        places, speed = frame.run.values[server]
        yield (place := places.request())
        frame.run.log(frame.job, "ENTRY>SERVICE", request)
        yield frame.run.environment.timeout(frame.values[amount] / speed)
        places.release(place)

    def set_up(frame: Frame) -> None:
        places = simpy.Resource(frame.run.environment, numbers["capacity"](frame))
        frame.run.values[server] = places, numbers["speed"](frame)

    server.is_server = True
    server.services["request"] = request = ModelService(server, "REQUEST", [amount], serve)
    return set_up


def _strategy(role: str, node: Node, scope: Scope) -> dict[str, Value]:
    """The numbers that are given to a strategy."""
    supported, kinds = _STRATEGIES[role]
    bare = node.data == "path" and len(node.children) == 1
    if not (bare or node.data == "function") or node.children[0].upper() != supported:
        written = scope.source.text[node.meta.start_pos : node.meta.end_pos].partition("(")[0].strip()
        raise scope.error(node, f"{role.upper()} := {written} {OUTSIDE}, which has only {supported}")
    given = {} if bare else named(node.children[1], list(kinds), node.children[0], scope)
    return {
        name: bounded(typed(number, kinds[name], scope), number, name.upper(), positive=True)
        for name, number in given.items()
    }

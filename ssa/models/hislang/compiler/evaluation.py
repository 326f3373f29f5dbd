"""The statement EVALUATE: which model is run with what, what is traced, and when it stops."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from lark import Token

from ssa.models.hislang.parsing.syntax import OUTSIDE, Node, parts
from ssa.models.hislang.runtime.files import Files
from ssa.models.hislang.runtime.simulation import Component, Frame, ModelService, Simulation

from .components import Instance, build_model
from .expressions import bind, bounded, typed
from .scope import INTEGER, REAL, Scope, Value, Variable

_MEASURES = ("POPULATION", "UTILIZATION", "THROUGHPUT", "TURNAROUNDTIME")


@dataclass(frozen=True)
class Evaluation:
    """One run that an experiment asks for. `traced` is empty where it asks for no trace.

    `utilized` are the components at which it measures UTILIZATION.
    """

    model: Instance
    place: Node
    arguments: list[Any]
    seed: int
    until: float
    traced: list[Component]
    utilized: list[Component]

    def start(self, files: Files, seed: str, traced: list[ModelService]) -> Simulation:
        run = Simulation(self.model.definition.scope.source, files, seed, traced)
        self.model.start(Frame(run), self.arguments)
        return run


def plan(node: Node, last_seed: Variable, scope: Scope) -> Callable[[Frame], Evaluation]:
    """Check an EVALUATE statement and its model. Returns what computes its numbers."""
    name, type_name, arguments, objects, orders = node.children
    model = build_model(scope.definition(type_name, "MODEL"))
    values, seed = _arguments(arguments, model, type_name, last_seed, scope)
    named = _objects(objects, name, model.component, scope)
    traced = _traced(orders, named, model.component, scope)
    utilized = [
        named.lookup(order.children[1].children[0], Component, "evaluation object")
        for order in parts(orders, "measure")
        if "UTILIZATION" in map(str.upper, order.children[0].children)
    ]
    stops = [
        times
        for stop in parts(orders, "stop")
        for conditions in stop.children
        if (times := list(_times(conditions, scope)))
    ]

    def evaluation(frame: Frame) -> Evaluation:
        until = min((max(time(frame) for time in times) for times in stops), default=math.inf)
        return Evaluation(
            model, node, [value(frame) for value in values], seed(frame), until, traced, utilized
        )

    return evaluation


def _arguments(
    arguments: Node, model: Instance, type_name: Token, last_seed: Variable, scope: Scope
) -> tuple[list[Value], Value]:
    """The values of the model's parameters, and of SEED, which every model has behind its own."""
    seed = Variable(Token("NAME", "seed"), INTEGER, True, lambda frame: frame.values[last_seed])
    for parameter in model.parameters:
        if parameter.name.lower() == seed.name:
            raise scope.error(parameter.name, "every model has the parameter SEED already")
    *values, seed_value = bind(arguments, [*model.parameters, seed], type_name, scope)
    return values, seed_value


def _objects(objects: Node, model_name: Token, root: Component, scope: Scope) -> Scope:
    """The names under EVALUATIONOBJECT."""
    found = scope.inner()
    for names, path in (node.children for node in objects.children):
        component, choices = root, {model_name.lower(): root}
        for name in path.children:
            if name.lower() not in choices:
                raise scope.error(
                    name, f"there is no component {name} here, but {', '.join(choices) or 'none'}"
                )
            component = choices[name.lower()]
            choices = component.parts
        for name in names.children:
            found.define(name, component)
    return found


def _traced(orders: Node, objects: Scope, root: Component, scope: Scope) -> list[Component]:
    traced: list[Component] = []
    subject = root
    for order in orders.children:
        if order.data == "measure":
            for name in order.children[0].children:
                _check_measure(name, scope)
            objects.lookup(order.children[1].children[0], Component, "evaluation object")
        elif order.data == "at":
            subject = objects.lookup(order.children[0], Component, "evaluation object")
        elif order.data != "stop":
            traced += root.walk() if order.data == "trace_all" else [subject]
    return traced


def _times(conditions: Node, scope: Scope) -> Iterator[Value]:
    """The model times among conditions that must all hold. CONFIDENCE is left to `ssa run`."""
    for condition in conditions.children:
        if condition.data == "modeltime":
            yield bounded(typed(condition.children[0], REAL, scope), condition, "MODELTIME")
        else:
            _check_measure(condition.children[-1], scope)


def _check_measure(name: Token, scope: Scope) -> None:
    if name.upper() not in _MEASURES:
        raise scope.error(name, f"MEASURE {name} {OUTSIDE}, which has {', '.join(_MEASURES)}")

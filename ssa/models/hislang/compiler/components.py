"""A model and its hierarchy of components. A type is checked anew for each component of that type."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from lark import Token

from ssa.models.hislang.parsing.syntax import Node, parts
from ssa.models.hislang.runtime.simulation import Component, Frame, ModelService, waiting

from . import server
from .declarations import declare_types, declare_variables, initialise, parameters
from .expressions import bind
from .scope import Definition, Scope, Variable
from .services import declare_service, define_service, provided, refer
from .statements import IN_MODEL, Context, block

ROOT = "SSM"  # what the thesis's tools call every model
MOST_COMPONENTS = 5000
MOST_LEVELS = 20

_TYPE_LABEL = 12  # letters of the model's type that HIT's trace shows


@dataclass(frozen=True)
class Instance:
    """A model or component. `start` takes values for the `parameters`, and puts it into a frame's run."""

    definition: Definition
    component: Component
    parameters: list[Variable]
    start: Callable[[Frame, list[Any]], None]


def build_model(definition: Definition) -> Instance:
    model = _build(definition, Component((ROOT,)), itertools.count())
    _label(model)
    return model


def services_of(components: Iterable[Component]) -> list[ModelService]:
    return [service for component in components for service in component.services.values()]


def recurring(services: list[ModelService]) -> list[ModelService]:
    """The services with a long run to measure: not the endless sources, nor those that run only once."""
    once: set[ModelService] = set()
    while more := {each for each in services if not each.looped and each.starters <= once} - once:
        once |= more
    return [each for each in services if each.component.is_server or not (each.endless or each in once)]


def _build(definition: Definition, component: Component, counter: Iterator[int]) -> Instance:
    _, _, parameter_list, declarations, statements, _ = definition.node.children
    scope = definition.scope.inner(component)
    own = parameters(parameter_list, definition.scope, local=False)
    for parameter in own:
        scope.define(parameter.name, parameter)
    declare_types(declarations.children, definition.sort, scope)
    variables = declare_variables(declarations, scope, local=False)
    services = {
        name: declare_service(type_, component)
        for name, type_ in scope.types.items()
        if type_.sort == "SERVICE"
    }
    component.provided = provided(declarations, scope)
    set_ups = [
        _part(name, node, scope, counter)
        for node in parts(declarations, "component")
        for name in node.children[0].children
    ]
    for node in parts(declarations, "refer"):
        refer(node, services, scope)
    for name, inner in services.items():
        define_service(scope.types[name], inner)
    body = block(statements, Context(scope, IN_MODEL))

    def start(frame: Frame, arguments: list[Any]) -> None:
        frame.run.values.update(zip(own, arguments, strict=True))
        initialise(variables, frame)
        for set_up in set_ups:
            set_up(frame)
        frame.run.environment.process(waiting(body, frame))

    return Instance(definition, component, own, start)


def _part(name: Token, node: Node, scope: Scope, counter: Iterator[int]) -> Callable[[Frame], None]:
    """Add a component to that of `scope`. Returns what sets it up for a run."""
    _, type_name, arguments = node.children
    assert scope.component
    scope.component.parts[name.lower()] = part = Component((*scope.component.path, str(name)))
    scope.define(name, part)
    if next(counter) >= MOST_COMPONENTS:
        raise scope.error(name, f"the model has more than {MOST_COMPONENTS:,} components")
    if len(part.path) > MOST_LEVELS:
        raise scope.error(
            name, f"more than {MOST_LEVELS} levels of components; does {type_name} contain itself?"
        )
    if type_name.lower() in server.SCHEDULES:
        return server.make_server(part, type_name, arguments, scope)
    instance = _build(scope.definition(type_name, "COMPONENT"), part, counter)
    values = bind(arguments, instance.parameters, type_name, scope)
    return lambda frame: instance.start(frame, [value(frame) for value in values])


def _label(model: Instance) -> None:
    """Name the components as HIT does, but by their path where two would be confused."""
    root, *others = model.component.walk()
    root.label = model.definition.name.lower()[:_TYPE_LABEL]
    uses = Counter(component.path[-1].lower() for component in others)
    for component in others:
        name = component.path[-1].lower()
        component.label = name if uses[name] == 1 else ".".join(component.path[1:]).lower()
    if any(component.label == root.label for component in others):
        root.label = ROOT

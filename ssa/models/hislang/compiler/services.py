"""Service types, and how USE, PROVIDE and REFER connect them with the services of components."""

from collections.abc import Mapping
from typing import Any

from lark import Token

from ssa.models.hislang.parsing.syntax import OUTSIDE, Node, parts
from ssa.models.hislang.runtime.simulation import Component, Frame, ModelService

from .declarations import declare_types, declare_variables, initialise, parameters
from .scope import NUMBERS, Definition, Scope, Used
from .statements import IN_MODEL, Context, block


def declare_service(definition: Definition, component: Component) -> Scope:
    """Add a service to `component`, as yet without a body. Returns the scope for that body."""
    name, _, parameter_list, declarations, _, _ = definition.node.children
    service = ModelService(component, name.lower(), parameters(parameter_list, definition.scope))
    component.services[service.label] = service
    definition.scope.define(name, service)
    scope = definition.scope.inner(component, service)
    for parameter in service.parameters:
        scope.define(parameter.name, parameter)
    declare_types(declarations.children, "SERVICE", scope)
    for use in parts(declarations, "use"):
        for signature in use.children:
            scope.define(signature.children[0], _used(signature, scope))
    return scope


def define_service(definition: Definition, scope: Scope) -> None:
    """Give a service its body, once all that it uses is equated."""
    *_, declarations, statements, _ = definition.node.children
    variables = declare_variables(declarations, scope, local=True)
    body = block(statements, Context(scope, IN_MODEL))

    def perform(frame: Frame) -> Any:
        initialise(variables, frame)
        return body(frame)

    assert scope.service
    scope.service.body = perform


def provided(declarations: Node, scope: Scope) -> set[str] | None:
    """The services under PROVIDE, or None without one."""
    signatures = [signature for node in parts(declarations, "provide") for signature in node.children]
    for signature in signatures:
        if signature.data == "procedure":
            raise scope.error(signature, f"a PROCEDURE under PROVIDE {OUTSIDE}")
        scope.lookup(signature.children[0], ModelService, "service type")
    return {signature.children[0].lower() for signature in signatures} or None


def refer(node: Node, services: Mapping[str, Scope], scope: Scope) -> None:
    """Equate what the `services` use with what the components of `scope` provide."""
    users, providers, *equations = node.children
    for name in users.children:
        scope.lookup(name, ModelService, "service type")
    for name in providers.children:
        scope.lookup(name, Component, "component")
    for equation in equations:
        user, wanted, provider, offered = equation.children
        component = scope.lookup(provider, Component, "component")
        used = services[user.lower()].names.get(wanted.lower()) if user.lower() in services else None
        if not isinstance(used, Used):
            raise scope.error(equation, f"there is no service type {user} here with {wanted} under its USE")
        if used.target:
            raise scope.error(equation, f"{user}.{wanted} is equated twice")
        if used.parameters is None and offered.lower() != "popul":
            raise scope.error(offered, f"{offered} as a PROCEDURE {OUTSIDE}, which has only popul")
        used.target = component if used.parameters is None else _offered(component, offered, used, scope)


def _used(signature: Node, scope: Scope) -> Used:
    name, rest = signature.children
    if signature.data == "service":
        return Used(name, parameters(rest, scope))
    if rest.upper() not in (kind.name for kind in NUMBERS):
        raise scope.error(rest, f"a PROCEDURE with RESULT {rest} {OUTSIDE}")
    return Used(name, None)


def _offered(component: Component, name: Token, used: Used, scope: Scope) -> ModelService:
    offers = component.provided or component.services
    if name.lower() not in offers:
        known = ", ".join(sorted(offers)) or "none"
        raise scope.error(name, f"{component.path[-1]} provides no service {name}; it provides {known}")
    service, given = component.services[name.lower()], len(used.parameters or [])
    if given > len(service.parameters) or not all(each.default for each in service.parameters[given:]):
        cause = (
            f"{name} takes {len(service.parameters)} parameters, but USE declares {used.name} with {given}"
        )
        raise scope.error(name, cause)
    return service

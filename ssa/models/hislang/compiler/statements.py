"""Statements, checked and turned into actions."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from lark import Token

from ssa.models.hislang.parsing.syntax import OUTSIDE, Node
from ssa.models.hislang.runtime.simulation import Action, Frame, ModelService, Waiting, waiting

from . import declarations, io_statements
from .expressions import Expression, bind, bounded, converted, only_argument, slot, typed, unequated
from .scope import INTEGER, NUMBERS, REAL, Scope, Used, Value

_FOR_WEIGHT = 0.02  # a FOR loop does end, so it may take many more rounds than others


@dataclass(frozen=True)
class Context:
    """Where a statement stands: the `rules` for those allowed there, and whether a loop encloses it."""

    scope: Scope
    rules: Mapping[str, "Rule"]
    looped: bool = False


Rule = Callable[[Node, Context], Action]


def block(node: Node | None, context: Context) -> Action:
    actions = [_statement(child, context) for child in (node.children if node else [])]
    if len(actions) == 1:
        return actions[0]

    def perform(frame: Frame) -> Waiting:
        for action in actions:
            yield from action(frame) or ()

    return perform


def _statement(node: Node, context: Context) -> Action:
    if node.data not in context.rules:
        word = node.children[0] if node.data == "call" else node.data.upper()
        where = "a model" if context.scope.component else "the experiment"
        raise context.scope.error(node, f"{word} within {where} {OUTSIDE}")
    return context.rules[node.data](node, context)


def _assign(node: Node, context: Context) -> Action:
    target = slot(node.children[0], context.scope)
    value = typed(node.children[1], target.variable.kind, context.scope)

    def assign(frame: Frame) -> None:
        target.holder(frame)[target.variable] = value(frame)

    return assign


def _new(node: Node, context: Context) -> Action:
    name, path = node.children
    kind, target = declarations.pointer(name, context.scope), slot(path, context.scope)
    if target.variable.kind is not kind:
        raise context.scope.error(path, f"expected a {kind.name}, not {target.variable.kind.name}")
    fields = list((kind.fields or {}).values())

    def new(frame: Frame) -> None:
        target.holder(frame)[target.variable] = {field: field.initial(frame) for field in fields}

    return new


def _loop(node: Node, context: Context) -> Action:
    body = block(node.children[0], replace(context, looped=True))
    if context.scope.service:
        context.scope.service.endless = True

    def loop(frame: Frame) -> Waiting:
        while True:
            yield from body(frame) or ()
            frame.run.count_round(node)

    return loop


def _count(node: Node, context: Context) -> Action:
    """FOR. Its three numbers are computed once."""
    path, first, step, last, statements = node.children
    scope, counter = context.scope, slot(path, context.scope)
    if (kind := counter.variable.kind) not in NUMBERS:
        raise scope.error(path, f"FOR counts with an INTEGER or a REAL, not with {kind.name}")
    start_of, stop_of = typed(first, kind, scope), typed(last, REAL, scope)
    step_of = typed(step, kind, scope) if step else lambda _: 1
    body = block(statements, replace(context, looped=True))

    def count(frame: Frame) -> Waiting:
        start, stride, stop = start_of(frame), step_of(frame), stop_of(frame)
        if stride == 0:
            raise frame.run.fault(step, "with a STEP of 0, FOR never ends")
        rounds = max(-1, min((stop - start) / stride, 1e18))
        for index in range(math.floor(rounds + 1e-9) + 1):  # steps of 0.1 are to reach 0.3
            counter.holder(frame)[counter.variable] = start + index * stride
            yield from body(frame) or ()
            frame.run.count_round(node, _FOR_WEIGHT)

    return count


def _concurrent(node: Node, context: Context) -> Action:
    branches = [block(child, context) for child in node.children]

    def concurrent(frame: Frame) -> Waiting:
        environment = frame.run.environment
        yield environment.all_of([environment.process(waiting(branch, frame)) for branch in branches])

    return concurrent


def _create(node: Node, context: Context) -> Action:
    number, name, arguments = node.children
    scope = context.scope
    service = scope.lookup(name, ModelService, "service type")
    count = bounded(typed(number, INTEGER, scope), number, "the number of processes")
    values = bind(arguments, service.parameters, name, scope)
    _note_start(service, context)

    def create(frame: Frame) -> None:
        for _ in range(count(frame)):
            frame.run.create(node, service, [value(frame) for value in values])
        frame.run.count_round(node)

    return create


def _call(node: Node, context: Context) -> Action:
    name, arguments = node.children
    scope = context.scope
    if name.lower() == "hold" and not isinstance(scope.find(name), Used):
        delay = only_argument(arguments, name, "duration", scope)
        return lambda frame: (frame.run.environment.timeout(delay(frame)),)
    if isinstance(scope.find(name), ModelService):
        raise scope.error(name, f"{name} is a service type; start it with CREATE 1 PROCESS {name}")
    service, values = _request(name, arguments, scope)
    caller = scope.service
    assert caller, "only services have a USE"
    _note_start(service, context)

    def call(frame: Frame) -> Waiting:
        frame.run.log(frame.job, "ANNOUNCE", caller)
        return frame.run.visit(frame.job, service, [value(frame) for value in values])

    return call


def _request(name: Token, arguments: Node, scope: Scope) -> tuple[ModelService, list[Value]]:
    """The service behind a used name, and the values for its parameters, which go by position."""
    used = scope.lookup(name, Used, "used service")
    if used.parameters is None:
        raise scope.error(name, f"{name} is a procedure; assign its value")
    if not isinstance(service := used.target, ModelService):
        raise unequated(name, scope)
    given = zip(used.parameters, bind(arguments, used.parameters, name, scope), strict=True)
    values = [
        converted(Expression(declared.kind, value, declared.name), parameter.kind, scope)
        for (declared, value), parameter in zip(given, service.parameters, strict=False)
    ]
    values += [parameter.initial for parameter in service.parameters[len(values) :]]
    if service.component.is_server:
        values[0] = bounded(values[0], name, f"the amount of work for {name}")
    return service, values


def _note_start(service: ModelService, context: Context) -> None:
    service.looped |= context.looped
    if context.scope.service:
        service.starters.add(context.scope.service)


COMMON: dict[str, Rule] = {
    "assign": _assign,
    "loop": _loop,
    "count": _count,
    "open": lambda node, context: io_statements.opening(node, context.scope),
    "close": lambda node, context: io_statements.closing(node, context.scope),
    "write": lambda node, context: io_statements.writing(node, context.scope),
}
IN_MODEL = COMMON | {"new": _new, "concurrent": _concurrent, "create": _create, "call": _call}

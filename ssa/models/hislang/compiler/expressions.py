"""Expressions, checked and turned into functions of a frame."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lark import Token

from ssa.errors import quoted
from ssa.models.hislang.parsing.syntax import OUTSIDE, Node, Place
from ssa.models.hislang.runtime.simulation import Component, Frame

from .scope import INTEGER, NONE, NUMBERS, REAL, TEXT, Scope, Used, Value, ValueType, Variable

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
}
_LARGEST_INTEGER = 2**63 - 1


@dataclass(frozen=True)
class Expression:
    kind: ValueType
    value: Value
    place: Place


@dataclass(frozen=True)
class Slot:
    """A variable or a field, and the dictionary that holds its value."""

    variable: Variable
    holder: Callable[[Frame], dict[Any, Any]]


def expression(node: Node, scope: Scope) -> Expression:
    kind, value = _RULES[node.data](node, scope)
    return Expression(kind, value, node)


def typed(node: Node, kind: ValueType, scope: Scope) -> Value:
    return converted(expression(node, scope), kind, scope)


def converted(given: Expression, kind: ValueType, scope: Scope) -> Value:
    """The value as one of `kind`. A REAL passes for an INTEGER only while it is whole: nothing is rounded."""
    value = given.value
    if given.kind in NUMBERS and kind is INTEGER:
        return lambda frame: whole(value(frame), given.place, frame)
    if given.kind is INTEGER and kind is REAL:
        return lambda frame: float(value(frame))
    if given.kind is kind or (given.kind is NONE and kind.fields is not None):
        return value
    raise scope.error(given.place, f"expected a value of type {kind.name}, not {given.kind.name}")


def whole(number: float, place: Place, frame: Frame) -> int:
    if number % 1 or abs(number) > _LARGEST_INTEGER:
        raise frame.run.fault(place, f"{number:.15g} is no INTEGER")
    return int(number)


def bounded(value: Value, place: Place, what: str, *, positive: bool = False) -> Value:
    """The same number, but a fault where it is negative, or with `positive` also where it is zero."""

    def checked(frame: Frame) -> Any:
        number = value(frame)
        if number < 0 or (positive and number == 0):
            bound = "above 0" if positive else "0 or more"
            raise frame.run.fault(place, f"{what} must be {bound}, not {number:.15g}")
        return number

    return checked


def slot(path: Node, scope: Scope) -> Slot:
    first, *fields = path.children
    variable = scope.lookup(first, Variable, "variable")
    outermost = operator.attrgetter("values" if variable.local else "run.values")
    pointers = []
    for name in fields:
        if not (field := (variable.kind.fields or {}).get(name.lower())):
            raise scope.error(name, f"{variable.name}, of type {variable.kind.name}, has no field {name}")
        pointers.append(variable)
        variable = field

    def record(frame: Frame) -> dict[Any, Any]:
        values: dict[Any, Any] = outermost(frame)
        for pointer in pointers:
            if (values := values[pointer]) is None:
                raise frame.run.fault(path, f"the pointer {pointer.name} is NONE; is a NEW missing?")
        return values

    return Slot(variable, record if pointers else outermost)


def named(arguments: Node, names: list[str], callee: Token, scope: Scope) -> dict[str, Node]:
    """The arguments of a call by their parameters' `names`, given by position or with LET."""
    found: dict[str, Node] = {}
    for position, argument in enumerate(arguments.children):
        if argument.data == "let":
            name, node = argument.children[0].lower(), argument.children[1]
        elif position < len(names):
            name, node = names[position], argument
        else:
            raise scope.error(argument, f"too many arguments: {callee} takes {len(names)}")
        if name not in names:
            known = ", ".join(names) or "none"
            raise scope.error(argument, f"{callee} has no parameter {argument.children[0]}; it has {known}")
        if found.setdefault(name, node) is not node:
            raise scope.error(argument, f"the parameter {name} of {callee} is given twice")
    return found


def bind(arguments: Node, parameters: list[Variable], callee: Token, scope: Scope) -> list[Value]:
    """A value for each parameter."""
    given = named(arguments, [parameter.name.lower() for parameter in parameters], callee, scope)
    values = []
    for parameter in parameters:
        node = given.get(parameter.name.lower())
        if not (value := typed(node, parameter.kind, scope) if node else parameter.default):
            raise scope.error(callee, f"{callee} needs a value for its parameter {parameter.name}")
        values.append(value)
    return values


def only_argument(
    arguments: Node, callee: Token, what: str, scope: Scope, *, positive: bool = False
) -> Value:
    """The one number that `hold` or `negexp` takes."""
    if len(arguments.children) != 1 or (node := arguments.children[0]).data == "let":
        raise scope.error(callee, f"{callee} takes one argument, its {what}")
    return bounded(typed(node, REAL, scope), node, f"the {what} of {callee}", positive=positive)


def unequated(name: Token, scope: Scope) -> Exception:
    return scope.error(name, f"no REFER ... EQUATING says what {name} stands for")


def unquoted(text: Token) -> str:
    return text[1:-1].replace('""', '"')


def _number(node: Node, scope: Scope) -> tuple[ValueType, Value]:
    (text,) = node.children
    if math.isinf(float(text)):
        raise scope.error(node, f"the number {quoted(text.value)} is too large")
    number = int(text) if text.isdecimal() and len(text) < 20 else float(text)
    return INTEGER if isinstance(number, int) else REAL, lambda _: number


def _path(node: Node, scope: Scope) -> tuple[ValueType, Value]:
    name, *fields = node.children
    if isinstance(scope.find(name), Used) and not fields:
        return _population(name, scope)
    if isinstance(scope.find(name), Component) and fields:
        raise scope.error(node, f"{name}.{fields[0]} is reached through USE and REFER ... EQUATING")
    found = slot(node, scope)
    holder, variable = found.holder, found.variable
    return variable.kind, lambda frame: holder(frame)[variable]


def _population(name: Token, scope: Scope) -> tuple[ValueType, Value]:
    used = scope.lookup(name, Used, "procedure")
    if used.parameters is not None:
        raise scope.error(name, f"{name} is a service, which has no value")
    if not isinstance(component := used.target, Component):
        raise unequated(name, scope)
    return INTEGER, lambda frame: frame.run.population[component]


def _function(node: Node, scope: Scope) -> tuple[ValueType, Value]:
    name, arguments = node.children
    if isinstance(scope.find(name), Used):
        named(arguments, [], name, scope)
        return _population(name, scope)
    if name.lower() != "negexp":
        raise scope.error(name, f"the function {name} {OUTSIDE}, whose only one is negexp")
    if not scope.component:
        raise scope.error(name, "negexp belongs inside a model")
    rate = only_argument(arguments, name, "rate", scope, positive=True)
    return REAL, lambda frame: frame.run.random.expovariate(rate(frame))


def _operand(node: Node, scope: Scope) -> Expression:
    operand = expression(node, scope)
    if operand.kind not in NUMBERS:
        raise scope.error(node, f"arithmetic needs a number, not {operand.kind.name}")
    return operand


def _signed(node: Node, scope: Scope) -> tuple[ValueType, Value]:
    sign, operand = node.children[0], _operand(node.children[1], scope)
    return operand.kind, operand.value if sign == "+" else lambda frame: 0 - operand.value(frame)


def _arithmetic(node: Node, scope: Scope) -> tuple[ValueType, Value]:
    """Operands with operators of one rank between them, from left to right."""
    operands = [_operand(child, scope) for child in node.children[::2]]
    signs = node.children[1::2]
    steps = [(sign, _OPERATORS[sign], right.value) for sign, right in zip(signs, operands[1:], strict=True)]

    def calculate(frame: Frame) -> Any:
        result = operands[0].value(frame)
        for sign, apply, right in steps:
            left, operand = result, right(frame)
            try:
                if not math.isfinite(result := apply(left, operand)):
                    raise OverflowError
            except ZeroDivisionError:
                raise frame.run.fault(sign, "division by zero") from None
            except (OverflowError, ValueError):
                raise frame.run.fault(sign, f"{left:g} {sign} {operand:g} has no finite value") from None
        return result

    exact = all(operand.kind is INTEGER for operand in operands) and not {"/", "**"} & set(map(str, signs))
    return INTEGER if exact else REAL, calculate


_RULES: dict[str, Callable[[Node, Scope], tuple[ValueType, Value]]] = {
    "number": _number,
    "text": lambda node, _: (TEXT, lambda _: unquoted(node.children[0])),
    "none": lambda *_: (NONE, lambda _: None),
    "path": _path,
    "function": _function,
    "signed": _signed,
    "sum": _arithmetic,
    "product": _arithmetic,
    "power": _arithmetic,
}

"""What names stand for. Upper and lower case are the same in HI-SLANG."""

from collections.abc import Callable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, TypeVar

from lark import Token

from ssa.errors import InputError
from ssa.models.hislang.parsing.directives import Binding
from ssa.models.hislang.parsing.syntax import OUTSIDE, ModelText, Node, Place
from ssa.models.hislang.runtime.simulation import Component, Frame, ModelService

T = TypeVar("T")
Value = Callable[[Frame], Any]


@dataclass(eq=False)
class ValueType:
    """The type of a value. A pointer has the `fields` of its record, which at run time is a dictionary."""

    name: str
    initial: Any = None
    fields: "dict[str, Variable] | None" = None


INTEGER, REAL, TEXT = ValueType("INTEGER", 0), ValueType("REAL", 0.0), ValueType("TEXT", "")
INFILE, OUTFILE, NONE = ValueType("INFILE"), ValueType("OUTFILE"), ValueType("NONE")
NUMBERS = (INTEGER, REAL)
KINDS = {kind.name: kind for kind in (INTEGER, REAL, TEXT, INFILE, OUTFILE)}


@dataclass(eq=False)
class Variable:
    """A variable, parameter or field. Its value is kept in the frame if `local`, and else in the run."""

    name: Token
    kind: ValueType
    local: bool
    default: Value | None = None

    def initial(self, frame: Frame) -> Any:
        return self.default(frame) if self.default else self.kind.initial


@dataclass(eq=False)
class Used:
    """A service under USE, or without `parameters` a procedure. REFER supplies the `target`."""

    name: Token
    parameters: list[Variable] | None
    target: ModelService | Component | None = None


@dataclass(eq=False)
class Definition:
    """A TYPE, and the scope in which it stands."""

    node: Node
    scope: "Scope"
    pointer: ValueType | None = None

    @property
    def name(self) -> Token:
        name: Token = self.node.children[0]
        return name

    @property
    def sort(self) -> str:
        return str(self.node.children[1].children[0]).upper()


@dataclass(eq=False)
class Scope:
    """The names of the file, or of a component, a service or the experiment within it.

    Types have their own names. `service` and `component` are those that the scope's statements belong to.
    """

    source: ModelText
    bindings: dict[str, Binding]
    parent: "Scope | None" = None
    component: Component | None = None
    service: ModelService | None = None
    names: dict[str, object] = field(default_factory=dict)
    types: dict[str, Definition] = field(default_factory=dict)

    def inner(self, component: Component | None = None, service: ModelService | None = None) -> "Scope":
        return Scope(self.source, self.bindings, self, component, service)

    def error(self, place: Place, cause: str) -> InputError:
        return self.source.error(place, cause)

    def define(self, name: Token, meaning: object) -> None:
        table: dict[str, Any] = self.types if isinstance(meaning, Definition) else self.names
        if table.setdefault(name.lower(), meaning) is not meaning:
            raise self.error(name, f"{name} is declared twice")

    def find(self, name: str) -> object:
        """What a name stands for, or None."""
        return self._visible("names").get(name.lower())

    def lookup(self, name: Token, wanted: type[T], noun: str) -> T:
        if isinstance(meaning := self.find(name), wanted):
            return meaning
        if meaning is not None:
            raise self.error(name, f"{name} is no {noun}")
        raise self._unknown(name, noun, "names")

    def definition(self, name: Token, sort: str) -> Definition:
        found: Definition | None = self._visible("types").get(name.lower())
        if found is None:
            raise self._unknown(name, f"{sort.lower()} type", "types")
        if found.sort != sort:
            raise self.error(name, f"{name} is a {found.sort} type, and no {sort} type")
        return found

    def _visible(self, table: str) -> dict[str, Any]:
        own: dict[str, Any] = getattr(self, table)
        return self.parent._visible(table) | own if self.parent else own

    def _unknown(self, name: Token, noun: str, table: str) -> InputError:
        close = get_close_matches(name.lower(), self._visible(table), 1, 0.8)
        hint = f"; did you mean {close[0]}?" if close else ""
        return self.error(name, f"the {noun} {name} is not declared, or {OUTSIDE}{hint}")

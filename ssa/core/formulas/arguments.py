"""What a run keeps for its formulas: a series for each derived column and each argument of an aggregate."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

from ssa.core.formulas.meaning import Formula, groups_with, in_group
from ssa.core.formulas.tree import (
    BESIDE,
    OF_A_RUN,
    Call,
    Name,
    Node,
    aggregates_in,
    is_difference,
    names_in,
    outermost,
    text_of,
)
from ssa.core.text import HIDDEN


class Keeping(Enum):
    VALUES = "values"  # with their weights. A row that `where` rules out has none
    SKETCH = "sketch"  # the same, and a sketch of their distribution
    PRODUCTS = "products"  # of two values, each less its first in the run, which keeps the digits
    ROWS = "rows"  # without the weights of --weight. A row that `where` rules out is missing


@dataclass(frozen=True)
class Argument:
    """The `values` of the rows `where` a condition holds. A derived column has a `name`."""

    values: Node
    where: Node | None = None
    kind: Keeping = Keeping.VALUES
    name: str = ""

    @cached_property
    def columns(self) -> list[str]:
        return names_in(self.values, self.where)

    @cached_property
    def text(self) -> str:
        return text_of(self.values) + (f" where {text_of(self.where)}" if self.where else "")

    @cached_property
    def key(self) -> str:
        """The name of its series. A column as it stands needs none but its own."""
        if isinstance(self.values, Name) and self == Argument(self.values):
            return self.values.name
        partner = ""
        if isinstance(self.values, Call) and self.values.function == BESIDE:
            partner = f" beside {text_of(self.values.arguments[1])}"
        return self.name or f"{HIDDEN}{self.kind.value} {self.text}{partner}"

    def in_groups(self, known: Collection[str]) -> Iterator["Argument"]:
        """As `Formula.in_groups`."""
        for group in groups_with(self.columns, known):
            values, where = (
                in_group(self.values, group, known),
                self.where and in_group(self.where, group, known),
            )
            yield replace(self, values=values, where=where, name=self.name and group + self.name)


def arguments_of(call: Call) -> list[Argument]:
    """What an aggregate other than per_run takes. For a covariance, that is x, y and their products."""
    x, y, where = call.arguments[0], call.arguments[-1], call.where
    if call.function == "cov":
        pair = Argument(Call(BESIDE, (x, y)), where), Argument(Call(BESIDE, (y, x)), where)
        return [*pair, Argument(Call("*", (x, y)), where, Keeping.PRODUCTS)]
    kind = (
        Keeping.ROWS
        if call.function in OF_A_RUN
        else Keeping.SKETCH
        if call.function == "quantile"
        else Keeping.VALUES
    )
    return [Argument(x, where, kind)]


def needed_by(formula: Formula) -> list[Argument]:
    if formula.is_column:
        return [Argument(formula.node, name=formula.name)]
    return list(dict.fromkeys(_within(formula.node)))


def _within(node: Node) -> Iterator[Argument]:
    for call in aggregates_in(node):
        yield from _within(call.arguments[0]) if call.function == "per_run" else arguments_of(call)


def inputs_of(formula: Formula) -> list[Argument]:
    """What must be steady for the formula to be: its columns.

    The difference of two columns stands for both, since the time between two moments can be steady.
    """
    found = dict.fromkeys(outermost(formula.node, lambda node: isinstance(node, Name) or is_difference(node)))
    return [Argument(node) for node in found if node != formula.node or isinstance(node, Name)]


def all_arguments(formulas: Iterable[Formula]) -> tuple[Argument, ...]:
    return tuple(
        dict.fromkeys(one for formula in formulas for one in (*needed_by(formula), *inputs_of(formula)))
    )

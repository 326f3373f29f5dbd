"""What formulas mean: which are columns and which long-run values, and what their names stand for."""

import operator
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

from ssa.core.formulas.parser import Typed, parse
from ssa.core.formulas.tree import (
    ACROSS,
    BESIDE,
    METRIC,
    OF_A_CYCLE,
    OF_A_RUN,
    Call,
    Literal,
    Name,
    Node,
    aggregates_in,
    is_condition,
    is_difference,
    name_nodes,
    names_in,
    text_of,
    with_names,
)
from ssa.errors import quoted

RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
ZERO = Literal(0.0)
_NAMED = re.compile(r"\s*(?:`([^`]+)`\s*|([^=<>!(`]+))=(?!=)")
Parameters = tuple[tuple[str, float | str], ...]


@dataclass(frozen=True, eq=False)  # so that it is quick to hash
class Formula:
    """A derived metric, or a requirement.

    text: The formula as it was typed.
    node: Its tree, in which every name is a column's.
    parameters: The names in it that are parameters of a study.
    group: The start of the names of the columns, such as "station=A/", where the formula leaves that out.

    A requirement says that its `node` has a `relation` to a `limit`. Where one of its sides is a number,
    that is the limit, and the node is the other `side`: "left" or "right". Otherwise the node is the left
    less the right. `metric` names the metric whose mean the node is, if there is one.
    `reading` spells out a side in which a bare metric is only a part.
    """

    name: str
    text: str
    node: Node
    typed: Typed
    parameters: tuple[Name, ...] = ()
    group: str = ""
    relation: str = ""
    limit: Node = ZERO
    side: str | None = None
    metric: str = ""
    reading: str = ""

    @cached_property
    def columns(self) -> list[str]:
        return names_in(self.node)

    @cached_property
    def is_column(self) -> bool:
        return _is_column(self.node)

    def holds(self, low: float, high: float) -> bool | None:
        """Whether a requirement holds, if its node less its limit lies within these. None if that is open."""
        answers = {RELATIONS[self.relation](end, 0) for end in (low, high)} if self.relation else set()
        return bool(answers.pop()) if len(answers) == 1 else None

    def in_groups(self, known: Collection[str]) -> list["Formula"]:
        """The formula if its columns are among the `known` ones, or else one for each group that has them."""
        return [
            replace(self, name=group + self.name, node=in_group(self.node, group, known), group=group)
            for group in groups_with(self.columns, known)
        ]


def groups_with(names: Collection[str], known: Collection[str]) -> list[str]:
    """The groups that have those of the names which are not `known` as they stand. "" if all are."""
    if not (lacking := [name for name in names if name not in known]):
        return [""]
    groups = (one.removesuffix(lacking[0]) for one in known if one.endswith(f"/{lacking[0]}"))
    return [group for group in groups if all(group + name in known for name in lacking)]


def in_group(node: Node, group: str, known: Collection[str]) -> Node:
    return with_names(node, lambda x: x if x.name in known else replace(x, name=group + x.name))


@lru_cache(64)
def formulas_of(
    derive: tuple[str, ...],
    require: tuple[str, ...],
    parameters: Parameters,
    runs_end: bool,
    long_run: tuple[str, ...] = (),
) -> tuple[Formula, ...]:
    """The derived metrics, and then the requirements.

    With `runs_end`, the runs are terminating ones. `long_run` names stored metrics that are no columns.
    """
    derived: dict[str, Formula] = {}
    scope = partial(
        _Scope, derived=derived, parameters=dict(parameters), runs_end=runs_end, long_run=long_run
    )
    for text in derive:
        name, node, typed = parse_derived(text)
        if name in derived or (name in dict(parameters) and node != Name(name)):
            raise typed.error(0, f"{quoted(name)} is taken already; choose another name")
        used = tuple(one for one in name_nodes(node) if one.name in dict(parameters))
        derived[name] = Formula(name, formula_in(text), scope(typed).resolved(node), typed, used)
    return (
        *derived.values(),
        *(scope(typed).requirement(node) for node, typed in map(parse_requirement, require)),
    )


def names_used(derive: tuple[str, ...], require: tuple[str, ...]) -> set[str]:
    return set(names_in(*(parse_derived(x)[1] for x in derive), *(parse_requirement(x)[0] for x in require)))


def parse_derived(text: str) -> tuple[str, Node, Typed]:
    """The name and the tree of NAME=FORMULA. In backticks, a name may have any signs."""
    typed, found = Typed("--derive", text), _NAMED.match(text)
    name = (found[1] or found[2]).strip() if found else ""
    if not (found and name and name.isprintable()):
        raise typed.error(0, "it takes a name and a formula, written like late=wait>20")
    if found[1] == (formula := text[found.end() :]).replace("`", ""):  # a study has named it after itself
        return name, parse(typed := Typed("the formula", formula)), typed
    return name, parse(typed, found.end()), typed


def formula_in(text: str) -> str:
    """The formula of NAME=FORMULA."""
    return _NAMED.sub("", text, 1).strip()


def parse_requirement(text: str) -> tuple[Call, Typed]:
    node = parse(typed := Typed("--require", text))
    if not (isinstance(node, Call) and node.function in RELATIONS):
        cause = "it takes two formulas with <, <=, > or >= between them, such as mean(wait)<5"
        raise typed.error(getattr(node, "place", 0), f"{cause}; repeat it for several conditions")
    return node, typed


def _metric_of(node: Node, derived: Mapping[str, Formula], runs_end: bool) -> str:
    means = (METRIC,) if runs_end else (METRIC, "mean")
    if isinstance(node, Call) and node.function in means and not node.where:
        if isinstance(column := node.arguments[0], Name):
            return column.name
        return next((one.name for one in derived.values() if one.node in (node, column)), "")
    return next((one.name for one in derived.values() if one.node == node), "")


def _is_column(node: Node) -> bool:
    return bool(names_in(node)) and not aggregates_in(node)


@dataclass(frozen=True)
class _Scope:
    """Checks one formula, and writes it out in terms of columns and of the fewest kinds of aggregate."""

    typed: Typed
    derived: Mapping[str, Formula]
    parameters: Mapping[str, float | str]
    runs_end: bool
    long_run: tuple[str, ...]

    def requirement(self, node: Call) -> Formula:
        left, right = (self.resolved(side, bare_is_mean=True) for side in node.arguments)
        text, used = self.typed.text, tuple(one for one in name_nodes(node) if one.name in self.parameters)
        formula = Formula(text, text, Call("-", (left, right)), self.typed, used, relation=node.function)
        if not names_in(right):
            formula = replace(formula, node=left, limit=right, side="left")
        elif not names_in(left):
            formula = replace(formula, node=right, limit=left, side="right", relation=MIRRORED[node.function])
        parts = (call for side in (left, right) for call in aggregates_in(side) if call != side)
        reading = (
            text_of(Call(node.function, (left, right))) if any(x.function == METRIC for x in parts) else ""
        )
        return replace(formula, metric=_metric_of(formula.node, self.derived, self.runs_end), reading=reading)

    def resolved(self, node: Node, *, bare_is_mean: bool = False) -> Node:
        if isinstance(node, Name):
            found = self._named(node)
            return Call(METRIC, (found,)) if bare_is_mean and _is_column(found) else found
        if isinstance(node, Literal):
            return node
        if node.function in ACROSS:
            cause = f"{node.function} combines the points of a sweep, so it belongs in a -d of ssa sweep"
            raise self.typed.error(node.place, cause)
        if bare_is_mean and self._is_taken_by_row(node):
            if is_condition(node):
                raise self.typed.error(
                    node.place, f"this has a value in each row; its share is mean({text_of(node)})"
                )
            return Call(METRIC, (self.resolved(node),))
        bare_is_mean &= not node.is_aggregate
        call = self.typed.checked(node.mapped(lambda part: self.resolved(part, bare_is_mean=bare_is_mean)))
        if call.is_aggregate:
            return self._aggregate(call)
        pairs = list(zip(node.arguments, call.arguments, strict=True))
        column = next((typed for typed, part in pairs if _is_column(part)), None)
        number = next((typed for typed, part in pairs if aggregates_in(part)), None)
        if column and number:
            as_mean = node.mapped(lambda part: Call("mean", (part,)) if part is column else part)
            as_column = node.mapped(lambda part: Name("NUMBER") if part is number else part)
            raise self.typed.error(
                node.place,
                f"{text_of(column)} has a value in each row, and {text_of(number)} has one in all. For one "
                f"long-run value, write {text_of(as_mean)}. For a column, write {text_of(as_column)}, with "
                f"the value of {text_of(number)} as NUMBER",
            )
        return call

    def _is_taken_by_row(self, node: Call) -> bool:
        """Whether its bare metrics cannot stand for their means. Two moments may have other gaps."""
        if not (is_difference(node) or is_condition(node)) or aggregates_in(node):
            return False
        parts = [self._named(name) for name in name_nodes(node)]
        return any(map(_is_column, parts)) and not any(map(aggregates_in, parts))

    def _named(self, node: Name) -> Node:
        group, _, own = node.name.rpartition("/")
        if node.name in self.derived:
            return self.derived[node.name].node
        if own in self.derived:
            return with_names(
                self.derived[own].node,
                lambda x: x if "/" in x.name else Name(f"{group}/{x.name}", node.place),
            )
        if node.name in self.long_run:
            return Call(METRIC, (node,))
        if isinstance(value := self.parameters.get(node.name), str):
            raise self.typed.error(node.place, f"the parameter {node.name} is {quoted(value)}, and no number")
        return node if value is None else Literal(float(value))

    def _aggregate(self, call: Call) -> Node:
        function, x = call.function, call.arguments[0]
        if function in OF_A_RUN and not self.runs_end:
            other = "; max(a,b) and min(a,b) take two values" * (function in ("min", "max"))
            cause = f"{function}(x) is for runs that end by themselves: add --terminating, or take a mean"
            raise self.typed.error(call.place, cause + other)
        if function in OF_A_CYCLE and self.runs_end:
            raise self.typed.error(call.place, f"{function}(x) is for long runs; leave out --terminating")
        if function == "per_run":
            return replace(call, arguments=(Call("mean", (x,)),)) if _is_column(x) else call
        if inner := next((one for part in call.parts for one in aggregates_in(part)), None):
            hint = "; per_run(FORMULA) averages a formula over the runs" * self.runs_end
            raise self.typed.error(
                call.place, f"{function} takes rows, and {text_of(inner)} is one number{hint}"
            )
        if function == "quantile" and not (isinstance(p := call.arguments[1], Literal) and 0 < p.value < 1):
            raise self.typed.error(
                call.place, "the p of quantile(x,p) is a number between 0 and 1, such as 0.95"
            )
        if not names_in(x, call.where):
            if function in ("mean", "quantile", "last", "min", "max"):
                return x
            raise self.typed.error(call.place, f"{function} takes a column, and {text_of(x)} is a number")
        return _simplified(call)


def _simplified(call: Call) -> Node:
    """The aggregate without std and corr. The count of a condition is that of the rows that meet it."""
    function, x, y = call.function, call.arguments[0], call.arguments[-1]

    def std(x: Node) -> Call:
        return Call("sqrt", (replace(call, function="var", arguments=(x,)),))

    if function == "corr":
        spreads = Call("*", (std(Call(BESIDE, (x, y))), std(Call(BESIDE, (y, x)))))
        ratio = Call("/", (replace(call, function="cov"), spreads))
        return Call("max", (Call("min", (ratio, Literal(1.0))), Literal(-1.0)))
    if function == "count" and is_condition(x):
        return replace(call, where=Call("and", (call.where, x)) if call.where else x)
    return std(x) if function == "std" else call

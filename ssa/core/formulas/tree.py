"""The nodes of a formula, the functions that it may use, and its text."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

COMPARISONS = "<", "<=", ">", ">=", "==", "!="
CONDITIONS = (*COMPARISONS, "and", "or", "not")
MINUS = "minus"  # the sign, as against the operator "-"
# How tightly each operator binds.
BINDING = {"or": 1, "and": 2, "not": 3, "+": 5, "-": 5, "*": 6, "/": 6, MINUS: 7, "**": 8}
BINDING |= dict.fromkeys(COMPARISONS, 4)

# The functions, each with its arguments. With two of them, `min` and `max` are those of numpy.
ELEMENTWISE = {"abs": "x", "sqrt": "x", "exp": "x", "log": "x", "min": "a,b", "max": "a,b", "where": "c,a,b"}
LONG_RUN = {"mean": "x", "var": "x", "std": "x", "cov": "x,y", "corr": "x,y", "quantile": "x,p"}
OF_A_RUN = {"sum": "x", "count": "x", "last": "x", "min": "x", "max": "x", "per_run": "FORMULA"}
OF_A_CYCLE = {"period": "x", "amplitude": "x"}
# These combine the points of a sweep. Their keywords are kept as further arguments.
ACROSS = dict.fromkeys(("integral", "argmax", "argmin", "root", "slope", "intercept"), "y,over=p")
ACROSS["crossing"] = "y,over=p,between=q"
# Two more that cannot be typed: the mean that a bare metric stands for, and x in the rows that have y too.
METRIC, BESIDE = "metric", "beside"

WORD = r"[^\W\d][\w.]*"


@dataclass(frozen=True)
class Literal:
    value: float


@dataclass(frozen=True)
class Name:
    """`place` is where it begins in the text, counted from 0."""

    name: str
    place: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Call:
    """An operator or a function. `where` is the condition that chooses the rows of an aggregate."""

    function: str
    arguments: tuple["Node", ...]
    where: "Node | None" = None
    place: int = field(default=0, compare=False)
    size: int = field(init=False, compare=False)  # in nodes
    depth: int = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", 1 + sum(getattr(part, "size", 1) for part in self.parts))
        object.__setattr__(self, "depth", 1 + max(getattr(part, "depth", 0) for part in self.parts))

    @property
    def parts(self) -> tuple["Node", ...]:
        return (*self.arguments, self.where) if self.where else self.arguments

    @property
    def is_aggregate(self) -> bool:
        """Whether it makes one number of many rows."""
        of_a_run = self.function in OF_A_RUN and len(self.arguments) == 1
        return of_a_run or self.function in (*LONG_RUN, *OF_A_CYCLE, *ACROSS, METRIC)

    def mapped(self, change: Callable[["Node"], "Node"]) -> "Call":
        where = self.where and change(self.where)
        return replace(self, arguments=tuple(map(change, self.arguments)), where=where)


Node = Literal | Name | Call


def outermost(node: Node, is_wanted: Callable[[Node], bool]) -> Iterator[Node]:
    """The wanted nodes that lie within no other wanted one, from left to right."""
    if is_wanted(node):
        yield node
    elif isinstance(node, Call):
        for part in node.parts:
            yield from outermost(part, is_wanted)


def is_condition(node: Node) -> bool:
    return isinstance(node, Call) and node.function in CONDITIONS


def is_share(node: Node) -> bool:
    """Whether it lies between 0 and 1 by its form: a condition, the mean of a share, or 1 less a share."""
    if not isinstance(node, Call):
        return False
    is_complement = node.function == "-" and node.arguments[0] == Literal(1)
    keeps_range = is_complement or node.function in ("mean", METRIC, "per_run")
    return is_condition(node) or (keeps_range and is_share(node.arguments[-1]))


def is_difference(node: Node) -> bool:
    """Whether it is one name less another, as the time between two moments is."""
    return (
        isinstance(node, Call) and node.function == "-" and all(isinstance(x, Name) for x in node.arguments)
    )


def name_nodes(node: Node) -> list[Name]:
    return [one for one in outermost(node, lambda x: isinstance(x, Name)) if isinstance(one, Name)]


def names_in(*nodes: Node | None) -> list[str]:
    return list(dict.fromkeys(one.name for node in nodes if node for one in name_nodes(node)))


def aggregates_in(node: Node) -> list[Call]:
    """The outermost ones, each once."""
    found = outermost(node, lambda x: isinstance(x, Call) and x.is_aggregate)
    return list(dict.fromkeys(x for x in found if isinstance(x, Call)))


def with_names(node: Node, change: Callable[[Name], Node]) -> Node:
    if isinstance(node, Call):
        return node.mapped(lambda part: with_names(part, change))
    return change(node) if isinstance(node, Name) else node


def text_of(node: Node, binding: int = 0) -> str:
    """The formula as one would type it, in brackets if it binds less tightly than `binding`."""
    if isinstance(node, Name):
        is_plain = re.fullmatch(WORD, node.name) and node.name not in CONDITIONS
        return node.name if is_plain else f"`{node.name}`"
    if isinstance(node, Literal):
        number = repr(node.value).removesuffix(".0")
        return f"({number})" if node.value < 0 and binding else number
    function, (first, *others) = node.function, node.arguments
    if function == BESIDE:
        return text_of(first, binding)
    if function not in BINDING:
        where = [f"where={text_of(node.where)}"] if node.where else []
        keywords = ("", "over=", "between=") if function in ACROSS else ("",) * 3
        within = ",".join([*(x + text_of(y) for x, y in zip(keywords, node.arguments, strict=False)), *where])
        return f"{'mean' if function == METRIC else function}({within})"
    own = BINDING[function]
    if others:
        left = text_of(first, own + (function in ("**", *COMPARISONS)))
        text = f"{left}{f' {function} ' if function.isalpha() else function}{text_of(others[0], own + 1)}"
    else:
        text = f"{'-' if function == MINUS else 'not '}{text_of(first, own)}"
    return f"({text})" if own < binding else text


def degree(node: Node) -> float:
    """The highest power of the columns in a formula. Anything but a polynomial's parts counts as 0."""
    if not isinstance(node, Call):
        return float(isinstance(node, Name))
    first, last = node.arguments[0], node.arguments[-1]
    if node.function == "**":
        return degree(first) * last.value if isinstance(last, Literal) else 0.0
    if node.function in ("*", "/"):
        return degree(first) + degree(last) * (1 if node.function == "*" else -1)
    return max(degree(first), degree(last)) if node.function in ("+", "-", MINUS, "abs") else 0.0

"""Tells a sweep's summaries from the formulas of its single points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ssa.core.formulas.meaning import formula_in, parse_derived
from ssa.core.formulas.parser import Typed
from ssa.core.formulas.tree import (
    ACROSS,
    Call,
    Name,
    Node,
    aggregates_in,
    name_nodes,
    names_in,
    outermost,
    text_of,
    with_names,
)
from ssa.core.options import Settings
from ssa.core.options.settings import matches
from ssa.errors import quoted


@dataclass(frozen=True)
class SummaryFormula:
    """A summary, with earlier ones written out. What it takes of single points is the name of a metric."""

    name: str
    text: str
    node: Node
    typed: Typed


def calls_across(node: Node) -> list[Call]:
    found = outermost(node, lambda x: isinstance(x, Call) and x.function in ACROSS)
    return list(dict.fromkeys(x for x in found if isinstance(x, Call)))


def split(settings: Settings) -> tuple[list[SummaryFormula], dict[str, tuple[str, ...]]]:
    """The summaries among the derived metrics, and the options `derive` and `metric` for the points.

    Where a summary takes a formula of single points, that becomes one of their metrics.
    """
    summaries, derive, needed = dict[str, SummaryFormula](), list[str](), list[str]()
    names, own = set[str](), dict[Node, str]()

    def with_metrics(node: Node) -> Node:
        if not isinstance(node, Call) or node.function not in ACROSS:
            return node.mapped(with_metrics) if isinstance(node, Call) else node
        if calls_across(y := node.arguments[0]):
            y = with_metrics(y)
        elif not isinstance(y, Name):
            if y not in own:
                own[y] = text_of(y).replace("`", "")
                derive.append(f"`{own[y]}`={text_of(y)}")
            y = Name(own[y])
        needed.extend([y.name] if isinstance(y, Name) else [])
        return replace(node, arguments=(y, *node.arguments[1:]))

    for text in settings.derive:
        name, node, typed = parse_derived(text)
        node = with_names(node, lambda x: summaries[x.name].node if x.name in summaries else x)
        if name in summaries or (name in names and calls_across(node)):
            raise typed.error(0, f"{quoted(name)} is taken already; choose another name")
        names.add(name)
        if calls_across(node) and isinstance(node, Call):
            summaries[name] = SummaryFormula(name, formula_in(text), with_metrics(typed.checked(node)), typed)
        else:
            derive.append(text)
    metric = [x for x in settings.metric if x not in summaries]
    if settings.metric:
        group = "*/" if settings.by or any(x.startswith("*/") for x in metric) else ""
        metric += [group + x for x in needed if not matches(x, tuple(metric))]
    return list(summaries.values()), {"derive": tuple(derive), "metric": tuple(dict.fromkeys(metric))}


def require_parameters(formulas: Sequence[SummaryFormula], parameters: Sequence[str]) -> None:
    """Refuse a summary that cannot be worked out across these, before any point is."""
    for formula in formulas:
        _left(formula.node, formula.typed, list(parameters))


def _left(node: Node, typed: Typed, parameters: list[str]) -> list[str]:
    """The parameters on which this part of a summary still depends."""
    if not (calls := calls_across(node)):
        return parameters
    if node not in calls:
        left = [name for name in parameters if any(name in _left(call, typed, parameters) for call in calls)]
        for part in outermost(
            node, lambda x: isinstance(x, Name) or (isinstance(x, Call) and x.is_aggregate)
        ):
            if part not in calls and not (isinstance(part, Name) and part.name in left):
                cause = (
                    f"{text_of(part)} is of single points, so it cannot be combined with {calls[0].function}"
                )
                raise typed.error(getattr(part, "place", 0), cause)
        return left
    y, over, *between = calls[0].arguments
    left = _left(y, typed, parameters)
    if len(names_in(over)) != 1 or aggregates_in(over) or not all(isinstance(x, Name) for x in between):
        raise typed.error(
            calls[0].place,
            "over= takes one parameter, or a formula of it such as 1/L"
            + ", and between= another" * bool(between),
        )
    for one in (name for part in (over, *between) for name in name_nodes(part)[:1]):
        if one.name not in left:
            raise typed.error(
                one.place, f"{quoted(one.name)} is no parameter here; there are {', '.join(left) or 'none'}"
            )
        left = [name for name in left if name != one.name]
    return [*left, *names_in(*between)]

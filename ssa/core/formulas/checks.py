"""The faults of a formula that show only beside the columns of the data, or beside other options."""

from collections.abc import Collection

from ssa.core.formulas.arguments import needed_by
from ssa.core.formulas.meaning import Formula, groups_with
from ssa.core.formulas.parser import nearest
from ssa.core.formulas.tree import BESIDE, Call, Name, name_nodes, text_of
from ssa.errors import quoted


def require_columns(formula: Formula, known: Collection[str]) -> None:
    """Refuse a formula that names a column which is not `known`, or that is itself named like one."""
    found, error = formula.in_groups(known), formula.typed.error
    if clash := next((one.name for one in found if one.name in known and not one.relation), None):
        raise error(0, f"there is a column {quoted(clash)} already; choose another name")
    if found:
        return
    names = name_nodes(formula.node)
    if (unknown := next((x for x in names if not groups_with([x.name], known)), None)) is None:
        raise error(
            names[0].place, f"no group has all of {', '.join(formula.columns)}; give their whole names"
        )
    text = formula.text
    unquoted = (x for x in known if unknown.name in x and x in text and f"`{x}`" not in text)
    close = next(unquoted, None) or nearest(unknown.name, known)
    advice = (
        f"did you mean {text_of(Name(close))}?" if close else f"there are {quoted(', '.join(known), 300)}"
    )
    raise error(unknown.place, f"there is no column {quoted(unknown.name)} with numbers; {advice}")


def refuse_options(formula: Formula, time_weighted: Collection[str], angles: Collection[str]) -> None:
    """Refuse what the formula would ignore: its name among the `time_weighted`, or `angles` in it."""
    if formula.name in time_weighted:
        cause = (
            f"a formula has the weights of its columns, so give --time-weighted {', '.join(formula.columns)}"
        )
        raise formula.typed.error(0, cause)
    for argument in (one for one in needed_by(formula) if one.key not in one.columns):
        values = argument.values
        column = values.arguments[0] if isinstance(values, Call) and values.function == BESIDE else values
        if isinstance(column, Name) and column.name in angles:
            cause = f"{quoted(column.name)} is an angle, which has only a mean, var and std of all its rows"
            raise formula.typed.error(column.place, cause)

"""The points of a sweep or a selection: a table of scenarios, times the values of the parameters."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

from ssa.core.text import printable
from ssa.errors import InputError, UsageError, quoted
from ssa.readers.verbatim import rows_as_written
from ssa.result import Note
from ssa.studies.parametric.engine import Engine
from ssa.studies.parametric.parameters import (
    MOST_POINTS,
    RESERVED,
    Parameters,
    Values,
    described,
    factors_of,
    plain_value,
    value_of,
)

NAME = "name"  # the column that names a scenario


def grid_of(parameters: Parameters, scenarios: Any) -> list[Values]:
    """Each scenario with each combination of the parameters' values."""
    rows = [{}] if scenarios is None else _rows(scenarios)
    factors = factors_of(parameters) if parameters or scenarios is None else []
    if ranged := next((one for one in factors if one.ends), None):
        assert ranged.ends
        low, high = ranged.ends
        count = high - low + 1 if ranged.is_whole and high - low < 20 else 5
        example = f"{ranged.name}={low}:{high}:{count}"
        raise UsageError(f"it needs the values of {ranged.name}: a list, or their number as in {example}")
    if twice := next((one.name for one in factors if one.name in rows[0]), None):
        raise UsageError(f"{twice} is both a parameter of -P and a column of the scenarios")
    if (count := len(rows) * math.prod(len(one.values) for one in factors)) > MOST_POINTS:
        raise UsageError(
            f"there would be {count:,} points, and the most is {MOST_POINTS:,}\n"
            "Give fewer values. ssa sensitivity and ssa optimize need no grid."
        )
    names, combinations = [one.name for one in factors], list(product(*(one.values for one in factors)))
    return [row | dict(zip(names, values, strict=True)) for row in rows for values in combinations]


def require_effect(engine: Engine, grid: list[Values], parameters: Parameters) -> list[Note]:
    """Refuse a parameter that nothing takes. A table may have such columns, and they get a note."""
    declared = [one.name for one in factors_of(parameters)] if parameters else []
    engine.require(declared)
    columns = [name for name in grid[0] if name not in (*declared, NAME)]
    unused = [name for name in engine.unused(columns) if name not in engine.settings.names_in_formulas]
    if unused == columns and not declared and (NAME not in grid[0] or engine.unused([NAME])):
        engine.require(columns or [NAME])  # the points would all be the same
    text = f"neither the simulator nor a formula takes the column(s) {printable(', '.join(unused))}"
    return [Note("left-out", text)] * bool(unused)


def names_of(grid: list[Values]) -> list[str]:
    """What people call each point: its name, or else the values that vary. Those tell equal names apart."""
    groups: dict[str, list[Values]] = {}
    for values in grid:
        groups.setdefault(str(values.get(NAME, "")), []).append(values)
    varying = {
        name: [x for x in group[0] if len({str(one.get(x)) for one in group}) > 1]
        for name, group in groups.items()
    }
    return [
        f"{(name := str(values.get(NAME, '')))} {described({x: values[x] for x in varying[name]})}".strip()
        or described(values)
        for values in grid
    ]


def _rows(scenarios: Any) -> list[Values]:
    if isinstance(scenarios, list | tuple) and all(isinstance(row, Mapping) for row in scenarios):
        rows = [{str(name): plain_value(value) for name, value in row.items()} for row in scenarios]
    else:
        rows = [
            {name: text if name.lower() == NAME else value_of(text) for name, text in row.items()}
            for row in rows_as_written(scenarios)
        ]
    rows = [
        {NAME if name.lower() == NAME and NAME not in row else name: x for name, x in row.items()}
        for row in rows
    ]
    if not rows:
        raise InputError("the table of scenarios has no rows")
    if reserved := next((name for name in rows[0] if name in RESERVED), None):
        raise InputError(
            f"a column of the scenarios cannot be called {quoted(reserved)}; ssa sets that itself"
        )
    if odd := next((number for number, row in enumerate(rows, 1) if row.keys() != rows[0].keys()), None):
        raise InputError(f"scenario {odd} has other parameters than the first")
    return list(
        {described(row): row for row in ({name: one[name] for name in rows[0]} for one in rows)}.values()
    )

"""Computes, block by block, the columns that formulas need."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ssa.core.formulas.arguments import Argument, Keeping, all_arguments, arguments_of
from ssa.core.formulas.meaning import Formula
from ssa.core.formulas.tree import Call, Name, Node, text_of
from ssa.core.options import Settings
from ssa.errors import UsageError, quoted
from ssa.series.arrays import Floats
from ssa.series.blocks import Block, Column, Remark
from ssa.series.formulas.arithmetic import LARGEST, Fault, evaluate
from ssa.series.formulas.sketch import Sketch, SketchOfRuns


@dataclass
class Deriver:
    """What the formulas keep of one of at least so many `runs`, beside its series. All is by their keys.

    listed: The columns that have come, each with whether it is only context.
    origins: The first values of the two factors of a product.
    blanks: In sparse output, the value and weight of a row in which no column is listed yet.
    complete: Those of which some row had all columns.
    """

    settings: Settings
    runs: int = 1
    sketches: dict[str, Sketch | SketchOfRuns] = field(default_factory=dict)
    listed: dict[str, bool] = field(default_factory=dict)
    origins: dict[str, list[float]] = field(default_factory=dict)
    blanks: dict[str, Column] = field(default_factory=dict)
    complete: set[str] = field(default_factory=set)

    def arguments(self, block: Block) -> list[Argument]:
        """Those that the block has all columns for, and does not hold already."""
        context = tuple(name for name, column in block.columns.items() if column.context)
        return _computed(self.settings.formulas, tuple(block.columns), context, block.sparse)

    def columns(self, block: Block) -> tuple[dict[str, Column], list[Remark]]:
        """The further columns of a block, and remarks on the rows that have no value in them."""
        columns, remarks = {}, []
        self.listed |= {name: column.context for name, column in block.columns.items()}
        for argument in self.arguments(block):
            key, zeros = argument.key, Column(np.zeros(len(block) if block.sparse else 0))
            if block.sparse and key not in self.blanks:
                self.blanks[key] = self._column(argument, dict.fromkeys(argument.columns, zeros[:1]))[0]
            if argument.kind is Keeping.SKETCH and key not in self.sketches:
                self.sketches[key] = Sketch(self.runs, self.settings.skip)
            given = {name: block.columns.get(name, zeros) for name in argument.columns}
            columns[key], faults = self._column(argument, given)
            remarks += fault_remarks(faults, key, "row")
        return columns, remarks

    def plain_products(self, block: Block, columns: Mapping[str, Column]) -> dict[str, Column]:
        """The products among the `columns` of a block, without their origins, so that runs can be pooled."""
        products = {}
        for one in self.arguments(block):
            if one.kind is Keeping.PRODUCTS and isinstance(one.values, Call):
                x, y, _ = arguments_of(replace(one.values, function="cov", where=one.where))
                products[one.key] = replace(
                    columns[one.key], values=columns[x.key].values * columns[y.key].values
                )
        return products

    def keep(self, key: str, column: Column) -> None:
        """Take note of the rows that go into a series."""
        if isinstance(sketch := self.sketches.get(key), Sketch):
            sketch.extend(column)

    def _column(self, argument: Argument, given: Mapping[str, Column]) -> tuple[Column, list[Fault]]:
        """The argument's column, and the faults that cost it rows."""
        if ratio := next((name for name, column in given.items() if column.ratio), None):
            raise ratio_error(ratio)
        rows, faults = {name: column.values for name, column in given.items()}, list[Fault]()
        if argument.key not in self.complete and not np.isnan(sum(0 * x for x in rows.values())).all():
            self.complete.add(argument.key)

        def values_of(node: Node) -> Floats:
            return np.broadcast_to(evaluate(node, lambda x: rows[x.name], faults), len(first.values))

        first = next(iter(given.values()))
        chosen = values_of(argument.where) if argument.where else None
        if argument.kind is Keeping.PRODUCTS and isinstance(argument.values, Call):
            x, y = map(values_of, argument.values.arguments)
            values = self._products(argument.key, x, y, chosen)
        else:
            values = values_of(argument.values)
        if faults:
            lost = np.isnan(values) if chosen is None else np.isnan(values + chosen) & (chosen != 0)
            faults = [replace(fault, places=fault.places & lost) for fault in faults]
        weights = next((column.weights for column in given.values() if column.weights is not None), None)
        if argument.kind is Keeping.ROWS and self.settings.weight:
            weights = None
        if chosen is not None and argument.kind is Keeping.ROWS:
            values = np.where(np.abs(chosen) > 0, values, np.nan)
        elif chosen is not None:
            held = (np.abs(chosen) > 0) & ~np.isnan(values)
            weights = held.astype(float) if weights is None else held * weights
            values = np.where(held, values, 0.0) if np.isnan(values).any() else values
        occasional = any(column.occasional for column in given.values())
        return Column(values, weights, occasional=occasional), faults

    def _products(self, key: str, x: Floats, y: Floats, chosen: Floats | None) -> Floats:
        if key not in self.origins:
            present = ~np.isnan(x + y) & (True if chosen is None else np.abs(chosen) > 0)
            if present.any():
                self.origins[key] = [float(x[present.argmax()]), float(y[present.argmax()])]
        origins = self.origins.get(key, [0.0, 0.0])
        with np.errstate(over="ignore"):  # one that is too large must not become a gap
            products: Floats = ((x - origins[0]) * (y - origins[1])).clip(-LARGEST, LARGEST)
        return products

    def snapshot(self) -> dict[str, Any]:
        return {
            "sketches": {key: sketch.snapshot() for key, sketch in self.sketches.items()},
            "listed": self.listed,
            "origins": self.origins,
            "blanks": {key: [one.values, one.weights] for key, one in self.blanks.items()},
            "complete": sorted(self.complete),
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        for key, sketch in snapshot["sketches"].items():
            self.sketches[key] = (SketchOfRuns if "sizes" in sketch else Sketch).restored(sketch)
        self.blanks = {key: Column(*arrays) for key, arrays in snapshot["blanks"].items()}
        self.listed, self.origins = snapshot["listed"], snapshot["origins"]
        self.complete = set(snapshot["complete"])


def ratio_error(name: str) -> UsageError:
    return UsageError(
        f"{quoted(name, 200)} is a ratio of totals, without single values for a formula\n"
        f"Use mean({text_of(Name(name))}), or print a value per job."
    )


def fault_remarks(faults: list[Fault], key: str, noun: str) -> list[Remark]:
    """Remarks on the series `key`, whose values are those of rows or runs, as the `noun` says."""
    counts = {str(fault): int(np.sum(fault.places)) for fault in faults}
    return [
        Remark("undefined", f"left out {{count}} {noun}(s) in which {cause}", count, key, cause)
        for cause, count in counts.items()
        if count
    ]


def known_columns(formulas: Iterable[Formula], listed: Iterable[str], sparse: bool) -> dict[str, None]:
    """The columns that formulas can use. In sparse output, a service that is not listed yet has zeros."""
    named = (name for formula in formulas for name in formula.columns if name.count("/") > 1)
    return dict.fromkeys([*listed, *(named if sparse else ())])


@lru_cache(256)
def _computed(
    formulas: tuple[Formula, ...], listed: tuple[str, ...], context: tuple[str, ...], sparse: bool
) -> list[Argument]:
    """Context comes with each block of metrics, and once by itself. What needs nothing else is made then."""
    known, repeated = known_columns(formulas, listed, sparse), set(context if context != listed else ())
    found = dict.fromkeys(one for argument in all_arguments(formulas) for one in argument.in_groups(known))
    held = known.keys() - context
    return [one for one in found if one.key not in held and not repeated.issuperset(one.columns)]

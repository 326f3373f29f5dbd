"""What `ssa read` prints: the observations as they were understood, or how they were."""

import csv
import io
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ssa.core.options import ReadOptions
from ssa.core.text import aligned, counted, not_a_formula, printable, wrapped
from ssa.core.units import unit_in
from ssa.errors import quoted
from ssa.readers.inputs import Blocks, Inputs
from ssa.readers.ledger import Stretch, Use
from ssa.readers.source import Source
from ssa.series.arrays import Floats
from ssa.series.blocks import Block
from ssa.series.names import require_matches

HEADER = "replication,time,metric,value\n"
_USES = {
    Use.HEADER: "names and declarations",
    Use.COMMENT: "comments",
    Use.PREAMBLE: "above the data",
    Use.MESSAGE: "the program's messages",
    Use.SUMMARY: "the program's averages or totals",
    Use.SKIPPED: "skipped",
    Use.CUT_OFF: "cut off",
}


def as_csv(inputs: Inputs, reading: ReadOptions) -> Iterator[str]:
    """The text in pieces. The runs of each setting count from 0."""
    runs: dict[str, dict[tuple[int, str], int]] = {}
    header = HEADER.replace("\n", ",at\n") if reading.profile else HEADER
    if len(inputs) > 1 and inputs.can_repeat:  # what is printed cannot be taken back, so the joining is first
        inputs.scan()
        inputs.join_continued()
    for number, block in inputs.blocks():
        known = runs.setdefault(block.setting, {})
        run = known.setdefault((number, block.replication), len(known))
        yield header + "".join(_rows(part, run, bool(reading.profile)) for part in block.observations())
        header = ""
    require_matches(reading.metric, inputs.names)
    yield header


def _rows(block: Block, run: int, with_places: bool) -> str:
    text = io.StringIO()
    times = [""] * len(block) if block.times is None else _fields(block.times)
    places = times if block.places is None else _fields(block.places)
    names = [not_a_formula(f"{block.setting}/{name}" if block.setting else name) for name in block.columns]
    columns = [
        x.values / np.where(x.weights > 0, x.weights, np.nan)
        if x.ratio and x.weights is not None
        else x.values
        for x in block.columns.values()
    ]
    csv.writer(text, lineterminator="\n").writerows(
        (run, time, name, value, place)[: 4 + with_places]
        for time, place, *values in zip(times, places, *map(_fields, columns), strict=True)
        for name, value in zip(names, values, strict=True)
    )
    return text.getvalue()


def _fields(values: Floats) -> list[str]:
    return ["" if math.isnan(value) else repr(value).removesuffix(".0") for value in values.tolist()]


def explanation(inputs: Inputs) -> str:
    """For each input its format, its columns and the lines that are no data; and then the notes."""
    counts, units = inputs.gathered(_counts_and_units)
    metrics = [
        [
            printable(name),
            f"{counts[name]:,}" if name in counts else "not read",
            printable(units.get(name) or unit_in(name) or ""),
        ]
        for name in inputs.names
    ]
    parts = [*map(_of_source, inputs.sources), aligned([["metric", "values", "unit"], *metrics], right=[1])]
    parts += [[wrapped(f"note ({remark.code}): {remark}") for remark in inputs.remarks]]
    return "\n".join("".join(f"{line}\n" for line in part) for part in parts if part)


def _counts_and_units(blocks: Blocks) -> tuple[Counter[str], dict[str, str]]:
    counts, units = Counter[str](), dict[str, str]()
    for _, block in blocks:
        units |= block.units
        for part in block.observations():
            counts.update({name: int((~np.isnan(x.values)).sum()) for name, x in part.columns.items()})
    return counts, units


def _of_source(source: Source) -> list[str]:
    ledger = source.ledger
    lines = [printable(f"{source.name}: read as {ledger.format}")]
    if columns := [[printable(name), printable(role), why] for name, (role, why) in ledger.columns.items()]:
        lines += ["", *aligned([["column", "role", "why"], *columns])]
    left = [
        wrapped(f"left out, {text}: {_ranges(stretches)}; the first is {quoted(stretches[0].text)}")
        for use, text in _USES.items()
        if (stretches := ledger.left_out.get(use)) and not source.framed
    ]
    left += [
        wrapped(f"left out, not read: {quoted(x)}, such as {quoted(field)}")
        for x, field in ledger.unread.items()
    ]
    return lines + ["", *left] * bool(left)


def _ranges(stretches: list[Stretch]) -> str:
    count = sum(one.last - one.first + 1 for one in stretches)
    listed = (f"{one.first}-{one.last}" if one.last > one.first else str(one.first) for one in stretches)
    return f"{counted(count, 'line')} ({', '.join(listed)})"

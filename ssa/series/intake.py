"""The one way from a reader to the store, for recorded and live runs: convert, continue, window."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from ssa.core.options import ReadOptions
from ssa.core.units import factor
from ssa.errors import quoted
from ssa.series.blocks import AXIS, CLOCK, Block, Column, Remark
from ssa.series.continuation import Part, continued
from ssa.series.window import Window


@dataclass
class Intake:
    """Takes in the blocks of one run.

    `units` has the first unit of each metric and of the clock, to which later ones are converted. Runs that
    are read in turn share it. `parts` are the files of the run so far, if it may have several; the last one
    is being read.
    """

    reading: ReadOptions = field(default_factory=ReadOptions)
    units: dict[str, str] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)
    window: Window = field(init=False)

    def __post_init__(self) -> None:
        self.window = Window.of(self.reading)

    def take(self, block: Block) -> Iterator[Block | Remark]:
        """What counts of the block, and remarks on the rest."""
        if not block.units.items() <= self.units.items():
            scales, remarks = conversions(block.units, self.units)
            yield from remarks
            block = self._converted(block, scales)
        if self.parts:
            self.parts[-1].add(block)
        if self.parts[1:]:
            length, block = len(block), continued(block, self.parts)
            text = "left out {count} row(s), which repeat steps as after a restart"
            if len(block) < length:
                yield Remark("repeated", text, length - len(block))
            if not len(block):
                return
        if (inside := self.window.part_of(block)) is not None:
            yield inside

    def _converted(self, block: Block, scales: dict[str, float]) -> Block:
        pace = scales.get(CLOCK, 1.0)

        def converted(name: str, column: Column) -> Column:
            weights = column.weights
            if weights is not None and not (column.ratio or self.reading.weight):  # they are times
                weights = weights * pace
            return replace(column, values=column.values * scales.get(name, 1.0), weights=weights)

        return replace(
            block,
            columns={name: converted(name, column) for name, column in block.columns.items()},
            times=None if block.times is None else block.times * pace,
            places=None if block.places is None else block.places * scales.get(AXIS, 1.0),
            interval=block.interval * pace,
            units={name: self.units[name] for name in block.units},
        )


def conversions(units: Mapping[str, str], first: dict[str, str]) -> tuple[dict[str, float], list[Remark]]:
    """By name, the factors from these units to the `first` ones, and remarks where there is none.

    A name that `first` lacks is added to it.
    """
    scales, remarks = {}, []
    for name, unit in units.items():
        if scale := factor(unit, first.setdefault(name, unit)):
            scales[name] = scale
        else:
            subject = {CLOCK: "the clock", AXIS: "the column of --profile"}.get(name, quoted(name))
            text = f"{subject} comes in {quoted(first[name])} and in {quoted(unit)}"
            remarks.append(
                Remark("units", f"{text}, which cannot be converted; the numbers count as they stand")
            )
    return scales, remarks

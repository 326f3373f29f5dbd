"""The distribution diagram of recorded files, as `visual` draws it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ssa.core.files import FilePath, source_name
from ssa.core.options.settings import Reading
from ssa.errors import InputError, UsageError, quoted
from ssa.readers.reader import read
from ssa.report.figures import diagram
from ssa.report.figures.canvas import canvas, encode, label, panel
from ssa.series.arrays import Floats, Ints
from ssa.series.blocks import Block, Column, Remark
from ssa.series.ensemble import Classes, Ensemble

MOST_PIXELS = 64_000_000
MOST_CLASSES = 8000
MOST_COLUMNS = 2000  # of a labelled picture


@dataclass(frozen=True)
class Observations:
    """One metric of some files. `clock` names the time axis, and `warnings` say what the reader skipped."""

    name: str
    clock: str
    ensemble: Ensemble
    warnings: list[str]


@dataclass(frozen=True)
class Look:
    """How observations are drawn. Field names are the long options of `visual`."""

    classes: int | None = None
    shading: diagram.Shading = field(default_factory=diagram.Shading)
    quartiles: bool = False
    box: bool = False
    pure: bool = False


def read_observations(paths: Sequence[FilePath], reading: Reading, *, by_time: bool = False) -> Observations:
    """The one metric that `reading` selects. A file or block is a replication, or `by_time` a time point."""
    runs: dict[tuple[int, str, str], list[Block]] = {}
    remarks: list[Remark] = []
    met: list[str] = []
    chosen: dict[str, None] = {}
    source = ", ".join(map(source_name, paths[:3])) + ", ..." * (len(paths) > 3)
    for number, path in enumerate(paths):
        for piece in read(path, reading, met):
            if isinstance(piece, Remark):
                remarks.append(piece)
            else:
                runs.setdefault((number, piece.replication, piece.setting), []).append(piece)
                chosen |= dict.fromkeys(piece.columns)
    if len(chosen) != 1:
        raise UsageError(
            f"{source}: choose one metric with --metric: {quoted(', '.join(chosen or met), 600)}"
        )
    if len(settings := sorted({setting for *_, setting in runs})) > 1 and not by_time:
        raise UsageError(f"{source}: the runs differ ({settings[0]}; {settings[1]}); choose with --where")
    (name,) = chosen
    tables = [np.hstack([_rows(block, name) for block in blocks]) for blocks in runs.values()]
    values, weights, clocks = np.hstack(tables)
    if not (held := (weights > 0) & ~np.isnan(values)).any():
        raise InputError(f"{source}: there are no values to draw")
    lengths = [table.shape[1] for table in tables]
    points = np.repeat(np.arange(len(runs)), lengths) if by_time else np.hstack([*map(np.arange, lengths)])
    clock, edges = _time_axis(points, clocks, "time point" if by_time else "observation")
    ensemble = Ensemble(points[held], values[held], weights[held], edges)
    return Observations(name, clock, ensemble, _warnings(remarks))


def _rows(block: Block, name: str) -> Floats:
    """The values, the weights and the clock."""
    column = block.columns.get(name) or Column(np.zeros(len(block)))  # a service that is not listed yet
    weights = np.ones(len(block)) if column.weights is None else column.weights
    values = column.values / np.where(weights > 0, weights, 1) if column.ratio else column.values
    return np.stack([values, weights, values * np.nan if block.times is None else block.times])


def _time_axis(points: Ints, clocks: Floats, counted: str) -> tuple[str, Floats]:
    """The axis's name and the time points' edges: by the clock if all blocks share one, else by count."""
    times = np.empty(points.max() + 1)
    times[points] = clocks
    if len(times) < 2 or not np.array_equal(times[points], clocks) or (np.diff(times) <= 0).any():
        return counted, np.linspace(0.5, len(times) + 0.5, len(times) + 1)
    borders = times[:-1] + np.diff(times) / 2
    return "model time", np.hstack([2 * times[0] - borders[0], borders, 2 * times[-1] - borders[-1]])


def _warnings(remarks: list[Remark]) -> list[str]:
    """One line for each kind of remark."""
    texts: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for remark in remarks:
        texts.setdefault(remark.code, remark.text)
        counts[remark.code] += remark.count
    return [text.replace("{count}", str(counts[code])) for code, text in texts.items()]


def picture(observations: Observations, look: Look, suffix: str) -> bytes:
    """The content of a picture file of the type that `suffix` names."""
    ensemble, classes = _raster(observations, look)
    if look.pure:
        if look.box:
            pixels = diagram.box_pixels(ensemble, classes)
        else:
            pixels = look.shading.pixels(ensemble.frequencies(classes))
        if look.quartiles or look.box:
            diagram.mark(pixels, ensemble.quantiles(diagram.QUARTILES if look.quartiles else [0.5]), classes)
        return encode(diagram.bare(pixels), suffix)
    width, height = max(800, len(ensemble)), max(440, classes.count)  # at least a pixel for each cell
    with canvas(width + 190, height + 100) as figure:
        title = f"Distribution of {label(observations.name, 36 if look.box else 70)}"
        axes = panel(figure, (80, 40, width, height), title, observations.clock)
        axes.set_ylabel("value")
        if look.box:
            diagram.draw_boxes(axes, ensemble)
        else:
            diagram.draw_diagram(axes, ensemble, classes, look.shading)
            diagram.draw_scale(panel(figure, (width + 100, 40, 16, height)), look.shading)
            if look.quartiles:
                diagram.draw_quartiles(axes, ensemble)
        return encode(figure, suffix)


def frequency_lines(observations: Observations, look: Look) -> Iterator[str]:
    """The picture as text: a header of the classes' middles, then each time point with its frequencies."""
    ensemble, classes = _raster(observations, look)
    yield " ".join(["# time", *(f"{middle:.15g}" for middle in classes.middles)])
    for time, column in zip(ensemble.times, ensemble.frequencies(classes).T, strict=True):
        yield " ".join([f"{time:.15g}", *(f"{share:.6g}" for share in column)])


def _raster(observations: Observations, look: Look) -> tuple[Ensemble, Classes]:
    ensemble = observations.ensemble if look.pure else observations.ensemble.pooled(MOST_COLUMNS)
    most = min(MOST_CLASSES, MOST_PIXELS // len(ensemble)) if look.pure else 1000
    classes = Classes.of(ensemble.values, look.classes, most=max(most, 100))
    if classes.count * len(ensemble) > MOST_PIXELS or classes.count > MOST_CLASSES:
        raise UsageError(
            f"{len(ensemble):,} time points by {classes.count:,} classes is too large; the limits are "
            f"{MOST_PIXELS:,} pixels and {MOST_CLASSES:,} classes. Lower -a, or leave out -p"
        )
    return ensemble, classes

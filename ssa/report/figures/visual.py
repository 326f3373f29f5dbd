"""The distribution diagram of recorded files, as `visual` draws it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ssa.errors import UsageError
from ssa.report.figures import diagram
from ssa.report.figures.canvas import canvas, encode, panel
from ssa.report.figures.plot import label
from ssa.report.figures.visual_data import Observations
from ssa.series.ensemble import Classes, Ensemble

MOST_PIXELS = 64_000_000
MOST_CLASSES = 8000
MOST_COLUMNS = 2000  # of a labelled picture


@dataclass(frozen=True)
class Style:
    """How to draw. The fields are the long options of `visual`; `shading` is --low and --high."""

    classes: int | None = None
    shading: diagram.Shading = field(default_factory=diagram.Shading)
    quartiles: bool = False
    box: bool = False
    pure: bool = False


def picture(observations: Observations, style: Style, suffix: str) -> bytes:
    """The content of a picture file of the type that `suffix` names."""
    ensemble, classes = _raster(observations, style)
    if style.pure:
        if style.box:
            pixels = diagram.box_pixels(ensemble, classes)
        else:
            pixels = style.shading.pixels(ensemble.frequencies(classes))
        if style.quartiles or style.box:
            diagram.mark(pixels, ensemble.quantiles(diagram.QUARTILES if style.quartiles else [0.5]), classes)
        return encode(diagram.bare(pixels), suffix)
    width, height = max(800, len(ensemble)), max(440, classes.count)  # a pixel per time and class
    with canvas(width + 190, height + 100) as figure:
        title = f"Distribution of {label(observations.name, 36 if style.box else 70)}"
        axes = panel(figure, (80, 40, width, height), title, observations.clock)
        axes.set_ylabel("value")
        if style.box:
            diagram.draw_boxes(axes, ensemble)
        else:
            diagram.draw_diagram(axes, ensemble, classes, style.shading)
            diagram.draw_scale(panel(figure, (width + 100, 40, 16, height)), style.shading)
            if style.quartiles:
                diagram.draw_quartiles(axes, ensemble)
        return encode(figure, suffix)


def frequency_lines(observations: Observations, style: Style) -> Iterator[str]:
    """The picture as text: a header of the classes' middles, then each time point with its frequencies."""
    ensemble, classes = _raster(observations, style)
    yield " ".join(["# time", *(f"{middle:.15g}" for middle in classes.middles)])
    for time, column in zip(ensemble.times, ensemble.frequencies(classes).T, strict=True):
        yield " ".join([f"{time:.15g}", *(f"{share:.6g}" for share in column)])


def _raster(observations: Observations, style: Style) -> tuple[Ensemble, Classes]:
    ensemble = observations.ensemble if style.pure else observations.ensemble.pooled(MOST_COLUMNS)
    most = min(MOST_CLASSES, MOST_PIXELS // len(ensemble)) if style.pure else 1000
    classes = Classes.of(ensemble.values, style.classes, most=max(most, 100))
    if classes.count * len(ensemble) > MOST_PIXELS or classes.count > MOST_CLASSES:
        raise UsageError(
            f"{len(ensemble):,} time points by {classes.count:,} classes is too large; the limits are "
            f"{MOST_PIXELS:,} pixels and {MOST_CLASSES:,} classes. Lower -a, or leave out -p"
        )
    return ensemble, classes

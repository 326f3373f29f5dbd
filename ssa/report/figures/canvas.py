"""A quiet matplotlib with one style, and its image files."""

import io
import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from PIL import Image

from ssa.errors import UsageError
from ssa.report.figures.colours import GREY, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:  # only `canvas` imports matplotlib
    Axes = Figure = Any

DPI = 100
TYPES = (".bmp", ".png", ".gif", ".tif", ".tiff", ".jpg", ".jpeg", ".webp", ".pdf", ".svg")

_WIDE_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Arial Unicode MS", "WenQuanYi Zen Hei", "Unifont")
_STYLE: dict[Any, Any] = {
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-4, 7),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlepad": 8,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "font.size": 9.5,
    "legend.borderaxespad": 0.3,
    "legend.edgecolor": "none",
    "legend.fontsize": 9,
    "legend.framealpha": 0.9,
    "legend.handlelength": 1.5,
    "svg.hashsalt": "ssa",
    "text.color": INK,
    "text.parse_math": False,  # a metric may be named $x_1$
}


@contextmanager
def canvas(width: int, height: int, *, for_user: bool = False) -> Iterator[Figure]:
    """A figure of so many pixels, to be drawn and rendered within the block.

    The user's matplotlibrc is ignored. matplotlib is imported here, where its messages about fonts and its
    cache can be silenced. A figure `for_user` comes from pyplot, so that notebooks and `show()` find it.
    """
    logger = logging.getLogger("matplotlib")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        from matplotlib import font_manager, style
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure as RealFigure

        make = _pyplot_figure() if for_user else RealFigure
        installed = font_manager.fontManager.get_font_names()
        fonts = ["DejaVu Sans", *[name for name in _WIDE_FONTS if name in installed][:1]]
        with style.context(["default", _STYLE, {"font.family": fonts}]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure = make(figsize=(width / DPI, height / DPI), dpi=DPI)
            if not for_user:
                FigureCanvasAgg(figure)
            yield figure
    finally:
        logger.setLevel(level)


def _pyplot_figure() -> Callable[..., Figure]:
    from matplotlib import __version_info__, pyplot

    pyplot.close(pyplot.figure())  # the first figure sets the backend up, which must not happen in our style
    inline = "inline" in pyplot.get_backend()
    if inline and __version_info__ < (3, 10) and (shell := sys.modules["IPython"].get_ipython()):
        # With an older matplotlib, a notebook would learn to show figures only after this cell.
        sys.modules["matplotlib_inline.backend_inline"].configure_inline_support(shell, pyplot.get_backend())

    def make(**options: Any) -> Figure:
        figure = pyplot.figure(**options)
        if inline:  # or a notebook would show it twice: as the cell's value, and as an open figure
            pyplot.close(figure)
        return figure

    return make


def panel(figure: Figure, box: tuple[int, int, int, int], title: str = "", below: str = "") -> Axes:
    """Axes at (left, top, width, height) in pixels. A layout engine would treble the time of a figure."""
    left, top, width, height = box
    across, down = figure.bbox.size
    axes = figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))
    axes.set_title(title)
    axes.set_xlabel(below)
    axes.xaxis.set_label_coords(0.5, -26 / height)
    axes.locator_params(axis="x", nbins=max(3, width // 70), steps=[1, 2, 5, 10])
    axes.locator_params(axis="y", nbins=max(3, height // 40), steps=[1, 2, 5, 10])
    axes.yaxis.get_offset_text().set(horizontalalignment="right", fontsize=8)
    return axes


def render(figure: Figure) -> Image.Image:
    """The figure in at most 256 colours, which makes a third of the bytes."""
    pixels = io.BytesIO()
    figure.savefig(pixels, format="rgba")
    image = Image.frombytes("RGBA", figure.canvas.get_width_height(), pixels.getvalue()).convert("RGB")
    return image.quantize(256, dither=Image.Dither.NONE)


def encode(picture: "Figure | Image.Image", suffix: str) -> bytes:
    """The content of a picture file, for one of the `TYPES`."""
    content, suffix = io.BytesIO(), suffix.lower()
    if not isinstance(picture, Image.Image) and suffix in (".pdf", ".svg"):
        picture.savefig(content, format=suffix[1:])
    elif suffix == ".svg":
        raise UsageError("bare pixels cannot be written as SVG; use .png or .bmp")
    else:
        image = picture if isinstance(picture, Image.Image) else render(picture)
        kind = Image.registered_extensions()[suffix]
        (image.convert("RGB") if kind == "JPEG" else image).save(content, kind)
    return content.getvalue()

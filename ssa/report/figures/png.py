"""A sheet as pixels, drawn with Pillow."""

from functools import cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from ssa.report.figures import editable
from ssa.report.figures.canvas import canvas, render
from ssa.report.figures.colours import GREY, INK
from ssa.report.figures.plot import Mark, Plot, Sheet, label
from ssa.report.figures.scale import Scale

WIDTH, TOP, ROW_HEIGHTS = 1200, 46, (350, 270)
SIDE = 110  # the width of a plot at the side
FINER = 3  # marks are drawn so many times as large and then shrunk, which smooths their edges
DASH = 6
_WIDE_SCRIPTS = "\u2e80"  # from here on, as for Chinese, matplotlib's own font has no letters


def picture(sheet: Sheet) -> Image.Image:
    """The sheet in at most 256 colours, which makes a third of the bytes."""
    if max(sheet.name + sheet.answer) >= _WIDE_SCRIPTS or not _font_folder().is_dir():
        with canvas(*editable.size([sheet])) as figure:  # matplotlib can search the installed fonts
            editable.draw(figure, [sheet])
            return render(figure)
    heights = ROW_HEIGHTS[: len(sheet.rows)]
    image = Image.new("RGB", (WIDTH, TOP + sum(heights)), "white")
    _write(image, (18, 24), label(sheet.name, max(20, 105 - len(sheet.answer))), "lm", 17, bold=True)
    _write(image, (WIDTH - 18, 24), sheet.answer, "rm", 15)
    for number, row in enumerate(sheet.rows):
        width = (WIDTH - 18) // len(row)
        for place, plot in enumerate(row):
            _plot(image, plot, 18 + place * width, TOP + sum(heights[:number]), width - 24, heights[number])
    image = image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[np.asarray(image)[0, 0]] = 255  # this quick method leaves the paper slightly grey
    image.putpalette(palette.ravel().tolist())
    return image


def _plot(image: Image.Image, plot: Plot, left: int, top: int, width: int, height: int) -> None:
    """Draw the plot with all its text within this box."""
    _write(image, (left, top + 10), plot.title, "lm", 14, bold=True)
    place = left
    for mark in plot.key:
        reach = 5 if mark.kind == "area" else 3 if mark.kind == "dots" else 1
        box = place, top + 31 - reach, place + (6 if mark.kind == "dots" else 14), top + 30 + reach
        ImageDraw.Draw(image, "RGBA").rectangle(box, _ink(mark))
        place = box[2] + 20 + _write(image, (box[2] + 5, top + 31), mark.label, "lm")
    _write(image, (place, top + 31), plot.remark, "lm")

    top, height, right = top + 46, height - 100, left + width
    if plot.y.caption:
        caption = Image.new("RGB", (height + 32, 18), "white")
        _write(caption, (caption.width // 2, 9), plot.y.caption, "mm")
        image.paste(caption.transpose(Image.Transpose.ROTATE_90), (left, top - 8))
    ticks = plot.y.ticks(height // 32)
    left += 26 + round(max((_font(13).getlength(text) for _, text in ticks), default=0))
    for share, text in ticks:
        level = top + round((1 - share) * (height - 1))
        ImageDraw.Draw(image).line((left - 4, level, left, level), GREY)
        _write(image, (left - 7, level), text, "rm")
    if plot.side:
        _area(image, plot.side, right - SIDE, top, SIDE, height)
        right -= SIDE + 14
    _area(image, plot, left, top, right - left, height)


def _area(image: Image.Image, plot: Plot, left: int, top: int, width: int, height: int) -> None:
    """Draw the marks in this box, and the horizontal axis below it."""
    large = Image.new("RGB", (FINER * width, FINER * height), "white")
    for mark in plot.marks:
        _mark(ImageDraw.Draw(large, "RGBA"), plot, mark, *large.size)
    image.paste(large.reduce(FINER), (left, top))
    pen, bottom = ImageDraw.Draw(image), top + height
    pen.line((left - 1, top, left - 1, bottom, left + width, bottom), GREY)
    for share, text in _fitting_ticks(plot.x, width):
        across = left + round(share * width) - 1
        pen.line((across, bottom, across, bottom + 4), GREY)
        _write(image, (across, bottom + 14), text, "mm")
    _write(image, (left + width // 2, bottom + 33), plot.x.caption, "mm")


def _fitting_ticks(scale: Scale, width: int) -> list[tuple[float, str]]:
    longest = max((len(text) for _, text in scale.ticks(8)), default=0)
    return scale.ticks(max(2, min(10, width // (8 * longest + 20))))


def _mark(pen: ImageDraw.ImageDraw, plot: Plot, mark: Mark, width: int, height: int) -> None:
    ink, thickness = _ink(mark), round(FINER * mark.width)
    for points in plot.pieces(mark, width, height):
        if mark.kind == "dots" or len(points) == 1:
            radius = max(thickness / 2, 2 * FINER)
            for x, y in points.tolist():
                pen.ellipse((x - radius, y - radius, x + radius, y + radius), ink)
        elif mark.kind == "area":
            pen.polygon(points.ravel().tolist(), ink)
        elif mark.kind == "line":
            pen.line(points.ravel().tolist(), ink, thickness)
        else:
            for start, end in pairwise(points):
                count = max(1, round(float(np.hypot(*(end - start))) / (2 * FINER * DASH)))
                for dash in np.linspace(start, end, 2 * count).reshape(count, 4).tolist():
                    pen.line(dash, ink, thickness)


def _ink(mark: Mark) -> tuple[int, ...]:
    return *ImageColor.getrgb(mark.colour), round(255 * mark.opacity)


def _write(
    image: Image.Image, place: tuple[int, int], text: str, anchor: str, size: int = 13, *, bold: bool = False
) -> int:
    """Write the text, and return its width."""
    ImageDraw.Draw(image).text(place, text, INK, _font(size, bold), anchor)
    return round(_font(size, bold).getlength(text))


@cache
def _font(size: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(_font_folder() / f"DejaVuSans{'-Bold' * bold}.ttf"), size)


@cache
def _font_folder() -> Path:
    """Where matplotlib keeps its fonts, found without importing it. Linux distributions move them away."""
    package = find_spec("matplotlib")
    return Path((package and package.origin) or "").parent / "mpl-data" / "fonts" / "ttf"

"""The Jinja2 templates that all pages share. Whatever they print is escaped.

A page extends `base.html`. `parts.html` has the macros that draw a `Plot`, a `Sheet` and a result's table.
"""

import io
from base64 import b64encode
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from numpy.typing import NDArray
from PIL import Image

from ssa.core import __version__
from ssa.core.files import FilePath, write_text
from ssa.core.reportable import Reportable
from ssa.report import entries
from ssa.report.figures.plot import Mark, Plot

GRID = 2000  # an SVG's points are whole numbers up to this


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def write_with_page(found: Reportable, folder: FilePath, name: str, template: str, **values: Any) -> None:
    """Write NAME.json, NAME.csv and NAME.html."""
    write_text(Path(folder, f"{name}.json"), found.to_json())
    write_text(Path(folder, f"{name}.csv"), found.to_csv())
    write_text(Path(folder, f"{name}.html"), render(template, title=found.headline(), **values))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(version=__version__, entries=entries, grid=GRID, path=_path)
    environment.filters.update(data_url=_data_url)
    return environment


def _path(plot: Plot, mark: Mark) -> str:
    """The mark as the data of an SVG path. A dot is a line of no length, with round ends."""
    parts = []
    for piece in plot.pieces(mark, GRID, GRID):
        points = piece.round().astype(np.int64)
        if mark.kind == "dots" or len(points) == 1:
            parts += [f"M{x} {y}h0" for x, y in points.tolist()]
        else:
            steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())).replace(" -", "-")
            parts.append(f"M{points[0, 0]} {points[0, 1]}l{steps}")
    return "".join(parts)


def _data_url(pixels: NDArray[np.uint8]) -> str:
    content = io.BytesIO()
    Image.fromarray(pixels).save(content, "PNG")
    return f"data:image/png;base64,{b64encode(content.getvalue()).decode()}"

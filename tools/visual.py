"""`visual`: the distribution diagram of recorded replications."""

import logging
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from ssa.core.files import replacing
from ssa.core.options import ReadOptions, parse_options

from .command import Command, option

EXAMPLES = """
visual runs.daten picture
visual -q -a 200 -o 0.5 runs.daten picture.png
visual --box --metric '*population' run1.txt run2.txt run3.txt boxes.png
oszillator -a 1000 -t 1000 | visual -m - bifurcation
"""


@click.command("visual", cls=Command, examples=EXAMPLES)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=click.Path(readable=False))
@click.argument("output", type=click.Path(readable=False))
@option(
    "-a",
    "-aufloesung",
    "--classes N",
    type=click.IntRange(min=1),
    help="Number of value classes.  [default: 100, or one per value for whole numbers]",
)
@option("-r", "-replikation", "--by-replication", help="A block is a run (the default).")
@option("-m", "-modellzeit", "--by-time", help="A block holds the values of one time.")
@click.option("-u", "-untergrenze", "--low", default=0.0, help="Lower relative frequencies are mid blue.")
@click.option("-o", "-obergrenze", "--high", default=1.0, help="Higher relative frequencies are dark blue.")
@option("-q", "-quartil", "--quartiles", help="Add the three quartiles in red.")
@option("-p", "-pur", "--pure", help="No labels: one pixel per time point and class.")
@option("-b", "-bildschirm", "--verbose", help="Print the frequencies on standard error.")
@option("--box", help="Draw box plots, which suit few replications.")
@option("--metric PATTERN", help="The metric to draw, where the input has several.")
@option("--where COLUMN=VALUE", multiple=True, help="Use only these rows of a table.")
@option("--interval T", type=float, help="Model time per observation, for event traces.")
@option("form", "--format NAME", help="The input's format, where it is not recognised.")
def main(
    inputs: tuple[str, ...],
    output: str,
    by_replication: bool,
    by_time: bool,
    low: float,
    high: float,
    verbose: bool,
    metric: str | None,
    where: tuple[str, ...],
    interval: float | None,
    form: str | None,
    **drawing: Any,
) -> None:
    """Draw how the distribution of a value changes with time.

    Time runs across and the value up. Darker means more frequent, and light blue never. INPUT holds
    blocks of values, separated by two blank lines; - is standard input. The picture goes to OUTPUT.bmp,
    or to OUTPUT if that ends in .png, .svg, .pdf or another type of image; - is standard output.
    """
    if by_replication and by_time:
        raise click.UsageError("-r and -m exclude each other: a block is a replication or a time point")

    from ssa.report.figures import visual
    from ssa.report.figures.canvas import TYPES
    from ssa.report.figures.diagram import Shading
    from ssa.report.figures.visual_data import read_observations

    if len(inputs) > 1 and Path(output).suffix == Path(inputs[-1]).suffix != "" and Path(output).is_file():
        raise click.UsageError(f"the last argument names the picture, but {output} looks like an input")
    style = visual.Style(shading=Shading(low, high), **drawing)
    reading = parse_options(
        ReadOptions, {"format": form, "metric": metric or None, "interval": interval, "where": where}
    )
    observations = read_observations(inputs, reading, by_time=by_time)
    for text in observations.warnings:
        logging.warning(text)
    path = Path(output if Path(output).suffix.lower() in TYPES else f"{output}.bmp")
    content = visual.picture(observations, style, path.suffix)
    with nullcontext(sys.stdout.buffer) if output == "-" else replacing(path) as file:
        file.write(content)
    if verbose:
        for line in visual.frequency_lines(observations, style):
            click.echo(line, err=True)

"""`oszillator`: runs of the logistic map."""

import math
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import islice
from typing import Any

import click

from ssa.core.files import replacing
from ssa.models import logistic

from .command import Command, option

EXAMPLES = """
oszillator -a 0 -s 3.1 -o 0.001 -t 20
oszillator -a 1000 -s 3.4 -e 3.9 -t 10000 -d chaos
oszillator -a 1000 -t 1000 | visual -m - picture
oszillator --lyapunov -s 3 -a 10
"""


class Between(click.FloatRange):
    """A range that NaN is not in."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


@click.command("oszillator", cls=Command, examples=EXAMPLES, context_settings={"show_default": True})
@click.option("-a", "-anzahl", "--steps", type=click.IntRange(0), default=500, help="Steps of the parameter.")
@click.option("-s", "-startpunkt", "--start", type=Between(0, 4), default=0.0, help="The first parameter.")
@click.option("-e", "-endpunkt", "--end", type=Between(0, 4), default=4.0, help="The last parameter.")
@click.option(
    "-o", "-offset", "--offset", type=Between(0, 1), help="x0.  [default: 0.5; generic for --lyapunov]"
)
@click.option("-t", "-tiefe", "--depth", type=click.IntRange(1, 10**18), default=1000, help="Values per run.")
@click.option(
    "-b",
    "-bildschirmausgabe",
    "--progress",
    type=click.IntRange(0, 2),
    default=0,
    help="On standard error: 1 reports each run, 2 each value too.",
)
@option("-d", "-dateiname", "--name NAME", help="Write NAME.daten, not standard output.")
@option("--lyapunov", help="Print each parameter with its Lyapunov exponent instead.")
def main(
    steps: int,
    start: float,
    end: float,
    offset: float | None,
    depth: int,
    progress: int,
    name: str | None,
    lyapunov: bool,
) -> None:
    """Iterate x -> p * x * (1 - x) for parameters p from start to end.

    Each run is x1 to xt, one value a line. Two blank lines part the runs.
    """
    if steps and start >= end:
        raise click.UsageError(f"-s {start:g} must be less than -e {end:g}; -a 0 makes a single run")
    if offset is None:
        offset = logistic.GENERIC_START if lyapunov else 0.5
    with nullcontext(sys.stdout.buffer) if name in (None, "-") else replacing(f"{name}.daten") as output:
        for run, parameter in enumerate(logistic.sweep(start, end, steps)):
            if progress:
                click.echo(f"run {run + 1} of {steps + 1}: parameter {parameter:.15g}", err=True)
            if lyapunov:
                output.write(b"%.15g %.10g\n" % (parameter, logistic.lyapunov(parameter, offset, depth)))
                continue
            if run:
                output.write(b"\n\n")
            for text in _lines(islice(logistic.orbit(parameter, offset), depth)):
                output.write(text)
                if progress == 2:
                    click.echo(text, err=True, nl=False)


def _lines(values: Iterator[float]) -> Iterator[bytes]:
    while block := tuple(islice(values, 4096)):
        yield b"%r\n" * len(block) % block

"""`ssa draw`: variates, one a line."""

import math
import sys
from typing import Any

import click

from ssa.core.options import parse_options
from ssa.core.options.parsing import number_or_nan
from ssa.errors import quoted

from ..command import Command, option
from . import options

EXAMPLES = """
ssa draw gamma shape=2 scale=3 -n 1000
ssa draw pert min=2 mode=3 max=8 -n 1000 --seed 7
ssa draw fit/fit.json | ./model
ssa draw measured.txt -n 100
ssa draw rates 0=2 8=10 18=1 period=24
"""


@click.command("draw", cls=Command, examples=EXAMPLES)
@click.argument("source")
@click.argument("words", nargs=-1, metavar="[NAME=VALUE]...")
@option("-n", "--count N", type=int, help="How many.  [default: no end]")
@option("--seed N", type=int, default=13, envvar="SSA_SEED", help="[default: $SSA_SEED, else 13]")
@option("--stream N", type=int, default=0, help="Another number gives other variates for the same seed.")
@options.mirrored
@option("--family NAME", help="Of a fit: this family, or empirical, in place of the best.")
@options.one_metric
@options.where
def draw(
    source: str,
    words: tuple[str, ...],
    count: int | None,
    seed: int,
    stream: int,
    antithetic: bool,
    family: str | None,
    **given: Any,
) -> None:
    """Print random variates, drawn by inversion.

    SOURCE is a family of ssa fit with its parameters; a fit.json; a file of values, for their empirical
    distribution; or `rates` with the rate from each time on, for the times of arrivals.
    """
    parameters = {name: number_or_nan(value) for name, _, value in (word.partition("=") for word in words)}
    if len(parameters) < len(words) or any(map(math.isnan, parameters.values())):
        raise click.UsageError(f"give each parameter once, as NAME=NUMBER, not {quoted(' '.join(words))}")
    from ssa.studies.inputs.tables import TableOptions
    from ssa.studies.inputs.variates import variates

    reading = parse_options(TableOptions, given)
    for chunk in variates(source, parameters, count, seed, stream, antithetic, family, reading):
        sys.stdout.write("".join(f"{value!r}\n" for value in chunk.tolist()).replace(".0\n", "\n"))

"""`ssa read`: what was understood of recorded output."""

import sys
from typing import Any

import click

from ssa.core.options import ReadOptions, parse_options
from ssa.core.text import wrapped

from ..command import Command, option
from . import options

EXAMPLES = """
ssa read md.log > energies.csv
ssa read --explain postProcessing/probes/0/U
./model | ssa read -m wait | head
"""


@click.command("read", cls=Command, examples=EXAMPLES)
@click.argument("files", nargs=-1, metavar="[FILE]...", type=click.Path(allow_dash=True, readable=False))
@option("--explain", help="Show the format, each column's role and why, and all that was left out.")
@options.metric
@options.reading
@options.replication
def read(files: tuple[str, ...], explain: bool, **given: Any) -> None:
    """Print the observations in any input of ssa analyze, as CSV.

    The columns are replication, time, metric and value. Notes on the reading go to standard error.
    """
    if not files and sys.stdin.isatty():
        raise click.UsageError("name a file, or pipe the output in")
    reading = parse_options(ReadOptions, given)
    from ssa.readers.inputs import Inputs
    from ssa.report import observations
    from ssa.series.blocks import Remark

    inputs, remarks = Inputs(files or ["-"], reading, listing=explain), list[Remark]()
    if explain:
        sys.stdout.write(observations.explanation(inputs))
    else:
        sys.stdout.writelines(observations.as_csv(inputs, reading, remarks))
    for remark in remarks:
        click.echo(wrapped(f"ssa: {remark.metric + ': ' if remark.metric else ''}{remark}"), err=True)

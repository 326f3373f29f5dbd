"""`ssa read`: what was understood of recorded output."""

from typing import Any

import click

from ssa.core.options import ReadOptions, parse_options
from ssa.core.text import wrapped

from ..command import Command, option
from . import options
from .printing import write

EXAMPLES = """
ssa read md.log > energies.csv
ssa read --explain postProcessing/probes/0/U
./model | ssa read -m wait | head
"""


@click.command("read", cls=Command, examples=EXAMPLES)
@options.files
@option("--explain", help="Show the format, each column's role and why, and all that was left out.")
@options.metric
@options.reading
@options.replication
@option("--profile COLUMN", help="Also print where each row lies along this column.")
def read(files: tuple[str, ...], explain: bool, **given: Any) -> None:
    """Print the observations in any input of ssa analyze, as CSV.

    The columns are replication, time, metric and value. Notes on the reading go to standard error.
    """
    reading = parse_options(ReadOptions, given)
    from ssa.readers.inputs import Inputs
    from ssa.report import observations

    inputs = Inputs(files, reading, listing=explain)
    for text in [observations.explanation(inputs)] if explain else observations.as_csv(inputs, reading):
        write(text)
    for remark in () if explain else inputs.remarks:
        click.echo(wrapped(f"ssa: {remark.metric + ': ' if remark.metric else ''}{remark}"), err=True)

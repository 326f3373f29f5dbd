"""`ssa analyze`: the verdict, warm-up and interval of recorded output."""

import os
from typing import Any

import click

from ssa.core.options import Settings, parse_options

from ..command import Command, option
from . import options
from .printing import Printer

EXAMPLES = """
ssa analyze waits.csv
ssa analyze -m 'Potential*' -o results run*.xvg
ssa analyze -d 'cv=var(E)/2.27**2' --standard-error ising.csv
ssa analyze --time-weighted queue --where station=A log.csv.gz
ssa analyze --profile time --period 24h --bin 1h year.csv
ssa analyze --profile z density.profile
ssa model mm1 --until 50000 | ssa analyze --json
"""


@click.command("analyze", cls=Command, examples=EXAMPLES, groups=options.GROUPS)
@options.files
@options.precision("any")
@options.analysis
@option("--all-rules", help="Also show where each classic warm-up rule would cut.")
@options.reading
@options.replication
@options.pool
@options.output
def analyze(files: tuple[str, ...], **given: Any) -> int:
    """Find the warm-up and the long-run means in recorded output.

    Several files, blocks separated by two blank lines, or a replication column are replications. The
    format is recognised by content.

    Exit status: 0 steady, 1 bad input, 2 wrong usage, 3 not stationary, 4 imprecise or too short.
    With --require: 0 all hold, 3 one fails, 4 still open.
    """
    printer = Printer.of(given)
    settings = parse_options(Settings, given)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would spin for a fifth of a short run
    from ssa.analysis.offline import analyze_outcome

    return printer.print_and_store(analyze_outcome(files, settings))

"""`ssa randomness`: tests of a stream of uniforms."""

from typing import Any

import click

from ..command import Command, option
from . import options
from .printing import Printer

EXAMPLES = """
./generator | ssa randomness
ssa draw uniform min=0 max=1 | ssa randomness -n 100000
"""
FAILED = 3


@click.command("randomness", cls=Command, examples=EXAMPLES)
@options.files
@option("-n", "--count N", type=int, default=1_000_000, help="Test at most so many.  [default: 1000000]")
@options.one_metric
@options.format_
@options.printing
def randomness(files: tuple[str, ...], **given: Any) -> int:
    """Test whether values between 0 and 1 are independent and uniform. Exit with status 3 if not.

    A good generator fails less than once in a hundred times. Passing is no replacement for TestU01.
    """
    from ssa.studies.inputs import uniformity

    printer = Printer.of(given, quiet_overrules=True)
    printer.print(found := uniformity.randomness(files, **given))
    return 0 if found.passed else FAILED

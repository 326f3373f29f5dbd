"""`ssa`: the group of subcommands."""

import os

import click

from ..command import Group
from .analyze import analyze
from .compare import compare
from .dialogue import control
from .draw import draw
from .fit import fit
from .methods import methods
from .model import model
from .randomness import randomness
from .read import read
from .run import run
from .studies import calibrate, optimize, sensitivity, sweep
from .watch import watch

EXAMPLES = """
ssa run -- ssa model mm1 service_rate=2 backlog=100
ssa run -p 1% -- python clinic.py --seed {seed}
ssa analyze -o results waits.csv
ssa compare --minimize wait old/result.json new/result.json
"""


class Ssa(Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """A file in place of a subcommand is the thesis's control file."""
        if args[0] not in self.commands and os.path.isfile(args[0]):  # noqa: PTH113  (Path raises on long words)
            return args[0], control, args
        return super().resolve_command(ctx, args)


@click.group(
    "ssa",
    cls=Ssa,
    commands=[
        run,
        watch,
        analyze,
        read,
        compare,
        sweep,
        sensitivity,
        calibrate,
        optimize,
        fit,
        draw,
        randomness,
        model,
        methods,
    ],
    examples=EXAMPLES,
)
def main() -> None:
    """Find what a simulation does in the long run, with an interval that can be trusted.

    ssa CONTROLFILE starts the thesis's dialogue for a HI-SLANG model.
    """

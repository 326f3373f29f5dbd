"""`ssa`: the group of subcommands."""

import os

import click

from ..command import Group
from .analyze import analyze
from .compare import compare
from .dialogue import control
from .draw import draw
from .fit import fit
from .help import help_
from .methods import methods
from .model import model
from .randomness import randomness
from .read import read
from .run import run
from .studies import calibrate, optimize, select, sensitivity, sweep
from .watch import watch

EXAMPLES = """
ssa run -- ssa model mm1 service_rate=2 backlog=100
ssa run -p 1% -- python clinic.py --seed {seed}
ssa analyze -o results waits.csv
ssa compare --minimize wait old/result.json new/result.json
"""

JOBS: dict[str, dict[click.Command, str]] = {
    "Find long-run means": {
        run: "Run a simulator until they are known.",
        analyze: "Find them in recorded output.",
        watch: "Follow the files of a running job.",
        read: "Show what is understood of a file.",
    },
    "Study a model": {
        compare: "Compare designs, or a model with measurements.",
        sweep: "Run it at every combination of some values.",
        select: "Choose the best of some designs, under requirements.",
        sensitivity: "Find which parameters matter.",
        calibrate: "Find the values that match measurements.",
        optimize: "Find the values that are best.",
    },
    "Model the inputs": {
        fit: "Find the distribution of some values, or a rate of arrivals.",
        draw: "Print random variates.",
        randomness: "Test a generator of uniforms.",
    },
    "Try it out": {
        model: "Run a test model with known answers.",
        methods: "List the classic warm-up rules and estimators.",
        help_: "Show the help of a command, or write the man pages.",
    },
}


class Ssa(Group):
    def sections(self, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
        listed = {job: [(f"{one.name:11}", text) for one, text in some.items()] for job, some in JOBS.items()}
        return listed | super().sections(ctx)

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
    commands=[command for commands in JOBS.values() for command in commands],
    examples=EXAMPLES,
)
def main() -> None:
    """Find what a simulation does in the long run, with an interval that can be trusted.

    ssa CONTROLFILE starts the thesis's dialogue for a HI-SLANG model.
    """

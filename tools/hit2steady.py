"""`hit2steady`: the components of a HI-SLANG model, and a version of it that prints its events."""

from pathlib import Path

import click

from .command import Command, option

EXAMPLES = """
hit2steady -info model.hit
hit2steady -interact -messobjekte chosen.txt model.hit
"""
FILE = click.Path(dir_okay=False, readable=False, path_type=Path)


@click.command("hit2steady", cls=Command, examples=EXAMPLES)
@click.argument("model", type=FILE)
@option("-info", "--info", help="Write only MODEL.cmp and MODEL.typ.")
@option("-interact", "--endless", help="Leave out the experiment's STOP MODELTIME.")
@click.option("-messobjekte", "--objects", type=FILE, help="Trace only these, listed as in MODEL.cmp.")
def main(model: Path, info: bool, endless: bool, objects: Path | None) -> None:
    """Prepare a HI-SLANG model for steady_hit.

    MODEL.cmp lists its components and MODEL.typ names its type. MODEL.steady is the model with a new
    experiment, which reads the seed from seed.txt and prints the events.
    """
    from ssa.models.hislang.commands.hit2steady import convert

    convert(model, objects, info=info, endless=endless)

"""`seed`: skip ahead in a linear congruential generator."""

import re

import click

from ssa.core.seeds import SPACED_NOTE, Congruential, signed

from .command import Command, option

EXAMPLES = """
seed 134217728 13 1220703125
seed 10000 1 16807 --modulus 2147483647
seed --streams 8 13 1220703125
"""


def _integers(context: click.Context, _: click.Parameter, words: tuple[str, ...]) -> list[int]:
    for word in words:
        if re.match(r"-\D", word):  # let through so far, to allow for negative numbers
            raise click.NoSuchOption(word, ctx=context)
    return [click.INT(word, ctx=context) for word in words]


@click.command("seed", cls=Command, examples=EXAMPLES, context_settings={"ignore_unknown_options": True})
@click.argument("numbers", nargs=-1, metavar="I Z0 A", callback=_integers)
@option("--modulus M", type=click.IntRange(min=2), help="In place of 2^32; prints unsigned.")
@option("--increment C", type=int, help="Added in each step; prints unsigned.")
@option(
    "--streams K",
    type=click.IntRange(1, 1_000_000),
    help=f"Print K starts that divide the period evenly; leave out I. {SPACED_NOTE}",
)
def main(numbers: list[int], modulus: int | None, increment: int | None, streams: int | None) -> None:
    """Print the I-th number after Z0 of the generator Z -> A * Z mod 2^32, as a signed 32-bit number."""
    expected = ["Z0", "A"] if streams else ["I", "Z0", "A"]
    if len(numbers) != len(expected):
        raise click.UsageError(
            f"expected the {len(expected)} numbers {' '.join(expected)}, not {len(numbers)}"
        )
    start, multiplier = numbers[-2:]
    generator = Congruential(multiplier, increment or 0, modulus or Congruential.modulus)
    states = generator.spaced_starts(start, streams) if streams else [generator.skip(start, numbers[0])]
    if modulus is None and increment is None:
        states = [signed(state) for state in states]
    click.echo("\n".join(map(str, states)))

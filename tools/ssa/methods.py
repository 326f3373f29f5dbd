"""`ssa methods`: the classic warm-up rules and estimators, with their parameters."""

from collections.abc import Iterator

import click

from ssa.core.options.methods import ESTIMATORS, RULES, Method
from ssa.errors import UsageError, quoted

from ..command import Command

EXAMPLES = """
ssa methods
ssa methods crossing batch-means
ssa analyze --warmup crossing:k=5 --estimator batch-means:batches=20 waits.csv
ssa analyze --all-rules waits.csv
"""

AUTO = Method("", "The default: nothing to tune, and the one to use unless you need a method by name")
SECTIONS = {
    "Warm-up rules, for --warmup NAME:KEY=VALUE,...": {"auto": AUTO, **RULES},
    "Estimators, for --estimator NAME:KEY=VALUE,...": {"auto": AUTO, **ESTIMATORS},
}
NAMES = ["auto", *RULES, *ESTIMATORS]


@click.command("methods", cls=Command, examples=EXAMPLES)
@click.argument(
    "names", nargs=-1, shell_complete=lambda _, __, typed: [n for n in NAMES if n.startswith(typed)]
)
def methods(names: tuple[str, ...]) -> None:
    """List the warm-up rules and estimators, with their parameters.

    Given NAMES, list only those, and add the values that each parameter takes.
    """
    for name in names:
        if name not in NAMES:
            raise UsageError(f"there is no method {quoted(name)}; choose from {', '.join(NAMES)}")
    sections = []
    for title, table in SECTIONS.items():
        shown = [name for name in table if name in names or not names]
        lines = [line for name in shown for line in _describe(name, table[name], domains=bool(names))]
        if lines:
            sections.append("\n".join([title, *lines]))
    click.echo("\n\n".join(sections))


def _describe(name: str, method: Method, domains: bool) -> Iterator[str]:
    width = max(map(len, NAMES))
    yield f"  {name:{width}}  {method.summary}"
    for key, parameter in method.parameters.items():
        setting = f"{key}={'auto' if parameter.default is None else parameter.default}"
        yield f"    {setting:{width}}  {parameter.meaning}" + (f" ({parameter.domain})" if domains else "")

"""The table output of NetLogo's BehaviorSpace: parameters, then `[step]`, then the reporters."""

from ssa.readers.columns.roles import IDENTIFIER, OTHER_CLOCK, Roles, apply_options
from ssa.readers.formats.table import first_rows, guessed, with_roles
from ssa.readers.source import Parser, Source
from ssa.readers.text.column_names import REPLICATION, plain_name
from ssa.readers.text.layout import Kind, sniff
from ssa.readers.text.rows import Rows, partition

_RUN, _STEP = "[run number]", "[step]"
_NO_REPORTERS = {"ticks": OTHER_CLOCK, "behaviorspace-run-number": IDENTIFIER}


def recognises(head: list[str]) -> bool:
    return any("BehaviorSpace results" in line or _RUN in line for line in head)


def parser(source: Source, head: list[str]) -> Parser:
    header = next((i for i, line in enumerate(head) if _RUN in line and _STEP in line), None)
    layout = None if header is None else sniff(source, [""] * header + head[header:])
    if layout is None or not {_RUN, _STEP} <= set(layout.names):
        raise source.error(
            f"found no header with {_RUN} and {_STEP}\n"
            "Let BehaviorSpace write its table output, not the spreadsheet, statistics or lists."
        )
    rows = first_rows(source, head, layout)
    names = [name for name in layout.names if name not in (_RUN, _STEP)]
    # A sweep over seeds makes replications, not settings.
    seeds = [x for x in names if REPLICATION.fullmatch(plain_name(x)) or plain_name(x).endswith("_seed")]
    left = [name for name in layout.names[: layout.names.index(_STEP)] if name != _RUN]
    runs = len(partition(rows, [_RUN]))
    if layout.names[0] != _RUN or any(len(partition(rows, [_RUN, name])) > runs for name in left):
        roles = Roles(_STEP, _RUN, ignored=_NO_REPORTERS | dict.fromkeys(seeds, IDENTIFIER))
        roles.settings = _parameters(rows, [name for name in names if name not in roles.ignored])
        return guessed(source, head, layout, roles)
    ignored = _NO_REPORTERS | {name: IDENTIFIER for name in left if name in seeds}
    kinds = dict(zip(layout.names, layout.kinds, strict=True))
    if all(kinds[name] is Kind.TEXT or name in ignored for name in names if name not in left):
        raise source.error(
            f"no reporter right of {_STEP} gives a number\nReport numbers, or lists of one length."
        )
    roles = Roles(_STEP, _RUN, settings=[name for name in left if name not in seeds], ignored=ignored)
    return with_roles(source, layout, apply_options(source, layout.names, roles))


def _parameters(rows: Rows, names: list[str]) -> list[str]:
    """Where the columns were reordered: those that are constant in each run.

    With one row a run, they must also have few values, each in about equally many runs.
    """
    runs = len(partition(rows, [_RUN]))
    constant = [name for name in names if len(partition(rows, [_RUN, name])) == runs]
    if runs < len(rows):
        return constant
    sizes = {name: list(map(len, partition(rows, [name]))) for name in constant}
    return [name for name in constant if min(sizes[name]) > 1 and min(sizes[name]) >= 0.8 * max(sizes[name])]

"""The table output of NetLogo's BehaviorSpace: parameters, then `[step]`, then the reporters."""

from ssa.errors import quoted
from ssa.readers.columns.roles import Roles, apply_options
from ssa.readers.formats.table import Table
from ssa.readers.source import Parser, Source
from ssa.readers.text.column_names import REPLICATION, plain_name
from ssa.readers.text.layout import Kind, sniff

_RUN, _STEP = "[run number]", "[step]"


def recognises(head: list[str]) -> bool:
    return any("BehaviorSpace results" in line or line.lstrip('"').startswith(_RUN) for line in head)


def parser(source: Source, head: list[str]) -> Parser:
    header = next((i for i, line in enumerate(head) if _RUN in line and _STEP in line), None)
    layout = None if header is None else sniff(source, [""] * header + head[header:])
    if layout is None or not {_RUN, _STEP} <= set(layout.names):
        raise source.error(
            f"found no header with {_RUN} and {_STEP}\n"
            "Let BehaviorSpace write its table output, not the spreadsheet, statistics or lists."
        )
    step = layout.names.index(_STEP)
    parameters = [name for name in layout.names[:step] if name != _RUN]
    # A sweep over seeds makes replications, not settings.
    seeds = {x for x in parameters if REPLICATION.fullmatch(plain_name(x)) or plain_name(x).endswith("_seed")}
    ignored = {"ticks", "behaviorspace-run-number", *seeds}
    roles = Roles(_STEP, _RUN, settings=[x for x in parameters if x not in seeds], ignored=ignored)
    reporters = dict(zip(layout.names[step + 1 :], layout.kinds[step + 1 :], strict=True))
    if all(kind is Kind.TEXT or name in ignored for name, kind in reporters.items()):
        raise source.error(f"no reporter right of {_STEP} gives a number\nReport single numbers, not lists.")
    for name, kind in reporters.items():
        if kind is Kind.TEXT:
            roles.remarks.append(
                source.remark("unread-column", f"left out {quoted(name)}, which is no number")
            )
    return Table(source, layout, apply_options(source, layout.names, roles))

"""OpenMM's StateDataReporter: a table with a header such as `#"Step","Time (ps)"`."""

import re

from ssa.readers.columns.roles import BOOKKEEPING, Roles
from ssa.readers.formats.table import guessed
from ssa.readers.source import Parser, Source
from ssa.readers.text.layout import Kind, sniff

_BOOKKEEPING = ("progress (%)", "speed (ns/day)", "elapsed time (s)", "time remaining")


def recognises(head: list[str]) -> bool:
    """Look for OpenMM's bookkeeping columns. Without them, the output is read as a plain table."""
    names = {name.strip("# ") for line in head for name in re.split(r'[,;\t"]', line.lower())}
    return not names.isdisjoint(_BOOKKEEPING)


def parser(source: Source, head: list[str]) -> Parser:
    layout = sniff(source, head)
    ignored = {name: BOOKKEEPING for name in layout.names if name.lower().strip('#" ') in _BOOKKEEPING}
    if layout.names[0].strip('#" ').lower() == "elapsed time (s)":  # OpenMM never begins with it
        del ignored[layout.names[0]]
    texts = [name for name in ignored if "%" in name or "remaining" in name.lower()]
    return guessed(source, head, layout.with_kinds(dict.fromkeys(texts, Kind.TEXT)), Roles(ignored=ignored))

"""The lines that begin with %, of which only %BIND has an effect."""

import re
from dataclasses import dataclass

from lark import Token

from ssa.errors import quoted
from ssa.models.hislang.parsing.syntax import OUTSIDE, ModelText, Node

STANDARD_OUTPUT = "SYSOUT"

_BIND = re.compile(r'%+BIND\s*"([^"]*)"\s*TO\s+(EXTEND\s+)?"?([^"\0]+)"?', re.IGNORECASE)
# The standard library's types may be copied in. To use one is an error where it happens.
_IDLE = re.compile(r'%+(COMMON|END|PARA?M\s*=.*|COPY\s*"(counter|semaphor|observer)")', re.IGNORECASE)


@dataclass(frozen=True)
class Binding:
    """The file behind a link name, and whether writing extends it."""

    path: str
    extend: bool = False


def directives(tree: Node) -> list[Token]:
    return [child for child in tree.children if isinstance(child, Token)]


def bindings(source: ModelText, tree: Node) -> dict[str, Binding]:
    """The bindings by link name, in lower case. Of two for one name, the first holds."""
    found: dict[str, Binding] = {}
    for line in directives(tree):
        if match := _BIND.fullmatch(line.strip()):
            found.setdefault(match[1].lower(), Binding(match[3], bool(match[2])))
        elif not _IDLE.fullmatch(line.strip()):
            raise source.error(line, f"{quoted(line.strip())} {OUTSIDE}")
    return found

"""From the text of a model to its syntax tree, and errors that point into that text."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from ssa.core.files import FilePath, read_chunks, source_name
from ssa.errors import InputError, quoted
from ssa.readers.text.decoding import decode


class Node(Tree[Any]):
    """A node of the tree. The grammar tells which children are nodes, tokens or None."""

    children: list[Any]


Place = Node | Token

OUTSIDE = "is not in the supported subset of HI-SLANG"
DEEPEST = 150  # levels of the tree, which the checker descends by recursion

_LARGEST = 1 << 22
_TERMINALS = {"NAME": "a name", "NUMBER": "a number", "STRING": "a text", "DIRECTIVE": "a % line"}
# Words of the full language. They are looked for only after a syntax error, so they remain free as names.
_FOREIGN = re.compile(
    "IF|THEN|ELSE|WHILE|CASE|WHEN|BRANCH|PROB|AVERAGE|TIMES|BLOCK|EXIT|CONSTANT|ARRAY|PROCEDURE|ENCLOSE|"
    "SUBMIT|EVERY|AFTER|LIMIT|STREAM|UPDATE|COLLECT|CHAIN|OPEN_CHAIN|CLOSED_CHAIN|AGGREGATE|HIERARCHY|"
    "ESTIMATOR|READLN|CPUTIME|EVENTS|ACCURACY|MOD|NOT|RESULT",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class ModelText:
    """A text, and what messages call it."""

    name: str
    text: str

    @classmethod
    def read(cls, path: FilePath) -> "ModelText":
        """Read a file in any usual encoding, with any line ends."""
        data = b""
        for chunk in read_chunks(path):
            data += chunk
            if len(data) > _LARGEST:
                raise InputError(f"{source_name(path)}: more than {_LARGEST >> 20} MB; is it the right file?")
        return cls(source_name(path), re.sub(r"\r+\n|\r", "\n", decode(data)).removesuffix("\x1a"))

    def remark(self, place: Place, text: str) -> str:
        position = place if isinstance(place, Token) else place.meta
        return f"{self.name}, line {position.line}, column {position.column}: {text}"

    def error(self, place: Place, cause: str) -> InputError:
        return InputError(self.remark(place, cause))


def parse(source: ModelText) -> Node:
    """The tree of a whole file, no deeper than `DEEPEST`."""
    parser = _parser().parse_interactive(source.text)
    tokens: list[Token] = []
    try:
        tokens.extend(parser.iter_parse())
        tree: Node = parser.feed_eof(tokens[-1] if tokens else None)  # type: ignore[no-untyped-call]
    except (UnexpectedCharacters, UnexpectedToken) as error:
        raise _syntax_error(source, error, tokens) from None
    level = [tree]
    for _ in range(DEEPEST):
        level = [child for node in level for child in node.children if isinstance(child, Node)]
    if level:
        place = next((node for node in level if not node.meta.empty), tree)
        raise source.error(place, "loops or brackets are nested too deeply")
    return tree


def parts(node: Node, rule: str) -> Iterator[Node]:
    """The direct children that a rule of the grammar made."""
    return (child for child in node.children if isinstance(child, Node) and child.data == rule)


def everywhere(node: Node, rule: str) -> list[Node]:
    """All nodes below that a rule of the grammar made."""
    return [found for found in node.find_data(rule) if isinstance(found, Node)]


@cache
def _parser() -> Lark:
    # To build the tables takes a third of a replication's start, so they are kept like bytecode.
    grammar = Path(__file__).with_name("hislang.lark")
    tables = grammar.parent / "__pycache__" / f"hislang.{sys.implementation.cache_tag}.lalr"
    with suppress(OSError):
        tables.parent.mkdir(exist_ok=True)
    text = grammar.read_text("utf-8")
    return Lark(text, parser="lalr", propagate_positions=True, tree_class=Node, cache=str(tables))


def _syntax_error(
    source: ModelText, error: UnexpectedCharacters | UnexpectedToken, tokens: list[Token]
) -> InputError:
    if isinstance(error, UnexpectedToken):
        found = error.token
    else:
        found = Token("", error.char, line=error.line, column=error.column)
    before = [token for token in tokens if token is not found]
    if keyword := _foreign_keyword(before, found):
        return source.error(keyword, f"{keyword.upper()} {OUTSIDE}")
    if found == "{":
        return source.error(found, "the comment has no } before the next { or the end")
    if found == '"':
        return source.error(found, 'the text has no closing " on its line')
    if isinstance(error, UnexpectedCharacters):
        return source.error(found, f"{quoted(found.value)} {OUTSIDE}")
    what = "the end of the file" if found.type == "$END" else quoted(found.value)
    after = f" after {quoted(before[-1].value)}" if before and found.type != "$END" else ""
    return source.error(found, f"did not expect {what}{after}\nThe supported subset has {_expected(error)}.")


def _foreign_keyword(before: list[Token], found: Token) -> Token | None:
    """Such a word passes for a name, so the parser may stumble only later in its statement."""
    declared = {name.lower() for name, sign in pairwise(before) if sign in (":", ",")}
    statement = [*reversed(list(takewhile(lambda token: token != ";", reversed(before)))), found]
    suspects = (token for token in statement if token is found or token.type == "NAME")
    return next(
        (word for word in suspects if _FOREIGN.fullmatch(word) and word.lower() not in declared), None
    )


def _expected(error: UnexpectedToken) -> str:
    names = set(error.accepts or error.expected) - {"$END", "<END-OF-FILE>"}
    words = sorted(_TERMINALS.get(name) or repr(_parser().get_terminal(name).pattern.value) for name in names)
    return f"{' or '.join(words)} here" if words else "nothing after the experiment"

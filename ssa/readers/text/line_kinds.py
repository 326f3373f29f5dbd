"""Tables whose lines are not all what they seem: rows that begin with `#`, and lines of several kinds."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ssa.errors import quoted
from ssa.readers.source import Items, Lines, Parser, Source, conditions
from ssa.readers.text import fields
from ssa.series.blocks import Remark

Rewrite = Callable[[str], str]

_FEWEST_LINES = 8
_TAG = re.compile(r"[ \t]*([^\W\d][\w.-]*:?)(?=[\s,;|])")


@dataclass
class Rewritten:
    """A parser that gets each piece of text as `rewrite` makes it."""

    parser: Parser
    rewrite: Rewrite

    def feed(self, lines: Lines) -> Items:
        return self.parser.feed(replace(lines, text=self.rewrite(lines.text)))

    def close(self) -> Items:
        return self.parser.close()


def quoting_hash_labels(head: list[str]) -> Rewrite | None:
    """Where many rows below a header have a label such as `#1`, what keeps them from being comments.

    Rows that were commented out have numbers, or the same labels as the others, behind their `#`.
    """
    hashed = [line for line in head if re.match(r"#\w", line)]
    header, *others = [line for line in head if line.strip() and not fields.is_comment(line)] or [""]
    delimiter = next((mark for mark in "\t;|," if mark in header), None)
    names = fields.split(header, delimiter)
    if len(hashed) < max(_FEWEST_LINES, len(others) / 10) or not (
        names[1:] and all(map(fields.is_word, names))
    ):
        return None
    rows = [row for line in hashed if len(row := fields.split(line, delimiter)) == len(names)]
    plain = {fields.split(line, delimiter)[0] for line in others}
    labels = {row[0][1:] for row in rows if not all(map(fields.is_word, row[1:]))}
    are_labels = all(map(fields.is_word, plain)) and not labels & plain and 0 < 2 * len(labels) <= len(rows)
    if 2 * len(rows) < len(hashed) or not are_labels:
        return None
    end = re.escape(delimiter) if delimiter else r"\s"
    return partial(re.compile(rf'^(#\w[^"\n{end}]*)(?={end})', re.M).sub, r'"\1"')


def keeping_one_kind(source: Source, head: list[str]) -> tuple[Rewrite, Remark] | None:
    """Where a first word tells lines of different widths apart, what turns all but one kind into comments.

    That is the kind of `--where column1=WORD`, or else the one with the most numbers.
    """
    widths: dict[str, Counter[int]] = defaultdict(Counter)
    numbers: Counter[str] = Counter()
    lines = [line[:2000] for line in head if fields.looks_like_row(line) and not fields.is_only_numbers(line)]
    delimiter = next((mark for mark in "\t;|," if 2 * sum(mark in line for line in lines) > len(lines)), None)
    for line in lines:
        if tag := _TAG.match(line):
            row = fields.split(line, delimiter)
            widths[tag[1]][len(row)] += 1
            numbers[tag[1]] += sum(not fields.is_word(field) for field in row)
    kinds = {tag: x.most_common(1)[0][0] for tag, x in widths.items() if x.total() >= _FEWEST_LINES}
    if len(set(kinds.values())) < 2 or 2 * sum(widths[tag].total() for tag in kinds) < len(head):
        return None
    asked = [value for name, value in conditions(source) if name in ("1", "column1") and value in kinds]
    width = kinds[asked[0] if asked else max(kinds, key=numbers.__getitem__)]
    kept, left = ([tag for tag in kinds if (kinds[tag] == width) == keep] for keep in (True, False))
    others = re.compile(rf"^(?![ \t]*(?:{'|'.join(map(re.escape, kept))})[\s,;|]|$)", re.M)
    text = (
        f"its lines are of several kinds; read those that begin with {quoted(', '.join(kept))}, and left out "
        f"{quoted(', '.join(left))}; --where {quoted(f'column1={left[0]}')} chooses another kind"
    )
    return partial(others.sub, "#: "), source.remark("left-out", text)

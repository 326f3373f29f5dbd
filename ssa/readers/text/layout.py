"""How a table is written, as its head shows: its separators, its columns, and where its data starts."""

import re
from dataclasses import dataclass, replace
from enum import Enum

from ssa.errors import quoted
from ssa.readers.source import MAX_COLUMNS, Source
from ssa.readers.text import fields
from ssa.readers.text.header import find_header, unique_names
from ssa.readers.text.separators import find_decimal_mark, find_delimiter, usual_rows

_SAMPLE_SIZE = 160_000  # characters
_SEVERAL_WORDS = re.compile(r"[^\W\d]{2}\W* [^\W\d]{2}")
_SUMMARY_WORDS = "total,totals,grand total,sum,summe,mean,average,avg,median,min,max,std,stdev,count"
SUMMARIES = {case(word) for word in _SUMMARY_WORDS.split(",") for case in (str.lower, str.title, str.upper)}


class Kind(Enum):
    NUMBER = "number"
    DATE = "date"
    TEXT = "text"
    EMPTY = "empty"  # so far; numbers that come later are read, and text is not


@dataclass(frozen=True)
class Layout:
    """How a table is written.

    `start` lines stand above the data, and `header` is the line of names, if there is one. `last_decimals` is
    the least number of characters after the decimal mark in the last column. With `summaries`, a row that
    begins with a word such as `Total` is not data. Without `percentages`, a field such as `50%` is a report
    of progress and not a value. `units` has one for each name, or none at all.
    """

    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    delimiter: str | None = None
    decimal: str = "."
    start: int = 0
    header: str | None = None
    last_decimals: int = 0
    summaries: bool = False
    percentages: bool = False
    units: tuple[str, ...] = ()

    @classmethod
    def of_numbers(cls, names: list[str], start: int = 0) -> "Layout":
        return cls(unique_names(names), (Kind.NUMBER,) * len(names), start=start, header=" ".join(names))

    def with_kinds(self, kinds: dict[str, Kind]) -> "Layout":
        return replace(self, kinds=tuple(map(kinds.get, self.names, self.kinds)))

    def is_prose(self, row: list[str]) -> bool:
        """Whether a line is a message or a summary, and not a row of data, sound or damaged."""
        words = [fields.is_word(field) for field in row]
        stray = sum(words) - self.kinds.count(Kind.TEXT)
        numbers = len(row) - sum(words)
        led_by_word = words[0] and self.kinds[0] is not Kind.TEXT
        if len(row) != len(self.kinds):
            unsplit = self.delimiter is not None and len(row) == 1 and len(row[0].split()) > 2
            return led_by_word or stray >= numbers or not numbers or unsplit
        numeric = (field for field, kind in zip(row, self.kinds, strict=True) if kind is Kind.NUMBER)
        if (self.summaries and row[0] in SUMMARIES) or any(map(_SEVERAL_WORDS.search, numeric)):
            return True
        if len(row) == 1:
            return words[0] or row[0].endswith("%")
        pair = len(row) == 2 and self.delimiter is None and row[0].isalpha()  # such as `seed 42`
        labelled = pair or row[0].endswith((":", "]")) or row[0] in SUMMARIES
        only_words = all(word or fields.is_missing(field) for word, field in zip(words, row, strict=True))
        return stray > numbers or (led_by_word and labelled) or only_words


def sniff(source: Source, head: list[str]) -> Layout:
    """Find the layout of the table in `head`. Raise InputError if there is none, or it is ambiguous."""
    lines = [line for line in head if line.strip() and not fields.is_comment(line)]
    lines = [line for line in lines if fields.looks_like_row(line)] or [x for x in lines if _has_value(x)]
    lines = lines[-max(2, _SAMPLE_SIZE // max(map(len, lines), default=1)) :]
    lines = [re.sub(r"\s+#\s.*", "", line) for line in lines]
    delimiter = find_delimiter(source, head, lines)
    rows = usual_rows(lines, delimiter)
    columns = list(zip(*rows, strict=True))
    kinds = tuple(map(_kind, columns))
    if Kind.NUMBER not in kinds or 2 * len(rows) < len(lines):
        raise _no_table(source, head)
    if len(kinds) > MAX_COLUMNS:
        raise source.error(f"there are more than {MAX_COLUMNS:,} columns\nWrite one observation a line.")
    numeric = [column for column, kind in zip(columns, kinds, strict=True) if kind is Kind.NUMBER]
    percentages = 2 * sum(field.endswith("%") for column in numeric for field in column) >= len(rows)
    decimal = find_decimal_mark(source, numeric, delimiter)
    layout = Layout((), kinds, delimiter, decimal, percentages=percentages)
    start = next((i for i, line in enumerate(head) if _is_row(layout, line)), None)
    if start is None:
        raise _no_table(source, head)
    header = find_header(source, head, start, delimiter, [kind is not Kind.TEXT for kind in kinds], rows)
    start = header.start
    while header.line is None and start and _is_damaged(layout, head[start - 1]):
        start -= 1
    decimals = min(decimals_of(row[-1]) for row in rows[:-1]) if len(rows) > 8 else 0
    labels = [row[0] for row in rows]
    summaries = kinds[0] is Kind.TEXT and len(rows) > 3 and SUMMARIES.isdisjoint(labels[:3] + labels[:-4])
    layout = replace(layout, names=header.names, start=start, header=header.line, units=header.units)
    return replace(layout, last_decimals=decimals, summaries=summaries)


def decimals_of(field: str) -> int:
    """The number of characters after a field's decimal mark."""
    return len(field.replace(",", ".").partition(".")[2])


def _no_table(source: Source, head: list[str]) -> Exception:
    first, *others = (line for line in head if line.strip() and not fields.is_comment(line))
    if not others and re.search(r'[\w")][,;\t][\w"]', first):
        return source.error(f"there is no row below {quoted(first)}\nDid the run end before it recorded any?")
    return source.error(
        f"found no table of numbers and no other known format; it begins {quoted(first.strip())}\n"
        "Print one row of numbers a line, or see --format for what can be read."
    )


def _has_value(line: str) -> bool:
    return any(field and not fields.is_word(field) for field in re.split(r"[,;|\t]", line.strip()))


def _kind(column: tuple[str, ...]) -> Kind:
    filled = [field for field in column if not fields.is_missing(field)]
    if not filled:
        return Kind.EMPTY
    filled = filled[:: len(filled) // 40 + 1]
    numbers = sum(any(fields.number(field, mark) is not None for mark in ("", ",")) for field in filled)
    if 2 * numbers >= len(filled):
        return Kind.NUMBER
    dates = sum(fields.seconds(field) is not None for field in filled)
    return Kind.DATE if 2 * dates > len(filled) else Kind.TEXT


def _is_row(layout: Layout, line: str) -> bool:
    row = fields.split(re.sub(r"\s+#\s.*", "", line), layout.delimiter)
    if len(row) != len(layout.kinds) or fields.is_comment(line):
        return False
    numeric = [
        field for field, kind in zip(row, layout.kinds, strict=True) if kind in (Kind.NUMBER, Kind.DATE)
    ]
    if not layout.percentages and any(field.endswith("%") for field in numeric):
        return False
    return any(numeric) and not any(map(fields.is_word, numeric)) and not re.fullmatch(r"[-\s|]*", line)


def _is_damaged(layout: Layout, line: str) -> bool:
    row = fields.split(line, layout.delimiter)
    return any(row) and not (fields.is_comment(line) or fields.is_word(row[0]) or layout.is_prose(row))

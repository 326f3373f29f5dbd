"""How a table is written, as its head shows: its separators, its columns, and where its data starts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

from ssa.core.options.settings import matches
from ssa.core.units import factor, is_unit
from ssa.errors import quoted
from ssa.readers.source import MAX_COLUMNS, Source
from ssa.readers.text import fields, vectors
from ssa.readers.text.column_names import CLOCK, REPLICATION, plain_name
from ssa.readers.text.header import Header, find_header, unique_names
from ssa.readers.text.notations import Meaning, Notation, are_labels, notation_of, quantity
from ssa.readers.text.separators import find_decimal_mark, find_delimiter, usual_rows

_SAMPLE_SIZE = 160_000  # characters
_END_COMMENT = re.compile(r"(?<!\s)\s+#\s.*")
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_FEW_SPELLINGS = 12
_SEVERAL_WORDS = re.compile(r"[^\W\d]{2}\W* [^\W\d]{2}")
_SUMMARY_WORDS = "total,totals,grand total,sum,summe,mean,average,avg,median,min,max,std,stdev,count"
SUMMARIES = {case(word) for word in _SUMMARY_WORDS.split(",") for case in (str.lower, str.title, str.upper)}


class Kind(Enum):
    NUMBER = "number"
    WRITTEN = "written"  # in one of the `notations`
    TEXT = "text"
    EMPTY = "empty"  # so far; numbers that come later are read, and text is not


@dataclass(frozen=True)
class Layout:
    """How a table is written.

    `start` lines stand above the data, and `header` is the line of names, if there is one. With `summaries`,
    a row that begins with a word such as `Total` is not data. Without `percentages`, a field such as `50%` is
    a report of progress and not a value. `units` has one for each name, or none at all. `notations` has those
    of the written columns, by position. Between blanks, the first field of a row begins within `margin`
    characters. With `vectors`, the text is flattened before it is split. The `spelled` columns hold numbers
    that are labels, and are kept as text. Those `beside` the table are no part of it.
    """

    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    delimiter: str | None = None
    decimal: str = "."
    start: int = 0
    header: str | None = None
    summaries: bool = False
    percentages: bool = False
    units: tuple[str, ...] = ()
    notations: Mapping[int, Notation] = field(default_factory=dict)
    margin: int = 0
    vectors: "vectors.Vectors | None" = None
    spelled: frozenset[str] = frozenset()
    beside: tuple[str, ...] = ()

    @classmethod
    def of_numbers(cls, names: list[str], start: int = 0) -> "Layout":
        return cls(unique_names(names), (Kind.NUMBER,) * len(names), start=start, header=" ".join(names))

    def with_kinds(self, kinds: dict[str, Kind]) -> "Layout":
        return replace(self, kinds=tuple(map(kinds.get, self.names, self.kinds)))

    @property
    def written(self) -> dict[str, Notation]:
        """The notation of each column that has one."""
        return {self.names[i]: one for i, one in self.notations.items() if self.kinds[i] is Kind.WRITTEN}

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
        if row[1:] and tuple(row[1:]) == self.names[1:] and all(words[1:]):  # the header, under another time
            return True
        if len(row) == 1:
            return words[0] or row[0].endswith("%")
        pair = len(row) == 2 and self.delimiter is None and row[0].isalpha()  # such as `seed 42`
        labelled = pair or row[0].endswith((":", "]")) or row[0] in SUMMARIES
        only_words = all(word or fields.is_missing(field) for word, field in zip(words, row, strict=True))
        return stray > numbers or (led_by_word and labelled) or only_words


def sniff(source: Source, head: list[str]) -> Layout:
    """Find the layout of the table in `head`. Raise InputError if there is none, or it is ambiguous."""
    if any(len(line) > MAX_COLUMNS and _is_too_wide(line) for line in head):
        raise source.error(f"there are more than {MAX_COLUMNS:,} columns\nWrite one observation a line.")
    lines = _sample(source, head)
    row = None if source.by_position else vectors.usual_row(lines)
    layout = (row and _with_vectors(source, head, lines, row)) or _plain(source, head)
    texts = [
        x for x, one in layout.written.items() if holds_labels(source, x) and one.meaning is not Meaning.DATE
    ]
    return layout.with_kinds(dict.fromkeys(texts, Kind.TEXT))


def _is_too_wide(line: str) -> bool:
    delimiter = next((mark for mark in "\t;|," if line.count(mark, 0, MAX_COLUMNS) > 100), None)
    return len(line.split(delimiter, MAX_COLUMNS)) > MAX_COLUMNS


def _sample(source: Source, head: list[str]) -> list[str]:
    """The lines that seem to be rows, up to a size."""
    lines = [line for line in head if line.strip() and not fields.is_comment(line)]
    if source.framed:
        lines = lines[1:]
    else:
        lines = [line for line in lines if fields.looks_like_row(line)] or [x for x in lines if _has_value(x)]
        lines = [_END_COMMENT.sub("", line) if "#" in line else line for line in lines]
    return lines[-max(2, _SAMPLE_SIZE // max(map(len, lines), default=1)) :]


def _plain(source: Source, head: list[str]) -> Layout:
    lines = _sample(source, head)
    delimiter = "," if source.framed else find_delimiter(source, head, lines)
    rows = usual_rows(lines, delimiter)
    columns = list(zip(*rows, strict=True))
    found = [kind_of(column, source.reading.format) for column in columns]
    kinds, notations = tuple(kind for kind, _ in found), {i: one for i, (_, one) in enumerate(found) if one}
    if not source.framed and ((Kind.NUMBER not in kinds and not notations) or 2 * len(rows) < len(lines)):
        raise _no_table(source, head)
    numeric = [column for column, kind in zip(columns, kinds, strict=True) if kind is Kind.NUMBER]
    percentages = 2 * sum(field.endswith("%") for column in numeric for field in column) >= len(rows)
    quantities = (columns[i] for i, one in notations.items() if one.meaning is Meaning.QUANTITY)
    numeric += [tuple(parts[0] for parts in map(quantity, column) if parts) for column in quantities]
    decimal = find_decimal_mark(source, numeric, delimiter)
    layout = Layout((), kinds, delimiter, decimal, percentages=percentages, notations=notations)
    if source.framed:
        header = Header(unique_names(fields.split(head[0], ",")), head[0], 1)
    else:
        # Words in a column that is mostly empty do not keep a line from being the first row.
        sparse = [
            one is Kind.NUMBER and 3 * sum(map(bool, x)) <= len(x)
            for one, x in zip(kinds, columns, strict=True)
        ]
        usual = tuple(
            Kind.EMPTY if is_sparse else kind for kind, is_sparse in zip(kinds, sparse, strict=True)
        )
        header = _header(source, head, replace(layout, kinds=usual) if Kind.NUMBER in usual else layout, rows)
    layout = _with_settings_as_text(layout, columns, header.names, source.reading.metric)
    labels, named = [row[0] for row in rows], dict(zip(header.names, columns, strict=False))
    numbers = [name for name, kind in zip(named, layout.kinds, strict=False) if kind is Kind.NUMBER]
    spelled = frozenset(x for x in numbers if not source.framed and is_spelled(source, x, named[x]))
    if len(spelled) == len(numbers) and not notations:  # labels need something to label
        spelled = frozenset()
    beside = _beside_the_table(header.names, columns) if header.line and delimiter else []
    return replace(
        replace(layout, names=header.names).with_kinds(dict.fromkeys([*spelled, *beside], Kind.TEXT)),
        spelled=spelled,
        beside=tuple(reversed(beside)),
        start=header.start,
        header=header.line,
        units=header.units,
        summaries=len(rows) > 3 and SUMMARIES.isdisjoint(labels[:3] + labels[:-4]),
        margin=0 if delimiter else max(len(line) - len(line.lstrip()) + 1 for line in lines[:-3] or lines),
    )


def is_spelled(source: Source, name: str, column: Sequence[str]) -> bool:
    """Whether these numbers are labels whose spelling may count, as it does in the versions 3.1 and 3.10."""
    reading, texts = source.reading, set(column)
    if (
        matches(name, reading.metric)
        or reading.is_in_a_formula(name)
        or name in (reading.profile, reading.time)
    ):
        return False
    if REPLICATION.fullmatch(plain_name(name)) and any(x.isdigit() and len(x) > 15 for x in texts):
        return True  # seeds with more digits than a float holds
    asked = (*reading.by, *(condition.partition("=")[0] for condition in reading.where))
    if plain_name(name) in map(plain_name, asked) and not CLOCK.fullmatch(plain_name(name)):
        return all(map(_PLAIN_NUMBER.fullmatch, texts)) and any(re.search(r"\.|^0\d", x) for x in texts)
    if len(texts) > min(_FEW_SPELLINGS, len(column) // 4):
        return False
    pointed = [float(text) for text in texts if "." in text and _PLAIN_NUMBER.fullmatch(text)]
    return len(set(pointed)) < len(pointed)


def _beside_the_table(names: Sequence[str], columns: list[tuple[str, ...]]) -> list[str]:
    """The last columns, if they have no names and few cells, as where a sheet has a summary at its side."""
    beside = []
    for place, column in reversed(list(enumerate(columns, 1))):
        if names[place - 1] != f"column{place}" or 3 * sum(map(bool, column)) > len(column):
            break
        beside += [names[place - 1]] * any(column)
    return beside


def _with_settings_as_text(
    layout: Layout, columns: list[tuple[str, ...]], names: Sequence[str], metrics: tuple[str, ...]
) -> Layout:
    """Beside plain numbers, a few quantities such as `4 kB` are labels, unless their column is asked for."""
    quantities = (i for i, one in layout.notations.items() if one.meaning is Meaning.QUANTITY)
    texts = {i for i in quantities if are_labels(columns[i]) and not matches(names[i], metrics)}
    kinds = tuple(Kind.TEXT if i in texts else kind for i, kind in enumerate(layout.kinds))
    return replace(layout, kinds=kinds) if Kind.NUMBER in layout.kinds else layout


def _header(source: Source, head: list[str], layout: Layout, rows: list[list[str]]) -> Header:
    start = next((i for i, line in enumerate(head) if _is_row(layout, line)), None)
    if start is None:
        raise _no_table(source, head)
    numeric = [kind is not Kind.TEXT for kind in layout.kinds]
    # Between blanks, the unit in `12 ms` is a field of its own, for which a header has no name.
    columns = (
        enumerate(zip(*rows, strict=True)) if layout.delimiter is None and not source.by_position else ()
    )
    units = [i for i, column in columns if i and numeric[i - 1] and not numeric[i] and are_units(column)]
    if units:
        named = [i for i in range(len(numeric)) if i not in units]
        fewer = [[row[i] for i in named] for row in rows]
        header = find_header(source, head, start, None, [numeric[i] for i in named], fewer)
        if header.line:
            names = dict(zip(named, header.names, strict=True))
            filled = [names.get(i) or f"{names[i - 1]} unit" for i in range(len(numeric))]
            return Header(unique_names(filled), header.line, header.start)
    header = find_header(source, head, start, layout.delimiter, numeric, rows)
    while header.line is None and header.start and _is_damaged(layout, head[header.start - 1]):
        header = replace(header, start=header.start - 1)
    return header


def are_units(column: Sequence[str]) -> bool:
    """Whether these are units of one kind. A single letter other than `s` is more likely a label."""
    units = set(column)
    alike = all(is_unit(unit) and factor(unit, column[0]) for unit in units)
    return alike and any(len(unit) > 1 or unit in "s%" for unit in units)


def _with_vectors(source: Source, head: list[str], lines: list[str], row: str) -> Layout | None:
    """The layout with a column for each component, unless the user takes a whole vector for a label."""
    delimiter = "," if source.framed else find_delimiter(source, head, list(map(vectors.masked, lines)))
    found = vectors.Vectors(delimiter or " ")
    sized = fields.split(vectors.with_sizes(_END_COMMENT.sub("", row)), delimiter)
    sizes = [int(text[1:-1]) if re.fullmatch(r"\{\d+\}", text) else 1 for text in sized]
    if sum(sizes) != len(fields.split(found.flatten(_END_COMMENT.sub("", row)), delimiter)):
        found, delimiter = vectors.Vectors(" "), None  # as where tabs and blanks both separate
    outer = _plain(source, [x if fields.is_comment(x) else vectors.masked(x) for x in head])
    flat = [x if fields.is_comment(x) else found.flatten(x) for x in head]
    if not outer.header or len(outer.names) != len(sizes):
        return replace(_plain(source, flat), vectors=found)
    pairs = list(zip(outer.names, sizes, strict=True))
    if any(size > 1 and name in source.reading.columns for name, size in pairs):
        return None
    names = [f"{name}.{i}" if size > 1 else name for name, size in pairs for i in range(size)]
    above = ['"' + '","'.join(names) + '"'] if source.framed else [""] * outer.start
    layout = _plain(source, above + flat[outer.start :])
    if len(names) != len(layout.names):
        return None
    return replace(layout, names=unique_names(names), header=outer.header, start=outer.start, vectors=found)


def _no_table(source: Source, head: list[str]) -> Exception:
    first, *others = (line for line in head if line.strip() and not fields.is_comment(line))
    rows = [fields.split(line.replace(",", " "), None) for line in others or [first]]
    if all(field.lower().lstrip("+-") == "nan" for row in rows for field in row):
        name = quoted(first.strip()) if others else "the output"
        return source.error(f"{name} is nan throughout\nThe model has given no number here.")
    if not others and re.search(r'[\w")][,;\t][\w"]', first):
        return source.error(f"there is no row below {quoted(first)}\nDid the run end before it recorded any?")
    return source.error(
        f"found no table of numbers and no other known format; it begins {quoted(first.strip())}\n"
        "Print one row of numbers a line, or see --format for what can be read."
    )


def _has_value(line: str) -> bool:
    return any(field and not fields.is_word(field) for field in re.split(r"[,;|\t]", line.strip()))


def holds_labels(source: Source, column: str) -> bool:
    """Whether the user splits or chooses rows by this column, whose `10ms` is then a label."""
    reading = source.reading
    named = (*reading.by, *reading.where, *filter(None, [reading.replication]))
    return any(plain_name(column) == plain_name(x.partition("=")[0]) for x in named)


def kind_of(column: Sequence[str], order: str | None = None) -> tuple[Kind, Notation | None]:
    """What most fields of a column are. `order` is the user's --format, which may settle that of dates."""
    filled = [field for field in column if not fields.is_missing(field)]
    if not filled:
        return Kind.EMPTY, None
    if 100 * filled.count("all") > len(filled):  # among the numbers of processors, their sum
        return Kind.TEXT, None
    few = filled[:: len(filled) // 40 + 1]
    numbers = [field for field in few if any(fields.number(field, mark) is not None for mark in ("", ","))]
    if 2 * sum(field != "0" for field in numbers) >= len(few) or len(numbers) == len(few):
        return Kind.NUMBER, None
    if notation := notation_of(filled, order):  # in which a zero may stand without its unit
        return Kind.WRITTEN, notation
    return Kind.NUMBER if 2 * len(numbers) >= len(few) else Kind.TEXT, None


def _is_row(layout: Layout, line: str) -> bool:
    row = fields.split(_END_COMMENT.sub("", line), layout.delimiter)
    if len(row) != len(layout.kinds) or fields.is_comment(line):
        return False
    numeric = [field for field, kind in zip(row, layout.kinds, strict=True) if kind is Kind.NUMBER]
    if not layout.percentages and any(field.endswith("%") for field in numeric):
        return False
    written = [row[i] for i in layout.notations]
    words = [row[i] for i, one in layout.notations.items() if one.value(row[i], "") is None] + numeric
    return (
        any(numeric + written) and not any(map(fields.is_word, words)) and not re.fullmatch(r"[-\s|]*", line)
    )


def _is_damaged(layout: Layout, line: str) -> bool:
    row = fields.split(line, layout.delimiter)
    return any(row) and not (fields.is_comment(line) or fields.is_word(row[0]) or layout.is_prose(row))

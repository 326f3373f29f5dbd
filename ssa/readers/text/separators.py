"""Finding what separates the fields of a table, and what marks its decimals."""

import re
from collections import Counter

from ssa.errors import quoted
from ssa.readers.source import Source
from ssa.readers.text import fields
from ssa.readers.text.header import SINGLE_NAME

SAY_WHICH = "Say which with --format decimal-comma or --format decimal-point."

_DECIMAL_COMMA = re.compile(r"[-+]?(\d{1,3}(\.\d{3})+|\d+),\d+([eE][-+]?\d+)?")
_SEVERAL_FIELDS = re.compile(r',"?[^\W\d]')
_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def usual_rows(lines: list[str], delimiter: str | None) -> list[list[str]]:
    """The fields of those lines that have the most common number of them; in a tie, the earliest."""
    rows = [fields.split(line, delimiter) for line in lines]
    widths = Counter(map(len, rows)).most_common(1)
    return [row for row in rows if len(row) == widths[0][0]]


def find_delimiter(source: Source, head: list[str], lines: list[str]) -> str | None:
    """What separates the fields of `lines`, the rows in `head`. None means runs of blanks."""
    for delimiter in "\t;|,":
        if 2 * sum(delimiter in line for line in lines) < max(len(lines), 1):
            continue
        rows = usual_rows(lines, delimiter)
        if len(rows[0]) == 1:
            continue
        if delimiter == "\t" and _tabs_are_padding(lines, rows):
            return None
        if delimiter == "," and _commas_are_decimal(source, head, lines):
            return None
        sample = [field for field in rows[-1] + rows[len(rows) // 2] if field and not fields.is_word(field)]
        # Splitting `1,2,a|b` at the bar gives `1,2,a`, which is several fields. So that bar is only text.
        if any(delimiter == "," or not _SEVERAL_FIELDS.search(field) for field in sample):
            return delimiter
    return None


def _tabs_are_padding(lines: list[str], rows: list[list[str]]) -> bool:
    by_blanks = usual_rows(lines, None)
    if any(
        " " in field and all(fields.number(part) is not None for part in field.split()) for field in rows[-1]
    ):
        return not re.search(r"\d \d{3}\b(?!\.)", "\t".join(rows[-1]))
    always_empty = any(not any(column) for column in zip(*rows, strict=True))
    return len(by_blanks) > len(rows) or (len(by_blanks) == len(rows) and always_empty and not rows[0][0])


def _commas_are_decimal(source: Source, head: list[str], lines: list[str]) -> bool:
    """Whether every comma stands inside a number, as in `1,5 2,25`. A lone `1,5` needs more evidence."""
    if source.reading.format in ("decimal-comma", "decimal-point"):
        return source.reading.format == "decimal-comma"
    words = [word for line in lines for word in line.split() if "," in word]
    if 10 * sum(not _DECIMAL_COMMA.fullmatch(word) for word in words) > len(words):
        return False
    above = [line for line in head[: head.index(lines[0]) if lines[0] in head else 0] if line.strip()]
    names = next((line for line in reversed(above) if not fields.looks_like_row(line)), "")
    if 2 * sum(len(line.split()) > 1 for line in lines) > len(lines):
        return " " in names or names.count(",") != lines[-1].count(",")
    pairs = [word.split(",") for word in words if _DECIMAL_COMMA.fullmatch(word)]
    if len(fields.split(names, ",")) == 2:
        return False
    if any(re.match(r"0\d", right) for _, right in pairs):
        return True
    left = [float(left) for left, _ in pairs]
    if len(left) > 4 and left == sorted(set(left)):  # a clock
        return False
    if SINGLE_NAME.fullmatch(names.strip()) and not source.live:
        return True
    raise source.error(
        f"{quoted(words[0])} may be one number or two columns\n"
        "Add a header, or say which with --format decimal-comma or --format decimal-point."
    )


def find_decimal_mark(source: Source, columns: list[tuple[str, ...]], delimiter: str | None) -> str:
    """The mark that the unambiguous numbers use, as `fields.number` takes it; `1,234` could be either."""
    if source.reading.format in ("decimal-comma", "decimal-point"):
        return "," if source.reading.format == "decimal-comma" else "."
    numeric = [field for column in columns for field in column]
    with_comma = [field for field in numeric if "," in field]
    if not with_comma:
        return _mark_without_commas(source, columns, delimiter)
    clear = [field for field in numeric if not _EITHER_MARK.fullmatch(field)]
    commas = sum("," in field and fields.number(field, ".") is None for field in clear)
    points = sum(fields.number(field, ".") is not None and ("." in field or "," in field) for field in clear)
    if commas and points:
        return "" if delimiter == ";" or commas > points else "."
    if commas or points:
        return "," if commas else "."
    if delimiter == ";":
        return ","
    if delimiter == "," and any("." in field for field in numeric):
        return "."
    raise source.error(f"the comma in {quoted(with_comma[0])} may mark decimals or thousands\n{SAY_WHICH}")


def _mark_without_commas(source: Source, columns: list[tuple[str, ...]], delimiter: str | None) -> str:
    """The decimal mark where no number has a comma. `987` beside `1.024` is refused as ambiguous."""
    pointed = [field for column in columns for field in column if "." in field]
    if delimiter != "," and len(pointed) > 8 and all(map(_EITHER_MARK.fullmatch, pointed)):
        for column in columns:
            field = next((field for field in column if "." in field), None)
            if field and any(len(whole) == 3 and whole.isdecimal() for whole in column):
                raise source.error(
                    f"the point in {quoted(field)} may mark decimals or thousands\n{SAY_WHICH}"
                )
    return "" if delimiter == ";" else "." if pointed or delimiter == "," else "?"

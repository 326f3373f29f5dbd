"""The quick way from text to columns: numpy's C parser, on as many lines at once as it can take."""

import math
import re
import string
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssa.readers.text import fields
from ssa.readers.text.layout import SUMMARIES, Kind, Layout
from ssa.series.arrays import Ints

_NEWLINE = ord("\n")
_NUMERIC = '0123456789.+-eEnNa" \t\n'
_COMMENT_LINE = re.compile(r"^\s*#", re.M)


def _marks(characters: str, *, marked: bool) -> bytes:
    """A table for `bytes.translate` that gives 1 for these characters, or for all others."""
    return bytes((chr(code) in characters) == marked for code in range(256))


_WORD_START = np.frombuffer(_marks(f"#[{string.ascii_letters}", marked=True), np.bool_)


class FastParser:
    """Parses lines in bulk. Where it succeeds, it gives what reading field by field would give."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._numeric = np.array([kind in (Kind.NUMBER, Kind.EMPTY) for kind in layout.kinds])
        self._textual = not self._numeric.all()
        self._dtype = np.dtype([("", "f8" if x else "O") for x in self._numeric] if self._textual else "f8")
        decimal_comma = "" if layout.decimal in (".", "?") else ","
        self._foreign = _marks(_NUMERIC + (layout.delimiter or "") + decimal_comma, marked=False)

    def load(self, text: str, count: int) -> tuple[list[NDArray[Any]], bool] | None:
        """The columns of `count` rows and whether no value is infinite, or None for any other text."""
        prepared = self._prepare(text)
        if prepared is None:
            return None
        try:
            table = self._parse(prepared)
        except ValueError:
            return None
        if not self._textual:
            complete = table.shape == (count, len(self._numeric))
            return (list(table.T), not np.isinf(table).any()) if complete else None
        columns = [table[field] for field in table.dtype.names or ()]
        padded = (" " in text or "\t" in text) and (self._layout.delimiter or '"' in text)
        for i, kind in enumerate(self._layout.kinds):
            if kind is Kind.WRITTEN or (kind is Kind.TEXT and padded):
                columns[i] = self.convert(list(map(str.strip, columns[i].tolist())), i)
            if kind is Kind.WRITTEN and np.isinf(columns[i]).any():
                return None
        labelled = self._layout.summaries and self._layout.kinds[0] is Kind.TEXT
        if labelled and not SUMMARIES.isdisjoint(columns[0].tolist()):
            return None
        return (columns, False) if len(table) == count else None

    def _parse(self, text: str) -> NDArray[Any]:
        quote = '"' if '"' in text else None
        if len(self._numeric) == 1:  # numpy pays by the line, so one long row is quicker
            return np.loadtxt([text[:-1].replace("\n", ";")], float, None, ";", quotechar=quote, ndmin=2).T
        lines, delimiter = text.split("\n"), self._layout.delimiter
        return np.loadtxt(
            lines, self._dtype, None, delimiter, quotechar=quote, ndmin=1 if self._textual else 2
        )

    def _prepare(self, text: str) -> str | None:
        """The text with decimal points, or None where numpy would misread it."""
        decimal, delimiter = self._layout.decimal, self._layout.delimiter
        if not text or text.isspace() or ('"' in text and text.count('"') % 2):
            return None
        if self._textual and (("#" in text and _COMMENT_LINE.search(text)) or "\ufeff" in text):
            return None
        if self._textual and delimiter and '"' in text and f'{delimiter} "' in text:
            return None
        if decimal == "," and "." in text:
            return None
        if decimal == "." or "," not in text:
            return text
        return None if self._textual or delimiter == "," or decimal == "?" else text.replace(",", ".")

    def convert(self, column: Sequence[str], place: int) -> NDArray[Any]:
        """The fields of the column at this place as values; infinite where a field is not of its kind."""
        kind, decimal = self._layout.kinds[place], self._layout.decimal
        if kind is Kind.TEXT:
            return np.array(column, object)
        if kind is not Kind.WRITTEN and decimal != "," and "_" not in "".join(column):
            try:
                return np.array([math.nan if field in ("", "NA") else float(field) for field in column])
            except ValueError:
                pass
        read: Callable[[str], float | None] = self._number
        if kind is Kind.WRITTEN:
            read = partial(self._layout.notations[place].value, decimal=decimal)
        bad = math.nan if kind is Kind.EMPTY else math.inf
        values = {field: bad if (value := read(field)) is None else value for field in set(column)}
        return np.array([values[field] for field in column], float)

    def _number(self, field: str) -> float | None:
        stray = field.endswith("%") and not self._layout.percentages
        return None if stray else fields.number(field, self._layout.decimal)

    def set_apart(self, text: str) -> tuple[str, Ints, dict[int, str]]:
        """The text without the lines that look odd, the places of its rows, and the odd lines by place.

        A blank line between two rows means nothing, and numpy skips it, so it is neither a row nor odd.
        """
        data = text.encode()
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == _NEWLINE) + 1
        starts = np.concatenate([[0], ends[:-1]])
        is_row = ends - starts > 1
        blank = ~is_row
        is_row[np.searchsorted(ends, self._suspects(data, starts), side="right")] = False
        odd = ~is_row
        if len(self._numeric) > 1:
            odd[1:-1] &= ~(blank[1:-1] & is_row[:-2] & is_row[2:])
        cuts = list(zip(starts[odd].tolist(), ends[odd].tolist(), strict=True))
        kept = zip([0, *(end for _, end in cuts)], [*(start for start, _ in cuts), len(data)], strict=True)
        texts = (data[start : end - 1].decode() for start, end in cuts)
        return (
            b"".join([data[start:end] for start, end in kept]).decode(),
            np.flatnonzero(is_row),
            dict(zip(np.flatnonzero(odd).tolist(), texts, strict=True)),
        )

    def _suspects(self, data: bytes, starts: Ints) -> Ints:
        """Offsets at which numpy would probably stumble: a strange character, or a field without a number."""
        codes, delimiter = np.frombuffer(data, np.uint8), self._layout.delimiter
        found = []
        if not self._textual:
            found.append(np.flatnonzero(np.frombuffer(data.translate(self._foreign), np.bool_)))
        else:
            first = codes[starts]
            found.append(starts[_WORD_START[first] if self._numeric[0] else first == ord("#")])
        if delimiter is None:
            return found[0]
        border = (codes == ord(delimiter)) | (codes == _NEWLINE)
        if not self._textual:
            return np.concatenate([*found, np.flatnonzero(border & np.concatenate([[True], border[:-1]]))])
        field_starts = np.concatenate([[0], np.flatnonzero(border[:-1]) + 1])
        firsts = np.searchsorted(field_starts, starts)
        fits = np.diff(firsts, append=len(field_starts)) == len(self._numeric)
        numbers = field_starts[(firsts[fits, None] + np.flatnonzero(self._numeric)).ravel()]
        return np.concatenate(
            [*found, starts[~fits], numbers[border[numbers] | (codes[numbers] == ord("N"))]]
        )

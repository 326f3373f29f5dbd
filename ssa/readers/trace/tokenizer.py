"""The blank-separated fields of many lines at once.

Text is handled as rows of 8-byte words. Rows that are equal are found by hashing, so that Python looks
only at one of each kind: one name of a service, one shape of a number.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssa.readers.trace.syntax import LONGEST_NAMES, NUMBER, number
from ssa.series.arrays import Floats, Ints

Words = NDArray[np.uint64]

_BLANKS = bytes(range(ord(" ") + 1))
_LONGEST_NUMBER = 32
_WIDEST = LONGEST_NAMES // 8 + 1
_MIXERS = np.array([pow(0x9E3779B97F4A7C15, power + 1, 2**64) for power in range(_WIDEST)], np.uint64)
_SLOT_BITS = 12
_REACH = 56  # bits that a word still holds after a shift to any place in its first byte
_CACHED = 1 << 18  # bytes; the masks of so many stay in the processor's cache
# Integers up to this many digits, and powers of ten up to this one, are exact in a float type.
_DOUBLE_DIGITS, _DOUBLE_POWER = 15, 22
_LONG_DIGITS, _LONG_POWER = (19, 27) if np.finfo(np.longdouble).nmant >= 63 else (15, 22)
_POWERS_OF_TEN = np.cumprod([1] + [10] * _LONG_POWER, dtype=np.longdouble)


@dataclass
class Cursor:
    """Walks through the fields of many lines side by side. Fields that it never reaches cost nothing.

    `begins` has, for each byte of a bitmap of the text, the 64 bits from there on. A set bit is the start
    of a field. `bits` are those from each line's `place` on that have not been passed yet.
    """

    begins: NDArray[np.void]
    place: Ints
    ends: Ints
    bits: Ints

    def __getitem__(self, rows: Ints) -> "Cursor":
        return Cursor(self.begins, self.place.take(rows), self.ends.take(rows), self.bits.take(rows))

    def next(self) -> Ints:
        """Where each line's next field starts, or where the line ends if it has no more."""
        rows = np.flatnonzero(self.bits == 0)
        while len(rows):
            self.place[rows] += _REACH
            self.bits[rows] = _bits_from(self.begins, self.place[rows])
            rows = rows[self.bits[rows] == 0]
        lowest = self.bits & -self.bits
        self.bits ^= lowest
        starts = lowest.astype(np.float64).view(
            np.int64
        )  # a power of two, whose exponent is the bit's number
        starts >>= 52
        starts += self.place
        starts -= 1023
        return np.minimum(starts, self.ends, out=starts)


def _bits_from(begins: NDArray[np.void], places: Ints) -> Ints:
    bits: Ints = begins[places >> 3].view("<i8") >> (places & 7) & (1 << _REACH) - 1
    return bits


class Fields:
    """A text of whole lines, with their breaks at `ends`. `cursor` starts before each one's first field."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        self._roomy = text + bytes(8 * _WIDEST)
        self.codes = np.frombuffer(text, np.uint8)
        ends, maps = [], []
        for start in range(0, len(text), _CACHED):
            codes = self.codes[start : start + _CACHED]
            ends.append(np.flatnonzero(codes == ord("\n")) + start)
            maps.append(np.packbits(codes > ord(" "), bitorder="little"))
        self.ends: Ints = np.concatenate(ends)
        self._starts = np.append(0, self.ends[:-1] + 1)
        filled = np.zeros(len(text) // 64 + 1, "<u8")
        np.concatenate(maps, out=filled.view(np.uint8)[: (len(text) + 7) // 8])
        follows = filled << np.uint64(1)
        follows[1:] |= filled[:-1] >> np.uint64(63)
        # Set bits after the text end every search.
        bitmap = np.append(filled & ~follows, np.full(3, 2**64 - 1, np.uint64)).astype("<u8", copy=False)
        begins = np.ndarray((bitmap.nbytes - 7,), "V8", bitmap, strides=(1,))
        self.cursor = Cursor(begins, self._starts.copy(), self.ends, _bits_from(begins, self._starts))

    def line(self, index: int) -> bytes:
        return self.text[self._starts[index] : self.ends[index]]

    def heads(self, starts: Ints) -> Words:
        """The eight bytes from each of these places on."""
        heads: Words = np.ndarray((len(self.text),), "V8", self._roomy, strides=(1,))[starts].view("<u8")
        return heads

    def words(self, starts: Ints, lengths: Ints) -> Words:
        """A row for each stretch of the text, padded with zeros."""
        width = max(1, -(-int(lengths.max(initial=0)) // 8))
        windows = np.ndarray((len(self.text),), f"V{8 * width}", self._roomy, strides=(1,))
        rows: Words = windows[starts].view(np.uint64).reshape(-1, width)
        rows &= _masks(width).take(lengths, axis=0)
        return rows

    def numbers(self, starts: Ints, stops: Ints) -> Floats:
        """What `syntax.number` gives for these stretches, each a field and any blanks after it."""
        words = self.words(starts, np.minimum(stops - starts, _LONGEST_NUMBER))
        fresh = np.zeros(len(starts), bool)  # many events may share a time, which is then read once
        for column in words.T:
            fresh[1:] |= column[1:] != column[:-1]
        fresh[:1] = True
        if words.shape[1] * 8 == _LONGEST_NUMBER or 3 * np.count_nonzero(fresh) > 2 * len(starts):
            return self._values(starts, stops, words)
        rows = np.flatnonzero(fresh)
        values = self._values(starts.take(rows), stops.take(rows), words.take(rows, axis=0))
        return values.repeat(np.diff(rows, append=len(starts)))

    def _values(self, starts: Ints, stops: Ints, words: Words) -> Floats:
        characters = words.view(np.uint8)
        digits = characters - np.uint8(ord("0"))
        digits *= digits < 10
        shapes = characters - digits
        examples, kinds = distinct(shapes.view(np.uint64))
        values = np.full(len(starts), np.nan)
        for kind, example in enumerate(examples):
            if shape := _shape(shapes[example].tobytes()):
                rows = np.flatnonzero(kinds == kind)
                values[rows] = _evaluate(shape, digits.take(rows, axis=0))
        for row in np.flatnonzero(np.isnan(values)):
            values[row] = number(self.text[starts[row] : stops[row]].rstrip(_BLANKS))
        return values


def distinct(rows: Words) -> tuple[Ints, Ints]:
    """Where each distinct row first occurs, in rising order; and for every row, which of these it equals."""
    if len(rows) and (rows[1:] == rows[:-1]).all():
        return np.zeros(1, np.int64), np.zeros(len(rows), np.int64)
    index = np.arange(len(rows))
    hashes = rows[:, 0] * _MIXERS[0]
    for column in range(1, rows.shape[1]):
        hashes += rows[:, column] * _MIXERS[column]
    slots = (hashes >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
    table = np.empty(1 << _SLOT_BITS, np.int64)
    table[slots[::-1]] = index[::-1]  # the last one written stays
    first = table.take(slots)
    if (differs := rows != rows.take(first, axis=0)).any():
        clashing = np.flatnonzero(differs.any(axis=1))
        texts = rows[clashing].view(f"V{8 * rows.shape[1]}").ravel()
        _, examples, kinds = np.unique(texts, return_index=True, return_inverse=True)
        first[clashing] = clashing[examples[kinds]]
    examples = np.flatnonzero(first == index)
    index[examples] = np.arange(len(examples))
    return examples, index.take(first)


@cache
def _masks(width: int) -> Words:
    """Row n keeps the first n bytes of `width` words."""
    return (np.tri(8 * width + 1, 8 * width, -1, np.uint8) * np.uint8(255)).view(np.uint64)


@dataclass(frozen=True)
class _Shape:
    """How to read all numbers that differ only in their digits, such as those like 0.00E+000.

    `weights` turn the digits into three sums: the last 15 of the mantissa, the signed exponent, and the
    rest of the mantissa.
    """

    weights: Floats
    decimals: int
    long: bool
    negative: bool


@lru_cache(256)
def _shape(text: bytes) -> _Shape | None:
    """The shape of this padded number, unless it is none or has too many digits."""
    match = NUMBER.fullmatch(text.rstrip(_BLANKS))
    if not match or match.end() == _LONGEST_NUMBER:
        return None
    places = [*range(*match.span(2)), *range(*match.span(3))]
    if len(places) > _LONG_DIGITS:
        return None
    weights = np.zeros((3, len(text)))
    parts = places[-_DOUBLE_DIGITS:], range(*match.span(5)), places[:-_DOUBLE_DIGITS]
    for row, columns in zip(weights, parts, strict=True):
        row[columns] = [10**power for power in reversed(range(len(columns)))]
    weights[1] *= -1 if match[4] == b"-" else 1
    return _Shape(weights, len(match[3]), len(places) > _DOUBLE_DIGITS, match[1] == b"-")


def _evaluate(shape: _Shape, digits: NDArray[np.uint8]) -> Floats:
    """The numbers with these digits; NaN where they might not be rounded correctly."""
    spread = digits.astype(float)
    low, exponent, high = (spread @ row if row.any() else np.zeros(1) for row in shape.weights)
    power = exponent - shape.decimals
    if not shape.long:
        values = _scale(low, power, _DOUBLE_POWER)
    else:
        precise = _scale(high.astype(np.longdouble) * 10.0**_DOUBLE_DIGITS + low, power, _LONG_POWER)
        values = precise.astype(float)
        # Rounding twice goes wrong only where the first result lies halfway between two doubles.
        gap = 2 * (precise - values).astype(float)
        values[(gap != 0) & (values + gap - values == gap)] = np.nan
    return -values if shape.negative else values


def _scale(mantissas: NDArray[Any], powers: Floats, limit: int) -> NDArray[Any]:
    """mantissas * 10^powers with a single rounding; NaN where the power is beyond `limit`."""
    tens = _POWERS_OF_TEN.astype(mantissas.dtype)
    lowest, highest = powers.min(), powers.max()
    if -limit <= lowest == highest <= 0:
        return np.asarray(mantissas / tens[int(-lowest)])
    factors = tens[np.minimum(abs(powers), limit).astype(np.int64)]
    return np.where(
        abs(powers) > limit, np.nan, np.where(powers < 0, mantissas / factors, mantissas * factors)
    )

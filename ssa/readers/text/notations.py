"""Numbers that are written in some other way: as dates, as durations, or with a unit."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from enum import Enum
from functools import partial
from itertools import pairwise

from ssa.core.patterns import lazy
from ssa.core.units import factor, is_unit
from ssa.errors import quoted
from ssa.readers.text import fields

HOUR = 3600
DAY = 86_400
_LONGEST = 60  # characters of a field
_MOSTLY = 0.5  # of a column's fields; the others are damaged
_FEW_LABELS = 8

_MONTHS = {x: i for i, x in enumerate("jan feb mar apr may jun jul aug sep oct nov dec".split(), 1)}  # noqa: SIM905
_DATE = lazy(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(\d{1,4}|[a-z]{3,9})([-/.]|\.? +)(\d\d?|[a-z]{3,9})(?:\2|[.,]? )(\d{1,4})"
    r"(?:[t ,:_]+(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?([ap]m)?)?"
    r" ?(?:z|utc|gmt|([-+]\d\d):?(\d\d)?)?"
)
_YEAR_LAST = lazy(r"(.* \d\d?) (\d\d:\d\d:\d\d)(?: utc| gmt)? (\d{4})")  # as `date` prints
_COLONS = lazy(r"(?:(\d+)(?: days?,? \+?|-))?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)? ?([ap]m)?")
_PART = lazy(r"(\d+\.?\d*) ?(days?|d|h|min|[mµun]s|m|s(?:ec)?) ?")
_QUANTITY = lazy(r"(-?)([$€£]?) ?([-+−]?\.?\d[\d.,]*(?:[eE][-+]?\d+)?) ?\[?([^][]*)\]?")


class Meaning(Enum):
    DATE = "dates"
    TIME = "times or durations"
    QUANTITY = "numbers with units"


@dataclass(frozen=True)
class Notation:
    """How a column is read. `guess` says what had to be assumed, if anything."""

    meaning: Meaning
    unit: str
    read: Callable[[str, str], float | None]  # from a field and the decimal mark
    guess: str = ""

    def value(self, field: str, decimal: str = ".") -> float | None:
        """A field's value, NaN for a missing one, or None where it is not in this notation."""
        if fields.is_missing(field):
            return math.nan
        return self.read(field, decimal) if len(field) <= _LONGEST else None


def notation_of(column: Sequence[str], order: str | None = None) -> Notation | None:
    """The notation of most of these fields, none of which is missing. `order` is the user's --format."""
    column = [field[: _LONGEST + 1] for field in column]
    few = column[:: len(column) // 40 + 1]

    def mostly(read: Callable[[str], object]) -> bool:
        return sum(read(field) is not None for field in few) > _MOSTLY * len(few)

    if mostly(seconds) or mostly(partial(seconds, day_first=False)):
        return _dates(column, order)
    if mostly(lambda field: _COLONS.fullmatch(field.lower().removeprefix("-"))):
        return _times(column)
    parts = list(filter(None, map(quantity, column)))
    units = Counter([unit for number, unit in parts if number.strip("0.")] or [unit for _, unit in parts])
    unit = next((unit for unit, _ in units.most_common() if unit), "")
    if unit and all(factor(other, unit) or not other for other in units) and mostly(quantity):
        return Notation(Meaning.QUANTITY, unit, partial(_converted, unit))
    return Notation(Meaning.QUANTITY, "s", partial(_converted, "s")) if mostly(_sum_of_parts) else None


def are_labels(column: Sequence[str]) -> bool:
    """Whether a few values come in long streaks or in turn, as the settings `10ms` and `20ms` would."""
    counts = Counter(column)
    changes = sum(before != after for before, after in pairwise(column))
    regular = 10 * changes <= len(column) or column[len(counts) :] == column[: -len(counts)]
    balanced = min(counts.values()) > max(2, max(counts.values()) / 4) and re.search("[1-9]", "".join(counts))
    return 1 < len(counts) <= _FEW_LABELS <= len(column) and regular and bool(balanced)


def seconds(field: str, decimal: str = "", *, day_first: bool = True) -> float | None:
    """A date as seconds since 1970, or None where the field is no date."""
    field = field.lower()
    if late := _YEAR_LAST.fullmatch(field):
        field = f"{late[1]} {late[3]} {late[2]}"
    if not (match := _DATE.fullmatch(field)):
        return None
    first, mark, middle, last, hour, minute, second, half, zone_hours, zone_minutes = match.groups("0")
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, middle, last
    elif middle.isalpha() or (day_first and not first.isalpha()):
        day, month, year = first, middle, last
    else:
        month, day, year = first, middle, last
    version = len(year) == 2 and mark == "." and len(day + month) < 4  # such as 1.2.10
    if len(year) not in (2, 4) or version or (" " in mark and month.isdecimal()):
        return None
    try:
        moment = datetime(
            int(year) + (len(year) == 2) * (2000 if year < "69" else 1900),
            _MONTHS.get(month[:3]) or int(month),
            int(day),
            _hour(int(hour), half),
            int(minute),
            tzinfo=timezone.utc,
        )
    except ValueError:
        return None
    zone = HOUR * int(zone_hours) + math.copysign(60 * int(zone_minutes), float(zone_hours))
    return moment.timestamp() + float(second.replace(",", ".")) - zone


def _hour(hour: int, half: str) -> int:
    return hour % 12 + 12 * (half == "pm") if half in ("am", "pm") else hour


def _dates(column: list[str], order: str | None) -> Notation:
    """Day or month comes first as the user says, as the values prove, or else as leaves the smaller gaps."""
    readers = {name: partial(seconds, day_first=name == "day-first") for name in ("day-first", "month-first")}
    if order in readers:
        return Notation(Meaning.DATE, "s", readers[order])
    read = {name: [x for field in column if (x := readers[name](field)) is not None] for name in readers}
    days, months = read.values()
    if days == months or len(days) != len(months) or re.match(r"\d\d?\.", column[0]):
        return Notation(Meaning.DATE, "s", readers[max(read, key=lambda name: len(read[name]))])
    gaps = {name: max((b - a for a, b in pairwise(sorted(read[name]))), default=0) for name in read}
    american = column[0].lower().endswith("m")
    chosen, other = sorted(readers, key=lambda name: (gaps[name], (name == "day-first") == american))
    guess = f"dates such as {quoted(column[0])} were read as {chosen}; --format {other} reads them otherwise"
    return Notation(Meaning.DATE, "s", readers[chosen], guess)


def _times(column: list[str]) -> Notation:
    """`8:30` is a time of day in a column that mostly rises within 24 hours, and else minutes and seconds."""
    found = [match for field in column if (match := _COLONS.fullmatch(field.lower()))]
    minutes = [(int(match[2]), match[3]) for match in found]
    rises = 10 * sum(after < before for before, after in pairwise(minutes)) <= len(minutes)
    doubtful = not any(match[4] or match[5] or match[6] or int(match[2]) > 24 for match in found)
    hours = any(match[6] for match in found) or (doubtful and rises)
    parts = "hours and minutes" if hours else "minutes and seconds"
    guess = f"times such as {quoted(column[0])} were read as {parts}" if doubtful else ""
    return Notation(Meaning.TIME, "s", partial(_duration, hours), guess)


def _duration(hours_first: bool, field: str, decimal: str) -> float | None:
    if not (match := _COLONS.fullmatch(field.lower().removeprefix("-"))):
        return None
    days, first, second, third, fraction, half = match.groups("")
    if third or days or hours_first:
        whole = HOUR * _hour(int(first), half) + 60 * int(second) + int(third or 0)
    else:
        whole = 60 * int(first) + int(second)
    within = whole + float("0" + fraction.replace(",", "."))
    if field.startswith("-"):  # in `-1 day, 23:59:58`, the sign is that of the days alone
        return (within if "day" in field else -within) - DAY * int(days or 0)
    return DAY * int(days or 0) + within


def quantity(field: str) -> tuple[str, str] | None:
    """The number and the unit of a field such as `12 ms` or `$5`. A bare number has an empty unit."""
    if not (match := _QUANTITY.fullmatch(field)) or (match[2] and match[4]):
        return None
    unit = match[2] or match[4]
    return (match[1] + match[3], unit) if not unit or is_unit(unit) else None


def _converted(unit: str, field: str, decimal: str) -> float | None:
    if (found := quantity(field)) and (number := fields.number(found[0], decimal)) is not None:
        if scale := factor(found[1], unit):
            return number * scale
        if number == 0:  # which needs no unit
            return 0.0
    total, scale = _sum_of_parts(field), factor("s", unit)
    return None if total is None or scale is None else total * scale


def _sum_of_parts(field: str) -> float | None:
    """The seconds in a duration such as `1m30.5s` or `PT2H15M`."""
    if days := re.fullmatch(r"P-(\d+)D(T.*)", field):
        return None if (within := _sum_of_parts(f"P{days[2]}")) is None else within - DAY * int(days[1])
    if field.startswith("-"):
        return None if field[1:2] == "-" or (total := _sum_of_parts(field[1:])) is None else -total
    text = re.sub(r"^P(\d+D)?T", r"\1", field).lower() if field.startswith("P") else field
    if not text or _PART.sub("", text):
        return None
    return sum(float(x) * (60 if unit == "m" else factor(unit, "s") or 0) for x, unit in _PART.findall(text))

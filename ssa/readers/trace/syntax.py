"""What one line of a trace means: TIME JOB EVENT COMPONENT [SERVICE ...]."""

import math
import re

from ssa.errors import quoted
from ssa.readers.text.decoding import decode
from ssa.series.events.events import ENTER, LEAVE, UNNAMED, Service

STEPS = {b">entry": ENTER, b"enter": ENTER, b"exit>": LEAVE, b"leave": LEAVE}
LAYOUT = "TIME JOB EVENT COMPONENT [SERVICE]"
LONGEST_NAMES = 1000
NUMBER = re.compile(rb"([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:[eEdD]([+-]?)(\d+))?")

_FIELD = re.compile(rb"[^\0- ]+")
_NUMERIC = re.compile(rb"[+-]?\.?\d")


def fields_of(line: bytes) -> list[bytes]:
    """The fields of a line; a comment has none."""
    fields = _FIELD.findall(line)
    return [] if fields and fields[0].startswith(b"#") else fields


def number(field: bytes) -> float:
    """The value of a finite decimal number, also with Fortran's exponent; else NaN."""
    value = float(field.lower().replace(b"d", b"e")) if NUMBER.fullmatch(field) else math.nan
    return value if math.isfinite(value) else math.nan


def service_of(names: bytes) -> Service:
    """The service that the text COMPONENT [SERVICE] names."""
    component, *rest = (decode(field) for field in _FIELD.findall(names))
    return component, rest[0] if rest and not rest[0].startswith("#") else UNNAMED


def looks_like_trace(line: bytes) -> bool:
    """Whether this line shows its input to be an event trace."""
    fields = fields_of(line)
    if len(fields) < 4 or math.isnan(number(fields[0])):
        return False
    return fields[2].lower() in STEPS or re.fullmatch(rb"[A-Z]+>[A-Z]+", fields[2]) is not None


def tells_of_job(line: bytes) -> bool:
    """Whether this is meant as a line where a job enters or leaves, be it damaged or not."""
    fields = [field.lower() for field in fields_of(line)[:3]]
    if len(fields) < 3:
        return False
    return any(
        fields[place] in STEPS and (b">" in fields[place] or any(map(_NUMERIC.match, fields[:place])))
        for place in (1, 2)
    )


def is_prose(line: bytes) -> bool:
    """Whether this line is a message for people, and no damaged event."""
    return not (_NUMERIC.match(line.lstrip()) or tells_of_job(line))


def complaint(line: bytes) -> str:
    """What is wrong with a line that is known to be damaged."""
    fields = fields_of(line)
    if math.isnan(number(fields[0])):
        hint = "write a decimal point" if re.fullmatch(rb"\d+,\d+", fields[0]) else f"expected {LAYOUT}"
        return f"the time {quoted(fields[0])} in field 1 is not a number; {hint}"
    if len(fields) < 4 or fields[1].lower() in STEPS:
        return f"a field is missing in {quoted(line.strip())}; expected {LAYOUT}"
    return f"the names in fields 4 and 5 are longer than {LONGEST_NAMES} bytes: {quoted(fields[3])}"

"""Names and values in a line of text: `wait: 1.2`, `t=0 wait=12 ms`, or `step 5, pos=(1, 2)`."""

import re
from dataclasses import dataclass

from ssa.core.patterns import lazy
from ssa.core.units import is_unit
from ssa.readers.text import column_names as named
from ssa.readers.text import fields, vectors
from ssa.readers.text.column_names import plain_name

_LONGEST = 20_000  # characters of a line
_MOMENT = r"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?:Z|[-+]\d\d:?\d\d)?"
_LEAD = lazy(
    rf"\s*\[? *(?:({_MOMENT}|\d\d:\d\d:\d\d(?:[.,]\d+)?)"
    r"|(\d+\.?\d*)(?= *\]|:? +(?!bytes)[^\W\d]\S* ?[=:]))\]?"
)
_TOKEN = r"(?:[^\s,;|)}\]]|(?<=\d),(?=\d))+"
_PAIR = lazy(
    r"(?:(?<![=<>!\s])(?P<equals> *=(?![=>]) *)|(?<![\s:])(?: ?:\s+|(?<!\d):(?=[-+]?\.?\d)))"
    rf"""(?:(?P<vector>{vectors.VECTOR.pattern})|(?P<quote>['"])(?P<text>[^'"]*)(?P=quote)|(?P<value>{_MOMENT}|{_TOKEN}))"""
)
_UNIT = lazy(r" (\S+?)(?=[,;.)]?(?: (?! *[=:])|$))")
_WORD = r"[^\W\d][\w./%^@-]*(?:\[[^][=:]*\]|\([^()=:]*\))?"
_LAST_WORD = lazy(rf"""(?<![\w./-])({_WORD})$|['"]([^'"]+)['"]$""")
_LAST_WORDS = lazy(rf"(?<![\w./-])(?:{_WORD} ){{0,3}}{_WORD}(?: \d+| \([^()]*\)| \[[^][]*\])?$")
_LEVELS = lazy(r"\b(?:INFO|DEBUG|TRACE|NOTICE)\b|^at (?=\w+$)|.* at (?=(?:t|time|step)$)")
_NUMBERED = lazy(r"\b([^\W\d]+) #?(\d+\.?\d*)(?:/\d+)?(?![\w.])")
_SIGN = lazy(r"[=:]\s*[(\[]?[-+]?\.?\d|[=:] ?(?:np\.|tensor)")
_NUMERIC = lazy(r"(?!\d*\.\d+[efg]$)[-+$€£]?\.?\d")  # but no format, as in a log that quotes its source
_STATISTIC = lazy(r"(?i)(.* )?(min|max|mean|average|avg|median|std|sum|total|count)")
_NO_MEASUREMENT = lazy(f"{named.CLOCK.pattern}|{named.REPLICATION.pattern}|progress|eta|elapsed")
_LABEL = lazy(f"{named.RESOURCE.pattern}|{named.SETTING.pattern}|{named.REPLICATION.pattern}")
_COUNTED = lazy(
    f"{named.CLOCK.pattern}|{named.REPLICATION.pattern}|{named.COUNTER.pattern}|{named.NUMBERED_RESOURCE.pattern}|epoch|episode"
)


@dataclass(frozen=True)
class NamedValues:
    """`values` are fields as they were written. `prefix` has the words before the first pair, and `rest` all
    other text that is no part of a pair."""

    values: dict[str, str]
    prefix: str = ""
    rest: str = ""

    @property
    def measured(self) -> list[str]:
        """The names that have a number and do not merely tell how far the run has come."""
        numeric = (name for name, value in self.values.items() if _is_numeric(value))
        # Of `ttl=64 time=3 ms`, and of `time: 3 ms` alone, the time is what was measured.
        return [
            x
            for x in numeric
            if not _NO_MEASUREMENT.fullmatch(plain_name(x)) or (x == "time" and self.values[x][-1].isalpha())
        ]


def _is_numeric(value: str) -> bool:
    return bool(_NUMERIC.match(value)) or value.lower() in ("nan", "inf", "-inf")


def is_label(name: str) -> bool:
    return bool(_LABEL.fullmatch(plain_name(name)))


def is_clock(name: str) -> bool:
    return bool(named.CLOCK.fullmatch(plain_name(name)))


def measurement_in(line: str) -> str | None:
    """The first name in a line whose value may be a measurement. A percentage rather tells of progress."""
    found = pairs_in(line) if _SIGN.search(line[:_LONGEST]) else NamedValues({})
    return next((name for name in found.measured if not found.values[name].endswith("%")), None)


def pairs_in(line: str) -> NamedValues:
    if len(line) > _LONGEST or fields.is_comment(line):
        return NamedValues({})
    lead = _LEAD.match(line)
    values: dict[str, str] = {}
    gaps, done = [], lead.end() if lead else 0
    place = done
    while pair := _PAIR.search(line, place):
        name, gap = _name(line[done : pair.start()], words=pair["equals"] != "=")
        value, end = _value(line, pair)
        is_text = value is not None and not _is_numeric(value) and not (pair["equals"] or pair["quote"])
        is_source = (
            value is not None and not _is_numeric(value) and re.search(r"^\.\d|[(\[{]", pair["value"] or "")
        )
        if (
            not name
            or is_source
            or (is_text and not (_LABEL.fullmatch(plain_name(name)) and "=" not in pair[0]))
        ):
            place = pair.start() + 1
            continue
        gaps.append(_take_numbered(gap, values))
        name = f"{name}#{len(values) + 1}" if name in values else name
        if value is not None:
            values[name] = value
        elif len(parts := vectors.components(pair["vector"])) == 1:
            values[name] = parts[0]
        else:
            values |= {f"{name}.{i}": part for i, part in enumerate(parts)}
        done = place = end
    if lead and values:
        values = values | {"timestamp": lead[1]} if lead[1] else {"column1": lead[2]} | values
    prefix = (
        " ".join(re.sub(r"\S*\d\S*|[^\w ]", " ", _LEVELS.sub("", gaps[0][-200:])).split()) if gaps else ""
    )
    rest = " ".join([*gaps, _take_numbered(line[done:], values) if values else line]).strip()
    return NamedValues(_with_subject(values, prefix), prefix, rest)


def _with_subject(values: dict[str, str], prefix: str) -> dict[str, str]:
    """In `Courant Number mean: 1 max: 2` or `latency: min=1 max=2`, a bare `max` gains what it is of."""
    statistics = {name: found[1] for name in values if (found := _STATISTIC.fullmatch(name))}
    subject = next(filter(None, statistics.values()), prefix and f"{prefix} ")
    return {
        subject + name if name in statistics and not statistics[name] else name: x
        for name, x in values.items()
    }


def _name(before: str, *, words: bool) -> tuple[str, str]:
    """The name with which this text ends, and what is left. Only before a bare `=` is it a single word."""
    start = max(0, len(before) - 120)
    if words and (found := _LAST_WORDS.search(before, start)):
        counted = _NUMBERED.search(found[0])
        if counted and is_clock(counted[1]):  # as in `step 5: 0.3`
            return "value", before
        return _LEVELS.sub("", found[0]).strip(), before[: found.start()]
    found = _LAST_WORD.search(before, start)
    return (found[1] or found[2], before[: found.start()]) if found else ("", before)


def _value(line: str, pair: re.Match[str]) -> tuple[str | None, int]:
    """A pair's value with its unit, or None for a vector; and where it ends."""
    if pair["value"] is None:
        return pair["text"], pair.end()
    value = re.sub(r"^(\d+)/\d+$|(?<=\w)[.:]$", r"\1", pair["value"])  # a count of so many, or a full stop
    unit = _UNIT.match(line, pair.end())
    if unit and value[-1:].isdigit() and is_unit(unit[1]):
        return f"{value} {unit[1]}", unit.end()
    return value, pair.end()


def _take_numbered(text: str, values: dict[str, str]) -> str:
    """Add counts such as `step 5` to the values, and return the text without them."""

    def take(found: re.Match[str]) -> str:
        if found[1] in values or not _COUNTED.fullmatch(plain_name(found[1])):
            return found[0]
        values[found[1]] = found[2]
        return ""

    return _NUMBERED.sub(take, text)

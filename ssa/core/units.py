"""Units of measurement as inputs name them. Values are converted only where one metric comes in several."""

import re
from functools import lru_cache

from ssa.core.patterns import lazy

_SYMBOL = (
    r"[fpnuµμmcdkKMGT]?(?:s|m|g|[lL]|J|cal|eV|mole?|K|Pa|bar|N|W|Wh|V|A|Hz|i?B|bps|b|bits?|[Bb]ytes?)"
    r"|secs?|mins?|hrs?|h|d|(?:milli|micro|nano)?seconds?|minutes?|hours?|days?|weeks?|months?|years?"
    r"|atm|psi|Å|[Aa]ngstroms?|amu|Da|Ha|[Hh]artree|deg(?:rees)?|rad|°[CF]?|dBm?|rpm|ppm|mph|[%$€£]|USD|EUR"
)
_FACTOR = rf"(?:{_SYMBOL})(?:(?:\^|\*\*)?-?[1-4]|[²³])?"
# Anything may be counted per unit, as in jobs/h.
_UNIT = lazy(rf"(?:(?:[^\W\d]+|1)/)?{_FACTOR}(?:[ /*·]{_FACTOR}){{0,5}}")
_BRACKETED = lazy(r".*\S ?(?:\(([^()]+)\)|\[([^][]+)\])")
_SUFFIX = lazy(r".*\w_([munp]s|secs?|seconds|minutes|hours|days|bytes)|(?:.*_)?time_(s|min|h)")

_PREFIXES = dict(
    zip("fpnuµμmckKMGT", (1e-15, 1e-12, 1e-9, *[1e-6] * 3, 1e-3, 1e-2, 1e3, 1e3, 1e6, 1e9, 1e12), strict=True)
)
_PREFIXES |= {"": 1, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3}
# The spellings of a unit, what it measures, and its size.
_BASES = {
    "s|secs?|seconds?": ("time", 1),
    "mins?|minutes?": ("time", 60),
    "h|hrs?|hours?": ("time", 3600),
    "d|days?": ("time", 86_400),
    "weeks?": ("time", 604_800),
    "i?B|[Bb]ytes?": ("bits", 8),
    "b|bits?": ("bits", 1),
    "bar": ("Pa", 1e5),
    "cal": ("J", 4.184),
    "Wh": ("J", 3600),
    "[lL]": ("L", 1),
    **{symbol: (symbol, 1) for symbol in ("m", "g", "J", "eV", "Pa", "N", "W", "V", "A", "Hz", "mol")},
}
_BINARY = lazy(r"[KMGT](iB|Bytes?)|KB")


def is_unit(text: str) -> bool:
    return len(text) < 40 and bool(_UNIT.fullmatch(text))


@lru_cache(maxsize=1024)
def factor(unit: str, other: str) -> float | None:
    """How many of the `other` unit make one of this, or None where they do not measure the same.

    Bytes count in powers of 1,024 where one of the two is written like `KiB`, `KB` or `MBytes`.
    """
    if unit == other:
        return 1.0
    binary = any(_BINARY.match(one) for one in (unit, other))
    parts, others = (re.sub(r"bps$", "bit/s", one).split("/") for one in (unit, other))
    if len(parts) != len(others):
        return None
    result = 1.0
    for place, pair in enumerate(zip(parts, others, strict=True)):
        (kind, size), (other_kind, other_size) = (_measure(part, binary) for part in pair)
        if kind != other_kind:
            return None
        result *= other_size / size if place else size / other_size
    return float(f"{result:.15g}")


def _measure(symbol: str, binary: bool) -> tuple[str, float]:
    for prefix in sorted(_PREFIXES, key=len):
        for spelling, (kind, size) in _BASES.items():
            if re.fullmatch(f"{prefix}(?:{spelling})", symbol):
                powers = binary and size == 8 and prefix in ("K", "M", "G", "T")
                return kind, size * (1024 ** ("KMGT".index(prefix) + 1) if powers else _PREFIXES[prefix])
    return symbol, 1


def unit_in(name: str) -> str | None:
    """The unit at the end of a name: `Density (g/mL)`, `rtt[ms]` or `latency_ms`, but not `LJ (SR)`."""
    if len(name) > 200:
        return None
    if found := _BRACKETED.fullmatch(name):
        text = found[1] or found[2]
        call = found[1] and len(text) == 1 and text.isalpha() and f" ({text})" not in name  # as in f(s)
        return text if _UNIT.fullmatch(text) and not call else None
    found = _SUFFIX.fullmatch(name)
    return found and (found[1] or found[2])

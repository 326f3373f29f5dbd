"""Units of measurement as inputs name them. They are labels, and nothing is converted."""

import re

_SYMBOL = (
    r"[fpnuµμmcdkKMGT]?(?:s|m|g|[lL]|J|cal|eV|mole?|K|Pa|bar|N|W|Wh|V|A|Hz|i?B|bps|b|bits?|[Bb]ytes?)"
    r"|secs?|mins?|hrs?|h|d|(?:milli|micro|nano)?seconds?|minutes?|hours?|days?|weeks?|months?|years?"
    r"|atm|psi|Å|[Aa]ngstroms?|amu|Da|Ha|[Hh]artree|deg(?:rees)?|rad|°[CF]?|dBm?|rpm|ppm|mph|[%$€£]|USD|EUR"
)
_FACTOR = rf"(?:{_SYMBOL})(?:(?:\^|\*\*)?-?[1-4]|[²³])?"
# Anything may be counted per unit, as in jobs/h.
_UNIT = re.compile(rf"(?:(?:[^\W\d]+|1)/)?{_FACTOR}(?:[ /*·]{_FACTOR}){{0,5}}")
_BRACKETED = re.compile(r".*\S ?(?:\(([^()]+)\)|\[([^][]+)\])")
_SUFFIX = re.compile(r".*\w_([munp]s|secs?|seconds|minutes|hours|days|bytes)|(?:.*_)?time_(s|min|h)")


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

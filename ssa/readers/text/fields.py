"""How a line splits into fields, and what a field means: a number, a date, a word, or nothing."""

import csv
import math
import re
from functools import lru_cache

_MISSING = {"", '""', "-", "--", ".", "?"}
_MISSING |= {"na", "nat", "n/a", "#n/a", "#nv", "<na>", "null", "none", "missing", "nil"}
_TRUTH = {"true": 1.0, "false": 0.0}
_WINDOWS_NAN = re.compile(r"[-+]?(nan\(\w*\)|1\.#(qnan|snan|ind)0*)")
_WINDOWS_INF = re.compile(r"[-+]?1\.#inf0*")
# Fortran writes D for E, and no letter at all before an exponent of three digits.
_FORTRAN = re.compile(r"([-+]?\d*\.?\d+\.?)d([-+]?\d+)|([-+]?\d*\.\d+)([-+]\d{3})")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,' \xa0\u202f’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.' \xa0\u202f’]\d{3})+(,\d*)?"),
}
# A field between blanks: in quotes, a date with its time of day, or anything else.
_BLANK_FIELD = re.compile(
    r'"([^"]*)"|((?:\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}) \d\d:\S+(?: [AP]M)?|\d\d:\S+ [AP]M\b|\S+)'
)
_OPEN_QUOTE = re.compile(r'(^|[,;\t])"[^"]*$')
_STARTS_AS_NUMBER = re.compile(r"[-+]?\.?\d")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV\b|DIV/0|[A-Z]+[!?](?! [^\W\d]))")
_NUMBER = re.compile(r'(?<![^\s,;|"\[:$€£])[-+]?\.?\d|\(-?\d+\.\d')
_ONLY_NUMBERS = re.compile(r'[-+\s"]*\d[-+\d.eE\s,;"]*')
_SENTENCE = re.compile(r"[:=]\s|[a-z=]=|^\s*(\S+ ){0,3}([^\W\d]+ ){3}")
_END = re.compile(r"(\d+)(\.\d*(?:[eEdD][-+]?\d*)?)?$")
_ENOUGH_LINES = 8


def is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and not _SPREADSHEET_ERROR.match(line.lstrip())


def is_only_numbers(line: str) -> bool:
    return bool(_ONLY_NUMBERS.fullmatch(line))


def looks_like_row(line: str) -> bool:
    """A quick guess, before the format is known, that a line holds data and not prose."""
    line = line[:200]
    if is_only_numbers(line) or line.startswith('{"'):
        return True
    if is_comment(line) or line.startswith("@") or not (numbers := len(_NUMBER.findall(line))):
        return False
    return numbers > 2 or line.startswith("{") or not _SENTENCE.search(line)


def split(line: str, delimiter: str | None) -> list[str]:
    """The fields of a line, without quotes and padding. No delimiter means runs of blanks."""
    if delimiter is None:
        if '"' not in line and ":" not in line:
            return line.split()
        return [in_quotes or bare for in_quotes, bare in _BLANK_FIELD.findall(line)]
    fields = line.split(delimiter)
    if '"' in line:
        try:
            fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # a field beyond the module's limit, which no number is
            return [line]
    return [field.strip() for field in fields]


def has_open_quote(line: str) -> bool:
    """Whether a quoted field begins in this line and does not end in it."""
    return line.count('"') % 2 == 1 and bool(_OPEN_QUOTE.search(line))


def is_missing(field: str) -> bool:
    return field.lower() in _MISSING or field.lower() == "nan"


@lru_cache(4096)
def is_word(field: str) -> bool:
    """Whether a field is text: not a number, not a damaged number, and not a mark for a missing one."""
    numeric = _STARTS_AS_NUMBER.match(field) or _SPREADSHEET_ERROR.match(field)
    return not numeric and number(field, "") is None


def number(field: str, decimal: str = ".") -> float | None:
    """A field's value, NaN for a missing one, or None where it is no number.

    `decimal` is the decimal mark; the other mark may then group thousands. With "", either is a decimal mark.
    With "?", nothing has shown what a comma means, so a field with one is no number.
    """
    if "_" in field or (decimal == "?" and "," in field):
        return None
    if decimal == "," and _GROUPED[","].fullmatch(field):
        field = re.sub(r"[^-\d,]", "", field)
    try:
        return float(field if decimal == "." else field.replace(",", "."))
    except ValueError:
        return _unusual_number(field.lower(), decimal)


def _unusual_number(field: str, decimal: str) -> float | None:
    if field in _MISSING or _WINDOWS_NAN.fullmatch(field):
        return math.nan
    if field in _TRUTH:
        return _TRUTH[field]
    if _WINDOWS_INF.fullmatch(field):
        return math.inf
    if fortran := _FORTRAN.fullmatch(field):
        return float("e".join(filter(None, fortran.groups())))
    if decimal != "," and _GROUPED["."].fullmatch(field):
        return float(re.sub(r"[^-\d.]", "", field))
    plain = field.replace("−", "-").removesuffix("%").rstrip()
    worth_a_try = plain != field and _STARTS_AS_NUMBER.match(plain) and "%" not in plain
    return number(plain, decimal) if worth_a_try else None


def is_cut_short(last: str, above: list[str]) -> bool:
    """Whether a line ends in a number with fewer decimals, or fewer digits, than all that end those above."""
    ends = [_END.search(line[-60:].rstrip()) for line in above]
    others = [(len(end[1]), len(end[2] or "")) for end in ends if end]
    if len(others) < _ENOUGH_LINES or not (end := _END.search(last[-60:])):
        return False
    digits, decimals = map(min, zip(*others, strict=True))
    return len(end[2] or "") < decimals or (not end[2] and len(end[1]) < digits)


def in_quotes(text: str) -> str:
    """Any text as one field in one line of CSV."""
    return '"' + " ".join(text.replace('"', '""').replace("\0", "").splitlines()) + '"'

"""Finding the line of column names among the titles, banners and comments above a table."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from ssa.core.units import is_unit
from ssa.errors import quoted
from ssa.readers.source import Source
from ssa.readers.text import fields
from ssa.readers.text.column_names import CLOCK, plain_name

# In quotes; a word, perhaps with a unit; or a formula or a tag, unless its signs are a banner's.
SINGLE_NAME = re.compile(r'"[^"]+"|[^\W\d][^\s:=!]*(?<!\.)( ?[(\[].*[)\]])?|(?:[=@<$]\w|[-+][^\W\d])\S*')

_LINES_ABOVE = 200
_WRAPPED_LINES = 20
_LEAD = re.compile(r"^\s*(?:#! FIELDS|[#%]+|//)\s*(?:(?:columns?|fields?)\s*:\s*)?", re.I)
_SAVED_AGAIN = re.compile(r'^"#""([^"]*)"""')  # what a spreadsheet makes of `#"Step"`
_BRACKETED = re.compile(r'^\((".*")\)\s*$')  # as Fluent writes its names
_TIME_OF_DAY = re.compile(r"^\d\d:\d\d:\d\d( [AP]M)?(?= +[^\d\s])")  # as sar heads its first column
_PHRASE = re.compile(r"(?!\w+ing (sim|run|the|up))[^\W\d]+( [^\W\d]+){1,3}( [(\[].*[)\]])?")
_PARAMETER = re.compile(r"[^\W\d]\w* +[-+.\d]+ *")
_UNIT = re.compile(
    r"[(\[].*[)\]](-\w+)?|[mµunpf]?s|sec|min|h|[kcmn]?m|k?g|k?[JWNV]|K|°C|bar|[kM]?Pa|[-%$€£]|\w+/\w+|"
)
_NOT_A_NAME = re.compile(r"[-=_*+:|]+|.*([:=!]|\.\.\.)")


@dataclass(frozen=True)
class Header:
    """The columns' names, the line that gave them if any, the index of the first row, and any units."""

    names: tuple[str, ...]
    line: str | None
    start: int
    units: tuple[str, ...] = ()


def unique_names(names: list[str]) -> tuple[str, ...]:
    """Unnamed columns are called by their position, and a repeated name gains it."""
    names = [" ".join(name.split()) or f"column{i}" for i, name in enumerate(names, 1)]
    counts = Counter(names)
    return tuple(f"{name}#{i}" if counts[name] > 1 else name for i, name in enumerate(names, 1))


def find_header(
    source: Source,
    head: list[str],
    start: int,
    delimiter: str | None,
    numeric: list[bool],
    rows: list[list[str]],
) -> Header:
    """The header of the table whose first row seems to be `head[start]`, and of which `rows` are a sample."""
    width, head = len(numeric), _with_whole_fields(head, start)
    first = fields.split(head[start], delimiter)
    if delimiter and _is_pandas_default(first, rows):
        return Header(unique_names(first), head[start], start + 1)
    above = [i for i in range(max(0, start - _LINES_ABOVE), start) if re.search(r"\w", head[i])]
    if width == 1:
        name = _single_name(head[above[-1]], is_only_line=above == [0] and not source.live) if above else None
        return Header((name or "value",), head[above[-1]] if name else None, start)
    ranked = []
    for i in above + _after_parameters(head, start):
        names = _names(head[i], delimiter, width, rows)
        if names is None and delimiter is None and above[-1:] == [i]:
            names = _aligned_names(head[i], head[start : start + 20], width)
        if names is None or (i > start and not all(map(fields.is_word, filter(None, names)))):
            continue
        if rank := _rank(head[i], names, head[i + 1 : start], delimiter, numeric):
            ranked.append((i > start, rank, i, names))
    if ranked:
        *_, i, names = max(ranked)
        return _with_units(Header(unique_names(names), head[i], i + 1), head, delimiter)
    if above and delimiter:
        _refuse_misfit(source, head, above[-1], delimiter, width)
    return Header(unique_names([""] * width), None, start)


def _rank(
    line: str, names: list[str], between: list[str], delimiter: str | None, numeric: list[bool]
) -> tuple[bool, ...] | None:
    """How much a line looks like the header, or None. `between` are the lines from it to the rows."""
    words = [fields.is_word(name) or not name for name, wanted in zip(names, numeric, strict=True) if wanted]
    has_clock = any(CLOCK.fullmatch(plain_name(name)) for name in names)
    comment = fields.is_comment(line)
    # Names may be numbers, as in `time,0.5,0.9`, but `seed 42` is no header.
    if not any(names) or not (all(words) or (words[0] and names[0] and (delimiter or has_clock))):
        return None
    in_banner = (
        (comment and any(_is_title(text) and not _placed_units(text) for text in between))
        or (delimiter is None and any(map(_PARAMETER.fullmatch, between)))
        or (delimiter is not None and delimiter not in line and not comment)
    )
    if in_banner and not has_clock:
        return None
    return all(words), not all(map(_UNIT.fullmatch, names)), has_clock, not comment


def _with_whole_fields(head: list[str], start: int) -> list[str]:
    """The head, with a header that has line breaks within quoted names joined into its last line."""
    head = head.copy()
    for i in range(max(0, start - _WRAPPED_LINES), start - 1):
        if fields.has_open_quote(head[i]):
            head[i], head[i + 1] = "", f"{head[i]} {head[i + 1]}"
    return head


def _is_title(line: str) -> bool:
    return bool(re.search(r"\w", line)) and not fields.looks_like_row(line)


def _after_parameters(head: list[str], start: int) -> list[int]:
    """Lines that may head the real table, where a small one of parameters and a blank line come first."""
    names = [_TIME_OF_DAY.sub("time", line) for line in head[: start + 6]]
    return [
        i
        for i in range(start + 2, min(start + 6, len(head) - 8))
        if not head[i - 1].strip(" \t,;") and names[i] not in names[:start] and not fields.is_comment(head[i])
    ]


def _is_pandas_default(first: list[str], rows: list[list[str]]) -> bool:
    """Whether this is the header `,0,1,2` that pandas writes for an array."""
    indexed = first[0] == ""
    numbered = first[indexed:] == [str(i) for i in range(len(first) - indexed)]
    fractions = len(rows) > 1 and all("." in field for row in rows[1:] for field in row)
    return numbered and len(first) > 1 and (indexed or fractions)


def _single_name(line: str, *, is_only_line: bool) -> str | None:
    """The name of a table's only column, if the line looks like a name and not like a banner."""
    name = _LEAD.sub("", line).strip()
    phrase = is_only_line and not fields.is_comment(line) and _PHRASE.fullmatch(name)
    return name.strip('"') if phrase or SINGLE_NAME.fullmatch(name) else None


def _names(line: str, delimiter: str | None, width: int, rows: list[list[str]]) -> list[str] | None:
    """The line as `width` names, if it can be cut into so many."""
    line = _SAVED_AGAIN.sub(r'"\1"', line)
    line = _LEAD.sub("", line) if not re.match(r"#[,;\t]", line) else line
    line = _BRACKETED.sub(r"\1", line)
    line = _TIME_OF_DAY.sub("time", line) if delimiter is None and ":" in rows[0][0] else line
    cuts = [fields.split(line, delimiter)]
    if delimiter is None:
        cuts += [re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line), re.split(r"\s{2,}|\t", line.strip())]
    if delimiter is None or fields.is_comment(line) or delimiter not in line:
        cuts += [fields.split(line, ","), line.split()]
    if delimiter is None and re.search(r"(?i)\bdate\s+time\b", line):  # which make one field in a row
        cuts.append(re.findall(r"(?i)date\s+time\b|\S+", line))
    if delimiter is None and ", " in line:
        cuts.insert(0, fields.split(line, ","))
    for names in cuts:
        names = names[:width] if not any(names[width:]) else names
        if len(names) == width - 1 and not any(row[-1] for row in rows):
            names = [*names, ""]
        elif len(names) == width - 1 and _has_row_names(line, rows):
            names = ["", *names]
        titled = not any(names[1:]) and any(rows[-1][1:])  # a spreadsheet pads its title with empty fields
        has_signs = any(_NOT_A_NAME.fullmatch(name) for name in names if name != "-")
        if len(names) == width and not (titled or has_signs):
            return names
    return None


def _aligned_names(line: str, below: list[str], width: int) -> list[str] | None:
    """Of more words than columns, each goes to the column that it stands over, if those have fixed places.

    Words beyond the last column name what the rows lack.
    """
    rows = [
        [field.span() for field in re.finditer(r"\S+", row)] for row in below if fields.looks_like_row(row)
    ]
    rows = [row for row in rows if len(row) == width]
    words = list(re.finditer(r"\S+", re.sub(r"^\s*[#%]+", lambda lead: " " * len(lead[0]), line)))
    is_fixed = any(len({tuple(span[end] for span in row) for row in rows}) == 1 for end in (0, 1))
    is_padded = any("  " in row.strip() for row in below) and "  " in line.strip()
    if len(words) <= width or not (is_fixed and is_padded) or any(_NOT_A_NAME.fullmatch(x[0]) for x in words):
        return None
    spans = [
        (min(start for start, _ in column), max(end for _, end in column))
        for column in zip(*rows, strict=True)
    ]
    names = [list[str]() for _ in spans]
    for phrase in re.finditer(r"\S+(?: \S+)*", " " * words[0].start() + line[words[0].start() :]):
        under = [i for i, (start, end) in enumerate(spans) if start < phrase.end() and phrase.start() < end]
        if len(under) == 1:
            names[under[0]].append(phrase[0])
        elif under or phrase.start() < spans[-1][1]:
            return None
    return [name for (name,) in names] if all(len(name) == 1 for name in names) else None


def _has_row_names(line: str, rows: list[list[str]]) -> bool:
    """Whether the rows begin with row numbers that have no name in the header, as R and pandas write."""
    counted = all(row[0].isdigit() for row in rows)
    return counted and (line.lstrip().startswith('"') or (line.startswith("  ") and len(rows[0]) > 2))


def _with_units(header: Header, head: list[str], delimiter: str | None) -> Header:
    """The header with the row of units below it, if there is one. Between blanks, that may have gaps."""
    line = head[header.start] if header.start < len(head) else ""
    if found := units_in(line, delimiter, len(header.names)):
        return replace(header, start=header.start + 1, units=found)
    units = fields.split(_LEAD.sub("", line), delimiter)
    placed, spans = _placed_units(line), [x.span() for x in re.finditer(r"[^\s#]+", header.line or "")]
    if placed and len(spans) == len(header.names):
        units = [""] * len(spans)
        for (start, end), unit in placed.items():
            overlaps = [min(end, last) - max(start, first) for first, last in spans]
            units[overlaps.index(max(overlaps))] = _bare(unit)
        return replace(header, start=header.start + 1, units=tuple(units))
    return replace(header, start=header.start + (len(units) > 1 and all(map(_UNIT.fullmatch, units))))


def units_in(line: str, delimiter: str | None, width: int) -> tuple[str, ...]:
    """The fields of a line that has a unit or a blank for each column. Most single letters are no units."""
    units = fields.split(_LEAD.sub("", line), delimiter)
    fits = len(units) == width > 1 and all(_UNIT.fullmatch(x) or (x[1:] and is_unit(x)) for x in units)
    return tuple(map(_bare, units)) if fits else ()


def _placed_units(line: str) -> dict[tuple[int, int], str]:
    """The units in a line that has nothing else, by where they stand."""
    words = {word.span(): word[0] for word in re.finditer(r"[(\[][^)\]]*[)\]]\S*|[^\s#]+", line[:2000])}
    return words if all(map(_UNIT.fullmatch, words.values())) else {}


def _bare(unit: str) -> str:
    return re.sub(r"^[(\[](.*)[)\]](-\w+)?$", r"\1", unit)


def _refuse_misfit(source: Source, head: list[str], index: int, delimiter: str, width: int) -> None:
    """Raise an error if the header has another width than the rows, which are then split wrongly."""
    line = head[index]
    names = fields.split(line, delimiter)
    sentence = ", " in line or fields.is_comment(line)
    if len(names) not in (1, width) and all(map(fields.is_word, names)) and not sentence:
        raise source.error(
            f"the header {quoted(line)} has {len(names)} names, but the rows have {width} fields\n"
            "Name every column. With decimal commas, separate the columns by semicolons.",
            index + 1,
        )

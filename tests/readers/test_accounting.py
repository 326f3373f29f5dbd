"""No number is lost in silence, and `ssa read` shows what became of each."""

import csv
import io
import itertools
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import logs, samples
from support.reading import Outcome, feed, lines, refusal

import ssa
from ssa.core.options import ReadOptions
from ssa.errors import InputError
from ssa.readers.formats import table
from ssa.readers.ledger import Ledger, Use
from ssa.readers.reader import read
from ssa.readers.source import Source

ROWS = 30
FIELDS = st.sampled_from(
    [
        "{n}.5",
        "{n}",
        "-{n}e0",
        "{n}ms",
        "a{n}",
        "{n}/7",
        "v{n}.1.2",
        "{n}:xy",
        "#{n}",
        "({n} 3)",
        "[{n} {n} 3]",
        "{n}±2",
    ]
)
NAMES = st.sampled_from(
    ["wait", "time", "run", "id", "name", "station", "Side Exit", "cost", "unit", "x", "step"]
)
STRAYS = st.sampled_from(["", "warning {n}", "seed: {n}", "# {n}", "took {n} s in all", "Total,{n}"])
STYLES = {
    "csv": lambda row: ",".join(row.values()),
    "tabs": lambda row: "\t".join(row.values()),
    "json": json.dumps,
    "pairs": lambda row: ", ".join(f"{name}={field}" for name, field in row.items()),
    "xml": lambda row: "<row " + " ".join(f'{name.replace(" ", "")}="{x}"' for name, x in row.items()) + "/>",
}


def listed(text):
    source = Source("out.txt", ReadOptions(), ledger=Ledger(listing=True))
    return Outcome.of(read(source, iter([text.encode()]))), source.ledger


def is_accounted(number, line, name, outcome, ledger):
    """Whether a number is a value, has a role, or is named in a note by its column or its line."""
    notes = " ".join(map(str, outcome.remarks))
    if any(int(abs(x)) == number for values in outcome.values.values() for x in values if x is not None):
        return True
    for use, stretches in ledger.left_out.items():
        if any(one.first <= line <= one.last for one in stretches):
            noted = not {"skipped-lines", "left-out", "stages", "cut-off"}.isdisjoint(outcome.codes)
            return noted or use not in (Use.SKIPPED, Use.CUT_OFF)
    columns = [x for x in ledger.columns if name and x.replace(" ", "").startswith(name.replace(" ", ""))]
    roles = {ledger.columns[column][0] for column in columns} - {"metric", "not read"}
    return bool(roles) or "the rest of each line" in notes or any(repr(column) in notes for column in columns)


@settings(max_examples=150)
@given(
    st.dictionaries(NAMES, st.tuples(FIELDS, st.sampled_from([0, 0, 0, 25])), min_size=1, max_size=4),
    st.dictionaries(st.integers(0, ROWS), STRAYS, max_size=3),
    st.sampled_from(list(STYLES)),
)
def test_each_field_with_a_digit_is_a_value_has_a_role_or_is_named_in_a_note(columns, strays, style):
    numbers = (1000 + 7919 * i % 8999 for i in itertools.count())
    header = {"csv": [",".join(["y", *columns])], "tabs": ["\t".join(["y", *columns])], "xml": ["<rows>"]}
    text, places = header.get(style, []), []
    for row in range(ROWS):
        fields = {"y": ("{n}.25", 0)} | columns
        drawn = {name: next(numbers) for name, (_, first) in fields.items() if row >= first}
        text.append(
            STYLES[style](
                {x: form.format(n=drawn[x]) if x in drawn else "" for x, (form, _) in fields.items()}
            )
        )
        places += [(number, len(text), name) for name, number in drawn.items()]
        if (stray := strays.get(row)) and style != "xml":
            text.append(stray.format(n=(number := next(numbers))))
            places.append((number, len(text), "seed"))
    try:
        outcome, ledger = listed(lines(*text, *["</rows>"] * (style == "xml")))
    except InputError:
        return
    assert [place for place in places if not is_accounted(*place, outcome, ledger)] == []


TEXTS = {
    x: text
    for module in (samples, logs)
    for x, text in vars(module).items()
    if x.isupper() and len(text) > 99
}


@pytest.mark.parametrize("name", TEXTS)
def test_a_stray_line_anywhere_in_any_format_is_accounted_for(name):
    rows, read_at_all = TEXTS[name].splitlines(), 0
    for line in range(2, len(rows) + 2):
        try:
            outcome, ledger = listed(lines(*rows[: line - 1], "stray words and 7777", *rows[line - 1 :]))
        except InputError:
            continue
        read_at_all += 1
        in_a_field = any("7777" in key for key in itertools.chain(*outcome.series)) or "7777" in str(
            ledger.unread
        )
        assert in_a_field or is_accounted(7777, line, "", outcome, ledger), line
    assert read_at_all or name == "JMH"


def test_the_lines_that_a_parser_overlooks_are_named(monkeypatch):
    feed = table.TableParser.feed
    monkeypatch.setattr(table.TableParser, "feed", lambda self, lines: feed(self, lines.after(3)))
    outcome, _ = listed(lines(1.5, 2.5, 3.5, 4.5, 5.5))
    assert outcome.values == {"value": [4.5, 5.5]}
    assert "skipped 3 line(s)" in outcome.text("skipped-lines") and "line 1, '1.5'" in outcome.text(
        "skipped-lines"
    )


def test_text_with_digits_in_a_column_that_was_empty_at_first_is_named():
    outcome, _ = listed(lines("x,late", *(f"{i % 7},{'12 ms' * (i == 1050)}" for i in range(1100))))
    assert "'late': '12 ms'" in outcome.text("unread-column")


def test_read_prints_tidy_csv_that_analyze_reads_again(sh, tmp_path):
    rows = (f"{run},{t},{(7 * t + run) % 11},{'' if t == 1 else t % 3}" for run in (5, 9) for t in range(40))
    (tmp_path / "a.csv").write_text(lines("run,time,wait,=x", *rows, "done after 3 s"))
    done = sh("ssa read a.csv")
    assert list(csv.reader(io.StringIO(done.stdout)))[:5] == [
        ["replication", "time", "metric", "value"],
        ["0", "0", "wait", "5"],
        ["0", "0", "'=x", "0"],
        ["0", "1", "wait", "1"],
        ["0", "1", "'=x", ""],
    ]
    assert "done after 3 s" in done.stderr
    first, again = (
        json.loads(sh(x, status=None).stdout)
        for x in ("ssa analyze --json a.csv", "ssa read a.csv | ssa analyze --json")
    )
    assert first["metrics"][0]["replication_means"] == again["metrics"][0]["replication_means"]
    assert sh("ssa read -m wait --start 39 a.csv").stdout.splitlines()[1:] == ["0,39,wait,3", "1,39,wait,7"]
    assert sh("ssa read -m none a.csv", status=1).stdout == ""


def test_explain_gives_the_format_the_roles_and_the_lines_left_out(sh):
    text = lines(
        "Model 2.1", "run,time,note,wait", *(f"1,{t},n{t},{t % 3}" for t in range(20)), "# 5", "took 3 s"
    )
    words = " ".join(sh("ssa read --explain", stdin=text).stdout.split())
    for expected in (
        "standard input: read as table",
        "run replication by its name",
        "time clock by its name",
        "note not read it holds text",
        "wait metric",
        "comments: 1 line (23)",
        "above the data: 1 line (1); the first is 'Model 2.1'",
        "skipped: 1 line (24)",
        "wait 20",
    ):
        assert expected in words


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1 " * 200_000 + "\n", "more than 100,000 columns"),
        ("1," * 200_000 + "\n", "more than 100,000 columns"),
        (
            lines(*['{"x": 1.5}'] * 1100, json.dumps({"k" * 100_000: [1] * 150_000})),
            "line 1101: the object has over",
        ),
        (
            lines(*['{"x": 1.5}'] * 1100, json.dumps({"k" * 100_000: [1] * 50_000})),
            "line 1101: the object has over",
        ),
        (
            lines(",".join(f"m{i}" for i in range(10_001)), *[",".join("1" * 10_001)] * 2),
            "more than 10,000 metrics",
        ),
    ],
    ids=["blanks", "commas", "items", "names", "metrics"],
)
def test_limits(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("head", "row", "count", "words"),
    [
        ("run,x\n", "{0},1.{0}\n", 210_000, "more than 200,000 series"),
        ("", '{{"t": {0}, "k{0}": 1.5}}\n', 12_000, "too many keys, over 10,000"),
    ],
    ids=["series", "keys"],
)
def test_too_many_names_are_counted_before_they_are_opened(head, row, count, words, tmp_path):
    (path := tmp_path / "many").write_text(head + "".join(map(row.format, range(count))))
    with pytest.raises(ssa.InputError, match=words):
        ssa.analyze(path)


def test_what_was_held_back_for_counting_is_read_whole():
    runs = Outcome.of(feed(lines("run,x", *(f"{i // 2},1.{i}" for i in range(4600)))))
    assert sum(map(len, runs.series.values())) == 4600
    wide = (json.dumps({"x": 1.5} | {f"k{i}_{k}": 2 for k in range(300)}) for i in range(5))
    assert len(Outcome.of(feed(lines(*['{"x": 1.5}'] * 1100, *wide))).values["x"]) == 1105


def test_the_explanation_has_the_unit_that_a_name_gives(sh):
    explained = sh("printf 'Epot[eV]\\n1\\n2\\n' | ssa read --explain").stdout
    assert explained.splitlines()[-1].split() == ["Epot[eV]", "2", "eV"]

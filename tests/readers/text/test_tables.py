"""Plain tables as people and spreadsheets save them."""

import gzip

import pytest
from support.reading import Outcome, lines, parse, refusal

from ssa.core.options import ReadOptions
from ssa.readers.inputs import Inputs

WAIT = [1.5, 0.25, 1234.5, -3.75, 2.0, 0.125, 8.5, 4.25, 6.5, 0.75]
QUEUE = [3.0, 0.0, 7.0, 2.0, 2.0, 9.0, 1.0, 5.0, 4.0, 6.0]
BODY = lines(*(f"{i},{wait},{queue:g}" for i, (wait, queue) in enumerate(zip(WAIT, QUEUE, strict=True))))
HEADER = "time,wait,queue\n"
CLEAN = HEADER + BODY


def each_line(change, text=CLEAN):
    return lines(*(change(i, line) for i, line in enumerate(text.splitlines())))


def in_quotes(text):
    return each_line(lambda _, line: ",".join(f'"{field}"' for field in line.split(",")), text)


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": ("Größe in €\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "no last newline": CLEAN[:-1],
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and blanks": CLEAN.replace(",", " ").replace(".", ","),
    "decimal commas in quotes": in_quotes(CLEAN).replace(".", ","),
    "thousands in quotes": CLEAN.replace("1234.5", '"1,234.5"'),
    "tabs": CLEAN.replace(",", "\t"),
    "double tabs": CLEAN.replace(",", "\t\t"),
    "blanks": each_line(lambda _, line: "".join(f"{field:>9}" for field in line.split(","))),
    "comma and blank": CLEAN.replace(",", ", "),
    "markdown": each_line(lambda i, x: f"| {x.replace(',', ' | ')} |" + "\n|---|---|---|" * (i == 0)),
    "quotes": in_quotes(CLEAN),
    "title": "Results of run 7\n\n" + CLEAN,
    "padded title": "Results,,\n,,\n" + CLEAN,
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "banner": "sim 2.1\nseed = 42\nrates: 1.0 2.0\n" + CLEAN.replace(",", " "),
    "parameters": "lambda,mu,c\n1.0,2.0,3\n\n" + CLEAN,
    "header behind a hash": "# made today\n# " + CLEAN.replace(",", " "),
    "comment below the header": HEADER + "# three more words\n" + BODY,
    "units": HEADER + "s,min,-\n" + BODY,
    "dashes for units": HEADER + "-,-,-\n" + BODY,
    "title above a header behind a hash": "Some results\n# " + CLEAN,
    "code fence": f"```\n{CLEAN}```\n",
    "wrapped name": CLEAN.replace("time", '"time\n(s)"'),
    "plumed": ("#! FIELDS " + HEADER + "#! SET a b\n" + BODY).replace(",", " "),
    "rule": (HEADER + "---------\n" + BODY).replace(",", " "),
    "pandas": each_line(lambda i, line: f"{i - 1 if i else ''},{line}"),
    "write.csv": each_line(lambda i, line: f'"{i or ""}",{line}'),
    "write.table": (in_quotes(HEADER) + each_line(lambda i, x: f'"{i + 1}",{x}', BODY)).replace(",", " "),
    "printed by pandas or R": each_line(lambda i, line: f"{i - 1 if i else ' '}  {line.replace(',', '  ')}"),
    "colours": each_line(lambda _, line: f"\x1b[1;32m{line}\x1b[0m"),
    "header between blank lines": each_line(lambda i, line: f"\n{HEADER}\n" * (i == 6) + line),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in rows": HEADER + BODY.replace("\n", ",\n"),
    "empty rows": each_line(lambda i, line: line + "\n,," * (i % 3 == 1) + "\n" * (i == 5)),
    "comments": each_line(lambda i, line: line + "\n# 1,2,3" * (i == 4) + " # peak" * (i == 6)),
    "fortran": CLEAN.replace("1234.5", "1.2345D+03").replace("0.125", "1.25d-1"),
    "minus sign": CLEAN.replace("-", "−"),
    "repeated header": each_line(lambda i, line: HEADER * (i == 6) + line),
    "dates": each_line(lambda i, line: f"2024-02-29 23:59:0{line}" if i else line),
    "dates and blanks": each_line(lambda i, x: f"2024-02-29 23:59:0{x}" if i else x).replace(",", " "),
}


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(form, live):
    outcome = parse(FORMS[form], live=live)
    assert outcome.values == {"wait": WAIT, "queue": QUEUE}
    assert outcome.runs("wait") == [WAIT]
    assert outcome.times("wait") == list(range(10))
    assert outcome.codes == []


def test_gzip(tmp_path):
    (tmp_path / "out").write_bytes(gzip.compress(CLEAN.encode()))
    inputs = Inputs(tmp_path / "out", ReadOptions(metric=("q*",)))
    assert Outcome.of(item for _, item in inputs.blocks()).values == {"queue": QUEUE}
    assert inputs.names == ["wait", "queue"]


@pytest.mark.parametrize(
    ("above", "name"),
    [
        ("", "value"),
        ("Starting simulation\n", "value"),
        ("Running...\n", "value"),
        ("Seed: 42\n3 servers\nData: Y\n-----\n", "value"),
        ("wait\n", "wait"),
        ("# wait\n", "wait"),
        ("Waiting time (s)\n", "Waiting time (s)"),
        ("time\n", "time"),
        ("run\n", "run"),
    ],
)
def test_one_number_a_line(above, name):
    assert parse(above + lines(*WAIT)).values == {name: WAIT}


def test_progress_is_no_observation():
    outcome = parse(lines("0%", *WAIT[:5], "50%", *WAIT[5:]))
    assert (outcome.values, outcome.codes) == ({"value": WAIT}, ["skipped-lines"])


@pytest.mark.parametrize(
    ("banner", "blank"), [("Simulation v1.2\nN 100\nseed 42\n", " "), ("Starting\n", ",")]
)
def test_a_banner_above_two_columns(banner, blank):
    assert parse(banner + lines(*(f"{i}{blank}{x:g}" for i, x in enumerate(QUEUE)))).values == {
        "column2": QUEUE
    }


def test_another_table_above_the_data_is_remarked():
    outcome = parse("a,b\n" + "0.5,0.25\n" * 12 + HEADER + BODY * 2, time="time")
    assert "left out 12 rows of numbers above line 15" in outcome.remarks[0].text


def test_a_single_number():
    assert parse("5").values == {"value": [5]}


def test_columns_without_a_header_keep_their_positions():
    assert parse(BODY).values == {"column2": WAIT, "column3": QUEUE}
    assert parse(lines(*map("{} {}".format, WAIT, QUEUE))).values == {"column1": WAIT, "column2": QUEUE}


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("time (s) wait (min) queue", ["wait (min)", "queue"]),
        ("time  mean wait  queue length", ["mean wait", "queue length"]),
        ('time "mean wait" queue', ["mean wait", "queue"]),
        ("# time, wait, queue", ["wait", "queue"]),
        ("time x x", ["x#2", "x#3"]),
        ("time 0.5 0.9", ["0.5", "0.9"]),
    ],
)
def test_headers_above_blanks(header, names):
    assert parse(f"{header}\n{BODY.replace(',', ' ')}").values == dict(zip(names, (WAIT, QUEUE), strict=True))


def test_the_column_numbers_of_pandas_are_no_row():
    assert parse(",0,1\n" + BODY).values == {"0": WAIT, "1": QUEUE}
    assert parse("0,1\n" + lines(*map("{},{}".format, WAIT, QUEUE))).values == {"0": WAIT, "1": QUEUE}


@pytest.mark.parametrize("mark", ["", "NA", "nan", "-nan", "NaN", "null", "#N/A", "None", "1.#QNAN", "-"])
def test_missing_cells(mark):
    assert parse(CLEAN.replace("1234.5", mark)).values["wait"] == [*WAIT[:2], None, *WAIT[3:]]


def test_an_empty_column_is_no_metric_until_it_has_a_number():
    text = lines("x,rare", *(f"{i % 7}," for i in range(1100)), "1,see log")
    assert (parse(text).names, parse(text).codes) == (["x"], ["unread-column"])
    assert parse(text + "2,5\n").values["rare"] == [5]


def test_truth_values_and_percentages():
    assert parse("late,load\nTrue,12.5%\nfalse,7%\n").values == {"late": [1, 0], "load": [12.5, 7]}


@pytest.mark.parametrize("row", [1, 3, 10])
@pytest.mark.parametrize(
    "field", ["inf", "-Infinity", "1.#INF", "1e999", "1.2.3", "abc", "1_0", "#DIV/0!", "****"]
)
def test_a_bad_field_is_an_error_only_where_it_is_wanted(field, row):
    text = each_line(lambda i, line: f"{i - 1},{field},{QUEUE[i - 1]:g}" if i == row else line)
    assert refusal(text).startswith(
        f"out.txt, line {row + 1}: field 'wait' is {field!r}, not a finite number"
    )
    assert parse(text, metric=("queue",)).values == {"queue": QUEUE}


@pytest.mark.parametrize("row", ["4,1.5", "4,1.5,2,7", "4"])
def test_a_row_of_another_width_is_an_error(row):
    assert "out.txt, line 6: expected 3 field(s)" in refusal(CLEAN.replace("4,2.0,2", row))


@pytest.mark.parametrize("first", ["1.2.3", "12abc", "inf"])
def test_a_damaged_first_number_is_no_banner(first):
    assert "line 1: field 'value'" in refusal(lines(first, *WAIT))


@pytest.mark.parametrize("row", [0, 5])
@pytest.mark.parametrize("field", ["#DIV/0!", "#REF!", "#NAME?", "#WERT!"])
def test_a_spreadsheet_error_is_no_comment_or_prose(field, row):
    message = refusal(lines("wait", *WAIT[:row], field, *WAIT[row:]))
    assert f"line {row + 2}: field 'wait' is {field!r}" in message
    assert f"field 'time' is {field!r}" in refusal(CLEAN.replace("\n4,", f"\n{field},"))


def test_a_warning_between_blank_lines_starts_no_replication():
    assert parse(lines(*WAIT[:5], "", "#NOTE! a comment", "queue full", "", *WAIT[5:])).runs("value") == [
        WAIT
    ]


@pytest.mark.parametrize("delimiter", [",", " "])
@pytest.mark.parametrize(
    "prose",
    [
        "WARNING: queue full",
        "retry at 5",
        "[info] 3 4",
        "100 customers served so far",
        "Total,21,39",
        "12:00:01,5,WARNING queue full",
    ],
)
def test_prose_between_rows_is_counted(prose, delimiter):
    outcome = parse(each_line(lambda i, line: line + f"\n{prose}" * (i in (1, 10))).replace(",", delimiter))
    assert outcome.values == {"wait": WAIT, "queue": QUEUE}
    assert outcome.count("skipped-lines") == 2


@pytest.mark.parametrize("end", ["10,2.5", "10,2.5,1e", "10,2.5,-", '10,2.5,"4'])
def test_a_last_line_that_was_cut_off(end):
    outcome = parse(CLEAN + end)
    assert (outcome.values["wait"], outcome.codes) == (WAIT, ["cut-off"])


def test_a_number_that_lost_its_last_digits():
    outcome = parse(lines(*(f"{wait:.4f}" for wait in WAIT)) + "12")
    assert (outcome.values, outcome.codes) == ({"value": WAIT}, ["cut-off"])


def test_one_column_with_decimal_commas():
    assert parse("wait\n1,5\n3,25\n2,5\n").values == {"wait": [1.5, 3.25, 2.5]}
    assert parse("1,5\n3,05\n2,5\n").values == {"value": [1.5, 3.05, 2.5]}
    assert parse("a,b\n1,5\n3,25\n2,5\n").values == {"a": [1, 3, 2], "b": [5, 25, 5]}


@pytest.mark.parametrize(
    ("text", "as_decimal", "otherwise"),
    [
        ("1,5\n3,25\n2,5\n", {"value": [1.5, 3.25, 2.5]}, {"column1": [1, 3, 2], "column2": [5, 25, 5]}),
        ("t\tx\n1\t1,500\n2\t2,250\n", {"x": [1.5, 2.25]}, {"x": [1500, 2250]}),
        pytest.param(
            lines("t\tx", *(f"{t}\t0" for t in range(1000)), "1000\t1,500"),
            {"x": [0] * 1000 + [1.5]},
            {"x": [0] * 1000 + [1500]},
            id="after many whole numbers",
        ),
        pytest.param(
            lines("x;y", *["987;1", "1.024;2"] * 9),
            {"x": [987, 1024] * 9, "y": [1, 2] * 9},
            {"x": [987, 1.024] * 9, "y": [1, 2] * 9},
            id="points between thousands",
        ),
    ],
)
def test_an_ambiguous_comma_needs_the_flag(text, as_decimal, otherwise):
    assert "--format decimal-comma" in refusal(text)
    assert parse(text, format="decimal-comma").values == as_decimal
    assert parse(text, format="decimal-point").values == otherwise


def test_decimal_commas_between_commas_are_refused():
    assert "has 3 names, but the rows have 4 fields" in refusal(CLEAN.replace(".", ","))


@pytest.mark.parametrize("label", ["c{}", "2024-01-1{}"])
def test_a_row_of_totals_is_no_observation(label):
    outcome = parse(lines("what,wait", *(f"{label.format(i)},{x}" for i, x in enumerate(WAIT)), "Total,1254"))
    assert (outcome.values, outcome.count("skipped-lines")) == ({"wait": WAIT}, 1)


def test_a_row_of_totals_below_a_few():
    assert parse("what,wait\na,1\nb,4\nc,2\nTotal,7\n").values == {"wait": [1, 4, 2]}


def test_a_line_break_in_a_cell_is_named():
    assert "line 3: a quoted cell runs past" in refusal('note,x\na,1\n"b\nc",2\nd,5\ne,3\n')


def test_runs_written_as_rows_are_not_taken_for_metrics():
    assert "one observation a line" in refusal(lines(*[",".join(map(str, WAIT * 5))] * 2))


def test_a_second_table_is_not_pooled_with_the_first():
    assert "line 12: the columns change" in refusal(CLEAN + "time,wait,cost\n" + BODY)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "nothing came"),
        ("# only this\n", "'# only this'"),
        ("Segmentation fault\n", "'Segmentation fault'"),
        (HEADER, "no row below 'time,wait,queue'"),
        ("ITEM: TIMESTEP\n0\nITEM: ATOMS id x\n1 0.5\n2 0.7\n3 0.1\n", "snapshots"),
        ("# Time-averaged data\n# TimeStep Number-of-rows\n# Row c_p\n0 2\n1 0.5\n2 0.7\n", "--profile"),
        ("<html>\n<p>1 of 2</p>\n</html>\n", "'<html>'"),
        ("PK\x03\x04 and so on", "spreadsheet"),
        ("1\n2\n3\n4\n5\0\0", "line 5: this is binary"),
    ],
)
def test_what_is_no_table_is_quoted(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(("header", "names"), [("time,T", ["T"]), ("T (K),step", ["T (K)"]), ("T,x", ["x"])])
def test_a_rising_temperature_is_no_second_clock(header, names):
    assert parse(header + "\n" + "".join(f"{i},{2 * i}\n" for i in range(20))).names == names

"""JSON Lines, traces, the output of steady, arrays, and what a running simulator may do to its reader."""

import io
import json
import subprocess
import sys

import numpy as np
import pytest
from support.reading import feed, lines, load, parse, refusal

from ssa.core.options import ReadOptions
from ssa.errors import InputError
from ssa.readers.reader import Reader
from ssa.readers.source import Source
from ssa.series.blocks import Block, Remark


def test_the_table_of_formats_needs_no_numpy():
    check = "import sys, ssa.readers; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_an_unknown_format_lists_the_known():
    assert "lammps" in refusal("1\n", format="xls")


def test_json_lines():
    records = [{"t": i, "id": f"c{i}", "queue": {"length": i % 3}, "late": i == 2} for i in range(5)]
    records[1]["queue"] = None
    records[3]["cost"] = 2.5
    outcome = parse(lines("starting", *map(json.dumps, records), "done") + '{"t": 5, "la')
    assert outcome.values == {
        "queue.length": [0, None, 2, 0, 1],
        "late": [0, 0, 1, 0, 0],
        "cost": [None, None, None, 2.5, None],
    }
    assert outcome.codes == ["skipped-lines", "cut-off"]


def test_a_json_key_may_come_late_and_a_description_first():
    text = lines('{"seed": 3, "mu": 2}', *['{"a": 1}'] * 40, '{"a": 2, "b": 3}', '{"a": 4}')
    assert parse(text, live=True).values == {"a": [1] * 40 + [2, 4], "b": [3, None]}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"a": Infinity}', "field 'a' is 'inf'"),
        ('{"a": "x"}', "field 'a' is 'x'"),
        ('{"a": 1', "not valid JSON"),
    ],
)
def test_damaged_json(line, words):
    message = refusal(lines('{"a": 1}', '{"a": 5}', line, '{"a": 2}'))
    assert "line 3" in message
    assert words in message


TRACE = lines(
    "my simulator",
    "2.5 1 >ENTRY cpu work",
    "3.0 2 enter cpu work",
    "warning: slow",
    "5.0 1 EXIT> cpu work",
    "5.0 1 >ENTRY disk read",
    "7.0 2 leave cpu work",
    "8.5 1 EXIT> disk read",
)
STEADY = lines(
    "",
    *("4 cpu work 1 0 2.5 1.25", ""),
    *("6 cpu work 0 0.5 3 1.5", "6 disk read 0.5 0 1 0.5", ""),
    *("8 cpu work 0 0.5 1 0.5", "8 disk read 0 0 2 1", ""),
)
HEADER = "time component service arrival_rate departure_rate J population\n"


@pytest.mark.parametrize("text", [TRACE, STEADY, HEADER + STEADY, "# 17 18\n" + STEADY])
def test_services(text):
    outcome = parse(text, interval=2)
    assert outcome.values["cpu/work/population"] == [0, 1.25, 1.5, 0.5]
    assert outcome.values["disk/read/arrival_rate"] == [0.5, 0]
    assert outcome.rows("cpu/work/sojourn_time") == [(0, 0, 2), (2.5, 0, 4), (3, 1, 6), (1, 1, 8)]
    assert len(outcome.names) == 8
    assert all(item.sparse for item in feed(text, interval=2) if isinstance(item, Block))
    assert outcome.count("skipped-lines") == (text is TRACE)


def test_a_trace_needs_an_interval():
    assert "--interval" in refusal(TRACE)
    assert "Lower --interval" in refusal(TRACE, interval=100)
    assert "no columns for --by" in refusal(TRACE, interval=1, by=("x",))


def test_departures_of_sliding_windows_count_over_the_window():
    text = lines(*(f"{time} a b 0.3 0.3 6 0.6\n" for time in range(10, 14)))
    assert parse(text).rows("a/b/sojourn_time")[0] == (6, 3, 10)


def test_an_interval_that_lacks_services_was_cut_off():
    outcome = parse(STEADY + "10 cpu work 0 0 0 0\n")
    assert (outcome.times("cpu/work/population")[-1], outcome.codes) == (8, ["cut-off"])


def test_steady_output_of_two_runs():
    assert parse(STEADY[1:] * 2).runs("cpu/work/population") == [[1.25, 1.5, 0.5]] * 2


def test_seven_columns_are_not_always_steady_output():
    assert "column7" in parse(lines(*(f"{i} 3 4 1 2 {i % 4 + 1} {i % 3 + 1}" for i in range(9)))).names


def read_array(tmp_path, array, cut=None):
    file = io.BytesIO()
    np.save(file, array)
    (tmp_path / "a.npy").write_bytes(file.getvalue()[:cut])
    return load(tmp_path / "a.npy").runs("value")


def test_arrays(tmp_path):
    runs = np.arange(6).reshape(2, 3)
    assert read_array(tmp_path, runs.astype(">f4")) == runs.tolist()
    assert read_array(tmp_path, np.asfortranarray(runs)) == runs.tolist()
    assert (
        read_array(tmp_path, runs.reshape(6, 1)) == read_array(tmp_path, runs.ravel()) == [[0, 1, 2, 3, 4, 5]]
    )


@pytest.mark.parametrize(
    ("array", "cut", "words"),
    [
        (np.array([{}]), None, "Pickles are never read"),
        (np.zeros((2, 2, 2)), None, r"shape \(2, 2, 2\)"),
        (np.array([1j]), None, "complex"),
        (np.array([1, np.inf]), None, "index 1"),
        (np.zeros(9), -3, "cut off"),
        (np.zeros(9), 30, "cut off"),
    ],
)
def test_unusable_arrays(tmp_path, array, cut, words):
    with pytest.raises(InputError, match=words):
        read_array(tmp_path, array, cut)


@pytest.mark.parametrize(
    "row", ["0.5", "{i} 0.5 3", "{i},nurse,0.5", '{{"wait": 0.5}}', "{i} a b 1 1 2 2\n", "{i} 1 >ENTRY a b"]
)
def test_a_slow_simulator_shows_progress_early(row):
    reader = Reader(Source("sim", ReadOptions(interval=1), live=True))
    text = lines(*(f"option{i} = {i}" for i in range(50)), *(row.format(i=i) for i in range(1, 41)))
    assert sum(len(x) for x in reader.feed(text.encode()) if not isinstance(x, Remark)) >= 32


def test_live_remarks_and_errors_come_in_their_place():
    reader, items = Reader(Source("sim", ReadOptions(), live=True)), []
    with pytest.raises(InputError, match="sim, line 52"):
        items.extend(reader.feed(lines(*range(40), "oops", *range(10), "1.2.3", 5).encode()))
    assert [item.code if isinstance(item, Remark) else len(item) for item in items] == [
        40,
        "skipped-lines",
        10,
    ]
    assert "sim" not in items[1].text


def test_the_blocks_of_a_split_live_table_do_not_depend_on_the_pipe():
    text = lines("t,resource,x", *(f"{i // 2},{'ab'[i % 2]},{i % 7}" for i in range(900)))
    one, other = (
        [
            (*block.columns, len(block))
            for block in feed(text, size, live=True)
            if not isinstance(block, Remark)
        ]
        for size in (100, 5000)
    )
    assert one == other


STARTS = {
    "nothing": "",
    "numbers": lines(*range(40)),
    "json": '{"a": 1}\n' * 40,
    "trace": lines(*(f"{i} {i} enter a b" for i in range(40))),
}


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("piece", [b"1", b"\n", b"# c\n", b"no news\n", bytes(range(256))])
def test_endless_rubbish_ends(start, piece):
    reader = Reader(Source("sim", ReadOptions(interval=1), live=True))
    list(reader.feed(STARTS[start].encode()))
    with pytest.raises(InputError):
        for _ in range(20):
            list(reader.feed(piece * (65536 // len(piece))))

import tracemalloc
from decimal import Decimal
from fractions import Fraction
from itertools import count, islice, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ssa.errors import InputError, UsageError
from ssa.readers.trace.reader import TraceReader
from ssa.readers.trace.syntax import looks_like_trace
from ssa.series.events.time_grid import TimeGrid

STEPS = {">ENTRY": 1, "enter": 1, "EXIT>": -1, "leave": -1}
SERVICES = ["cpu read", "cpu write", "disk", "a_component_with_a_long_name läuft"]


def rows_of(pieces):
    return [
        (piece.times[row], *service, *(metric[row, column] for metric in metrics))
        for piece in pieces
        for metrics in [(piece.arrival_rate, piece.departure_rate, piece.area, piece.population)]
        for row in range(len(piece))
        for column, service in enumerate(piece.services)
    ]


def read(text, interval=1.0, cuts=(), window=None, start=0.0, until=None, **options):
    """The rows, and the text of the error or else of the warnings."""
    reader, data, pieces = (
        TraceReader("trace", TimeGrid(interval, window, start, until), **options),
        text.encode(),
        [],
    )
    try:
        for first, stop in pairwise([0, *sorted(cuts), None]):
            pieces += reader.feed(data[first:stop])
        pieces += reader.close()
    except InputError as error:
        return rows_of(pieces), str(error)
    return rows_of(pieces), "".join(reader.warnings)


def reference(text, interval, window, start):
    """The definition, line by line and in exact arithmetic."""
    events = {}
    for fields in map(str.split, text.splitlines()):
        if len(fields) > 3 and fields[2] in STEPS and fields[0] != "#":
            clock = Fraction(fields[0])
            events.setdefault((*fields[3:], "-")[:2], []).append((clock, STEPS[fields[2]]))
    for end in (start + k * interval for k in count(1)):
        if not events or end >= clock:
            return
        begin = end - window
        for service, history in events.items():
            if begin >= start and (past := [(time, step) for time, step in history if time <= end]):
                inside = [step for time, step in past if time > begin or time == begin == start]
                area = sum(step * (end - max(time, begin)) for time, step in past)
                yield end, *service, inside.count(1) / window, inside.count(-1) / window, area, area / window


@st.composite
def traces(draw):
    """Visits on a grid of tenths, so that many events share an instant or lie on a border."""
    visits = st.tuples(st.integers(0, 60), st.integers(0, 20), st.sampled_from(SERVICES))
    events = [
        (tenths, job, draw(st.sampled_from(words)), service)
        for job, (begin, length, service) in enumerate(draw(st.lists(visits, min_size=1, max_size=12)))
        for tenths, words in ((begin, [">ENTRY", "enter"]), (begin + length, ["EXIT>", "leave"]))
    ]
    lines = []
    for tenths, job, word, service in sorted(draw(st.permutations(events)), key=lambda event: event[0]):
        time = draw(st.sampled_from(["{}", "{:.6E}", "{:.15f}"])).format(Decimal(tenths) / 10)
        blank = draw(st.sampled_from([" ", "\t", "   "]))
        end = draw(st.sampled_from(["\n", "\r\n", " \n\n", f"\n{time} 3 ANNOUNCE\n", "\n# 1 enter x\n"]))
        lines.append(blank.join([time, str(job), word, service]) + end)
    return "".join(lines)


tenths = st.integers(1, 25).map(lambda number: Fraction(number, 10))


@settings(max_examples=150)
@given(traces(), tenths, st.none() | tenths, st.sampled_from([0, 0, Fraction(7, 10), -1]), st.data())
def test_the_fast_path_follows_the_definition_however_it_is_chunked(text, interval, window, start, data):
    options = {"interval": float(interval), "window": window and float(window), "start": float(start)}
    rows, message = read(text, **options)
    expected = reference(text, interval, window or interval, start)
    assert message == "" or "before --start" in message
    assert rows == [pytest.approx(row, abs=1e-12) for row in expected]
    assert read(text, cuts=data.draw(st.lists(st.integers(0, len(text)))), **options) == (rows, message)


@given(traces(), st.data())
def test_a_lost_line_has_the_same_effect_however_it_is_chunked(text, data):
    lines = text.splitlines(keepends=True)
    del lines[data.draw(st.integers(0, len(lines) - 1))]
    text = "".join(lines)
    assert read(text, cuts=data.draw(st.lists(st.integers(0, len(text)), min_size=5))) == read(text)


@given(st.permutations(["0.7 1 leave a\n", "0.7 2 enter a\n", "0.7 2 leave a\n", "0.7 3 enter a\n"]))
def test_the_order_within_an_instant_changes_no_bit(instant):
    rows, message = read("0.1 1 enter a\n" + "".join(instant) + "1.5 3 leave a\n", cuts=range(90))
    assert (rows, message) == ([(1, "a", "-", 3, 2, 0.7 - 0.1 + (1 - 0.7), 0.7 - 0.1 + (1 - 0.7))], "")


def test_a_border_summed_by_the_simulator_is_still_the_border():
    rows, _ = read(f"{0.1 + 0.2} 1 enter a\n0.45 1 leave a\n", 0.1)
    assert [row[3:6] for row in rows] == [(10, 0, 0), (0, 0, 0.1)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("2.4 2 enter a b", "time runs backwards, from 2.5 to 2.4"),
        ("2.4 2 ANNOUNCE", "time runs backwards"),
        ("2.x 2 enter a b", "the time '2.x' in field 1 is not a number"),
        ("nan 2 enter a b", "the time 'nan'"),
        ("2,7 2 enter a b", "decimal point"),
        ("2.7 2 enter", "a field is missing in '2.7 2 enter'"),
        ("2.7 enter a b", "a field is missing"),
        ("2.7 2", "a field is missing"),
        ("out of memory", "the time 'out'"),
        ("2.7 2 enter " + "a" * 2000, "longer than"),
        ("2.7 2 leave a b", "the population of a/b is negative at time 2.7"),
        ("2.7 2 leave a c", "--initial a/c=JOBS"),
    ],
)
def test_a_fault_is_reported_by_line_after_the_intervals_before_it(line, cause):
    rows, message = read(f"# run 1\n0 1 enter a b\n\n2.5 1 leave a b\n{line}\n9 3 enter a b\n")
    assert [row[0] for row in rows] == [1, 2]
    assert message.startswith("trace, line 5: ")
    assert cause in message


@pytest.mark.parametrize("line", ["x 1 >ENTRY a", "0 1 enter", "0 enter a b", "0 1 leave a"])
def test_a_faulty_first_line_does_not_pass_for_a_banner(line):
    assert read(f"{line}\n")[1].startswith("trace, line 1: ")


def test_a_banner_is_harmless():
    trace = "0 1 enter a\n1.5 1 leave a\n"
    banner = "My simulator 1.2\n2024-01-02 12:00 started\n32 servers\nNow we enter it\ntime job event\n"
    assert read(banner + trace) == read(trace) == ([(1, "a", "-", 1, 0, 1, 1)], "")


def test_prose_between_events_can_be_skipped():
    reader = TraceReader("trace", TimeGrid(1), skip_prose=True)
    assert len(rows_of(reader.feed(b"0 1 enter a\nWarning: slow\nagain\n1.5 1 leave a\n"))) == 1
    assert reader.prose_lines == 2
    assert "line 2" in read("0 1 enter a\n1.x 1 leave a\n", skip_prose=True)[1]


def test_text_without_events_is_an_error_but_empty_input_is_not():
    assert "line 2: found no event from '1 1 arrive a'" in read("\n1 1 arrive a\n")[1]
    assert read("") == read("# nothing happened\n") == ([], "")


@pytest.mark.parametrize("length", range(1, len("2.5 1 EXIT> server request")))
def test_a_last_line_cut_anywhere_is_dropped(length):
    rows, message = read("0 1 >ENTRY server request\n" + "2.5 1 EXIT> server request"[:length])
    assert rows == []
    assert "line 2: dropped" in message


@pytest.mark.parametrize("last", ["1.5 1 leave a b", "1.5 2 enter other b"])
def test_a_whole_last_line_needs_no_line_break(last):
    assert read(f"0 1 enter a b\n{last}") == ([(1, "a", "b", 1, 0, 1, 1)], "")


def test_a_line_without_end_is_an_error():
    assert "line 2: the line does not end" in read("0 1 enter a\n" + "x" * 3_000_000)[1]


@pytest.mark.parametrize("name", ["a", "a/b"])
def test_initial_jobs_are_inside_before_their_first_event(name):
    rows, message = read("1.5 1 enter z\n2.5 1 leave a b\n", cuts=range(30), initial={name: 3}, until=3)
    assert [row for row in rows if row[1] == "a"] == [
        (1, "a", "b", 0, 0, 3, 3),
        (2, "a", "b", 0, 0, 3, 3),
        (3, "a", "b", 0, 1, 2.5, 2.5),
    ]
    assert message == ""


def test_initial_jobs_of_a_component_with_several_services_get_a_warning():
    assert "counted for a/b, not for a/c" in read("1 1 leave a b\n2 2 enter a c\n", initial={"a": 1})[1]


@pytest.mark.parametrize("option", [{"initial": {"typo": 1}}, {"components": ["typo"]}])
def test_a_name_that_no_event_has_is_an_error(option):
    assert "typo; found a/b" in read("0 1 enter a b\n", **option)[1]


def test_other_components_only_move_the_clock():
    assert read("0 1 enter a\n1.5 7 leave b\n", components=["a"]) == ([(1, "a", "-", 1, 0, 1, 1)], "")


def test_until_completes_the_intervals_and_ignores_what_follows():
    assert len(read("0 1 enter a\n", 0.1, until=0.3)[0]) == 3
    assert read("0 1 enter a\n7 1 leave a\ngarbage\n", until=2.5) == read("0 1 enter a\n", until=2)


@pytest.mark.parametrize("interval", [1, 3600, 86400])
def test_epoch_times_need_a_start(interval):
    trace = f"1699920000.5 1 enter a\n{1699920001 + interval} 1 leave a\n"
    assert read(trace, interval)[1].endswith("--start 1699920000")
    assert [row[5] for row in read(trace, interval, start=1699920000)[0]] == [interval - 0.5]


def test_events_that_all_precede_the_start_get_a_warning():
    assert "before --start 10" in read("1 1 enter a\n", start=10)[1]


def test_a_jump_in_time_does_not_fill_memory():
    tracemalloc.start()
    try:
        pieces = TraceReader("trace", TimeGrid(1, window=3)).feed(b"0 1 enter a\n1e300 1 leave a\n")
        assert all((piece.population == 1).all() for piece in islice(pieces, 100))
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_thousands_of_services_keep_their_order():
    names = [f"node{number * 7919 % 3000}" for number in range(3000)]
    rows, _ = read("".join(f"0.5 1 enter {name}\n" for name in names), until=30)
    assert rows[-3000:] == [(30, name, "-", 0, 0, 1, 1) for name in names]


@pytest.mark.parametrize(
    "options",
    [{"interval": 0}, {"interval": float("nan")}, {"window": -1}, {"until": 0}, {"start": 1e18}],
)
def test_impossible_options_are_usage_errors(options):
    with pytest.raises(UsageError):
        read("", **options)


def test_only_events_look_like_a_trace():
    events = [b"3.08E-001\t3 EXIT>\tserver\tREQUEST", b"0 j enter a", b"0 3 ENTRY>SERVICE a b"]
    others = [b"", b"1 2 3 4 5", b"5 server request 1 1 5 1", b"# 0 1 enter a", b"now we enter it"]
    assert all(map(looks_like_trace, events))
    assert not any(map(looks_like_trace, others))

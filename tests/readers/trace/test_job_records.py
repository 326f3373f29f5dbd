import csv
import io

import ciw
import numpy as np
import pytest
from support.reading import Outcome, feed

from ssa.errors import InputError
from ssa.readers.source import Source
from ssa.readers.trace.filter import SteadyOptions, filter_text
from ssa.series.events.time_grid import TimeGrid

SIMMER = """\
"name","start_time","end_time","activity_time","resource"
"p1",3,4.5,1,"front desk"
"p0",1,3,2,"front desk"
"p2",3.5,NA,NA,"doctor"
"p3",-1,NA,NA,"doctor"
"""
EXPECTED = "2 front_desk - 0.5 0 1 0.5\n\n4 front_desk - 0.5 0.5 2 1\n4 doctor - 0.5 0 0.5 0.25\n\n"


def steady(text, grid=None, warnings=None, **options):
    data = text if isinstance(text, bytes) else text.encode()
    chunks = (data[offset : offset + 50] for offset in range(0, len(data), 50))
    source = Source("jobs.csv", warnings=[] if warnings is None else warnings)
    return b"".join(filter_text(chunks, source, SteadyOptions(grid or TimeGrid(2), **options))).decode()


@pytest.mark.parametrize(
    "text",
    [
        SIMMER,
        SIMMER.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        SIMMER.replace(",", "\t").replace('"', "").replace("NA", ""),
        SIMMER.replace(",", "  "),
        SIMMER.encode("utf-16"),
        SIMMER.encode("utf-8-sig"),
        SIMMER.rstrip(),
        SIMMER.replace("\n", ",\n"),
        SIMMER.replace("activity_time", "").replace("\n", "\r"),
        f"Log of each arrival and departure\n\n{SIMMER},,,,\n# done\n",
        f"# {SIMMER}",
        SIMMER.replace("\n", "\n\n\n"),
    ],
)
def test_records_in_any_order_and_dialect(text):
    assert steady(text) == EXPECTED


def with_rows(header, row):
    """SIMMER, with each line's fields put into a template."""
    first, *others = (line.replace('"', "").split(",") for line in SIMMER.splitlines())
    return "".join([header.format(*first), *(row.format(*fields) for fields in others)])


@pytest.mark.parametrize(
    "text",
    [
        *(SIMMER.replace("NA", mark) for mark in ("null", "NaT", "NULL", "N/A", "#N/A", "-", "?", "<NA>")),
        SIMMER.replace(",", "|"),
        SIMMER.replace(",", "\t").replace(".", ","),
        SIMMER.replace(",3,4.5", ",3.0D+00,4.5D+00"),
        SIMMER.replace("start_time", "Start Time (min)").replace("end_time", "endTime"),
        SIMMER.replace('"p0"', "Warning: the desk is busy\np0"),
        SIMMER + "Total,6.5,7.5,3,\n",
        with_rows("| {} | {} | {} | {} | {} |\n|---|---|---|---|---|\n", "| {} | {} | {} | {} | {} |\n"),
        with_rows("{},{},{},{},{}\n,[min],[min],[min],\n", "{},{},{},{},{}\n"),
        *(SIMMER.encode(encoding) for encoding in ("utf-16-le", "utf-16-be", "utf-32")),
    ],
)
def test_steady_reads_every_table_that_analyze_reads(text):
    assert 2.0 in [value for values in Outcome.of(feed(text)).values.values() for value in values]
    assert steady(text) == EXPECTED


@pytest.mark.parametrize("note", ["a|b", "a;b", '"late; again"', '"a\tb"'])
@pytest.mark.parametrize("rows", [1, 30])
@pytest.mark.parametrize("first", [False, True])
def test_another_separator_within_a_text_is_only_text(note, rows, first):
    template = "{2},{0},{1}\n" if first else "{0},{1},{2}\n"
    text = template.format("arrival", "departure", "note") + "".join(
        template.format(i + 0.5, i + 1 + i % 2 / 4, note) for i in range(rows)
    )
    stays = [0.5 + i % 2 / 4 for i in range(rows)]
    assert float(steady(text, TimeGrid(50, until=50)).split()[5]) == sum(stays)
    assert rows == 1 or stays in Outcome.of(feed(text)).values.values()


def test_a_job_is_inside_from_its_arrival_and_not_from_the_start_of_its_service():
    text = "arrival_time,start_time,end_time\n0,4,5\n1,5,7\n"
    assert steady(text, TimeGrid(10, until=10)) == "10 system - 0.2 0.2 11 1.1\n\n"


@pytest.mark.parametrize("name", ["seed", "run_id", "Scenario"])
def test_runs_that_are_added_up_get_a_warning(name):
    text, warnings = f"{name},arrival,departure\n1,1,3\n2,1,3\n", []
    assert steady(text, warnings=warnings) == "2 system - 1 0 2 1\n\n"
    assert warnings == [f"jobs.csv: the rows of every '{name}' count as one run; --replication splits them"]
    assert steady(text, columns={"replication": name}) == "\n".join(["2 system - 0.5 0 1 0.5\n\n"] * 2)


def test_what_is_skipped_is_named():
    warnings = []
    assert steady(SIMMER + "The run has ended\n", warnings=warnings) == EXPECTED
    assert warnings == [
        "jobs.csv: skipped 1 line(s) of text between the data; the first is line 6, 'The run has ended'"
    ]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1,3\n", {"arrival": "1", "departure": "2"}),
        ("1 a|b 3\n", {"arrival": "1", "departure": "3"}),
        ("1,3,a;b\n", {"arrival": "1", "departure": "2"}),
        ("Each arrival and departure\nend_time note start_time id\n3 a 1 7\n", {}),
        ("seed 42\n\n1,3,x\n", {"arrival": "1", "departure": "2"}),
        ("seed 42\n\narrival,departure\n1,3", {}),
        ("My log\n# departure arrival\n3 1\n", {}),
        ("note,arrival,departure\nsome words of prose,1,3\n", {}),
    ],
)
def test_one_row_is_a_table(text, columns):
    assert steady(text, columns=columns) == "2 system - 0.5 0 1 0.5\n\n"


def test_a_table_without_rows_has_no_intervals():
    assert steady("seed 42\nname,start_time,end_time\n") == ""


def test_a_repeated_header_begins_a_replication():
    assert steady("arrival,departure\n1,3\n1,3\n1,3\n" * 2) == "\n".join(["2 system - 1.5 0 3 1.5\n\n"] * 2)


def test_dates_count_seconds():
    text = "arrival,departure\n1970-01-01 00:00:01,1970-01-01 00:00:03\n".replace("\n", ",1\n")
    assert steady(text.replace("departure,1", "departure,size")) == "2 system - 0.5 0 1 0.5\n\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_trace_in_any_encoding(encoding):
    assert steady("0 1 enter tür\n3 1 leave tür\n".encode(encoding)) == "2 tür - 0.5 0 2 1\n\n"


@pytest.mark.parametrize("banner", ["", "\n", "starting now\n", "seed 42\n", "run 1\nstarting\n"])
@pytest.mark.parametrize("above", ["", "Version 1.2 3 4\n"])
def test_a_banner_that_speaks_of_arrivals_does_not_make_a_trace_a_table(above, banner):
    assert (
        steady(f"{above}Each arrival and departure\n{banner}0 1 enter a\n3 1 leave a\n")
        == "2 a - 0.5 0 2 1\n\n"
    )


def test_columns_can_be_chosen_by_name_or_number():
    renamed = SIMMER.replace("start_time", "In").replace("end_time", "Out").replace("resource", "Where")
    assert steady(renamed, columns={"arrival": "In", "departure": "out", "by": "Where"}) == EXPECTED
    assert (
        steady(SIMMER.partition("\n")[2], columns={"arrival": "2", "departure": "3", "by": "5"}) == EXPECTED
    )
    with pytest.raises(InputError, match=r"--by ward.*start_time"):
        steady(SIMMER, columns={"by": "ward"})


def test_replications_become_blocks():
    text = "arrival,departure,run\n0,5,1\n3,5,2\n1,2,1\n"
    assert steady(text).split("\n\n\n") == [
        "2 system - 1 0.5 3 1.5\n\n4 system - 0 0 2 1",
        "2 system - 0 0 0 0\n\n4 system - 0.5 0 1 0.5\n\n",
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("p,x,2,1,a", "the arrival 'x' in field 2 is not a number"),
        ("p,NA,2,1,a", "the arrival in field 2 is missing"),
        ("p,3,2,1,a", "the departure at 2 comes before the arrival at 3"),
        ("p,7.5,7.5,3,", "the component in field 5 is missing"),
        ("p,1,2", r"expected 5 field\(s\), found 3"),
        ("p,1,5,2,5,1,a", r"expected 5 field\(s\), found 7"),
    ],
)
def test_a_damaged_row_is_an_error_with_its_line(row, cause):
    with pytest.raises(InputError, match=f"jobs.csv, line 6: {cause}"):
        steady(f"{SIMMER}{row}\n")


@pytest.mark.parametrize("columns", [{}, {"arrival": "4", "departure": "10", "by": "3"}])
@pytest.mark.parametrize("end", ["\n", ",\n"])
def test_early_ciw_rows_have_no_header_and_a_damaged_one_is_none(columns, end):
    rows = f"1,0,1,0.5,0,0.5,1,1.5,0,1.5{end}2,0,1,1,0.5,1.5,1,2.5,0,2.5{end}"
    assert steady(rows, columns=columns) == "2 1 - 1 0.5 2 1\n\n"
    with pytest.raises(InputError, match="line 1: the arrival 'x'"):
        steady(rows.replace("0.5", "x", 1), columns=columns)


def test_a_cut_off_row_is_dropped():
    warnings = []
    assert steady(SIMMER + '"p4",1.', warnings=warnings) == EXPECTED
    assert """cut off as by a killed run: '"p4",1.'""" in warnings[0]


def test_the_population_is_that_which_ciw_tracks():
    """With rejections, reneging, interrupted services and jobs still inside."""
    exponential = ciw.dists.Exponential
    network = ciw.create_network(
        arrival_distributions={"urgent": [exponential(1)], "plain": [exponential(1)]},
        service_distributions={"urgent": [exponential(2)], "plain": [exponential(2)]},
        reneging_time_distributions={"urgent": [exponential(0.5)], "plain": [None]},
        priority_classes=({"urgent": 0, "plain": 1}, ["resample"]),
        number_of_servers=[1],
        queue_capacities=[3],
    )
    ciw.seed(3)
    simulation = ciw.Simulation(network, tracker=ciw.trackers.SystemPopulation())
    simulation.simulate_until_max_time(200)
    records = simulation.get_all_records(include_incomplete=True)
    assert {"rejection", "renege", "interrupted service", "incomplete"} < {r.record_type for r in records}
    table = io.StringIO()
    csv.writer(table).writerows([ciw.DataRecord._fields, *records])

    times, levels = np.array(simulation.statetracker.history).T
    population = float(steady(table.getvalue(), TimeGrid(200, until=200)).split()[-1])
    assert population == pytest.approx(levels @ np.diff(times, append=200) / 200)


def test_real_simmer_arrivals_agree_with_its_resource_monitor(data):
    blocks = steady((data / "des" / "simmer_arrivals.csv").read_bytes(), TimeGrid(80, until=80)).split(
        "\n\n\n"
    )
    monitor = np.loadtxt(data / "des" / "simmer_resources.csv", delimiter=",", skiprows=1, usecols=(1, 6, 8))
    assert len(blocks) == 10
    for replication, block in enumerate(blocks, 1):
        times, levels, _ = monitor[monitor[:, 2] == replication].T
        assert float(block.split()[5]) == pytest.approx(levels @ np.diff(times, append=80))


def test_real_records_of_early_ciw_need_no_header(data):
    path = data / "des" / "ciw_2015_two_node_blocking.csv"
    nodes, arrivals, exits = np.loadtxt(path, delimiter=",", usecols=(2, 3, 9)).T
    rows = map(str.split, steady(path.read_bytes(), TimeGrid(3000, until=3000)).strip().splitlines())
    expected = {str(node): (exits - arrivals)[nodes == node].sum() for node in (1, 2)}
    assert {row[1]: float(row[5]) for row in rows} == pytest.approx(expected)

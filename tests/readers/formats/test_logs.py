"""Programs' logs, XML and JSON documents."""

import json

import pytest
from support import logs, samples
from support.logs import VALUES
from support.reading import lines, parse, refusal


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(
    ("text", "name", "unit", "times"),
    [
        (logs.NAMD, "TEMP", "K", [0, 50, 100]),
        (logs.AMBER, "TEMP(K)", "K", [0.1, 0.2, 0.3]),
        (logs.GROMACS_LOG, "Temperature", "K", [0, 1, 2]),
        (logs.PROBES, "probe0.x", None, [0.1, 0.2, 0.3]),
        (logs.FORCES, "forces.pressure.x", None, [1, 2, 3]),
        (logs.IPERF, "Bandwidth", "Mbits/sec", [1, 2, 3]),
        (logs.SUMO, "running", None, [0, 1, 2]),
        (logs.JAAMSIM_LOG, "this.obj.TotalTime/1[s]", "s", [7.5, 30, 67.5]),
        (logs.PAIRS, "wait", "ms", [0, 1, 2]),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_log_gives_its_series_with_unit_and_clock(text, name, unit, times, live):
    outcome = parse(text, live=live)
    assert (outcome.values[name], outcome.units.get(name), outcome.times(name)) == (VALUES, unit, times)


@pytest.mark.parametrize(
    ("text", "metrics", "bookkeeping"),
    [
        (logs.NAMD, ["BOND", "TEMP"], "TOTAL3"),
        (logs.AMBER, ["TEMP(K)", "PRESS", "1-4 NB", "EPtot"], "Ewald error estimate"),
        (
            logs.GROMACS_LOG,
            ["Ryckaert-Bell.", "Potential", "Kinetic En.", "Temperature", "Pressure"],
            "Conserved En.",
        ),
        (logs.SUMO, ["running", "meanSpeed"], "loaded"),
        (
            lines("# index LocalEnergy BlockCPU", "0 -1.5 0.3", "1 -1.25 0.2", "2 -1.5 0.4"),
            ["LocalEnergy"],
            "BlockCPU",
        ),
        (
            lines("timeStamp,elapsed,responseCode,allThreads", "1,5,200,1", "3,4,500,2"),
            ["elapsed"],
            "allThreads",
        ),
        (
            lines("Timestamp,User Count,50%,Total Request Count", "1,1,5,2", "2,1,4,7"),
            ["50%"],
            "Total Request Count",
        ),
        (lines(*(f"64 bytes: icmp_seq={i} ttl=64 time={i}.5 ms" for i in (1, 2, 4))), ["time"], "ttl"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_bookkeeping_is_left_out_with_a_note_unless_it_is_asked_for(text, metrics, bookkeeping):
    outcome = parse(text)
    assert outcome.names == metrics and repr(bookkeeping) in outcome.text("bookkeeping")
    assert parse(text, metric=(bookkeeping,)).names == [bookkeeping]
    assert bookkeeping in parse(text, metric=("*",)).names


def test_the_virtual_users_of_k6_are_bookkeeping():
    rows = (f"{name},{t},{t % 3}.5,200" for t in range(9) for name in ("http_req_duration", "vus"))
    outcome = parse(lines("metric_name,timestamp,metric_value,status", *rows))
    assert outcome.names == ["http_req_duration/metric_value"] and "'vus'" in outcome.text("bookkeeping")


@pytest.mark.parametrize(
    "text", [logs.NAMD + "ENERGY: 150 13.5 2", logs.AMBER + " NSTEP = 200   TIME(PS) = 0.4  TEMP(K) = 2"]
)
def test_a_log_that_ends_in_half_a_line(text):
    outcome = parse(text)
    assert VALUES in outcome.values.values() and "cut-off" in outcome.codes


def test_namd_passes_over_a_minimisation():
    text = logs.NAMD.replace(
        "PRESSURE: 0", "TCL: Minimizing for 9 steps\nENERGY: 0 9 0 1\nTCL: Running for 9\n", 1
    )
    outcome = parse(text)
    assert outcome.values["TEMP"] == VALUES and outcome.count("stages") == 1


def test_a_damaged_log_names_the_line():
    assert "line 9: expected the 4 values" in refusal(logs.NAMD.replace("301.5", ""))
    assert "line 8: field 'TEMP(K)' is '********'" in refusal(logs.AMBER.replace("301.50", "********"))
    assert "minimisation" in refusal("   Amber 20 SANDER\n   NSTEP  ENERGY  RMS\n   1  4.5E+01  1.7E+01\n")


def test_openfoam_keeps_every_component():
    assert {name: values[0] for name, values in parse(logs.PROBES).values.items()} == {
        **{"probe0.x": 300, "probe0.y": 0.5, "probe0.z": -2e-5},
        **{"probe1.x": 1, "probe1.y": 2, "probe1.z": 3},
    }
    forces = parse(logs.FORCES).values
    assert len(forces) == 12 and forces["moment.viscous.z"] == [12] * 3


def test_a_probe_outside_the_mesh_has_no_values():
    found = parse(logs.PROBES.replace("(1 2 3)", "(-1e+300 -1e+300 -1e+300)"))
    assert list(found.values) == ["probe0.x", "probe0.y", "probe0.z"] and found.codes == ["unread-column"]


def test_columns_that_are_chosen_by_position_keep_those_names():
    assert parse(logs.PROBES, metric=("column3",)).values == {"column3": [0.5] * 3}
    assert parse(lines("wait: 1.5 7 8", "wait: 2.5 9 3"), metric=("column2",)).values == {
        "column2": [1.5, 2.5]
    }


def test_iperf_converts_bytes_in_powers_of_1024_and_leaves_out_the_total():
    assert parse(logs.IPERF).values["Transfer"] == [1, 0.5, 2]


def test_sumo_writes_minus_one_for_no_value():
    assert parse(logs.SUMO).values["meanSpeed"] == [None, 12.5, 12.5]


@pytest.mark.parametrize("separator", ["", "\n"])
@pytest.mark.parametrize(
    "row",
    [
        '<row time="{t}" x="{x}"/>',
        "<row><time>{t}</time><x>{x}</x></row>",
        '<timestep time="{t}"><car x="{x}"/></timestep>',
        '<a:row xmlns:a="urn:a" time="{t}"><x>{x}</x></a:row>',
    ],
)
def test_xml_with_one_element_a_row(row, separator):
    rows = (row.format(t=t, x=x) for t, x in enumerate(VALUES))
    [(name, values)] = (outcome := parse(separator.join(["<data>", *rows, "</data>"]))).values.items()
    assert (name.endswith("x"), values, outcome.times(name)) == (True, VALUES, [0, 1, 2])


def test_detectors_are_told_apart():
    rows = (
        f'<interval begin="{t}" end="{t + 1}" id="{name}" nVehContrib="{t + len(name)}"/>'
        for t in range(3)
        for name in ("7", "-7#0")
    )
    assert parse(lines("<detector>", *rows, "</detector>")).values == {
        "7/nVehContrib": [1, 2, 3],
        "-7#0/nVehContrib": [4, 5, 6],
    }


def test_xml_names_the_elements_that_are_no_rows_and_an_end_that_is_missing():
    outcome = parse(logs.SUMO.replace("</summary>\n", '<total cost="17"/>\n<step time="3.00" loa'))
    assert outcome.values["running"] == VALUES
    assert "'<total>'" in outcome.text("unread-column") and "cut-off" in outcome.codes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            '<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY e "1111">]>\n<a><r x="&e;"/></a>\n',
            "declares the entity 'e'",
        ),
        ('<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY e SYSTEM "secret.txt">]>\n<a>&e;</a>\n', "entity 'e'"),
        ("<?xml version='1.0'?>\n" + "<a>" * 100 + "\n", "line 2: elements may be 50 deep"),
        (logs.SUMO.replace('"301.5"', "301.5"), "line 7: this is not valid XML"),
    ],
)
def test_xml_that_is_refused(text, words):
    assert words in refusal(text)


def test_jaamsim_runs():
    assert parse(logs.JAAMSIM_REPORT).runs("Desk/AverageQueueTime") == [[x] for x in VALUES]
    rows = [
        f"{s}\t{r}\t{x + s}\t" if r else f"{s}\t\t299.8\t4.4"
        for s in (1, 2)
        for r, x in (*enumerate(VALUES, 1), (0, 0))
    ]
    outcome = parse(lines("Scenario\tReplication\t[Desk].Utilisation\t", *rows))
    assert outcome.values == {"[Desk].Utilisation": [301, 302.5, 299, 302, 303.5, 300]}
    assert {setting for setting, _, _ in outcome.series} == {"Scenario=1", "Scenario=2"}
    assert outcome.codes == ["left-out", "totals"] and outcome.count("totals") == 2
    assert "PrintReplications" in refusal("Scenario\t[A].x\t\t[B].x\t\n1\t5\t0.1\t6\t0.2\n")


def test_omnetpp_scalars():
    outcome = parse(logs.SCALARS)
    assert outcome.runs("Net.fifo/mean delay") == [[x] for x in VALUES]
    assert outcome.values["Net.sink/life:stats"] == [0.5, 1.5, 2.5] and len(outcome.names) == 2
    assert outcome.units == {"Net.fifo/mean delay": "s"}


def test_a_backward_hold_counts_for_the_stretch_that_it_ends():
    head = "version 3\nrun A\nvector 0 N rate:vector TV\nattr interpolationmode backward-sample-hold\n"
    assert parse(head + lines("0 0 7", "0 1 4", "0 10 0")).mean("N/rate") == 0.4


def test_a_vector_of_averages_is_a_running_mean():
    outcome = parse(samples.VEC.replace("vector(sum)", "vector(avg)"))
    assert not any("drops" in name for name in outcome.names) and outcome.count("left-out") == 2


def test_each_fork_of_jmh_is_a_run_and_each_benchmark_a_metric():
    outcome = parse(logs.JMH)
    assert outcome.names == ["a.Map.get(size=10)/avgt", "a.Map.get(size=1000)/avgt"]
    assert (
        outcome.runs(outcome.names[1]) == [VALUES, [1, 2, 3]] and outcome.units[outcome.names[0]] == "ns/op"
    )
    assert "/gc.count'; --metric" in outcome.text("left-out")
    assert parse(logs.JMH, metric=("*=10)/gc.count",)).values == {"a.Map.get(size=10)/gc.count": [4, 4, 5]}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    ("document", "name"),
    [
        (
            {"results": [{"command": "sleep 1", "mean": 1, "times": VALUES, "exit_codes": [0] * 3}]},
            "sleep 1/time",
        ),
        (
            {"benchmarks": [{"name": "a", "fullname": "t.py::a", "stats": {"mean": 1, "data": VALUES}}]},
            "t.py::a/time",
        ),
        (
            [
                {
                    "benchmark": "b",
                    "mode": "sample",
                    "primaryMetric": {"rawDataHistogram": [[[[x - 3, 1], [x + 1, 3]] for x in VALUES]]},
                }
            ],
            "b/sample",
        ),
        ([{"t": t, "x": x} for t, x in enumerate(VALUES)], "x"),
        ([{"t": t, "q": {"x": x}} for t, x in enumerate(VALUES)], "q.x"),
        ({"t": [0, 1, 2], "x": VALUES}, "x"),
        ({"model": {"seed": 4}, "output": {"rows": [{"x": x} for x in VALUES]}}, "x"),
        ({"t": {"0": 0, "1": 1, "2": 2}, "x": dict(zip("012", VALUES, strict=True))}, "x"),
        ({"columns": ["t", "x"], "index": [0, 1, 2], "data": list(enumerate(VALUES))}, "x"),
    ],
)
def test_json_documents(document, name, indent):
    assert parse(json.dumps(document, indent=indent)).values == {name: VALUES}


def test_a_document_with_a_series_for_each_run():
    runs = [{"load": 0.5, "wait": [(7 * i + run) % 11 for i in range(30)]} for run in range(3)]
    outcome = parse(json.dumps({"runs": runs}))
    assert outcome.runs("wait") == [run["wait"] for run in runs] and "'load'" in outcome.text("unread-column")


def test_documents_that_are_refused():
    assert "not valid JSON: Expecting value in line 4" in refusal('{\n "x": [\n  1.5,\n  oops\n ]\n}\n')
    assert "ssa compare" in refusal('{\n "format": 1,\n "verdict": "steady",\n "metrics": []\n}\n')
    assert "too deep" in refusal("[\n" * 5000 + "]" * 5000)


def test_the_parameters_of_mesa_split_the_runs():
    outcome = parse(logs.MESA)
    assert outcome.names == ["Gini", "Rich"]
    assert [key[:2] for key in outcome.series if key[2] == "Gini"] == [
        ("n=10", "0"),
        ("n=20", "1"),
        ("n=10", "2"),
        ("n=20", "3"),
    ]


@pytest.mark.parametrize("iterations", [1, 3])
def test_mesa_with_only_the_last_step_of_each_run(iterations):
    grid = [(i, a, b) for i in range(iterations) for a in (1, 2) for b in (0.1, 0.2, 0.3)]
    rows = (f"{run},{i},100,{a},{b},{run * run % 7},{run / 3}" for run, (i, a, b) in enumerate(grid))
    outcome = parse(lines("RunId,iteration,Step,a,b,Rich,Gini", *rows))
    assert outcome.names == ["Rich", "Gini"] and len({setting for setting, _, _ in outcome.series}) == 6


@pytest.mark.parametrize("options", [{}, {"where": ("n=5",)}, {"time": "Step"}, {"replication": "RunId"}])
def test_a_step_of_mesa_counts_once_however_many_agents_it_has(options):
    rows = (
        f"0,0,{step},5,{x},{agent},{agent + step}"
        for step, x in enumerate(VALUES)
        for agent in range(3 + 2 * step)
    )
    outcome = parse(lines("RunId,iteration,Step,n,Gini,AgentID,Wealth", *rows), **options)
    assert outcome.values == {"Gini": VALUES, "Wealth": [1, 3, 5]}


@pytest.mark.parametrize(
    ("title", "axis"),
    [
        ("Mean Squared Displacement", "tau (ps)"),
        ("Mean Square Displacement", "Time (ps)"),
        ("Error estimates", "Block size (time)"),
        ("Velocity Autocorrelation Function", "Time (ps)"),
    ],
)
def test_a_function_of_a_lag_is_no_time_series(title, axis):
    text = samples.XVG.replace("Radius of gyration", title).replace("Time (ps)", axis)
    assert "no time series" in refusal(text) and parse(text, time="1").values["Rg"] == [1.5, 1.6, 1.4]


def test_netlogo_with_its_columns_reordered():
    rows = (f"{x + run},{step},{4 + run % 2},{run}" for run in range(4) for step, x in enumerate(VALUES))
    outcome = parse(lines("sheep,[step],gain,[run number]", *rows))
    assert outcome.names == ["sheep"] and {setting for setting, _, _ in outcome.series} == {
        "gain=4",
        "gain=5",
    }


def test_stan_with_its_sampler_columns_renamed():
    rows = (f"-7,0.9,0.1,3,7,0,8,{x}" for x in VALUES)
    header = "Lp,Accept Stat,Stepsize,Treedepth,N Leapfrog,Divergent,Energy,theta"
    assert parse(lines(header, *rows)).values == {"theta": VALUES}


def test_openmm_with_a_row_of_totals():
    text = samples.OPENMM + "100.0%,400,0.8,300.0,35.2,1.5,0:00\nTotal,1000,2.0,1191.5,105.5,3.0,\n"
    assert parse(text).values == {"Temperature (K)": [290.5, 301.5, 299.5, 300]}


@pytest.mark.parametrize("is_log", [True, False])
def test_lammps_with_renamed_columns(is_log):
    """As the version of 22 July 2025 prints them. Only its log repeats the commands."""
    commands = (
        "thermo_style custom step temp pe cpu",
        'thermo_modify colname 1 Timestep colname 3 "Pot Energy"',
    )
    outcome = parse(
        lines(
            "LAMMPS (22 Jul 2025 - Update 5)",
            *commands * is_log,
            "Per MPI rank memory allocation (min/avg/max) = 3.098 | 3.098 | 3.098 Mbytes",
            " Timestep        Temp        Pot Energy        CPU      ",
            *(f"{5 * i:10}   1.{i}577802     -6.2989016      0.000{i}22237  " for i in range(5)),
            "Loop time of 0.00117979 on 1 procs for 20 steps with 108 atoms",
        )
    )
    assert outcome.names == ["Temp", "Pot Energy"] and outcome.times("Temp") == [0, 5, 10, 15, 20]


@pytest.mark.parametrize(
    "text",
    [
        logs.GROMACS_LOG.replace("   nsteps", "   integrator      = steep\n   nsteps"),
        lines('@ title "Distribution"', '@ xaxis label ""', "1 0", "2 0.5"),
        lines('@ title "Bulk Viscosity"', '@ xaxis label "Time (ps)"', '@ yaxis label "C(t)"', "0 9", "1 3"),
    ],
)
def test_other_results_of_gromacs_are_no_time_series(text):
    assert "time series" in refusal(text)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Run Id,ITERATION,step,width,gini,", "{run},{iteration},{step},{width},{gini},"),
        ("gini,width,Step,iteration,RunId", "{gini},{width},{step},{iteration},{run}"),
    ],
)
def test_mesa_after_a_spreadsheet(header, row):
    rows = (
        row.format(run=run, iteration=run % 2, step=step, width=10 + run // 2, gini=(run + 7 * step) % 11)
        for run in range(4)
        for step in range(8)
    )
    expected = [(f"width={10 + run // 2}", str(run), "gini") for run in range(4)]
    assert list(parse(lines(header, *rows)).series) == expected

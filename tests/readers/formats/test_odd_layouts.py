"""Files whose names, marks and layout could be misread in silence."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from support.reading import feed, lines, load, parse, refusal
from support.series import noise

import ssa

COUNTS = np.random.default_rng(1).poisson(5, (2, 200))


def test_fluent_names_its_columns_in_brackets():
    head = ['"lift-rfile"', '"Time Step" "lift etc.."', '("Time Step" "lift" "flow-time")']
    found = parse(lines(*head, *(f"{i} {8 + i % 2} {i / 100}" for i in range(50))))
    assert found.values == {"lift": [8, 9] * 25} and found.times("lift")[-1] == 0.49
    assert parse(lines('"a"', '"Iteration" "lift"', '("Iteration" "lift")', "1 5", "2 6")).names == ["lift"]


@pytest.mark.parametrize("name", ["id", "sim"])
def test_measurements_named_like_a_role_are_metrics(name):
    assert parse(lines(f"obs,{name}", *(f"{a},{b}" for a, b in COUNTS.T))).values[name] == COUNTS[1].tolist()


def test_gem5_has_a_row_for_each_dump():
    dump = "---------- Begin Simulation Statistics ----------\nsimTicks 1000 # a\nfinalTick {0}000 # b\n{1}"
    dump += (
        "core.ipc 1.{0} # c\ncore.kind::Add 7 50.00% 50.00% # d\n---------- End Simulation Statistics ---\n"
    )
    caches = "".join(f"cache{j}.hits {j} # e\n" for j in range(1100))
    found = parse("".join(dump.format(k, caches) for k in (1, 2, 3)), metric=("core.*",))
    assert found.values == {"core.ipc": [1.1, 1.2, 1.3], "core.kind::Add": [7] * 3}


@pytest.mark.parametrize("half", ["", " PM"])
@pytest.mark.parametrize("cpus", [["all"], ["all", "0", "1"]])
def test_sar_heads_its_clock_with_a_time(half, cpus):
    rows = [
        f"09:00:{i:02}{half}  {cpu:>4}  {30 + i % 2:8.2f}  {70 - i % 2:8.2f}"
        for i in range(1, 41)
        for cpu in cpus
    ]
    found = parse(
        lines(
            "Linux 5.0 (box) \t01/01/20 \t_x86_64_\t(2 CPU)",
            "",
            f"09:00:00{half}   CPU     %user     %idle",
            *rows,
            "",
            "Average:   CPU   %user   %idle",
            "Average:   all   30.50   69.50",
        )
    )
    assert found.mean("all/%user" if cpus[1:] else "%user") == 30.5


def test_sar_repeats_its_header_with_another_time():
    blocks = [
        ["", f"09:00:{i:02}  CPU  %user", f"09:00:{i + 1:02}  all  {i}.5", f"09:00:{i + 1:02}  0  1.25"]
        for i in range(20)
    ]
    found = parse(lines(*(line for block in blocks for line in block)))
    assert found.values["all/%user"] == [i + 0.5 for i in range(20)]


def test_a_header_with_more_names_than_fields_goes_by_its_places_or_is_told():
    found = parse(
        lines("    step   Pot Eng     Press    Extra", *(f"{i:8}{-i % 3:10}{5:10}" for i in range(30)))
    )
    assert found.names == ["Pot Eng", "Press"]
    found = parse(lines("t lift drag moment", *(f"{i} {i % 3} 5" for i in range(30))))
    assert "'t lift drag moment' has more names" in found.text("header")


def test_oszicar():
    inner = "       N       E          dE       d eps    ncg     rms\nRMM:   1  -2.0E+02  -1E-02  5\n"
    found = parse("".join(f"{inner}{i:5} T=  30{i % 2}. E= -.19E+03 F= -.2E+03\n" for i in range(1, 41)))
    assert found.runs("T") == [[301, 300] * 20] and found.mean("E") == -190


def test_gatling():
    rows = [
        f"USER\tV\tSTART\t{t}\nREQUEST\t\tfront page\t{t}\t{t + 50}\tOK\t "
        for t in range(16 * 10**11, 16 * 10**11 + 3000, 100)
    ]
    assert parse(lines("RUN\ta\tb\t1600000000000\t \t3.9.0", *rows)).values == {"response_time": [50] * 30}


def test_other_logs_with_several_kinds_of_line_give_one_and_name_the_others():
    text = lines(*(f"JOB,{i % 3},{i % 5},7\nLOAD,{i % 2}" for i in range(30)))
    assert "--where 'column1=LOAD'" in parse(text).text("left-out") and parse(text).mean("column4") == 7
    assert parse(text, where=("column1=LOAD",)).values == {"column2": [0, 1] * 15}


def test_k6_json():
    records = [{"type": "Metric", "data": {"name": "vus", "type": "gauge"}, "metric": "vus"}]
    for i in range(1200):
        tags = {"status": "200"} | ({"error_code": "1500"} if i > 1100 else {})
        for name, value, its_tags in ("http_req_duration", 120, tags), ("vus", 5, None):
            data = {"time": f"2020-01-01T10:{i // 60:02}:{i % 60:02}Z", "value": value, "tags": its_tags}
            records.append({"metric": name, "type": "Point", "data": data})
    found = parse(lines(*map(json.dumps, records)))
    assert found.values == {"http_req_duration/data.value": [120] * 1200, "vus/data.value": [5] * 1200}


REPORT = "[  5]   {:.2f}-{:.2f}   sec   640 KBytes  {} Mbits/sec    0   1.12 MBytes       "
IPERF = {
    "-O": [
        REPORT.format(0, 1, 9) + "(omitted)",
        REPORT.format(1, 1, 9),
        *(REPORT.format(i, i + 1, 50) for i in range(30)),
    ],
    "--timestamps": [f"Fri Dec 25 16:23:{i:02} 2026 {REPORT.format(i, i + 1, 50)}" for i in range(30)],
    "-y C": [f"20261225162308,::1,3,::1,5,1,{i % 30}.0-{min(i + 1, 30)}.0,262144,50" for i in range(31)],
}


@pytest.mark.parametrize("option", IPERF)
def test_iperf(option):
    assert parse(lines(*IPERF[option])).values["Bandwidth"] == [50] * 30


def test_a_header_like_markup():
    assert parse(lines("<b>x</b>", 4, 5, 6)).values == {"<b>x</b>": [4, 5, 6]}


def test_a_time_with_a_dot_belongs_to_its_date():
    assert (
        parse(lines("when;wait", *(f"13-03-2024 8.{i:02};2" for i in range(30)))).times("wait")[-1] == 29 * 60
    )


@pytest.mark.parametrize("clock", [False, True])
def test_a_first_column_that_counts_with_gaps_is_no_metric(clock):
    rows = [f"{n}{f',{t}' * clock},{t % 3}" for t, n in enumerate((1 + COUNTS[0]).cumsum())]
    assert parse(lines(f"Beleg{',time' * clock},wait", *rows)).names == ["wait"]


@pytest.mark.parametrize("mark", ["-1e+300", "-1.79769e+307", "-3.40282e+37"])
def test_a_probe_outside_the_mesh(mark):
    found = parse(
        lines("# Probe 0 (1 0 0)", "# Probe 1 (9 9 9)", "# Time", *(f"{t} 2 {mark}" for t in range(30)))
    )
    assert found.names == ["probe0"] and "'probe1'" in found.text("unread-column")


def test_salabim_is_refused_plainly():
    assert "salabim" in refusal(
        lines("line#   time current component    action", "  90   0.0 clerk leave backlog")
    )


def test_merged_cells_and_a_summary_beside_the_table(tmp_path):
    index = pd.MultiIndex.from_product([["a", "b"], range(30)], names=["scenario", "time"])
    with pd.ExcelWriter(tmp_path / "m.xlsx") as book:
        pd.DataFrame({"wait": np.repeat([2.5, 3.5], 30)}, index).to_excel(book)
        pd.DataFrame({"wait": [2.5, 3.5]}, ["min", "max"]).to_excel(book, startrow=1, startcol=4)
    found = load(tmp_path / "m.xlsx")
    assert found.runs("wait") == [[2.5] * 30, [3.5] * 30] and "beside the table" in found.text("left-out")


def test_json_by_columns_with_dates(tmp_path):
    pd.DataFrame({"wait": 2.0, "queue": 3}, range(17 * 10**11, 17 * 10**11 + 30)).to_json(tmp_path / "a.json")
    assert load(tmp_path / "a.json").values == {"wait": [2] * 30, "queue": [3] * 30}


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (('{"a":' * 1100 + "1" + "}" * 1100 + "\n") * 30, "200 deep"),
        ("<a>" * 51 + '<r v="1"/>' + "</a>" * 51, "50 deep"),
    ],
    ids=["json", "xml"],
)
def test_a_limit_is_named(text, limit):
    assert limit in refusal(text)


@pytest.mark.skipif(not shutil.which("sumo"), reason="SUMO is not installed")
@pytest.mark.parametrize("form", ["xml", "csv", "parquet"])
def test_sumo_itself(sh, tmp_path, form):
    flow = '<flow id="f" from="A0B0" to="B0C0" begin="0" end="3000" probability="0.03"/>'
    ends = '<detEntry lane="A0B0_0" pos="20"/><detExit lane="B0C0_0" pos="100"/>'
    (tmp_path / "r.xml").write_text(
        f'<routes>{flow}<trip id="last" from="A0B0" to="B0C0" depart="1995"/></routes>'
    )
    (tmp_path / "a.xml").write_text(
        f'<additional><entryExitDetector id="d" period="20" file="zone.{form}">{ends}</entryExitDetector>'
        f'<edgeData id="e" period="20" file="edges.{form}" edges="A0B0 B0C0"/></additional>'
    )
    sh("netgenerate --grid --grid.number 3 --grid.length 200 -o n.xml")
    outputs = f"--summary-output sum.{form} --tripinfo-output trips.{form} --tripinfo-output.write-unfinished"
    sh(f"sumo -X never -n n.xml -r r.xml -a a.xml --end 2000 {outputs}")

    def values(file, name):
        found = load(tmp_path / f"{file}.{form}").values
        return np.array(next(x for key, x in found.items() if key.endswith(name)), float)

    for file, name in ("sum", "meanSpeed"), ("zone", "meanHaltsPerVehicle"), ("zone", "meanSpeedWithin"):
        assert np.isnan(values(file, name)).any() and np.nanmin(values(file, name)) >= 0
    # The vehicles' seconds over those of an interval and the kilometres of the edge are the density.
    assert values("edges", "density").mean() == pytest.approx(
        values("edges", "Seconds").mean() / 20 / 0.19, rel=0.1
    )
    assert values("trips", "duration").min() > 20 and "unfinished" in load(tmp_path / f"trips.{form}").codes


def test_hdf5(tmp_path):
    import h5py

    with h5py.File(tmp_path / "a.h5", "w") as file:
        for run in 1, 2:
            file[f"run{run}/time"], file[f"run{run}/T"] = np.arange(200.0), 300 + noise(200, seed=run)
            file[f"run{run}/T"].attrs["units"], file[f"run{run}/seed"] = "K", run
            file[f"run{run}/z"], file[f"run{run}/rho"] = (
                np.arange(8) / 2,
                np.arange(8) + noise((200, 8), 0, run) / 9,
            )
    result = ssa.analyze(tmp_path / "a.h5")
    assert [(x.name, x.unit, round(x.raw_mean)) for x in result.metrics] == [("T", "K", 300)]
    assert result.replications == 2 and "--profile 'rho'" in result.notes[0].text
    for axis, step in ("z", 0.5), ("rho", 1):
        [curve] = ssa.analyze(tmp_path / "a.h5", profile=axis, metric="rho").profiles
        assert [(x.at, round(x.mean)) for x in curve.points] == [(step * i, i) for i in range(8)]


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf(tmp_path, kind):
    import netCDF4

    with netCDF4.Dataset(tmp_path / "a", "w", format=kind) as file:
        for name, values in ("time", np.arange(200)), ("depth", 10 * np.arange(6)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", [name])[:] = values
        (wind := file.createVariable("wind", "i2", ["time"], fill_value=-99)).scale_factor = 0.01
        wind[:] = np.ma.masked_where(np.arange(200) % 10 == 0, 7 + noise(200) / 9)
        file.createVariable("salt", "f4", ["time", "depth"])[:] = np.arange(6) + noise((200, 6), 0) / 9
    [wind] = ssa.analyze(tmp_path / "a").metrics
    assert (wind.name, round(wind.raw_mean), wind.notes[-1].text[:10]) == ("wind", 7, "20 missing")
    [curve] = ssa.analyze(tmp_path / "a", profile="depth", metric="salt").profiles
    assert [(x.at, round(x.mean)) for x in curve.points] == [(10 * i, i) for i in range(6)]


def test_a_data_set_that_claims_a_huge_size_or_is_cut_off_is_refused(tmp_path):
    import h5py

    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.create_dataset("x", (10**12,), "f8", chunks=(1000,))
    with pytest.raises(ssa.InputError, match="1,000 values for each"):
        ssa.analyze(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ssa.InputError, match="damaged"):
        ssa.analyze(path)


def test_a_json_document_of_many_lines(tmp_path):
    (path := tmp_path / "a.json").write_text(
        json.dumps([{"wait": i % 7} for i in range(70_000)], indent=2) + "\n"
    )
    assert ssa.analyze(path).metrics[0].raw_mean == pytest.approx(3)


def test_a_vector_in_pandas_split_json_leaves_the_other_columns_their_names():
    frame = pd.DataFrame({"pos": [[i % 3, 100 + i % 2] for i in range(30)], "wait": [0.5, 1.5] * 15})
    assert parse(frame.to_json(orient="split", indent=1)).values["wait"] == [0.5, 1.5] * 15


def test_late_text_in_an_empty_key_is_not_read():
    records = ({"wait": i % 5, "note": "none" if i < 1500 else "slow"} for i in range(1600))
    assert len(parse(lines(*map(json.dumps, records))).values["wait"]) == 1600


def test_a_key_that_is_always_null_does_not_cut_the_rows_apart():
    records = ({"wait": i % 5, "error": None} for i in range(3000))
    assert len(list(feed(lines(*map(json.dumps, records))))) < 20


@pytest.mark.parametrize(
    "text",
    [
        lines("Time remaining: 5 s", *(f"t={t} queue={t % 3}" for t in range(30))),
        lines("Elapsed time (s),queue", *(f"{t},{t % 3}" for t in range(30))),
    ],
)
def test_words_of_openmm_in_other_output(text):
    assert parse(text).values == {"queue": [0, 1, 2] * 10}


def test_seeds_with_more_digits_than_a_float_are_runs_of_their_own(tmp_path):
    rows = (f"{17 * 10**17 + seed},{(t * seed) % 7}" for seed in range(1, 5) for t in range(30))
    (path := tmp_path / "a.csv").write_text(lines("seed,wait", *rows))
    assert ssa.analyze(path).replications == 4


def test_k6_by_a_further_column_still_leaves_out_the_virtual_users():
    rows = (f"{name},{t},{t % 3}.5,200" for t in range(9) for name in ("http_req_duration", "vus"))
    found = parse(lines("metric_name,timestamp,metric_value,status", *rows), by=("metric_name", "status"))
    assert len(found.names) == 1 and found.names[0].startswith("http_req_duration")

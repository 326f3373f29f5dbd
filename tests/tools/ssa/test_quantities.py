"""`--derive`, `--require` and `--standard-error` at the command line, with real processes."""

import csv
import html
import json

import pytest

from ssa.core.text import with_error

MODEL = """awk 'BEGIN { srand(ENVIRON["SSA_SEED"] + 0); print "time,wait,desk"
    for (t = 1; t <= ROWS; t++) print t "," (-10 * log(1 - rand())) "," int(2 * rand()) }'"""
ENDLESS, DAY = MODEL.replace("ROWS", "1e18"), MODEL.replace("ROWS", "200")
FORMULAS = "-d 'p95=quantile(wait,0.95)' -d 'late=wait>20' -d 'r=corr(wait,wait+desk)'"
FORMULAS += " -d 'm=mean(wait,where=time>9)'"


@pytest.fixture
def waits(sh):
    sh(f"SSA_SEED=1 {MODEL.replace('ROWS', '5000')} > waits.csv")


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.4771, 0.0392, "1.477(39)"),
        (-1234.5, 9.96, "-1234(10)"),
        (1234.5, 390, "1230(390)"),
        (1.5e-9, 2.5e-11, "1.500(25)e-09"),
        (0.0, 0.013, "0.000(13)"),
    ],
)
def test_the_error_stands_in_the_last_digits(value, error, text):
    assert with_error(value, error) == text


@pytest.mark.parametrize(
    ("conditions", "status", "message"),
    [
        ("--require 'wait<12'", 0, ""),
        ("--require 'wait<12' --require 'wait<10' --require 'wait<8'", 3, "ssa: fails: wait<8: it is "),
        ("--require 'wait<12' --require 'wait<10'", 4, "ssa: open: wait<10: it is "),
    ],
)
def test_the_requirements_give_the_exit_status(sh, waits, conditions, status, message):
    done = sh(f"ssa analyze -p 0.01% --csv {conditions} waits.csv", status=status)
    assert done.stderr.startswith(message) and bool(done.stderr) == bool(status)
    assert [row["verdict"] for row in csv.DictReader(done.stdout.splitlines())][2] == "holds"


def test_the_page_has_a_line_for_each_requirement(sh, waits, tmp_path):
    options = "--require 'wait<12' --require 'quantile(wait,0.9)<30' -d '`<b>`=1' --standard-error"
    assert "late=wait>20" in sh("ssa analyze -d 'a<b' waits.csv", status=2).stderr
    table = sh(f"ssa analyze {options.replace('`<b>`=1', 'a&b=var(wait)')} -o out waits.csv").stdout
    page, result = (
        (tmp_path / "out/report.html").read_text(),
        json.loads((tmp_path / "out/result.json").read_text()),
    )
    wait = result["metrics"][0]
    assert with_error(wait["mean"], wait["standard_error"]) in table
    assert table.endswith("All 2 requirements hold\n") and "<h1>All 2 requirements hold</h1>" in page
    for text in "required: wait<12", "required: quantile(wait,0.9)<30", "a&b was defined as var(wait).":
        assert html.escape(text) in page and text not in page
    assert len(list(tmp_path.glob("out/*.png"))) == 4


def test_a_mistyped_name_ends_a_live_run_as_wrong_usage(sh):
    done = sh(f"ssa run -r 2 -m q -d 'q=var(wiat)' -- {ENDLESS}", status=2)
    assert done.stderr.endswith("did you mean wait?\n  q=var(wiat)\n        ^\n")


@pytest.mark.parametrize(
    "model", [f"-r 4 -- {ENDLESS}", f"--terminating -- {DAY}"], ids=["steady", "terminating"]
)
def test_a_resumed_run_goes_on_with_its_formulas_and_its_saved_rows_give_them_again(sh, model):
    def run(options, status=0):
        return sh(f"ssa run --json -o out --save {options} {model}", status=status)

    first = json.loads(run(f"{FORMULAS} -p 20%").stdout)
    assert json.loads(run(f"--resume {FORMULAS} -p 20%").stdout)["metrics"] == first["metrics"]
    finer = json.loads(run(f"--resume {FORMULAS} -p 20% -p p95=3% --require 'p95<40'").stdout)
    assert finer["requirements"][0]["holds"]
    assert finer["observations"] > first["observations"]
    p95 = next(one for one in finer["metrics"] if one["name"] == "p95")
    assert (p95["low"], p95["high"]) == pytest.approx((29.96, 29.96), rel=0.07)
    saved = sh(
        f"ssa analyze --json {FORMULAS} {'--terminating' * ('termin' in model)} out/observations"
    ).stdout
    for one, other in zip(json.loads(saved)["metrics"], finer["metrics"], strict=True):
        assert (one["name"], one["raw_mean"]) == (other["name"], pytest.approx(other["raw_mean"], rel=1e-3))
    assert "did not keep what 'late=wait>30' needs" in run("--resume -d 'late=wait>30'", status=1).stderr


def test_watch_ends_once_a_requirement_is_settled(sh):
    sh(f"SSA_SEED=1 {MODEL.replace('ROWS', '50000')} > waits.csv")  # enough for several good looks in a row
    assert "Not met: var(wait)<50" in sh("ssa watch --require 'var(wait)<50' waits.csv", status=3).stdout


def test_formulas_of_a_trace_see_the_zeros_before_a_service_is_listed(sh):
    sh("ssa model mm1 service_rate=2 --until 6000 --trace | steady -i 1 > steady.txt")
    formulas = "-d 'idle=population<=0' -d 'little=mean(population)/mean(arrival_rate)/mean(sojourn_time)'"
    *_, idle, little = json.loads(sh(f"ssa analyze --json {formulas} steady.txt").stdout)["metrics"]
    assert (idle["name"], little["mean"]) == ("server/request/idle", pytest.approx(1, abs=0.01))
    assert "is a ratio of totals" in sh("ssa analyze -d 'q=sojourn_time>1' steady.txt", status=2).stderr

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import ssa
from ssa.analysis.offline import analyze_outcome
from ssa.core.options import Settings, parse_options
from ssa.report.html import page
from ssa.report.html.page import write_report

AWKWARD = [
    "<b>$x_1$/..",
    "=1+1",
    "$\\frac{$",
    "待ち時間",
    "../../up",
    "A b",
    "a-B",
    '"><script>x</script>\n',
    "n" * 400,
]


def noise(*shape):
    return np.random.default_rng(1).normal(size=shape)


def report(folder, data, **options):
    write_report(analyze_outcome(data, parse_options(Settings, options)), folder, "ssa analyze '<in>'")
    return (folder / "report.html").read_text()


def pictures(folder):
    return sorted(path.name for path in folder.glob("*.png"))


CASES = {
    "warm-up": (9 + noise(8, 1000) + 50 * 0.9 ** np.arange(1000), {"quantile": 0.9}, "can be used"),
    "rough": (noise(2000) + 0.1, {}, "known only to ±"),
    "imprecise": (noise(2000) + 1, {"precision": 0.001}, "less precise"),
    "drifting": (noise(4, 1000) + np.arange(1000), {}, "does not settle"),
    "forced": (noise(1000) + np.arange(1000), {"no_check": True}, "may be wrong"),
    "ten values": (noise(10), {}, "too little data"),
    "one value": ([2.5], {}, "too little data"),
    "constant": ([3.7] * 500, {}, "can be used"),
    "constant but for rounding": ([0.3, 0.1 + 0.2, 0.3] * 200, {}, ""),
    "converging": (1 + 0.98 ** np.arange(600), {}, "can be used"),
    "unequal runs": ([9 + noise(length) for length in (5, 900, 3000)], {}, "can be used"),
    "large offset": (1e12 + np.sign(noise(3000)), {}, "can be used"),
    "tiny": (1e-200 * (9 + noise(3000)), {}, "can be used"),
    "huge": (1e290 * (9 + noise(3000)), {}, "can be used"),
    "a count cuts 1%": (9 + noise(100_000), {"warmup": 1000}, "can be used"),
    "a count cuts all": (noise(50), {"warmup": 1000}, "too little data"),
    "terminating": (9 + noise(30), {"terminating": True}, "enough runs"),
    "one terminating run": ([1.0], {"terminating": True}, "too little data"),
}


def words(text, name):
    """The text of the element with this id."""
    return " ".join(
        html.unescape(
            re.sub("<.*?>", " ", re.search(rf'<(\w+) id="{name}">(.*?)</\1>', text, re.S)[2])
        ).split()
    )


@pytest.mark.parametrize("case", CASES)
def test_every_kind_of_result_gets_its_headline_and_figure(case, tmp_path):
    data, options, headline = CASES[case]
    text = report(tmp_path, data, **options)
    assert headline in re.search("<h1>(.*)</h1>", text)[1]
    assert "<figure" in text
    assert (np.ptp(np.asarray(Image.open(tmp_path / "value.png").convert("RGB")), axis=2) > 50).sum() > 100
    assert not re.search(r"\bnan\b|\binf\b|None", re.sub('base64,[^"]+', "", text))


def test_the_page_says_what_was_analysed_and_how(tmp_path):
    rows = "".join(f"{0.5 * row},{value}\n" for row, value in enumerate(300 + noise(2000)))
    (tmp_path / "md.csv").write_text("Time (ps),Temperature (K)\n" + rows)
    [metric] = ssa.analyze(tmp_path / "md.csv", warmup=101, confidence=0.9, output=tmp_path).metrics
    text = (tmp_path / "report.html").read_text()
    call = f"ssa.analyze('{tmp_path}/md.csv', confidence=0.9, warmup=101, output='{tmp_path}')"
    assert words(text, "command") == call
    assert words(text, "settings") == "confidence 90% precision any warmup 101 estimator auto"
    methods = words(text, "methods")
    assert f"ssa {ssa.__version__}" in methods and "the first 101 observations" in methods
    assert f"{metric.mean:.3f} K ({metric.low:.3f} to {metric.high:.3f})" in methods
    assert "101 (50 ps)" in text and "model time (ps)" in text


def test_the_methods_paragraph_says_what_was_done_for_each_metric(tmp_path):
    short = np.where(np.arange(20_000) < 200, 9 + noise(20_000), np.nan)
    data = {"long": 9 + noise(20_000), "short": short, "flat": [2.0] * 20_000}
    methods = words(report(tmp_path, data), "methods")
    assert "The rest of long, short was checked" in methods
    assert (
        "interval of long is Student's on batch means" in methods
        and "interval of flat is a single" in methods
    )
    network = ssa.analyze(short).metrics[0].network
    assert (
        f"interval of short comes from a neural network fitted to simulated processes (weights {network})"
        in methods
    )
    alone = words(report(tmp_path, data["long"], quantile=0.5), "methods")
    assert "network" not in alone and "Woodruff" in alone and "Woodruff" not in methods
    named = words(report(tmp_path, data["long"], estimator="batch-means"), "methods")
    assert "from the estimator batch-means" in named and "widened" not in named


def test_the_methods_paragraph_says_which_data_was_used(tmp_path):
    gaps = np.where(np.arange(900) % 3, noise(900), np.nan)
    data = {"time": np.arange(900), "x": noise(900), "y": gaps, "n": 1 + np.arange(900) % 2}
    methods = words(report(tmp_path, data, start=100, until=800.5, weight="n"), "methods")
    assert "from model time 100 on. Each run was used up to model time 800.5." in methods
    assert "The rows were weighted by n." in methods
    assert "Missing values of y were skipped." in methods and "without a value" not in methods
    days = words(report(tmp_path, {"x": noise(900), "y": gaps}, terminating=True), "methods")
    assert "from row 50 on" in words(report(tmp_path, noise(900), start=50), "methods")
    assert "Runs without a value of y were left out." in days and "weighted" not in days


def test_many_metrics_open_on_the_table_with_the_troubled_first(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_FIGURES", 2)
    data = {"flat": [1.0] * 2000} | {f"good{n}": 9 + noise(2000) for n in range(5)}
    text = report(tmp_path, data | {"rough": noise(2000), "drift": noise(2000) + np.arange(2000)})
    assert re.findall(r'href="#metric-\d+">(\w+)', text) == ["drift", "rough", *list(data)[1:], "flat"]
    assert text.count('<td class="curve"><svg') == 8
    assert "<details open" not in text
    assert "Choose this one with --metric" in text
    assert pictures(tmp_path) == ["drift.png", "rough.png"]


def test_a_metric_without_values_says_so(tmp_path):
    assert "no values to draw" in report(tmp_path, {"none": [np.nan] * 9, "some": noise(9)})
    assert pictures(tmp_path) == ["some.png"]


def test_an_unfinished_result_says_so_first(tmp_path):
    outcome = analyze_outcome(noise(2000), Settings())
    write_report(replace(outcome, result=replace(outcome.result, finished=False)), tmp_path, "")
    assert "<h1>The run has not finished" in (tmp_path / "report.html").read_text()


def test_only_its_own_stale_figures_are_deleted(tmp_path):
    report(tmp_path, {"old": noise(9)}, terminating=True)
    shutil.copy(tmp_path / "old.png", tmp_path / "kept.png")
    (tmp_path / "new.png").write_text("the user's")
    for _ in range(2):
        report(tmp_path, {"new": noise(9)}, terminating=True)
        assert pictures(tmp_path) == ["kept.png", "new-2.png", "new.png"]
    assert (tmp_path / "new.png").read_text() == "the user's"


def test_a_model_gets_its_flow_balance_without_a_word_on_standard_error(sh, tmp_path):
    sh("ssa model mm1 --until 3000 | sed s/server/窓口/ > run.txt")
    assert sh("MPLCONFIGDIR=/dev/null/x ssa analyze --no-check -o out run.txt").stderr == ""
    assert {"request-flow-balance.png", "request-sojourn_time.png"} < set(pictures(tmp_path / "out"))


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward") / "out"
    report(folder, {name: noise(60) for name in AWKWARD})
    return folder


def test_any_name_gets_a_plain_file_name_of_its_own(awkward):
    assert [path.name for path in awkward.parent.iterdir()] == ["out"]
    assert len(pictures(awkward)) == len(AWKWARD)
    assert all(re.fullmatch(r"[a-z0-9_][a-z0-9_-]{0,110}\.png", name) for name in pictures(awkward))


# Chromium's window cannot be as narrow as a phone, so the page goes into a frame.
PROBE = """<body><iframe style="width: 390px" srcdoc="{}"></iframe><script>onload = () => {{
  const page = frames[0].document, all = query => [...page.querySelectorAll(query)];
  all('details').forEach(one => one.open = true);
  document.body.textContent = JSON.stringify({{
    first: page.body.firstElementChild.tagName,
    names: all('th a').map(link => link.textContent).sort(),
    targets: all('th a').every(link => page.querySelector(link.hash + ' figure path').getBBox().width > 0),
    foreign: all('b, script').length,
    fetched: frames[0].performance.getEntriesByType('resource').length,
    cut_off: all('td, th, p, .axes > svg').filter(one => one.getBoundingClientRect().right > 390).length,
    command: page.getElementById('command').textContent,
}}) }}</script>"""


def test_the_page_in_a_browser(awkward, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    alone = tmp_path / "alone.html"
    alone.write_text(PROBE.format(html.escape((awkward / "report.html").read_text())))
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    flags = [
        "--headless",
        "--no-first-run",
        f"--user-data-dir={tmp_path / 'profile'}",
        "--window-size=800,600",
    ]
    flags += [f"--disable-{feature}" for feature in quiet] + ["--no-sandbox"] * (os.geteuid() == 0)
    done = subprocess.run([browser, *flags, "--dump-dom", alone.as_uri()], capture_output=True, timeout=120)
    assert json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout.decode())[1])) == {
        "first": "HEADER",
        "names": sorted(AWKWARD),
        "targets": True,
        "foreign": 0,
        "fetched": 0,
        "cut_off": 0,
        "command": "ssa analyze '<in>'",
    }

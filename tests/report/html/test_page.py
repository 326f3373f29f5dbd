import base64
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
    "warm-up": (noise(8, 1000) + 50 * 0.9 ** np.arange(1000), {"quantile": 0.9}, "can be used"),
    "imprecise": (noise(2000) + 1, {"precision": 0.001}, "less precise"),
    "drifting": (noise(4, 1000) + np.arange(1000), {}, "does not settle"),
    "forced": (noise(1000) + np.arange(1000), {"no_check": True}, "may be wrong"),
    "ten values": (noise(10), {}, "too little data"),
    "one value": ([2.5], {}, "too little data"),
    "constant": ([3.7] * 500, {}, "can be used"),
    "constant but for rounding": ([0.3, 0.1 + 0.2, 0.3] * 200, {}, ""),
    "unequal runs": ([noise(length) for length in (5, 900, 3000)], {}, "can be used"),
    "large offset": (1e12 + np.sign(noise(3000)), {}, "can be used"),
    "tiny": (1e-200 * noise(3000), {}, "can be used"),
    "a count cuts 1%": (noise(100_000), {"warmup": 1000}, "can be used"),
    "a count cuts all": (noise(50), {"warmup": 1000}, "too little data"),
    "terminating": (noise(30), {"terminating": True}, "enough runs"),
    "one terminating run": ([1.0], {"terminating": True}, "too little data"),
}


@pytest.mark.parametrize("case", CASES)
def test_every_kind_of_result_gets_its_headline_and_figure(case, tmp_path):
    data, options, headline = CASES[case]
    text = report(tmp_path, data, **options)
    assert headline in re.search("<h1>(.*)</h1>", text)[1]
    (embedded,) = re.findall('src="data:image/png;base64,([^"]+)"', text)
    assert base64.b64decode(embedded) == (tmp_path / "value.png").read_bytes()
    assert not re.search(r"\bnan\b|\binf\b|None", text.replace(embedded, ""))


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


def test_of_too_many_metrics_the_worst_are_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_FIGURES", 1)
    assert "Choose this one with --metric" in report(tmp_path, {"good": noise(2000), "short": noise(9)})
    assert pictures(tmp_path) == ["short.png"]


def test_a_model_gets_its_flow_balance_without_a_word_on_standard_error(sh, tmp_path):
    sh("ssa model mm1 --until 3000 | sed s/server/窓口/ > run.txt")
    assert sh("MPLCONFIGDIR=/dev/null/x ssa analyze --no-check -o out run.txt").stderr == ""
    assert {"request-flow-balance.png", "request-sojourn_time.png"} < set(pictures(tmp_path / "out"))


def test_a_level_is_drawn_by_the_time_it_held(tmp_path):
    times = np.cumsum([1, 9] * 2000)
    (tmp_path / "log.csv").write_text("time,busy\n" + "".join(f"{t},{i % 2}\n" for i, t in enumerate(times)))
    report(tmp_path, tmp_path / "log.csv", time_weighted="busy")
    column = np.asarray(Image.open(tmp_path / "busy.png").convert("RGB")).astype(int)[80:316, 800]
    greys = np.where(np.ptp(column, axis=1) < 8, column[:, 0], 255)
    assert greys[118:].min() < 40 < 90 < greys[:118].min() < 160  # 0 holds for nine tenths of the time


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward") / "out"
    report(folder, {name: noise(30) for name in AWKWARD}, terminating=True)
    return folder


def test_any_name_gets_a_plain_file_name_of_its_own(awkward):
    assert [path.name for path in awkward.parent.iterdir()] == ["out"]
    assert len(pictures(awkward)) == len(AWKWARD)
    assert all(re.fullmatch(r"[a-z0-9_][a-z0-9_-]{0,110}\.png", name) for name in pictures(awkward))


PROBE = """<script>onload = () => { document.body.textContent = JSON.stringify({
  first: document.body.firstElementChild.tagName,
  names: [...document.querySelectorAll('th a')].map(link => link.textContent),
  targets: [...document.querySelectorAll('th a')].every(link => document.querySelector(link.hash + ' img')),
  widths: [...document.images].map(image => image.naturalWidth),
  foreign: document.querySelectorAll('b, script').length - 1,
  fetched: performance.getEntriesByType('resource').length,
  overflow: document.documentElement.scrollWidth > innerWidth,
  command: document.getElementById('command').textContent,
}) }</script>"""


def test_the_page_in_a_browser(awkward, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    alone = tmp_path / "alone.html"
    alone.write_text((awkward / "report.html").read_text() + PROBE)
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
        "names": AWKWARD,
        "targets": True,
        "widths": [1200] * len(AWKWARD),
        "foreign": 0,
        "fetched": 0,
        "overflow": False,
        "command": "ssa analyze '<in>'",
    }

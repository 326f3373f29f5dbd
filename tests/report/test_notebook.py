"""Results and comparisons in Python and in a real notebook."""

import io
import pickle
from pathlib import Path

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient

import ssa

ROOT = Path(__file__).parents[2]
NAME = "<b>$\\frac{$"
VALUES = 9 + np.random.default_rng(1).normal(size=1000)


@pytest.fixture(scope="module")
def result():
    return ssa.analyze({NAME: VALUES, "drift": VALUES + np.arange(1000)}, quantile=0.5)


@pytest.fixture(autouse=True)
def no_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def curves(figure):
    figure.savefig(io.BytesIO())  # a name that was taken for a formula would fail here
    return [list(line.get_ydata()) for line in figure.axes[0].lines]


def test_the_repr_is_short(result):
    assert repr(result).splitlines()[:2] == [
        "<Result 1 of 2 steady, 1 not-stationary; 1,000 observations from 1 replication",
        "  drift: not-stationary",
    ]
    assert repr(result.metrics[0]).startswith(f"<Metric {NAME}: steady, 8.9")


def test_the_frame_is_the_csv(result):
    frame, stored = result.to_frame(), pd.read_csv(io.StringIO(result.to_csv()), index_col="name")
    assert list(frame) == list(stored)
    numbers = [
        name
        for name in frame
        if name not in ("verdict", "reason", "notes", "unit", "method", "network", "formula")
    ]
    pd.testing.assert_frame_equal(frame[numbers], stored[numbers])


def test_plot_draws_the_run_and_a_stored_result_its_batches(result):
    assert pytest.approx(VALUES.tolist()) in curves(result.plot("<b>*"))
    for stored in ssa.Result.from_json(result.to_json()), pickle.loads(pickle.dumps(result)):
        assert stored == result
        assert result.metrics[0].batch_means in curves(stored.plot([NAME]))
    with pytest.raises(ssa.UsageError, match=r"the metrics are: .*drift"):
        result.plot("wait")


@pytest.mark.parametrize("name", ["result", "terminating", "unstable"])
def test_results_of_the_first_release_show_themselves(name):
    stored = ssa.Result.from_json((ROOT / f"tests/released/bc2c279/{name}.json").read_text())
    assert curves(stored.plot())
    assert stored.metrics[0].name in stored._repr_html_()
    assert list(stored.to_frame().index) == [metric.name for metric in stored.metrics]


def test_a_comparison_shows_itself_and_names_stay_text(result):
    comparison = ssa.compare({NAME: VALUES}, {NAME: VALUES + 1}, name=["<i>", "$\\frac{$"], maximize=NAME)
    [row] = comparison.to_frame().itertuples()
    assert row.difference == pytest.approx(row.design_mean - row.baseline_mean) == pytest.approx(1)
    assert repr(comparison) == f"<Comparison of 2 designs. Best: $\\frac{{$ has the highest {NAME}.>"
    assert [row.baseline_mean] in [np.ravel(x.get_xdata()).tolist() for x in comparison.plot().axes[0].lines]
    assert curves(comparison.plot())
    for text in comparison._repr_html_(), result._repr_html_():
        assert "&lt;b&gt;" in text and "<b>" not in text and "<i>" not in text


@pytest.mark.slow
def test_the_example_notebook_runs_and_shows_progress(tmp_path, monkeypatch):
    shown = []

    class Client(NotebookClient):
        def process_message(self, message, *more):
            shown.append(message["content"].get("data", {}).get("text/plain", ""))
            return super().process_message(message, *more)

    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "docs/examples/queue.ipynb", 4)
    at_once = "import ssa.experiment.notebook as progress; progress.DELAY = progress.REDRAW = 0"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(at_once))
    Client(notebook, timeout=180).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output for output in outputs if output.output_type == "stream"] == []
    assert [sum(kind in output.data for output in outputs) for kind in ("image/png", "text/html")] == [3, 3]
    assert any("until the next look" in text and "wait" in text for text in shown)
    assert not any("until the next look" in output.data["text/plain"] for output in outputs)
    assert any("Best: load 0.5" in text for text in shown)

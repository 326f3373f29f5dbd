"""What a search has found, as words, tables and plots."""

from dataclasses import asdict

import numpy as np

from ssa.core.text import rounded
from ssa.report.figures.colours import BLUE, GREY, PALE_BLUE, VERMILION
from ssa.report.figures.plot import Mark, Plot, band, label
from ssa.report.figures.scale import Scale
from ssa.report.rows import Row, Table
from ssa.studies.parametric.parameters import described
from ssa.studies.parametric.search import Setting, Trial


def best_values(settings: dict[str, Setting]) -> str:
    return described({name: f"{one.value:.6g}" for name, one in settings.items()})


def setting_table(settings: dict[str, Setting], heading: str) -> Table:
    def text(number: float, one: Setting) -> str:
        half = (one.high - one.low) / 2
        return str(number) if isinstance(number, int) else rounded(number, min(half, abs(number)))

    rows = [
        Row(
            {"parameter": name} | asdict(x),
            [[name, text(x.value, x), f"{text(x.low, x)} to {text(x.high, x)}"]],
        )
        for name, x in settings.items()
    ]
    return Table(["parameter", "value", heading], rows)


def trial_plots(settings: dict[str, Setting], trials: list[Trial], score: str) -> list[list[Plot]]:
    """For each parameter, the scores of all trials over it. Two plots make a row."""
    scores, plots = np.array([one.score for one in trials], float), []
    up = Scale.around(scores, label=label(score, 36), room=0.1)
    if np.nanmax(scores) > 20 * np.nanmin(scores) > 0:
        up = Scale(np.nanmin(scores) / 1.5, np.nanmax(scores) * 2, up.label, log=True)
    top = up.high / 1.3 if up.log else up.high - (up.high - up.low) / 30
    for name, one in settings.items():
        values = np.array([trial.parameters[name] for trial in trials], float)
        marks = [
            band([one.low, one.high], up.low, up.high, PALE_BLUE, "as good"),
            Mark("line", [one.value] * 2, [up.low, up.high], VERMILION, "chosen"),
            Mark("dots", values, scores, BLUE, "run", width=5),
        ]
        marks += [Mark("dots", values[np.isnan(scores)], top, GREY, "no mean, or not allowed", 8)] * bool(
            np.isnan(scores).any()
        )
        guide = "Each dot is a short run." + " The other parameters differ from dot to dot." * (
            len(settings) > 1
        )
        plots.append(
            Plot(label(name), Scale.around(values, one.low, one.high, label=label(name)), up, marks, guide)
        )
    return [plots[start : start + 2] for start in range(0, len(plots), 2)]

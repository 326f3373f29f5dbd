"""`report.html`: the verdict, the table, the figures, the notes and the command, in one file."""

from base64 import b64encode
from collections.abc import Callable, Iterator
from html import escape
from importlib.resources import files
from pathlib import Path

from PIL.Image import Image

from ssa.analysis.flow_balance import Flow, services
from ssa.analysis.modes import STEADY_STATE, TERMINATING
from ssa.analysis.outcome import Outcome
from ssa.core import __version__
from ssa.core.files import FilePath, replacing
from ssa.core.folder import write_result
from ssa.core.text import margin, percent, rounded
from ssa.report.figures.metric import flow_figure, metric_figure, terminating_figure
from ssa.report.html import wording
from ssa.report.html.figure_files import FigureFiles
from ssa.result import VERDICTS, Metric, Result
from ssa.series.timeline import Timeline

MOST_FIGURES = 100  # of each kind
OPEN_FIGURES = 6

# For each mode: the headline of each verdict, the figure of a metric, and the guide to that figure.
_PRESENTATIONS = {
    STEADY_STATE: (wording.HEADLINES, metric_figure, wording.GUIDE),
    TERMINATING: (wording.TERMINATING_HEADLINES, terminating_figure, wording.TERMINATING_GUIDE),
}

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
{body}
<footer>Written by ssa {version}.</footer>
</body>
</html>
"""


def write_folder(outcome: Outcome, folder: FilePath, command: str) -> None:
    """Write the result and its report. The result comes first, since it is the costly part to lose."""
    write_result(outcome.result, folder)
    write_report(outcome, Path(folder), command)


def write_report(outcome: Outcome, folder: Path, command: str) -> None:
    """Write the figures and `report.html`, and delete the figures that an earlier report left there.

    `command` is the shell line that repeats the run.
    """
    folder.mkdir(parents=True, exist_ok=True)
    pngs, result = FigureFiles(folder), outcome.result
    headlines, draw, guide = _PRESENTATIONS[outcome.mode]
    title = escape(wording.headline(result, headlines))
    figures = _figures(outcome, pngs, draw, guide)
    parts = [_verdict(result, title), _table(result), *figures, _notes(result)]
    parts.append(f'<h2>To repeat this run</h2>\n<pre id="command">{escape(command)}</pre>')
    page = _PAGE.format(
        title=title,
        style=files("ssa.report.html").joinpath("report.css").read_text(encoding="utf-8"),
        body="\n".join(parts),
        version=__version__,
    )
    pngs.remove_stale()
    with replacing(folder / "report.html") as file:
        file.write(page.encode(errors="replace"))


def _verdict(result: Result, title: str) -> str:
    sentences = "".join(f"<p>{escape(sentence)}</p>" for sentence in wording.explanation(result))
    if result.notes or any(metric.notes for metric in result.metrics):
        sentences += '<p>Please read the <a href="#notes">notes</a> on this result.</p>'
    doubtful = wording.is_unchecked(result) or not result.finished
    kind = "doubtful" if doubtful else result.verdict
    return f'<header class="{kind}">\n<h1>{title}</h1>\n{sentences}\n</header>'


def _table(result: Result) -> str:
    shares = sorted({quantile.p for metric in result.metrics for quantile in metric.quantiles})
    titles = ["Mean", f"{percent(result.confidence)} interval", "Precision"]
    titles += [f"{percent(share)} quantile" for share in shares] + ["Std. dev.", "Warm-up"]
    rows = ["<th>Metric</th><th>Verdict</th>" + "".join(f"<th>{title}</th>" for title in titles)]
    for number, metric in _worst_first(result):
        entries = "".join(f"<td>{entry}</td>" for entry in _entries(metric, shares))
        name = f'<a href="#metric-{number}">{escape(metric.name)}</a>'
        rows.append(f'<th scope="row">{name}</th><td>{_badge(metric)}</td>{entries}')
    return '<div class="scroll"><table>\n' + "\n".join(f"<tr>{row}</tr>" for row in rows) + "\n</table></div>"


def _entries(metric: Metric, shares: list[float]) -> Iterator[str]:
    """The numbers of a metric's row."""
    width, sample = margin(metric), metric.sample
    if metric.mean is not None:
        yield f"<strong>{rounded(metric.mean, width)}</strong>"
        yield f"{rounded(metric.low, width)} to {rounded(metric.high, width)}"
        relative = width / abs(metric.mean) if metric.mean else 1
        yield f"±{100 * relative:.2g}%" if relative < 0.995 else f"±{rounded(width, width)}"
    elif metric.verdict == "too-short" and sample.mean is not None:
        yield from (f"{rounded(sample.mean, (sample.std or 0) / 10)} <small>provisional</small>", "–", "–")
    else:
        yield from "–––"
    given = {quantile.p: quantile for quantile in metric.quantiles if quantile.value is not None}
    for quantile in map(given.get, shares):
        if quantile is None:
            yield "–"
        else:
            numbers = quantile.value, quantile.low, quantile.high
            value, low, high = (rounded(number, margin(quantile)) for number in numbers)
            yield f"{value} <small>{low} to {high}</small>"
    if metric.verdict == "not-stationary":
        yield from "––"
        return
    yield rounded(sample.std, (sample.std or 0) / 10)
    timed = metric.warmup and metric.warmup_time not in (None, metric.warmup)
    yield f"{metric.warmup:,}" + (f" <small>until time {metric.warmup_time:.10g}</small>" if timed else "")


def _figures(
    outcome: Outcome, pngs: FigureFiles, draw: Callable[..., Image], guide: dict[str, str]
) -> Iterator[str]:
    result = outcome.result
    entries = "".join(f"<dt>{plot}</dt><dd>{text}</dd>" for plot, text in guide.items())
    yield "<h2>Figures</h2>"
    yield f'<details class="guide"><summary>How to read them</summary><dl>{entries}</dl></details>'
    for place, (number, metric) in enumerate(_worst_first(result)):
        texts = [metric.reason, *(note.text for note in metric.notes)]
        content = "".join(f"<p>{escape(text)}</p>" for text in texts if text)
        if place >= MOST_FIGURES:
            content += (
                f"<p>Only {MOST_FIGURES} metrics are drawn. Choose this one with --metric to see it.</p>"
            )
        elif line := _timeline(outcome, metric):
            content += _image(pngs, metric.name, draw(metric, line, result.confidence))
        else:
            content += "<p>There are no values to draw.</p>"
        summary = f"{escape(metric.name)} {_badge(metric)}"
        yield _section(summary, f'<div id="metric-{number}">{content}</div>', shown=place < OPEN_FIGURES)
    for service in services(outcome)[:MOST_FIGURES]:
        if flow := Flow.of(outcome, service):
            image = _image(pngs, f"{service} flow balance", flow_figure(flow))
            shown = flow.gap_persists or len(result.metrics) <= OPEN_FIGURES
            yield _section(f"{escape(service)}: flow balance", image, shown=shown)


def _timeline(outcome: Outcome, metric: Metric) -> Timeline | None:
    if metric.raw_mean is None and not metric.sample.count:
        return None
    line = Timeline.of(outcome.grid(metric.name), metric.warmup)
    return line if line.cells.weight.any() else None


def _notes(result: Result) -> str:
    """The notes; one that several metrics share is given once."""
    owners: dict[str, list[str]] = {note.text: [] for note in result.notes}
    for metric in result.metrics:
        for note in metric.notes:
            owners.setdefault(note.text, []).append(f"<strong>{escape(metric.name)}</strong>")
    items = [f"<li>{', '.join(whose)}{': ' * bool(whose)}{escape(x)}</li>" for x, whose in owners.items()]
    return "\n".join(['<h2 id="notes">Notes</h2>', "<ul>", *items, "</ul>"]) if items else ""


def _worst_first(result: Result) -> list[tuple[int, Metric]]:
    return sorted(enumerate(result.metrics), key=lambda entry: -VERDICTS.index(entry[1].verdict))


def _badge(metric: Metric) -> str:
    return f'<span class="badge {metric.verdict}">{metric.verdict}</span>'


def _section(summary: str, content: str, *, shown: bool) -> str:
    return f"<details{' open' * shown}><summary>{summary}</summary>\n{content}\n</details>"


def _image(pngs: FigureFiles, title: str, image: Image) -> str:
    data = b64encode(pngs.add(title, image)).decode()
    size = f'width="{image.width}" height="{image.height}"'
    return f'<img alt="Plots of {escape(title)}" {size} src="data:image/png;base64,{data}">'

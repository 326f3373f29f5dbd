"""Runs ssa and its peers on the same series of the coverage study.

`make peers` sets up the peers' environment and calls this. scripts/studies/peers/ has the calls to each peer.
"""

import math
import os
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from known_processes import PROCESSES, STABLE
from tables import Line, heading, publish, share, study_parser

import ssa
from ssa.series.arrays import Floats

SERVERS = Path(__file__).parent / "peers"
PYTHON_PEERS = "kim-convergence", "pymbar", "red", "pyMSER"
TIMED = "AR(1) 0.9, started 20 SD off", "M/M/1 population, load 0.8", "white noise"
SPEED_LIMIT = 10  # CPU seconds after which a peer is stopped on 100,000 values
LEADS = " (leads)"
HONEST = 0.1  # a share of wrong answers that does not spoil a lead
CLEAR_LEAD = 0.2  # in the share of right or of wrong answers
CLEAR_SAVING = 1.5  # in observations


@dataclass(frozen=True)
class Answer:
    """`low` and `high` are nan where a tool gives no interval, or none as narrow as was asked."""

    low: float
    high: float
    observations: float
    seconds: float


Tool = Callable[[str, float, Floats], Answer]  # of the task, the relative precision and the series


def ours(task: str, precision: float, values: Floats) -> Answer:
    start = time.process_time()
    if task == "live":
        result = ssa.run(
            lambda _: iter([values]), replications=1, precision=precision, max_observations=len(values)
        )
    else:
        result = ssa.analyze(values, precision=precision)
    metric = result.metrics[0]
    interval = (metric.low, metric.high) if metric.verdict == "steady" else (math.nan, math.nan)
    return Answer(*interval, result.observations, time.process_time() - start)


@contextmanager
def peer(*command: str | Path) -> Iterator[Tool]:
    """A process that answers as peers/serve.py describes. Its warnings go to standard error."""

    def ask(task: str, precision: float, values: Floats) -> Answer:
        values.tofile(file.name)
        print(task, precision, SPEED_LIMIT * (task == "speed"), file.name, file=server.stdin, flush=True)
        mean, half, observations, seconds = map(float, server.stdout.readline().split())
        half = math.nan if half > precision * abs(mean) else half
        return Answer(mean - half, mean + half, observations, seconds)

    with (
        tempfile.NamedTemporaryFile() as file,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server,
    ):
        yield ask


@dataclass(frozen=True)
class Tally:
    """How a tool did on some series. On an unstable process every answer is wrong."""

    count: int
    right: int
    wrong: int
    observations: float

    def leads(self, other: "Tally") -> bool:
        gain = self.right / self.count - other.right / other.count
        risk = self.wrong / self.count - other.wrong / other.count
        cheaper = self.right > 0 and gain >= 0 and CLEAR_SAVING * self.observations <= other.observations
        honest = risk <= 0 or self.wrong / self.count <= HONEST
        return honest and (round(max(gain, -risk), 9) >= CLEAR_LEAD or cheaper)


def tally(answers: dict[str, list[Answer]], processes: list[str]) -> Tally:
    pairs = [(answer, PROCESSES[name].mean) for name in processes for answer in answers[name]]
    right = sum(truth is not None and answer.low <= truth <= answer.high for answer, truth in pairs)
    return Tally(
        len(pairs),
        right,
        sum(not math.isnan(answer.low) for answer, _ in pairs) - right,
        np.median([answer.observations for answer, _ in pairs]),
    )


def width(answers: dict[str, list[Answer]], base: dict[str, list[Answer]]) -> float:
    """The median ratio of the intervals' widths, on the stable series for which both tools gave one."""
    pairs = [pair for name in STABLE for pair in zip(answers[name], base[name], strict=False)]
    return np.nanmedian([(one.high - one.low) / (other.high - other.low or math.nan) for one, other in pairs])


def contest(
    tools: dict[str, Tool], task: str, precision: float, length: int, seeds: dict[str, int]
) -> Iterator[Line]:
    """The pooled table, then each process on which a peer leads. `seeds` says who takes part how often."""
    processes = [name for name, process in PROCESSES.items() if process.fewest_replications == 1]
    answers = {tool: defaultdict(list) for tool in seeds}
    for name in processes:
        for seed in range(max(seeds.values())):
            values = PROCESSES[name].record(seed, length)
            for tool in (tool for tool in seeds if seed < seeds[tool]):
                answers[tool][name].append(tools[tool](task, precision, values))

    yield heading(f"peers-{task}", "Tool", "Right", "Wrong", "Unstable", "Width", "Observations")
    for tool in seeds:
        stable = tally(answers[tool], list(STABLE))
        unstable = tally(answers[tool], [name for name in processes if name not in STABLE])
        yield (
            tool,
            share(stable.right, stable.count),
            share(stable.wrong, stable.count),
            share(unstable.wrong, unstable.count),
            f"{width(answers[tool], answers['ssa']):.2f}",
            f"{stable.observations:,.0f}",
        )
    yield heading(f"peers-{task}-leads", "Process", *(f"{tool}: right / wrong" for tool in seeds))
    for name in processes:
        if cells := lost_row(name, answers, live=task == "live"):
            yield (name, *cells)


def lost_row(process: str, answers: dict[str, dict[str, list[Answer]]], live: bool) -> list[str]:
    """A cell for each tool, marked where it leads ssa on the seeds that both had; or none, if none does."""
    cells = []
    for own in answers.values():
        theirs = tally(own, [process])
        text = f"{theirs.right} / {theirs.wrong}" + f" in {theirs.observations:,.0f}" * live
        same_seeds = {process: answers["ssa"][process][: theirs.count]}
        cells.append(text + LEADS * bool(theirs.leads(tally(same_seeds, [process]))))
    return cells if any(cell.endswith(LEADS) for cell in cells) else []


def speed(tools: dict[str, Tool]) -> Iterator[Line]:
    yield heading("peers-speed", "Process", *tools)
    for name in TIMED:
        values = PROCESSES[name].record(0, 100_000)
        seconds = {tool: _least_time(tools[tool], values) for tool in tools}
        cells = [f"{1000 * seconds['ssa']:.0f} ms"]
        for tool in list(tools)[1:]:
            stopped = seconds[tool] == math.inf
            taken = SPEED_LIMIT if stopped else seconds[tool]
            cells.append("over " * stopped + f"{taken:.2g} s, {taken / seconds['ssa']:,.0f}×")
        yield (name, *cells)


def _least_time(tool: Tool, values: Floats) -> float:
    """The best of three, unless it takes seconds."""
    first = tool("speed", 0.1, values).seconds
    return first if first > 1 else min(tool("speed", 0.1, values).seconds for _ in range(3))


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("--python", required=True, help="the interpreter that has the peers")
    parser.add_argument("--seeds", type=int, default=16, help="a quarter of them for the live runs")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        tools: dict[str, Tool] = {"ssa": ours}
        for name in PYTHON_PEERS:
            tools[name] = stack.enter_context(peer(arguments.python, SERVERS / "serve.py", name))
        tools["coda"] = stack.enter_context(peer("Rscript", SERVERS / "serve.R"))
        for tool in tools.values():  # imports and compilation are not to be timed
            tool("recorded", 0.1, PROCESSES[TIMED[0]].record(0, 1000))
        long = dict.fromkeys(["ssa", "kim-convergence", "pymbar", "coda"], arguments.seeds)
        live = dict.fromkeys(["ssa", "kim-convergence", "coda"], max(1, arguments.seeds // 4))
        tables = chain(
            speed(tools),
            contest(tools, "recorded", 0.1, 20_000, long),
            contest(tools, "live", 0.05, 640_000, live),
        )
        publish(tables, arguments.save)


if __name__ == "__main__":
    main()

"""`ssa CONTROLFILE`: the thesis's dialogue, which leads to an `ssa run`."""

import shlex
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from ssa.core.options import RunSettings, parse_options
from ssa.core.options.methods import ESTIMATORS, RULES
from ssa.errors import InputError, SsaError, UsageError, quoted

from ..command import Command
from .run import run

if TYPE_CHECKING:
    from ssa.models.hislang.compiler.evaluation import Evaluation

T = TypeVar("T")

EXAMPLES = r"""
ssa control.txt
printf '7\ntandem.hit\n' | ssa control.txt
"""
_ANSWERS = dict.fromkeys(["y", "yes", "j", "ja"], True) | dict.fromkeys(["n", "no", "nein"], False)


@click.command("ssa", cls=Command, examples=EXAMPLES)
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def control(file: Path) -> int:
    """Ask for seed, model, components, interval, warm-up rule and estimator, and run a HI-SLANG model.

    FILE has four lines: the paths of a hosts file, and of steady, hit2steady and steady_hit. Without a
    terminal, each line of standard input is one answer; an empty or missing one takes the default.
    """
    from ssa.models.hislang.commands.control_file import hosts_file
    from ssa.models.hislang.commands.launch import default_interval

    hosts = hosts_file(file)
    words = ["--hosts", str(hosts)] if hosts else []
    words += _option("seed", "Seed", str(RunSettings.seed))
    models = sorted(path.name for path in Path().iterdir() if path.suffix.lower() == ".hit")
    model, evaluation = _ask(f"Model ({', '.join(models)})", next(iter(models), ""), _model)
    words += _components(evaluation)
    words += _option("interval", "Model time per observation", f"{default_interval(evaluation):g}")
    words += _option("warmup", f"Rules: auto, {', '.join(RULES)}\nWarm-up rule", "auto")
    words += _option("estimator", f"Estimators: auto, {', '.join(ESTIMATORS)}\nEstimator", "auto")
    words += ["--", model] if model.startswith("-") else [model]

    click.echo(f"ssa run {shlex.join(words)}", err=True)
    with run.make_context("ssa run", words) as inner:
        status: int = run.invoke(inner)
    return status


def _ask(question: str, default: str, understand: Callable[[str], T]) -> T:
    """At a terminal, a bad answer is explained and the question repeated. Elsewhere it is an error."""
    if not sys.stdin.isatty():
        line = sys.stdin.buffer.readline().decode("utf-8-sig", "replace") if sys.__stdin__ else ""
        return understand(line.strip() or default)
    while True:
        try:
            return understand(click.prompt(question, default, err=True).strip())
        except SsaError as error:
            click.echo(str(error), err=True)


def _option(name: str, question: str, default: str) -> list[str]:
    """The words that give the answer to `ssa run`."""

    def understand(answer: str) -> list[str]:
        parse_options(RunSettings, {name: answer})
        return [] if answer == "auto" else [f"--{name}", answer]

    return _ask(question, default, understand)


def _model(answer: str) -> tuple[str, "Evaluation"]:
    from ssa.models.hislang.compiler.program import check
    from ssa.models.hislang.parsing.syntax import ModelText

    if not answer:
        raise InputError(
            "this folder has no model\nStart in the folder of a .hit file, or answer with its path."
        )
    name = answer if answer.lower().endswith(".hit") else f"{answer}.hit"
    return name, check(ModelText.read(name)).sole_evaluation()


def _components(evaluation: "Evaluation") -> list[str]:
    from ssa.models.hislang.compiler.components import recurring, services_of

    components = list(evaluation.model.component.walk())
    measurable = {service.component for service in recurring(services_of(components))}
    chosen = [
        each for each in components if _ask(f"Measure {each.name}? (y/n)", "y", partial(_yes, each.name))
    ]
    if measurable <= set(chosen):
        return []
    if not measurable & set(chosen):
        raise UsageError("none of the chosen components has a service to measure")
    return [word for each in chosen if each in measurable for word in ("-m", f"{each.label}/*")]


def _yes(component: str, answer: str) -> bool:
    if answer.lower() not in _ANSWERS:
        raise UsageError(f"answer y or n for the component {component}, not {quoted(answer)}")
    return _ANSWERS[answer.lower()]

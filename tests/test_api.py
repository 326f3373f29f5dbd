"""The Python interface shows itself, and stays in step with the command line and the manual."""

import inspect
import pydoc
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import ssa
from ssa.core.options import Deployment, RunSettings, Settings
from ssa_tools.ssa import main

FUNCTIONS = ["run", "analyze", "compare"]
INPUTS = ["fit", "draw", "randomness"]
PRINTING = {"json", "csv", "quiet", "fail_if_different", "version"}
# The first release took these as keywords, though the command has no such option.
PYTHON_ONLY = {
    "run": {"all_rules", "replication"},
    "compare": {"precision", "absolute", "quantile", "estimator", "no_check", "all_rules"},
}
VALUES = np.random.default_rng(1).normal(10, size=500)


def keywords(name):
    parameters = inspect.signature(getattr(ssa, name)).parameters
    return {
        key: parameter for key, parameter in parameters.items() if parameter.kind == parameter.KEYWORD_ONLY
    }


@pytest.mark.parametrize("name", FUNCTIONS + INPUTS)
def test_the_keywords_are_the_long_options(name):
    options = [option for option in main.commands[name].params if option.param_type_name == "option"]
    long = {max(option.opts, key=len)[2:].replace("-", "_") for option in options}
    assert set(keywords(name)) == long - PRINTING | PYTHON_ONLY.get(name, set())


@pytest.mark.parametrize(
    ("name", "kinds", "own"),
    [
        ("run", [RunSettings, Deployment], set()),
        ("analyze", [Settings], {"output"}),
        (
            "compare",
            [Settings],
            {"minimize", "maximize", "expect", "tolerance", "test", "paired", "name", "plot", "output"}
            | {"alternative"},
        ),
    ],
)
def test_each_keyword_reaches_a_setting_with_the_same_default(name, kinds, own):
    defaults = {field.name: field.default for kind in kinds for field in fields(kind)}
    for setting in "precisions", "absolutes", "parameters", "requirements_aside", "over", "stage", "rivals":
        defaults.pop(setting, None)
    del defaults["apart"]
    if name == "run":
        del defaults["pool"]  # it reads no paths
    if name == "compare":
        del defaults["control"]  # a known mean belongs to one design
    shown = {key: parameter.default for key, parameter in keywords(name).items() if key not in own}
    assert shown.keys() == defaults.keys()
    assert {key: value or None for key, value in shown.items()} == {k: v or None for k, v in defaults.items()}


@pytest.mark.parametrize("name", FUNCTIONS + INPUTS)
def test_every_parameter_is_typed_and_documented(name):
    function = getattr(ssa, name)
    parameters = inspect.signature(function).parameters
    arguments = inspect.getdoc(function).partition("Args:")[2].partition("\n\n")[0]
    assert re.findall(r"^    (\w+): ", arguments, re.MULTILINE) == list(parameters)
    assert all(x.annotation is not x.empty and x.kind != x.VAR_KEYWORD for x in parameters.values())


def test_help_and_dir_show_the_interface():
    assert {*FUNCTIONS, "Result", "UsageError", "models", "__version__"} <= set(dir(ssa))
    text = pydoc.render_doc(ssa, renderer=pydoc.plaintext)
    assert all(f"{name}(" in text for name in FUNCTIONS)
    assert "max_observations: The budget" in text
    assert "class Result" in text


def test_importing_the_package_loads_no_numpy_and_reaches_the_models(sh):
    sh("""python -c 'import sys, ssa; ssa.models.exact("mm1"); dir(ssa); sys.exit("numpy" in sys.modules)'""")


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("run", "replicatons", "replications"),
        ("run", "max_obs", "max_observations"),
        ("run", "ouput", "output"),
        ("analyze", "warm_up", "warmup"),
        ("analyze", "metrics", "metric"),
        ("analyze", "Confidence", "confidence"),
        ("compare", "minimise", "minimize"),
    ],
)
def test_a_mistyped_keyword_suggests_the_right_one(name, typed, meant):
    with pytest.raises(ssa.UsageError, match=f"ssa.{name} has no option '{typed}'; did you mean '{meant}'"):
        getattr(ssa, name)(VALUES, **{typed: 1})


def test_a_keyword_that_is_like_none_gets_the_list():
    with pytest.raises(ssa.UsageError, match=r"no option 'horizon'; it takes .*precision"):
        ssa.analyze(VALUES, horizon=1)


def test_a_type_checker_sees_the_keywords(sh, tmp_path):
    (tmp_path / "user.py").write_text(
        'import ssa\nssa.run("sim", precision="1%", metric=["a"]).metrics[0].low\n'
        'ssa.run("sim", replications="many")\nssa.analyze([1], warm_up=3)\n'
    )
    root = Path(__file__).parents[1]
    report = sh(f"MYPYPATH='{root}' mypy --follow-imports=silent --no-site-packages user.py", status=1).stdout
    assert re.findall(r"user.py:(\d): error", report) == ["3", "4"]

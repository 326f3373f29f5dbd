"""The language of formulas: what is read, how it binds, and what a fault says."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssa
from ssa.core.formulas.meaning import formulas_of
from ssa.core.formulas.parser import Typed, parse
from ssa.core.formulas.tree import text_of
from ssa.series.formulas.arithmetic import evaluate

x, y = np.array([-2.0, 0.5, 3.0, 3.0]), np.array([4.0, 0.25, 3.0, 1.0])
TABLE = pd.DataFrame({"wait": np.arange(50.0) % 7, "Total Energy": np.arange(50.0) % 5, "nurse/queue": 1.0})


def parsed(text):
    return parse(Typed("--derive", text))


def values(text, **columns):
    return evaluate(parsed(text), lambda name: (columns or {"x": x, "y": y})[name.name])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1+2*x-y/4", 1 + 2 * x - y / 4),
        ("x-y-1", x - y - 1),
        ("x/y/2", x / y / 2),
        ("-x**2", -(x**2)),
        ("2**-y**2", 2 ** -(y**2)),
        ("x**3 + x**4 + +y**.5", x**3 + x**4 + y**0.5),
        ("1e-1*x + 2.E1", 0.1 * x + 20),
        ("x<y", x < y),
        ("x+1>=y*1", x + 1 >= y),
        ("(x==y) + (x!=y)*2 + (x<=y)*4", (x == y) + (x != y) * 2 + (x <= y) * 4),
        ("0<x<=y", (x > 0) & (x <= y)),
        ("x>0 and not y>2 or x<0", (x > 0) & ~(y > 2) | (x < 0)),
        ("abs(x)+sqrt(y)+exp(x)+log(y)", abs(x) + np.sqrt(y) + np.exp(x) + np.log(y)),
        ("min(x,y)*10+max(x,1)", np.minimum(x, y) * 10 + np.maximum(x, 1)),
        ("where(x>y, x, -`y`)", np.where(x > y, x, -y)),
    ],
)
def test_a_column_is_computed_as_numpy_does(text, expected):
    assert values(text) == pytest.approx(1.0 * expected)
    assert parsed(text_of(parsed(text))) == parsed(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x>1", np.nan),
        ("x**0", np.nan),
        ("max(x,1)", np.nan),
        ("not x", np.nan),
        ("1/(1/0)", np.nan),
        ("x>1 and 1", np.nan),
        ("x>1 and 0", 0),
        ("x>1 or 1", 1),
        ("where(0,x,2)", 2),
    ],
)
def test_a_missing_value_spreads_unless_it_cannot_matter(text, expected):
    np.testing.assert_equal(np.ravel(values(text, x=np.array([np.nan]))), [expected])


@pytest.mark.parametrize(
    ("formula", "marked", "message"),
    [
        ("q=mean(wiat)", "wiat", "no column 'wiat' with numbers; did you mean wait?"),
        ("q=2*WAIT", "WAIT", "did you mean wait?"),
        ("q=mean(energy)", "energy", "did you mean `Total Energy`?"),
        ("q=mean(nurse/queue)", "nurse", "did you mean `nurse/queue`?"),
        ("q=zzz", "zzz", "there are 'wait, Total Energy"),
        ("q=1+quantil(wait,0.5)", "quantil", "did you mean quantile(x,p)?"),
        ("q=median(wait)", "median", "did you mean quantile(x,p)?"),
        ("q=mean(Total Energy)", "Energy", "goes in backticks"),
        ("q=wait^2", "^", "x**2"),
        ("q=wait=2", "=2", "=="),
        ("q=mean(wait", "", "found the end"),
        ("q=cov(wait)", "cov", "cov is written cov(x,y)"),
        ("q=quantile(wait,95)", "quantile", "between 0 and 1"),
        ("q=sqrt(wait,where=wait>1)", "sqrt", "where= belongs"),
        ("q=sum(wait)", "sum", "add --terminating"),
        ("q=var(mean(wait))", "var", "mean(wait) is one number"),
        ("q=wait/mean(wait)", "/", "write mean(wait)/mean(wait). For a column, write wait/NUMBER"),
        ("q=mean(wait,wait>0)", "mean", "mean(x,where=CONDITION)"),
        ("q=wait if 1 else 2", "if", "where(c,a,b)"),
        ("q=wait>{limit}", "{", "without braces"),
        ("q=1e999", "1e999", "too large"),
        ("wait>20", "wait", "late=wait>20"),
        ("wait>=20", "wait", "late=wait>20"),
        ("wait=wait/60", "wait=", "there is a column 'wait' already"),
        ("q=__import__('os').system('touch hacked')", "__import__", "there is no function"),
        ("q=[wait][0]", "[", "expected a number"),
    ],
)
def test_a_fault_shows_its_place_and_the_nearest_name(formula, marked, message):
    with pytest.raises(ssa.UsageError, match=re.escape(message)) as error:
        ssa.analyze(TABLE, derive=formula)
    *_, text, mark = str(error.value).split("\n")
    assert text[mark.index("^") :].startswith(marked)
    assert marked or len(text) == mark.index("^")


@pytest.mark.parametrize("condition", ["wait", "wait==3", "1<wait<3", "wait<3 and wait>1"])
def test_a_requirement_is_one_inequality(condition):
    with pytest.raises(ssa.UsageError, match="two formulas with <, <=, > or >= between them"):
        ssa.analyze(TABLE, require=condition)


@pytest.mark.parametrize(
    ("derive", "limit"),
    [
        ("q=" + "1" * 2000, "at most 2,000 characters"),
        ("q=" + "(" * 900 + "wait" + ")" * 900, "more than 64 deep"),
        ("q=" + "-" * 1900 + "wait", "more than 64 deep"),
        ("q=" + "wait+" * 300 + "1", "more than 64 operations"),
        (["a0=wait", *(f"a{n + 1}=a{n}*a{n}" for n in range(60))], "more than 2,000 parts"),
    ],
    ids=range(5),
)
def test_the_limits_are_named(derive, limit):
    with pytest.raises(ssa.UsageError, match=limit):
        ssa.analyze(TABLE, derive=derive)


PIECES = "x y ( ) , + - * / ** < == = and not 1 .5 mean quantile max per_run corr where where= ` é \0 minus"


@given(st.lists(st.sampled_from(PIECES.split()), max_size=12).map(" ".join))
def test_any_text_is_a_formula_or_a_usage_error(text):
    try:
        [formula] = formulas_of((f"q={text}",), (), (), True)
    except ssa.UsageError as error:
        assert str(error).endswith("^")
    else:
        assert formula.text == text.strip()

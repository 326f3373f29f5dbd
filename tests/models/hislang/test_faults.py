"""Every fault has a line and a column. In the cases below, § marks the place."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssa.errors import InputError
from ssa.models.hislang.compiler.program import check
from ssa.models.hislang.parsing.syntax import ModelText
from ssa.models.hislang.runtime import simulation

TANDEM = Path(__file__).parents[3] / "docs/examples/tandem.hit"
SERVER = "COMPONENT s : server(LET SCHEDULE := FCFS);"
USER = "TYPE p SERVICE; USE SERVICE u(x : REAL); END USE; BEGIN {} END TYPE p;"
REFER = "REFER p TO s EQUATING {}; END REFER;"
VARIABLES = (
    "TYPE r RECORD; VARIABLE f : REAL; END TYPE; VARIABLE n, limit : INTEGER; x : REAL; q : POINTER FOR r;"
)


@pytest.fixture
def fails(printed):
    def expect(marked, cause):
        before = marked.partition("§")[0].split("\n")
        place = f"m.hit, line {len(before)}, column {len(before[-1]) + 1}: "
        with pytest.raises(InputError, match=f"(?s)^{place}.*{re.escape(cause)}"):
            printed(marked.replace("§", ""))

    return expect


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("§IF n > 1 THEN hold(1); END IF;", "IF is not in"),
        ("§IF (n + 1) * 2 > 1 THEN hold(1); END IF;", "IF is not in"),
        ("hold(1); §while n < 3 LOOP hold(1); END LOOP;", "WHILE is not in"),
        ("§BRANCH PROB 0.5: hold(1); END BRANCH;", "BRANCH is not in"),
        ("§AVERAGE 3 TIMES LOOP hold(1); END LOOP;", "AVERAGE is not in"),
        ("LOOP hold(1); END LOOP §UNTIL n;", "'UNTIL'"),
        ("n := limit §2;", "did not expect '2'"),
        ("n := 5 §MOD 2;", "MOD is not in"),
        ("n := n §> 2;", "'>' is not in"),
        ("hold(§uniform(1, 2));", "function uniform is not in"),
        ("§spend(1);", "spend is not declared"),
        ('x := §__import__("os");', "function __import__ is not in"),
        ("hold(1) §hold(2);", "'hold' after ')'"),
        ("§{ open\nhold(1); {closed}", "no }"),
        ('WRITELN §"open;', "no closing"),
        ("x := §y;", "variable y is not declared"),
        ('x := §"1";', "REAL, not TEXT"),
        ("x := 1 + §q;", "needs a number"),
        ("x := q.§g;", "no field g"),
        ("x := §1e999;", "too large"),
        ("§hold(1, 2);", "one argument"),
        ("CREATE 1 PROCESS §nobody;", "nobody is not declared"),
        ("§READ FILE x, n;", "READ within a model"),
        ("hold(2); x := 1 §/ n;", "division by zero (at model time 2)"),
        ("hold(§1 - 2);", "duration of hold must be 0 or more, not -1"),
        ("hold(negexp(§n));", "rate of negexp must be above 0"),
        ("n := §7 / 2;", "3.5 is no INTEGER"),
        ("n := 2; LOOP n := §n * n; END LOOP;", "is no INTEGER"),
        ("x := 2; LOOP x := x §* x; END LOOP;", "no finite value"),
        ("x := (0 - 8) §** 0.5;", "no finite value"),
        ("§q.f := 1;", "pointer q is NONE"),
        ("FOR n := 1 STEP §0 UNTIL 2 LOOP END LOOP;", "STEP of 0"),
        ("§LOOP END LOOP;", "no model time passes"),
        ("§LOOP hold(0); END LOOP;", "no model time passes"),
        ("x := 1; §LOOP x := x / 2; hold(x); END LOOP;", "(at model time 1)"),
        ("§FOR n := 1 UNTIL 1e15 LOOP END LOOP;", "no model time passes"),
    ],
)
def test_statements(model, fails, monkeypatch, body, cause):
    monkeypatch.setattr(simulation, "MOST_ROUNDS", 500)
    fails(model(body, VARIABLES), cause)


@pytest.mark.parametrize(
    ("declarations", "cause"),
    [
        ("COMPONENT s : server(LET SCHEDULE := §LCFS);", "SCHEDULE := LCFS is not in"),
        ("COMPONENT s : server(LET SCHEDULE := FCFS, LET DISPATCH := §SHARED(1));", "DISPATCH := SHARED"),
        ("COMPONENT s : server(LET SCHEDULE := FCFS(LET CAPACITY := §0));", "CAPACITY must be above 0"),
        ("COMPONENT s : server(LET SCHEDULE := FCFS(§LET SIZE := 1));", "no parameter SIZE"),
        ("COMPONENT s : §server;", "no SCHEDULE"),
        ("COMPONENT s : §semaphor(1);", "semaphor is not declared, or is not in"),
        ("TYPE c COMPONENT; COMPONENT §d : c; END TYPE; COMPONENT e : c;", "contain itself"),
        ("VARIABLE b : §BOOLEAN;", "type BOOLEAN is not in"),
        ("VARIABLE b : §ARRAY [1..3] OF REAL;", "ARRAY is not in"),
        ("§CONSTANT c : REAL DEFAULT 1;", "CONSTANT is not in"),
        ("VARIABLE a : REAL; §CONSTANT c : REAL DEFAULT 1;", "CONSTANT is not in"),
        ("§PROCEDURE f RESULT REAL; BEGIN END PROCEDURE;", "PROCEDURE is not in"),
        ("VARIABLE a, §A : REAL;", "declared twice"),
        ("TYPE p SERVICE; END TYPE §q;", "closes p of line 2"),
        ("TYPE p SERVICE; COMPONENT §s : server; END TYPE;", "COMPONENT within this SERVICE"),
        ("TYPE p SERVICE; BEGIN §CREATE 1 PROCESS p; END TYPE;", "no model time passes"),
        ("TYPE p SERVICE; BEGIN §CREATE 1e9 PROCESS p; END TYPE;", "processes at once"),
        ("TYPE p SERVICE; BEGIN CREATE §-1 PROCESS p; END TYPE;", "0 or more"),
        ("TYPE p SERVICE; BEGIN CREATE 1 PROCESS p(§1); END TYPE;", "too many arguments"),
        (USER.format("§u(1);"), "no REFER"),
        (SERVER + USER.format("§u;") + REFER.format("p.u WITH s.request"), "needs a value"),
        (SERVER + USER.format("§u(-1);") + REFER.format("p.u WITH s.request"), "0 or more, not -1"),
        (SERVER + USER.format("") + REFER.format("p.u WITH s.§serve"), "it provides request"),
        (SERVER + USER.format("") + REFER.format("§p.v WITH s.request"), "v under its USE"),
        (SERVER + USER.format("") + REFER.format("p.u WITH s.request; §p.u WITH s.request"), "twice"),
    ],
)
def test_declarations(model, fails, monkeypatch, declarations, cause):
    monkeypatch.setattr(simulation, "MOST_ROUNDS", 500)
    monkeypatch.setattr(simulation, "MOST_JOBS", 500)
    fails(model("CREATE 1 PROCESS p;" if "TYPE p" in declarations else "", declarations), cause)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("TYPE m MODEL", '§%COPY "mine"\nTYPE m MODEL', "COPY"),
        ("SIMULATIVE", "§ANALYTICAL", "METHOD ANALYTICAL"),
        ("MODELTIME 100", "§CPUTIME 100", "CPUTIME is not in"),
        ("CONTROL", "CONTROL AT §nothing", "evaluation object nothing"),
        ("it : m;", "it : m; EVALUATIONOBJECT o VIA it.§s;", "no component s"),
        ("it : m;", "it : m(§LET rate := 1);", "no parameter rate"),
        ("EVALUATE MODEL", "§hold(1); EVALUATE MODEL", "hold within the experiment"),
        ("END EXPERIMENT e;", "END EXPERIMENT §e", "the end of the file"),
        ("END EXPERIMENT e;", "END EXPERIMENT e; §TYPE", "nothing after"),
    ],
)
def test_experiment(model, fails, old, new, cause):
    fails(model().replace(old, new), cause)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('OPEN f, §"other";', "has no file"),
        ('OPEN f, §"link";', "No such file"),
        ("§WRITELN FILE f, 1;", "not open"),
    ],
)
def test_files(model, fails, body, cause):
    fails('%BIND "link" TO no/such/folder\n' + model(body, "VARIABLE f : OUTFILE;"), cause)


def test_a_backlog_is_no_endless_loop(model, printed, monkeypatch):
    monkeypatch.setattr(simulation, "MOST_ROUNDS", 100)
    body = 'FOR i := 1 UNTIL 1000 LOOP CREATE 1 PROCESS p; END LOOP; WRITE "done";'
    assert printed(model(body, "VARIABLE i : INTEGER; TYPE p SERVICE; END TYPE;")) == "done"


@pytest.mark.parametrize(
    "body", ["hold(" + "1+(" * 2000 + "1" + ")" * 2001 + ";", "LOOP " * 2000 + "END LOOP;" * 2000]
)
def test_deep_nesting(model, printed, body):
    with pytest.raises(InputError, match=r"line 4, column \d+: .* nested too deeply"):
        printed(model(body))


def test_an_empty_file(fails):
    fails("§", "without an EXPERIMENT")


@given(st.data())
def test_a_damaged_model_is_accepted_or_refused_with_a_place(data):
    words = re.findall(r"\w+|\s+|:=|.", TANDEM.read_text())
    words[data.draw(st.integers(0, len(words) - 1))] = data.draw(st.sampled_from(["", *sorted(set(words))]))
    try:
        check(ModelText("m.hit", "".join(words)))
    except InputError as error:
        assert re.match(r"m\.hit, line \d+, column \d+: ", str(error))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(tmp_path, encoding, newline):
    (tmp_path / "m.hit").write_bytes(f"{{Größe}}{newline}x".encode(encoding))
    assert ModelText.read(tmp_path / "m.hit").text == "{Größe}\nx"

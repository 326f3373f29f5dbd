"""What programs mean, against values worked out by hand."""

from pathlib import Path

import pytest

JOB = """
COMPONENT s : server(LET SCHEDULE := FCFS(LET CAPACITY := {capacity}), LET DISPATCH := EQUAL(LET SPEED := 2));
TYPE job SERVICE(work : REAL); USE SERVICE ask(x : REAL); END USE; BEGIN ask(work); END TYPE job;
REFER job TO s EQUATING job.ask WITH s.request; END REFER;
"""


def exits(trace, component):
    rows = [line.split() for line in trace.splitlines()]
    return [(float(time), int(job)) for time, job, *rest in rows if rest[:2] == ["EXIT>", component]]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 * 3", "7"),
        ("(1 + 2) * 3", "9"),
        ("10 - 3 - 2", "5"),
        ("8 / 4 / 4", "0.5"),
        ("-2 ** 2", "-4"),
        ("2 * -3", "-6"),
        ("2 ** -1", "0.5"),
        ("1.5E2 + .5", "150.5"),
        ("9007199254740993 + 0", "9007199254740993"),
        ("+".join("1" * 500), "500"),
        ('"say ""{0}"" 5%", 1, 2', 'say "{0}" 5%1 2'),
    ],
)
def test_expressions(model, printed, expression, value):
    assert printed(model(f"WRITELN {expression};")) == f"{value}\n"


@pytest.mark.parametrize(
    ("head", "values"),
    [
        ("1 UNTIL 3", "1 2 3"),
        ("3 STEP -2 UNTIL 0", "3 1"),
        ("0 STEP 0.1 UNTIL 0.3", "0 0.1 0.2 0.3"),
        ("1 STEP 1 UNTIL 0.5", ""),
    ],
)
def test_for(model, printed, head, values):
    text = model(f"FOR x := {head} LOOP WRITELN x; END LOOP;", "VARIABLE x : REAL;")
    assert printed(text).split() == values.split()


def test_case_comments_and_names_of_the_full_language(model, printed):
    text = model(
        "Größe := LIMIT {a\nb} + 1;\n% a line\nwriteln größe;", "variable größe, limit : integer default 4;"
    )
    assert printed(text) == "5\n"


def test_each_process_has_its_variables_and_shares_those_of_the_model(model, printed):
    declarations = """VARIABLE all : INTEGER;
    TYPE p SERVICE(wait : REAL DEFAULT 5; tag : TEXT DEFAULT "late"); VARIABLE own : INTEGER DEFAULT 10;
    BEGIN own := own + 1; hold(wait); all := all + 1; WRITELN tag, own, all; END TYPE p;"""
    text = model('CREATE 1 PROCESS p; CREATE 1 PROCESS p(1, LET tag := "soon");', declarations)
    assert printed(text) == "soon11 1\nlate11 2\n"


def test_records_are_shared_through_pointers(model, printed):
    declarations = """TYPE r RECORD; VARIABLE n : INTEGER DEFAULT 7; next : POINTER FOR r; END TYPE r;
    VARIABLE a, b : POINTER FOR r;"""
    body = "NEW r POINTER a; NEW r POINTER a.next; b := a.next; b.n := 1; WRITELN a.n, a.next.n;"
    assert printed(model(body, declarations)) == "7 1\n"


def test_concurrent_waits_for_its_longest_branch(model, printed):
    job = "TYPE p SERVICE; BEGIN CONCURRENT hold(3); TO hold(1); hold(1); END CONCURRENT; hold(1); END TYPE;"
    assert exits(printed(model("CREATE 1 PROCESS p;", job)), "m") == [(4, 1)]


@pytest.mark.parametrize(
    ("capacity", "expected"), [(1, [(3, 1), (4, 2), (4.5, 3)]), (2, [(1, 2), (1.5, 3), (3, 1)])]
)
def test_a_server_takes_jobs_in_order_each_at_full_speed(model, printed, capacity, expected):
    body = "CREATE 1 PROCESS job(6); CREATE 1 PROCESS job(2); CREATE 1 PROCESS job(1);"
    assert exits(printed(model(body, JOB.format(capacity=capacity))), "s") == expected


def test_popul_counts_waiting_and_served_jobs(model, printed):
    watch = """TYPE watch SERVICE; USE PROCEDURE n RESULT INTEGER; END USE;
    BEGIN hold(0.5); LOOP WRITE n; hold(1); END LOOP; END TYPE watch;
    REFER watch TO s EQUATING watch.n WITH s.popul; END REFER;"""
    body = "CREATE 3 PROCESS job(2); CREATE 1 PROCESS watch;"
    text = model(body, JOB.format(capacity=1) + watch, control="CONTROL STOP MODELTIME 4.5;")
    assert printed(text) == "32100"


def test_components_of_one_type_have_their_own_servers_and_names(model, printed):
    cell = """TYPE cell COMPONENT(pace : REAL DEFAULT 1);
      PROVIDE SERVICE make(size : REAL); END PROVIDE;
      COMPONENT tool : server(LET SCHEDULE := FCFS, LET DISPATCH := EQUAL(LET SPEED := pace));
      TYPE make SERVICE(size : REAL; extra : REAL DEFAULT 4); USE SERVICE work(x : REAL); END USE;
      BEGIN work(size + extra); END TYPE make;
      REFER make TO tool EQUATING make.work WITH tool.request; END REFER;
    END TYPE cell;"""
    declarations = """COMPONENT slow : cell; fast : cell(LET pace := 4);
    TYPE job SERVICE; USE SERVICE a(x : REAL DEFAULT 2); b(x : INTEGER); END USE; BEGIN a; b(8); END TYPE job;
    REFER job TO slow, fast EQUATING job.a WITH slow.make; job.b WITH fast.make; END REFER;"""
    trace = printed(cell + model("CREATE 2 PROCESS job;", declarations))
    assert exits(trace, "slow") == exits(trace, "slow.tool") == [(6, 1), (12, 2)]
    assert exits(trace, "fast") == exits(trace, "fast.tool") == [(9, 1), (15, 2)]


def test_times_are_spelled_as_by_hit_but_keep_their_digits(model, printed):
    job = "TYPE p SERVICE(t : REAL); BEGIN hold(t); END TYPE p;"
    trace = printed(model("CREATE 1 PROCESS p(0.25); CREATE 1 PROCESS p(1E7 + 0.125);", job, control=""))
    deaths = [line for line in trace.splitlines() if "DEATH" in line]
    assert deaths == ["2.500000E-001\t1 DEATH\tm\tp", "1.0000000125E+007\t2 DEATH\tm\tp"]


@pytest.mark.parametrize(("stop", "ticks"), [("3", 3), ("5 OR MODELTIME 2", 2), ("5 AND MODELTIME 2", 5)])
def test_stop(model, printed, stop, ticks):
    text = model('LOOP hold(1); WRITE "x"; END LOOP;', control=f"CONTROL STOP MODELTIME {stop};")
    assert printed(text) == "x" * ticks


def test_negexp_takes_a_rate(model, printed):
    body = "FOR i := 1 UNTIL 10000 LOOP x := x + negexp(4); END LOOP; WRITELN x / 10000;"
    assert float(printed(model(body, "VARIABLE i, x : REAL;"))) == pytest.approx(0.25, abs=4 * 0.25 / 100)


def test_seeds(printed):
    def draws(seeds, outside=None):
        runs = "".join(f"EVALUATE MODEL it : m(LET SEED := {seed}); BEGIN END EVALUATE;" for seed in seeds)
        text = "TYPE m MODEL; BEGIN WRITELN negexp(1); END TYPE m; EXPERIMENT e METHOD SIMULATIVE; BEGIN "
        return printed(f"{text}{runs} END EXPERIMENT;", outside).split()

    assert len(set(draws([5, -5, 0, "last_seed", "last_seed"]))) == 5
    assert draws([1], outside=5) == draws([5])
    first, second, again = draws([1, 2, 1], outside=2)
    assert first == again != second
    assert not {first, second} & set(draws([1, 2], outside=3))


@pytest.mark.parametrize(("mode", "content"), [("", "3 0.5\n"), ("EXTEND", "old\n3 0.5\n")])
def test_files(printed, mode, content):
    Path("in.txt").write_text("3\n 0.5")
    Path("my out.txt").write_text("old\n")
    printed(f"""%BIND "a" TO in.txt\n%BIND "b" TO {mode} my out.txt {{the result}}
    TYPE m MODEL; END TYPE;
    EXPERIMENT e METHOD SIMULATIVE; VARIABLE a : INFILE; b : OUTFILE; n : INTEGER; x : REAL;
    BEGIN OPEN a, "a"; READ FILE a, n, x; OPEN b, "b" LENGTH 80; WRITELN FILE b, n, x;
    EVALUATE MODEL it : m; BEGIN END EVALUATE; END EXPERIMENT;""")
    assert Path("my out.txt").read_text() == content

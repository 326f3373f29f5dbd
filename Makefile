# The targets set up .venv first. PYTHON names the interpreter for that.
PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)
BIN := .venv/bin
INSTALLED := .venv/installed
READY := .venv/ready
LOWEST := build/lowest
TRAINING := build/training
PYERRORS := build/pyerrors

.PHONY: demo man test test-slow test-lowest lint bench fuzz network short-runs quantities curves decisions coverage-study lean inputs studies slurm false-alarms controls ranking peers thesis examples pictures clean
.DELETE_ON_ERROR:

demo: $(INSTALLED)
	@echo "A queue that starts with 100 jobs waiting. Its exact population and sojourn time are 1."
	$(BIN)/ssa run -- ssa model mm1 service_rate=2 backlog=100
	@printf '\n%s\n' "The same queue as an event trace, turned into metrics by steady."
	$(BIN)/ssa run --shell 'ssa model mm1 service_rate=2 backlog=100 --trace | steady -i 1'
	@printf '\n%s\n' "An overloaded queue has no steady state, and ssa says so with exit status 3."
	$(BIN)/ssa run -- ssa model mm1 service_rate=0.5; test $$? = 3

# The tests start thousands of commands, each of which would compile the source where Python keeps no bytecode.
# Many of them wait for other processes, so there is one worker more than there are cores.
PYTEST = $(BIN)/python -m compileall -q ssa tools && \
	$(BIN)/pytest -n $$(($$(getconf _NPROCESSORS_ONLN) + 1)) --dist worksteal

test: lint
	$(PYTEST) -m 'not slow'

test-slow: $(READY)
	$(PYTEST) -m slow

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Each dependency's lower bound becomes a constraint, in an environment of its own. The old releases use
# what the newest releases of their own dependencies deprecate.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -n '/^dependencies/,/^hislang/p' pyproject.toml | grep -o '[a-z0-9]*>=[0-9.]*' | sed 's/>=/==/' > $(LOWEST)/bounds.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/bounds.txt --editable '.[test]'
	$(LOWEST)/bin/pytest -n auto --dist worksteal -W ignore::DeprecationWarning

bench: bench-start bench-ssa bench-formulas bench-profile bench-analysis bench-steady bench-runners bench-fit

bench-%: $(READY)
	PYTHONPATH=tests $(BIN)/python scripts/bench/bench_$*.py

fuzz: $(READY)
	PYTHONPATH=tests $(BIN)/python scripts/fuzz.py

network: $(TRAINING)/ready
	$(TRAINING)/bin/python scripts/training/fit_network.py
	$(TRAINING)/bin/python scripts/training/fit_allowance.py

$(TRAINING)/ready: pyproject.toml
	$(PYTHON) -m venv $(TRAINING)
	$(TRAINING)/bin/pip install --quiet --editable . torch==2.13.0
	touch $@

# The peers warn a great deal, so their standard error is shown only after a failure.
WITH_PEERS = --python build/peers/venv/bin/python 2> build/peers/warnings.log \
	|| { tail build/peers/warnings.log >&2; exit 1; }

short-runs: $(READY)
	$(MAKE) -C scripts/studies/simulators
	$(MAKE) -C scripts/studies/peers environment
	$(BIN)/python scripts/studies/short_runs.py --save --picture docs/images/short-runs.png $(WITH_PEERS)

quantities: $(PYERRORS)/ready
	$(MAKE) -C scripts/studies/simulators
	$(PYERRORS)/bin/python scripts/studies/quantity_study.py --save --pyerrors

$(PYERRORS)/ready: pyproject.toml
	$(PYTHON) -m venv $(PYERRORS)
	$(PYERRORS)/bin/pip install --quiet --editable . pyerrors==2.17.0
	touch $@

curves: $(READY)
	$(BIN)/python scripts/studies/curve_study.py --save
	$(BIN)/python scripts/studies/summary_study.py --save

decisions: $(READY)
	$(BIN)/pip install --quiet optuna==5.1.0 sim-tools==1.3.0
	$(BIN)/python scripts/studies/selection_study.py --save
	$(BIN)/python scripts/studies/search_study.py --save

coverage-study: $(READY)
	$(BIN)/python scripts/studies/coverage_study.py --save

lean: $(READY)
	$(MAKE) -C scripts/studies/peers environment
	$(BIN)/python scripts/studies/lean_study.py --save $(WITH_PEERS)

peers: $(READY)
	$(MAKE) -C scripts/studies/peers environment coda
	$(BIN)/python scripts/studies/peers_study.py --save $(OPTIONS) $(WITH_PEERS)

inputs: $(READY)
	$(BIN)/python scripts/studies/input_study.py --save

studies: $(READY)
	$(BIN)/pip install --quiet optuna==5.1.0 SALib==1.6.0
	$(BIN)/python scripts/studies/parameter_study.py --save

slurm: $(READY)
	$(BIN)/pip install --quiet dask-jobqueue
	scripts/slurm/cluster.sh $(BIN)/pytest -o python_files='check_*.py' scripts/slurm

false-alarms: $(READY)
	$(BIN)/python scripts/studies/false_alarms.py --save

controls: $(READY)
	$(BIN)/python scripts/studies/control_study.py --save

ranking: $(READY)
	$(BIN)/python scripts/studies/rank_methods.py --save

thesis: $(READY)
	$(MAKE) -C scripts/studies/thesis

examples: $(READY)
	PYTHONPATH=tests $(BIN)/python scripts/refresh_examples.py

pictures: $(READY)
	$(BIN)/python scripts/pictures.py

man: $(INSTALLED)
	$(BIN)/ssa help --man .venv/share/man/man1

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

$(READY): $(INSTALLED)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

clean:
	rm -rf .venv build *.egg-info

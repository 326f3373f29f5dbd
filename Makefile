# Every target sets up .venv first. PYTHON names the interpreter for that.
PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test lint bench coverage-study ranking peers thesis pictures clean
.DELETE_ON_ERROR:

demo: $(READY)
	@echo "A queue that starts with 100 jobs waiting. Its exact population and sojourn time are 1."
	$(BIN)/ssa run -- ssa model mm1 service_rate=2 backlog=100
	@printf '\n%s\n' "The same queue as an event trace, turned into metrics by steady."
	$(BIN)/ssa run --shell 'ssa model mm1 service_rate=2 backlog=100 --trace | steady -i 1'
	@printf '\n%s\n' "An overloaded queue has no steady state, and ssa says so with exit status 3."
	$(BIN)/ssa run -- ssa model mm1 service_rate=0.5; test $$? = 3

test: lint
	$(BIN)/pytest -n auto --dist worksteal

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	set -e; for script in scripts/bench/bench_*.py; do PYTHONPATH=tests $(BIN)/python $$script; done

coverage-study: $(READY)
	$(BIN)/python scripts/studies/coverage_study.py --page docs/coverage.md

ranking: $(READY)
	$(BIN)/python scripts/studies/rank_methods.py

peers thesis: $(READY)
	$(MAKE) -C scripts/studies/$@

pictures: $(READY)
	$(BIN)/python scripts/pictures.py

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

clean:
	rm -rf .venv build *.egg-info

# Repeats the experiments of the thesis's chapter 8, and saves their table in docs/measurements.
# `make thesis` at the top calls this. Each experiment is one result file, so an interrupted make resumes.
BUILD := ../../../build/thesis
SOURCES := Makefile $(shell find ../../../ssa -name '*.py')

# A model: the metric to watch, and the command. The village has the thesis's time scale and step.
backlog := -m '*/population' -- ssa model mm1 service_rate=2 backlog=100
loaded := -m '*/population' -- ssa model mm1 service_rate=1.25
overloaded := -m '*/population' -- ssa model mm1 service_rate=0.5
village := -m '*/vehicle/population' -- ssa model village arrival_rate=0.17 --interval 10
stock := -m '*/stock/population' -- ssa model village arrival_rate=0.17 --interval 10
inventory := -m '*/population' -- ssa model inventory
lu-kumar := -m '*/population' -- ssa model lu-kumar

# A method. The thesis's program had no further checks, and its user stopped it where no end came in sight.
CLASSIC := --no-check --horizon 2000 --max-observations 200000
standard = -r 1 --warmup 0 --estimator batch-means --no-check
balance-1 = -r 1 --warmup balance --estimator batch-means --no-check
balance-8 = -r 8 --warmup balance --estimator batch-means --no-check
spaced-8 = -r 8 --warmup balance --estimator spaced:gap=1 --no-check
distribution = -r 100 --warmup distribution --estimator replications $(CLASSIC)
balance-100 = -r 100 --warmup balance --estimator replications $(CLASSIC)
ratio-49 = -r 100 --warmup distribution:ratio=49 --estimator replications $(CLASSIC)
ratio-199 = -r 100 --warmup distribution:ratio=199 --estimator replications $(CLASSIC)
ratio-499 = -r 100 --warmup distribution:ratio=499 --estimator replications $(CLASSIC)
auto =

# MODEL.METHOD, from the first column of the published results.
EXPERIMENTS := $(shell sed '1d; s/,.*//' published.csv)
RESULTS := $(EXPERIMENTS:%=$(BUILD)/%.json)

.PHONY: table
.DELETE_ON_ERROR:

table: $(RESULTS)
	PYTHONPATH=.. python tabulate.py --save published.csv $(BUILD)

# The statuses 3 and 4 are findings here, and no failures.
$(BUILD)/%.json: $(SOURCES)
	@mkdir -p $(@D)
	ssa run --json $($(subst .,,$(suffix $*))) $($(basename $*)) > $@ || test $$? = 3 -o $$? = 4

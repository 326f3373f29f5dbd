# Records one long run of each real simulator, for the study of short runs. `make short-runs` at the top calls this.
BUILD := ../../../build/simulators
MODELS := ciw_network gromacs_water lammps_chain lammps_liquid mesa_grazing mesa_virus mesa_wealth openmm_argon \
	simpy_workshop sumo_priority sumo_signals
export PATH := $(abspath $(BUILD))/venv/bin:$(PATH)

.PHONY: all programs
.DELETE_ON_ERROR:

all: $(MODELS:%=$(BUILD)/%.csv)

$(BUILD)/%.csv: | $(BUILD)/venv/ready programs
	$(BUILD)/venv/bin/python record.py $* $@

$(BUILD)/venv/ready: requirements.txt
	python -m venv $(@D)
	$(@D)/bin/pip install --quiet --requirement $<
	touch $@

programs:
	@{ command -v gmx && command -v lmp; } > /dev/null || { echo "On Debian: apt-get install gromacs lammps" >&2; exit 1; }

# Compares ssa with its peers and rewrites the results in docs/measurements/peers.md. `make peers` at the top calls this.
BUILD := ../../../build/peers
PAGE := ../../../docs/measurements/peers.md

.PHONY: page environment coda

page: $(BUILD)/venv/ready coda
	sed '/^## Results/q' $(PAGE) > $(BUILD)/page.md
	python ../peers_study.py --python $(BUILD)/venv/bin/python $(OPTIONS) >> $(BUILD)/page.md \
		2> $(BUILD)/warnings.log || { tail $(BUILD)/warnings.log >&2; exit 1; }
	mv $(BUILD)/page.md $(PAGE)

environment: $(BUILD)/venv/ready

$(BUILD)/venv/ready: requirements.txt
	python -m venv $(@D)
	$(@D)/bin/pip install --quiet --requirement $<
	touch $@

coda:
	@Rscript -e 'library(coda)' || { echo "R's coda is missing. On Debian: apt-get install r-cran-coda" >&2; exit 1; }

# Sets up the peers' environment. The studies that need it call this from the Makefile at the top.
BUILD := ../../../build/peers

.PHONY: environment coda

environment: $(BUILD)/venv/ready

$(BUILD)/venv/ready: requirements.txt
	python -m venv $(@D)
	$(@D)/bin/pip install --quiet --requirement $<
	touch $@

coda:
	@Rscript -e 'library(coda)' || { echo "R's coda is missing. On Debian: apt-get install r-cran-coda" >&2; exit 1; }

PYTHON ?= python3
ENGINE ?= docker
VENV := .venv
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)

.PHONY: help setup demo declarations test test-slow test-slurm test-container list-data-tests sites kernels fuzz image lint bench clean

help: ## List the targets
	@grep -hE '^[a-z-]+:.*##' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/'

$(VENV)/installed: pyproject.toml
	test -x $(VENV)/bin/python || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --editable '.[dev]'
	touch $@

setup: $(VENV)/installed ## Install the package into .venv, and Nextflow if there is none
	@command -v nextflow >/dev/null || $(VENV)/bin/clonesift step install-nextflow $(VENV)/bin/nextflow

demo: setup ## Simulate a panel, a whole genome and arrays, and run the pipeline on them
	test -f demo/cohort/samplesheet.csv || $(VENV)/bin/clonesift simulate cohort --indels -o demo/cohort
	cd demo && ../$(VENV)/bin/clonesift run --input cohort/samplesheet.csv --fasta cohort/reference.fa \
		--targets cohort/targets.bed --assay amplicon --outdir results -resume
	test -f demo/genome/samplesheet.tsv || $(VENV)/bin/clonesift simulate genome -o demo/genome
	cd demo/genome && ../../$(VENV)/bin/clonesift run --input samplesheet.tsv --fasta reference.fa --outdir results -resume
	test -f demo/arrays/pairs.tsv || $(VENV)/bin/clonesift simulate arrays -o demo/arrays
	cd demo/arrays && ../../$(VENV)/bin/clonesift run --arrays intensities.tsv --array_positions positions.tsv \
		--array_pairs pairs.tsv --fasta reference.fa --outdir results -resume
	@echo "Results and truth: demo/results and demo/cohort for the panel; demo/genome; demo/arrays."
	@echo "The arrays' report is $(CURDIR)/demo/arrays/results/report/index.html"
	@echo "The genome's report is $(CURDIR)/demo/genome/results/report/patients/G1.html"
	@echo "The panel's report is $(CURDIR)/demo/results/report/index.html"

declarations: $(VENV)/installed ## Write the options into nextflow.config, its schema and docs/parameters.md
	$(VENV)/bin/clonesift step write-declarations .

test: kernels ## Run the tests
	$(VENV)/bin/pytest --numprocesses 2 --dist loadfile

test-slow: kernels ## Run the long tests that `make test` leaves out
	$(VENV)/bin/pytest --numprocesses 2 -m slow

list-data-tests: $(VENV)/installed ## List the tests that are skipped unless CLONESIFT_DATA names the real data
	@$(VENV)/bin/pytest --collect-only --quiet -m real_data

test-slurm: sites ## As root: run the test profile on a one-node Slurm
test-container: sites ## As root: build the image, and run the test profile under podman

# Asked for together, the two share the local run that they are compared with.
sites: kernels
	$(VENV)/bin/pytest -m '$(subst $() , or ,$(patsubst test-%,%,$(filter test-slurm test-container,$(MAKECMDGOALS))))' tests/pipeline/sites

# Or each of the tests' processes would compile its own.
kernels: setup
	$(VENV)/bin/clonesift step compile-kernels bcrgt -o $(VENV)/bcrgt.zip & \
		$(VENV)/bin/clonesift step compile-kernels count fragments exact gibbs -o $(VENV)/reads.zip && wait $$!

fuzz: $(VENV)/installed ## Feed each parser 5,000 garbled files, with the kernels' bounds checked
	mkdir -p benchmarks/output/fuzz && cd benchmarks/output/fuzz && \
		PYTHONPATH="$(CURDIR)" NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=kernels python -m tests.fuzz.fuzzer 5000

image: ## Build the container image; ENGINE=podman for that engine
	$(ENGINE) build --file containers/Dockerfile --tag localhost/clonesift:latest .

lint: $(VENV)/installed ## Check style and types
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

bench: $(VENV)/installed ## Measure accuracy and speed, and write the tables into docs/
	$(VENV)/bin/python -m benchmarks

clean: ## Remove the demo and the benchmarks' files
	rm -rf demo benchmarks/output

PYTHON ?= python3
CORES ?= 8
# More arguments for Snakemake, as in: make ARGS="--configfile my.yaml"
ARGS ?=

BIN := .venv/bin
READY := .venv/ready
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)

.PHONY: all extras report resume setup test test-slurm lint bench

all extras: $(READY)
	$(SNAKEMAKE) $@ $(ARGS)

report: all
	$(SNAKEMAKE) all --report results/report.html $(ARGS)

resume: $(READY)
	$(BIN)/shuttle-engine resume --cores $(CORES) all $(ARGS)

setup: $(READY)

$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else \
	"Python 3.11 or later is needed. Name one: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

test: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test-slurm: $(READY)
	tests/with-slurm $(BIN)/pytest -m slurm

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/mypy
	$(BIN)/snakemake --lint

bench: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

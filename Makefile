PYTHON ?= python3
VENV ?= .venv
DATA ?= ../shared
WORK ?= $(or $(TMPDIR),/tmp)/ime-bench
BIN := $(VENV)/bin

.PHONY: run test quick lint bench

run: $(VENV)/.installed
	$(BIN)/ime sweep -o results

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(PYTEST_FLAGS)

quick:
	$(MAKE) test PYTEST_FLAGS='-m "not slow" $(PYTEST_FLAGS)'

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32

bench: $(VENV)/.installed
	$(BIN)/python -m benchmarks.cli.speed $(DATA) $(WORK) $(TRIALS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/.installed

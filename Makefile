PYTHON ?= python3
VENV ?= .venv
DATA ?= ../shared
WORK ?= $(or $(TMPDIR),/tmp)/ime-bench
BIN := $(VENV)/bin
C_FILES := $(wildcard runtime/*/*.c runtime/*/*/*.c tests/support/c/*.c)
C_HEADERS := $(filter-out %/tables.h,$(wildcard runtime/*.h runtime/*/*.h runtime/*/*/*.h))
C_WARNINGS := -std=c99 -Wall -Wextra -Wconversion -pedantic -Werror

.PHONY: run test quick lint lint-runtime web-packages bench runtime tables docs

run: $(VENV)/.installed
	$(BIN)/ime sweep --learn rank+entropy -o results

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(PYTEST_FLAGS)

quick:
	$(MAKE) test PYTEST_FLAGS='-m "not slow" $(PYTEST_FLAGS)'

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32

# It needs gcc and npm.
lint-runtime: $(VENV)/.installed-dev
	$(BIN)/clang-format --dry-run --Werror $(C_FILES) $(C_HEADERS)
	$(BIN)/clang-tidy --quiet runtime/src/*.c runtime/examples/convert.c -- -std=c99 -Iruntime
	for bits in 32 64; do for file in runtime/src/*.c; do \
		gcc $(C_WARNINGS) -m$$bits -ffreestanding -O2 -S -o /dev/null $$file || exit; \
	done; done
	npx --yes --package typescript@5.9 tsc --noEmit --allowJs --checkJs --strict \
		--target es2022 --module es2022 runtime/web/ime.js runtime/web/page/main.js
	npx --yes prettier@3.6 --check --print-width 100 runtime/web/*.js runtime/web/page/*.js

# For the tests of the web module with React and simple-keyboard. It needs npm.
web-packages:
	npm install --prefix tests/runtime/web --no-package-lock --ignore-scripts --no-audit --no-fund

runtime: $(VENV)/.installed-dev
	$(BIN)/python -m ime.runtime.toolchain runtime/build/ime-convert

tables: $(VENV)/.installed
	$(BIN)/python -m ime.input.runtime_tables > runtime/src/tables.h

docs: $(VENV)/.installed
	$(BIN)/python docs/make_reference.py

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

PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
DEV_READY := .venv/.dev-ready
LOWEST := .venv-lowest

.PHONY: demo test lint lowest proto bench

demo: $(READY)
	$(BIN)/backbone run --out runs/demo --overwrite
	$(BIN)/backbone report runs/demo

# The tests start hundreds of short processes. These two settings spare each some start-up.
test: export PYTHONDONTWRITEBYTECODE :=
test: export OPENBLAS_NUM_THREADS := 1
test: $(DEV_READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(PYTEST_FLAGS)

lint: $(DEV_READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs Python 3.11, which the oldest wheels are for, and a C compiler for setproctitle.
lowest: export PYTHONDONTWRITEBYTECODE :=
lowest: export OPENBLAS_NUM_THREADS := 1
lowest: $(LOWEST)/.ready
	$(LOWEST)/bin/pip install --quiet --no-deps --no-build-isolation --force-reinstall .
	PATH="$(CURDIR)/$(LOWEST)/bin:$$PATH" .ci/smoke

proto:
	$(BIN)/python proto/generate.py

bench: $(DEV_READY)
	$(BIN)/pip install --quiet 'pip>=25.1'
	$(BIN)/pip install --quiet --constraint constraints.txt --no-deps --group peers
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(READY): pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(DEV_READY): pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@ $(READY)

$(LOWEST)/.ready: pyproject.toml constraints.txt .ci/lowest-pins
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest-pins >$(LOWEST)/pins.txt
	$(PYTHON) .ci/lowest-pins --constraints >$(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet --no-compile \
		--requirement $(LOWEST)/pins.txt --constraint $(LOWEST)/constraints.txt
	touch $@

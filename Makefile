PYTHON ?= python3
BIN := .venv/bin

.PHONY: derive test lint bench derivations notebooks

derive: .venv/has-base
	@$(BIN)/rca54 derive

test: .venv/has-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/has-dev
	$(BIN)/python -m benchmarks

derivations: .venv/has-base
	for script in derivations/[0-9]*.py; do $(BIN)/python $$script > /dev/null || exit 1; done

notebooks: .venv/has-test
	PATH=$(abspath $(BIN)):$$PATH jupyter execute --inplace notebooks/*.ipynb

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.$(if $(filter base,$*),,[$*])'
	@touch $@

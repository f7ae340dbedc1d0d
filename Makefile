PYTHON ?= python3
BIN := .venv/bin

.PHONY: derive test lint bench derivations notebooks picture

derive: .venv/has-base
	@$(BIN)/rca54 derive
	@echo
	@$(BIN)/rca54 derive --brief

test: .venv/has-test
	$(BIN)/python -m compileall -q symbolic_rca54
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/has-dev
	$(BIN)/python -m benchmarks

derivations: .venv/has-base
	$(BIN)/python -X utf8 derivations/1_rule_54.py > derivations/output/1_rule_54.txt
	$(BIN)/python -X utf8 derivations/5_other_algebras.py > derivations/output/5_other_algebras.txt
	for script in derivations/[2-4]*.py; do $(BIN)/python $$script > /dev/null || exit 1; done

picture: .venv/has-base
	mkdir -p build
	$(BIN)/rca54 derive -o build/derivation.tex
	pdflatex -interaction=batchmode -output-directory=build build/derivation.tex
	pdftoppm -png -gray -r 110 -singlefile -x 60 -y 40 -W 790 -H 1180 build/derivation.pdf docs/page-one

notebooks: .venv/has-test
	PATH=$(abspath $(BIN)):$$PATH jupyter execute --inplace notebooks/*.ipynb

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.$(if $(filter base,$*),,[$*])'
	@touch $@

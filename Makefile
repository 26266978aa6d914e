PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-current quick lint reference benchmark

demo: .venv/.installed
	$(BIN)/sirneo demo
	$(BIN)/sirneo demo outbreak

test: lint
	$(BIN)/python -m pytest -n 2 --dist loadgroup
	SIRNEO_TEST_SERVER=current $(BIN)/python -m pytest tests/store -m current

test-current: .venv/.installed-test
	SIRNEO_TEST_SERVER=current $(BIN)/python -m pytest tests/store

quick: lint
	$(BIN)/python -m pytest -n 2 -m "not slow"

reference: .venv/.installed
	$(BIN)/python docs/make_reference.py

lint: .venv/.installed-test
	$(BIN)/python .ci/lint.py

benchmark: .venv/.installed-benchmark
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

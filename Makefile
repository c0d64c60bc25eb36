PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test docs lint platform-check wheel-check

demo: $(VENV)/.product
	$(BIN)/windmpc compare field

test: $(VENV)/.tests
	$(BIN)/python -m pytest -n 2 --dist worksteal --durations 15

docs: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

lint: $(VENV)/.linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

platform-check: $(VENV)/.linters
	PYTHON="$(abspath $(BIN))/python" bash .ci/platforms

wheel-check: $(VENV)/.linters
	PYTHON="$(abspath $(BIN))/python" bash .ci/wheel $(TESTS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@

$(VENV)/.linters: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[lint]"
	touch $@

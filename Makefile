PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs plugin

demo: $(VENV)/has-rtpitch
	$(BIN)/rtpitch demo

test: $(VENV)/has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/has-rtpitch
	$(BIN)/python docs/make_options.py

plugin: $(VENV)/has-rtpitch
	$(BIN)/python -m plugin

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-rtpitch: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e .
	@touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[$*]'
	@touch $@

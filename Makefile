# Both targets install what they need into .venv.
PYTHON ?= python3
BIN = .venv/bin
# The development tools are large, so only what is imported gets compiled, and that is then kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint

demo: .venv/base
	$(BIN)/eyewrite demo

test: .venv/dev
	$(BIN)/pytest -q -n 2

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" .ci/types

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/base

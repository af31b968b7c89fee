PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: help setup derive check generated test lint

help:
	@echo "make derive MODEL=seirv   derive a bundled model, or a .toml or .py file (options: ARGS=...)"
	@echo "make check PAPER=sear     judge a bundled paper's claims, or those in a .toml file"
	@echo "make test                 run the tests"
	@echo "make lint                 check style, types and imports"
	@echo "make setup                only install into $(VENV)"

setup: $(READY)

# An existing environment is kept, and brought up to date.
$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || test -x $(BIN)/pip \
		|| { echo "derive needs Python 3.11 or later: make PYTHON=python3.11 ..." >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[all,dev]"
	@touch $@

derive: $(READY)
	@test -n "$(MODEL)" || { echo "Name a model: make derive MODEL=NAME" >&2; $(BIN)/derive list; exit 2; }
	@$(BIN)/derive run "$(MODEL)" $(ARGS)

check: $(READY)
	@test -n "$(PAPER)" || { echo "Name a paper: make check PAPER=NAME" >&2; $(BIN)/derive list | tail -n 1; exit 2; }
	@$(BIN)/derive check "$(PAPER)" $(ARGS)

# The committed outputs, which a test compares with what derive writes.
generated: $(READY)
	for folder in $$(git ls-files generated | cut -d/ -f2 | sort -u); do $(BIN)/derive run $$folder >/dev/null || exit 1; done

test: $(READY)
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

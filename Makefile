# Each target sets up what it needs in .venv. ARGS is passed on: make optimize STUDY=cam ARGS="--seed 2"
PYTHON ?= python3
VENV ?= .venv
STUDY ?= synchrony
BIN := $(VENV)/bin
# The three source folders as they install, under one name, for the checkers that read files and import nothing.
LINKS := $(VENV)/links
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
# An older checkout leaves a govopt folder of caches behind, which would hide the package from Python.
TIDY := [ ! -d govopt ] || find govopt -depth \( -path '*/__pycache__*' -o -type d -empty \) -delete

.PHONY: optimize dashboard test lint bench

optimize: $(VENV)/.product
	@$(BIN)/govopt optimize "$(STUDY)" $(ARGS)

dashboard: $(VENV)/.product
	@$(BIN)/govopt serve $(ARGS)

test: $(VENV)/.development
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal $(ARGS)

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@rm -rf $(LINKS) && mkdir -p $(LINKS)/govopt
	@ln -s "$(CURDIR)"/optimizer/* "$(CURDIR)"/objectives "$(CURDIR)"/studies $(LINKS)/govopt
	MYPYPATH=$(LINKS) $(BIN)/mypy
	PYTHONPATH=$(LINKS) $(BIN)/lint-imports --no-logo

bench: $(VENV)/.development
	@$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "govopt needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	@$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing govopt in $(VENV). This happens once, and takes about a minute." >&2
	@$(TIDY)
	@$(INSTALL) . >&2
	@touch $@

$(VENV)/.development: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing govopt and its development tools in $(VENV)." >&2
	@$(TIDY)
	@$(INSTALL) ".[dev]" --no-compile >&2
	@touch $@ $(VENV)/.product

# `make demo` and `make test` set up .venv by themselves. README.md has the same steps for Windows.

PYTHON ?= python3
VENV ?= .venv
SMALL := build/small-install
LOWEST := build/lowest
QUICK := tests --ignore=tests/session --ignore=tests/service
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint deploy/constraints.txt

.PHONY: demo test lint lowest small-install

demo: $(VENV)/installed
	$(BIN)/rtbci demo $(ARGS)

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n 3 --dist worksteal $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The lower bounds in pyproject.toml, tried. The test tools have none, so they are installed apart.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet uv
	$(LOWEST)/bin/uv pip install --python $(LOWEST) --resolution lowest-direct --editable ".[brainflow]"
	$(LOWEST)/bin/uv pip install --python $(LOWEST) --quiet antropy hypothesis psutil pytest pytest-asyncio pytest-timeout
	$(LOWEST)/bin/python -m pytest $(or $(ARGS),$(QUICK))

# The small install of docs/subscribers.md, made afresh and tried.
small-install:
	$(PYTHON) -m venv --clear $(SMALL)
	$(SMALL)/bin/pip install --quiet --constraint deploy/constraints.txt --no-deps . pyzmq msgpack
	for name in minimal game exoskeleton; do $(SMALL)/bin/python examples/$$name.py --help || exit; done
	du -shc $(SMALL)/lib/*/site-packages/*rtbci* $(SMALL)/lib/*/site-packages/*zmq* $(SMALL)/lib/*/site-packages/msgpack*

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rtbci needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml deploy/constraints.txt | $(BIN)/python
	@echo "Installing rtbci into $(VENV). This takes a minute or two, once."
	$(PIP) --editable .
	@touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(PIP) --editable ".[dev]"
	@touch $@

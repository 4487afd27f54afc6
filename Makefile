PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint bench soak fuzz messages reference constraints

demo: $(VENV)/.product
	$(BIN)/muniment demo --folder .demo/veldermeer --port $(PORT)

test: $(VENV)/.tools
	env -u PYTHONDONTWRITEBYTECODE $(BIN)/pytest -n auto --dist worksteal $(ARGS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.tools
	env -u PYTHONDONTWRITEBYTECODE $(BIN)/python -m bench $(ARGS)

soak: $(VENV)/.tools
	env -u PYTHONDONTWRITEBYTECODE $(BIN)/python -m bench.soak $(ARGS)

fuzz: $(VENV)/.tools
	env -u PYTHONDONTWRITEBYTECODE $(BIN)/python -m bench.fuzz $(ARGS)

# Bring the .po files in step with the source.
messages: $(VENV)/.tools
	$(BIN)/python -m tests.support.catalogues

# Write docs/hooks.md, docs/sdk.md and docs/sdk-more.md from the code.
reference: $(VENV)/.tools
	$(BIN)/python -m tests.support.reference

# Pin the newest versions that pyproject.toml allows.
constraints:
	fresh=$$(mktemp -d) && $(PYTHON) -m venv $$fresh && $$fresh/bin/pip install -q -e '.[dev]' \
	  && $$fresh/bin/pip freeze --exclude-editable > constraints.txt && rm -r $$fresh

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"Muniment needs Python 3.11 or later. Name one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[intake,signatures]'
	@touch $@

$(VENV)/.tools: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	@touch $@ $(VENV)/.product

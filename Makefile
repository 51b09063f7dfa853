# Every target makes the virtual environment first, if it is missing or older than setup.cfg.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

# Without cached byte code, most of a short run goes on compiling frugalc itself.
unexport PYTHONDONTWRITEBYTECODE

# `make run` with no FILE runs an example on its own input, so that it waits for nothing.
EXAMPLE := programs/imp/binary.imp
EXAMPLE_INPUT := 100

.PHONY: run asm test test-browser test-install lint bench grade pins venv clean

run: $(READY)
ifdef FILE
	@$(BIN)/frugalc run "$(FILE)" $(ARGS)
else
	echo $(EXAMPLE_INPUT) | $(BIN)/frugalc run $(EXAMPLE) $(ARGS)
endif

asm: $(READY)
	@$(BIN)/frugalc dump "$(or $(FILE),$(EXAMPLE))" $(ARGS)

test: $(READY)
	$(BIN)/python -m pytest -q -n auto $(ARGS)

test-browser: $(READY)
	$(BIN)/python -m pytest -q -m browser $(ARGS)

test-install: $(READY)
	$(BIN)/python -m pytest -q -m install $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m bench $(ARGS)

grade: $(READY)
	PATH="$(abspath $(BIN)):$$PATH" frugalc grade examples/class/suite examples/class/submissions/* $(ARGS)

pins: $(READY)
	$(BIN)/python -m tests.pins

venv: $(READY)

$(READY): setup.cfg
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[native,dev]"
	$(BIN)/python -m compileall -q compiler machine
	@touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache

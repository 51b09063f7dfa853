# Every target makes the virtual environment first, if it is missing or older than setup.cfg.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
READY := $(VENV)/.ready
DEV_READY := $(VENV)/.dev-ready
NO_LLVMLITE := llvmlite has no build for this system. frugalc works without it, but long runs are slower.

# Without cached byte code, most of a short run goes on compiling frugalc itself.
unexport PYTHONDONTWRITEBYTECODE

# `make run` with no FILE runs an example on its own input, so that it waits for nothing.
EXAMPLE := programs/imp/binary.imp
EXAMPLE_INPUT := 100

# Where `make playground` writes and serves.
SITE := build/playground
PORT := 8000

# The seeds of `make test-perturbed` and `make test-engines`.
FIRST := 0
COUNT := 2000
JOBS := 2

.PHONY: run asm test test-browser test-install test-perturbed test-engines lint bench grade playground pins mutants venv clean

run: $(READY)
ifdef FILE
	@$(BIN)/frugalc run "$(FILE)" $(ARGS)
else
	echo $(EXAMPLE_INPUT) | $(BIN)/frugalc run $(EXAMPLE) $(ARGS)
endif

asm: $(READY)
	@$(BIN)/frugalc dump "$(or $(FILE),$(EXAMPLE))" $(ARGS)

test: $(DEV_READY)
	$(BIN)/python -m pytest -q -n auto $(ARGS)

test-browser: $(DEV_READY)
	$(BIN)/python -m pytest -q -m browser $(ARGS)

test-install: $(DEV_READY)
	$(BIN)/python -m pytest -q -m install $(ARGS)

test-perturbed: $(DEV_READY)
	$(BIN)/python -m tests.support.perturbed $(FIRST) $(COUNT) --jobs 2 --slow 2 $(ARGS)

test-engines: $(DEV_READY)
	$(BIN)/python -m tests.support.typed_engines $(FIRST) $(COUNT) --jobs $(JOBS) $(ARGS)

lint: $(DEV_READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(DEV_READY)
	$(BIN)/python -m bench $(ARGS)

grade: $(READY)
	PATH="$(abspath $(BIN)):$$PATH" frugalc grade programs/class/suite programs/class/submissions/* $(ARGS)

playground: $(READY)
	$(BIN)/frugalc playground $(SITE) $(ARGS)
	$(BIN)/python -m http.server --bind 127.0.0.1 --directory $(SITE) $(PORT)

pins: $(DEV_READY)
	$(BIN)/python -m tests.system.pins

mutants: $(DEV_READY)
	$(BIN)/python -m tests.support.mutation $(ARGS)

venv: $(DEV_READY)

$(READY): setup.cfg
	$(PYTHON) -m venv $(VENV)
	@echo "Installing frugalc into $(VENV)" >&2
	@$(INSTALL) ".[native]" --only-binary llvmlite 2>/dev/null || { $(INSTALL) . && echo "$(NO_LLVMLITE)" >&2; }
	$(BIN)/python -m compileall -q compiler machine
	@touch $@

# The development tools are a second step, so that a first `make run` does not wait for them.
$(DEV_READY): $(READY)
	$(INSTALL) ".[dev]"
	@touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache

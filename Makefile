PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := $(VENV)/installed

.PHONY: demo test lint types docs wheel bench

demo: $(READY)
	$(BIN)/robustline run buffer-experiment-1

test: $(READY)
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

# mypy needs the installed shape, in which the four folders sit under one namespace.
types: $(READY)
	rm -rf build/typed build/lib
	$(BIN)/python -m pip install -q --no-deps --target build/typed .
	MYPYPATH=build/typed $(BIN)/mypy -p robustline

docs: $(READY)
	$(BIN)/python docs/make_site.py

wheel: $(READY)
	$(BIN)/python .ci/check_install.py

bench: $(READY)
	$(BIN)/python -m benchmarks

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@

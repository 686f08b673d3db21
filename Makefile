PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := $(VENV)/installed
PYTEST_FLAGS ?= -n 2 --dist loadfile

.PHONY: demo test lint types docs wheel lowest platforms bench

demo: $(READY)
	$(BIN)/robustline run buffer-experiment-1

test: $(READY)
	$(BIN)/python -m pytest -q $(PYTEST_FLAGS)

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

lowest:
	$(PYTHON) .ci/check_lowest.py $(PYTEST_FLAGS)

platforms: $(READY)
	$(BIN)/python .ci/check_platforms.py

bench: $(READY)
	$(BIN)/python -m benchmarks

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@

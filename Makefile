# Every target sets up what it needs in .venv. It takes Python 3.11 or later: make PYTHON=python3.13 ...
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test lint strings benchmarks

demo: .venv/product
	$(BIN)/frontcast demo

# Tests start many processes, which share their bytecode. The workers already fill every core.
test: .venv/tools
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		$(BIN)/pytest --numprocesses auto --dist loadfile --no-loadscope-reorder

lint: .venv/tools
	mkdir -p build/typing && ln -sfn ../.. build/typing/frontcast
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

strings: .venv/product
	$(BIN)/python tests/strings.py $(NEW)

benchmarks: .venv/tools
	$(INSTALL) --group benchmark
	$(BIN)/python benchmarks/all.py

.venv/product: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Frontcast needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(INSTALL) --editable .
	touch $@

.venv/tools: .venv/product
	$(INSTALL) --editable ".[cluster,geotiff,grib,station]" --group test --group lint
	touch $@

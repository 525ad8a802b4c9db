PYTHON ?= python3
BIN := .venv/bin
MAIN_JOB := fit censored "log(reported) ~ decimal_date(date) + ar(1)" nh4 --time date --confint

.PHONY: demo test lint docs wheel oldest generic

demo: .venv/installed
	$(BIN)/robmodels $(MAIN_JOB)

test: .venv/installed
	$(BIN)/pytest -q -n auto

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	PATH="$(CURDIR)/$(BIN):$$PATH" sphinx-build -q -W --keep-going -c docs -d build/doctrees . build/html

wheel: .venv/installed
	rm -rf dist
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .
	elsewhere=$$(mktemp -d) && trap 'rm -rf "$$elsewhere"' EXIT && cd "$$elsewhere" && \
	"$(CURDIR)/$(BIN)/python" -m venv empty && \
	empty/bin/python -m pip install --quiet --no-compile "$(CURDIR)"/dist/*.whl && \
	empty/bin/robmodels $(MAIN_JOB) --plot fit.png && \
	empty/bin/python "$(CURDIR)/.ci/check_installed.py"

oldest:
	$(PYTHON) -m venv --clear build/oldest
	$(PYTHON) .ci/lower_bounds.py > build/oldest/pins.txt
	build/oldest/bin/python -m pip install --quiet -c build/oldest/pins.txt --editable ".[dev]"
	build/oldest/bin/pytest -q -n auto

# The names of numpy's optional instruction sets vary with its version and the processor.
OPTIONAL_SIMD := import numpy; print(*numpy.show_config("dicts").get("SIMD Extensions", {}).get("found", []))

generic: .venv/installed
	case "$$(uname -m)" in x86_64 | amd64) export OPENBLAS_CORETYPE=Prescott ;; esac && \
	optional=$$($(BIN)/python -c '$(OPTIONAL_SIMD)') && \
	NPY_DISABLE_CPU_FEATURES="$$optional" NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES="" \
	NUMBA_CACHE_DIR="$(CURDIR)/build/generic" $(BIN)/pytest -q -n auto

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

# Needs only Python 3.11 to 3.13 and make. Choose another Python with `make PYTHON=python3.13`.
# make.py sets up the environment, and runs the demo and the tests where there is no make.
PYTHON ?= python3
export VENV ?= .venv
BIN = $(VENV)/bin
export OMP_NUM_THREADS = 1
export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test setup test-slow lint notebooks benchmark

demo test setup:
	$(PYTHON) make.py $@

test-slow: setup
	$(BIN)/pytest -m slow

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: setup ## Execute the notebooks, leaving their files as they are
	$(BIN)/lbsa fit configs/via_whiting.toml
	ls notebooks/*.ipynb | PATH="$(abspath $(BIN)):$$PATH" xargs -n 1 -P 2 jupyter execute

benchmark: setup
	$(BIN)/python benchmarks/speed.py

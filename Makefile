# Needs only Python 3.11 to 3.13 and make. Choose another Python with `make PYTHON=python3.13`.
# make.py sets up the environment, and runs the demo and the tests where there is no make.
PYTHON ?= python3
export VENV ?= .venv
BIN = $(VENV)/bin
export OMP_NUM_THREADS = 1
export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test setup manual test-slow lint tutorial notebooks pictures benchmark

demo test setup:
	$(PYTHON) make.py $@

manual: setup
	$(PYTHON) make.py $@

test-slow: setup
	$(BIN)/pytest -m slow

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

tutorial: setup ## Run the tutorial's commands as they are written
	$(BIN)/python docs/site/tutorial.py

# Three notebooks share this fit, and none reads its report.
WHITING = $(BIN)/python -c "import lbsa; assert lbsa.fit('configs/via_whiting.toml', report=False).converged"

notebooks: setup ## Execute the notebooks, leaving their files as they are
	$(WHITING)
	ls notebooks/*.ipynb | PATH="$(abspath $(BIN)):$$PATH" xargs -n 1 -P 2 jupyter execute

pictures: setup ## Draw the tutorial's pictures again, and store the notebooks' outputs
	$(BIN)/python docs/site/tutorial.py --pictures
	$(WHITING)
	PATH="$(abspath $(BIN)):$$PATH" python docs/site/notebooks.py notebooks/*.ipynb

benchmark: setup
	$(BIN)/python benchmarks/speed.py

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Without stored bytecode, each of the tests' hundreds of starts would parse the libraries afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: bench reproduce race test slow-tests examples lint clean

# Solve instances/smoke afresh, and print Tables 1 to 3.
bench: $(VENV)/.runtime
	rm -rf results/make-bench
	$(BIN)/csprun bench instances/smoke --timeout 60 --out results/make-bench

# Race against Gecode; needs g++ and libgecode-dev.
race: $(VENV)/.runtime
	$(BIN)/python benchmarks/race.py

# Tables 1 to 3 on the paper's series, in about half an hour on two cores. OPTIONS go to the script.
reproduce: $(VENV)/.runtime
	$(BIN)/python benchmarks/reproduce.py $(OPTIONS)

# Many tests wait on other processes, so three workers keep two cores busy.
test: lint
	$(BIN)/pytest -n 3 --dist worksteal -m "not examples and not slow"

# The longest tests, such as those that start a cluster, outside solvers or many compilers.
slow-tests: $(VENV)/.development
	$(BIN)/pytest -n 3 --dist worksteal -m slow

# Run the commands and programs that the manual shows.
examples: $(VENV)/.development
	$(BIN)/pytest -n 2 --dist worksteal -m examples

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.development: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '.[dev]'
	touch $@ $(VENV)/.runtime

clean:
	rm -rf $(VENV) results/make-bench

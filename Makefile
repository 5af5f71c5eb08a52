PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXTRAS ?= build/extras
LOWEST ?= build/lowest
READY := $(VENV)/.ready

.PHONY: paper test test-extras test-long test-lowest lint results stored lock

paper: $(READY)  ## ARGS takes overrides, as in ARGS="profile=standard".
	$(BIN)/tensorfill paper $(ARGS)

test: $(READY)  ## One test process to a core, so each gets one thread.
	$(BIN)/python -m compileall -q src methods datasets experiments
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal $(ARGS)

test-extras: $(EXTRAS)/.ready  ## The methods on PyTorch, PyPOTS and scikit-learn, and slow tests.
	OMP_NUM_THREADS=1 $(EXTRAS)/bin/pytest -n auto --dist worksteal -m '(extra or slow) and not long' $(ARGS)

test-long: $(EXTRAS)/.ready  ## The reference figures that the other two leave out.
	OMP_NUM_THREADS=1 $(EXTRAS)/bin/pytest -n auto --dist worksteal -m long $(ARGS)

test-lowest: $(READY)  ## On the lowest versions that pyproject.toml declares.
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(LOWEST) --resolution lowest-direct \
		--editable '.[joblib,matlab,slurm,tensorly]' 'pytest>=9' 'pytest-xdist>=3.8'
	OMP_NUM_THREADS=1 $(LOWEST)/bin/pytest -n auto --dist worksteal $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

results: $(READY) stored  ## Everything in results/. It needs the real data, and an idle machine.
	$(BIN)/tensorfill paper profile=standard
	cp results/standard/replication.md docs/replication.md
	$(BIN)/python benchmarks/scale.py

stored: $(EXTRAS)/.ready  ## The scores that `compare` ships. It solves what is stale, on real data.
	$(EXTRAS)/bin/tensorfill paper profile=standard only=leaderboard out=results/leaderboard $(ARGS)
	$(EXTRAS)/bin/tensorfill paper profile=standard only=published out=results/published $(ARGS)
	$(EXTRAS)/bin/tensorfill paper profile=quick only=leaderboard,published out=build/quick $(ARGS)
	$(EXTRAS)/bin/python -m tensorfill.comparing.stored results/leaderboard results/published build/quick

lock: $(READY)
	$(BIN)/uv pip compile --quiet pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

$(READY): pyproject.toml requirements.lock
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[dev]'
	touch $@

# PyTorch comes first, so that no other package pulls in a different build.
$(EXTRAS)/.ready: pyproject.toml requirements.lock
	$(PYTHON) -m venv $(EXTRAS)
	$(EXTRAS)/bin/pip install --quiet torch==2.13.0
	$(EXTRAS)/bin/pip install --quiet --constraint requirements.lock \
		--editable '.[joblib,pypots,sklearn,tensorly]' pytest pytest-xdist ipykernel
	touch $@

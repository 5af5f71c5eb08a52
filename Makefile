PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXTRAS ?= build/extras
LOWEST ?= build/lowest
STORED := leaderboard published robust small
READY := $(VENV)/.ready

# Compiling every module of every library is slow, so Python is left to compile what it imports,
# unless it is told not to keep the result.
COMPILE := $(if $(PYTHONDONTWRITEBYTECODE),--compile-bytecode)
LOCKED := --quiet --constraint requirements.lock
# $(call install,ENVIRONMENT,PACKAGES). uv is far quicker, but only pip knows a mirror in pip.conf.
install = $(1)/bin/uv pip install --python $(1) $(COMPILE) $(LOCKED) $(2) \
	|| $(1)/bin/pip install $(LOCKED) $(2)
EXTRA_PACKAGES := --editable '.[pypots,pyttb,sklearn,tensorly]' pytest pytest-xdist ipykernel

.PHONY: paper test test-extras test-long test-lowest lint docs results stored lock
.PHONY: stored-published stored-leaderboard stored-robust stored-small

paper: $(VENV)/.plain  ## ARGS takes overrides, as in ARGS="profile=standard".
	$(BIN)/tensorfill paper $(ARGS)

test: $(VENV)/.with-test  ## One test process to a core, so each gets one thread.
	$(BIN)/python -m compileall -q src methods datasets experiments
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal $(ARGS)

test-extras: $(EXTRAS)/.ready  ## The methods on the heavy extras, and slow tests.
	OMP_NUM_THREADS=1 $(EXTRAS)/bin/pytest -n auto --dist worksteal -m '(extra or slow) and not long' $(ARGS)

test-long: $(EXTRAS)/.ready  ## What the other two leave out.
	OMP_NUM_THREADS=1 $(EXTRAS)/bin/pytest -n auto --dist worksteal -m long $(ARGS)

test-lowest: $(BIN)/uv  ## On the lowest versions that pyproject.toml declares.
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet $(COMPILE) --python $(LOWEST) --resolution lowest-direct \
		--editable '.[matlab,slurm,tensorly]' 'pytest>=9' 'pytest-xdist>=3.8'
	OMP_NUM_THREADS=1 $(LOWEST)/bin/pytest -n auto --dist worksteal $(ARGS)

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.with-docs  ## The site, in build/site. It runs the examples, and a warning fails it.
	$(BIN)/python -m website build

results: $(READY) stored  ## Everything in results/. It needs the real data, and an idle machine.
	$(BIN)/tensorfill paper profile=standard
	$(BIN)/python benchmarks/scale.py
	cd docs && $(abspath $(BIN))/python ../examples/photograph.py

stored: $(EXTRAS)/.ready  ## The scores that `compare` ships. It solves what is stale, on real data.
	$(MAKE) --jobs 2 $(STORED:%=stored-%)
	$(EXTRAS)/bin/python -m tensorfill.comparing.stored $(STORED:%=results/%)
	gzip --best --no-name --force $(foreach folder,$(STORED),results/$(folder)/*.jsonl)

stored-published stored-leaderboard stored-robust: stored-%:
	$(EXTRAS)/bin/tensorfill paper profile=standard only=$* out=results/$* threads=1 $(ARGS)

stored-small:
	$(EXTRAS)/bin/tensorfill paper profile=quick only=leaderboard,robust out=results/small threads=1 $(ARGS)

lock: $(BIN)/uv
	$(BIN)/uv pip compile --quiet pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

$(BIN)/uv $(EXTRAS)/bin/uv: %/bin/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "tensorfill needs Python 3.11 or later, which $(PYTHON) is not. Try: make PYTHON=python3.12" >&2; \
		exit 1; }
	$(PYTHON) -m venv $*
	$*/bin/pip install $(LOCKED) uv

$(VENV)/.plain: pyproject.toml requirements.lock | $(BIN)/uv
	$(call install,$(VENV),--editable .)
	touch $@

# The package with one of its extras.
$(VENV)/.with-%: pyproject.toml requirements.lock | $(BIN)/uv
	$(call install,$(VENV),--editable '.[$*]')
	touch $@

$(READY): $(VENV)/.with-test $(VENV)/.with-lint $(VENV)/.with-docs
	touch $@

# PyTorch comes first, so that no other package pulls in a different build. On Linux the usual
# one brings 4.5 GB for CUDA, so TORCH_INDEX may name the index of the CPU build.
$(EXTRAS)/.ready: pyproject.toml requirements.lock | $(EXTRAS)/bin/uv
	$(EXTRAS)/bin/pip install --quiet $(TORCH_INDEX:%=--index-url %) torch==2.13.0
	$(call install,$(EXTRAS),$(EXTRA_PACKAGES))
	touch $@

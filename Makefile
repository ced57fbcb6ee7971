PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
COMPILED := $(CURDIR)/build/compiled
SOURCES := $(wildcard *.py) $(shell find $(dir $(wildcard */__init__.py)) -type f ! -name '*.pyc')
# The test that is left out patches a method, which a compiled class does not allow.
ORDER_PATH_TESTS := tests/test_compiled_build.py tests/core tests/gateway tests/server/test_slices.py \
	-k "not test_the_desks_hear_of_a_logon"

.PHONY: run test jspurefix check bench compiled run-compiled test-compiled clean

run: $(VENV)/.run
	@$(BIN)/vnxsim serve $(ARGS)

test: $(VENV)/.test
	$(BIN)/pytest -n auto $(ARGS)

# The second FIX engine, which needs Node. Without it, its tests skip.
jspurefix:
	cd examples/jspurefix && npm install --no-audit --no-fund --loglevel=error

check: $(VENV)/.check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/basedpyright --pythonpath $(BIN)/python

bench: $(VENV)/.bench compiled
	VNXSIM_BENCH_COMPILED="$(COMPILED)" $(BIN)/python benchmarks/run.py $(ARGS)

compiled: build/compiled/.made

run-compiled: compiled
	@PYTHONPATH="$(COMPILED)" $(BIN)/vnxsim serve $(ARGS)

test-compiled: $(VENV)/.test compiled
	PYTHONPATH="$(COMPILED)" $(BIN)/pytest -n auto $(or $(ARGS),$(ORDER_PATH_TESTS))

clean:
	rm -rf $(VENV) build *.egg-info examples/jspurefix/node_modules

$(VENV)/.run: pyproject.toml constraints.txt
	@echo "Installing vnxsim into $(VENV)."
	@test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	@$(PIP) -e .
	@touch $@

# The stamp is older than the copy, so an edit made while it compiles is not missed.
build/compiled/.made: $(VENV)/.run $(SOURCES)
	@echo "Compiling the path of an order, for about two minutes."
	@rm -rf build/compiled && mkdir -p build && touch build/compiling
	@VNXSIM_COMPILE=1 $(PIP) --no-deps --target build/compiled .
	@mv build/compiling $@

# With wheel installed, even an old pip builds a wheel of quickfix and keeps it in its cache.
$(VENV)/.test: $(VENV)/.run
	@echo "Installing the test tools. The first time, quickfix compiles for about 3.5 minutes; pip's cache then keeps it."
	@$(PIP) setuptools wheel
	@CXXFLAGS="-O0 -g0" $(PIP) -e ".[test,quickfix]"
	@touch $@

$(VENV)/.check: $(VENV)/.test
	@$(PIP) -e ".[check]"
	@touch $@

$(VENV)/.bench: $(VENV)/.test
	@$(PIP) -e ".[bench]"
	@touch $@

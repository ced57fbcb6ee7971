PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: run test jspurefix check bench clean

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

bench: $(VENV)/.bench
	$(BIN)/python benchmarks/run.py $(ARGS)

clean:
	rm -rf $(VENV) build *.egg-info examples/jspurefix/node_modules

$(VENV)/.run: pyproject.toml constraints.txt
	@echo "Installing vnxsim into $(VENV)."
	@test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	@$(PIP) -e .
	@touch $@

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

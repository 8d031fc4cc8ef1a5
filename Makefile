PYTHON ?= python3
VENV ?= .venv
OLDEST := .venv-oldest
BIN := $(VENV)/bin
PACKAGES := reference fast proofs_checks interface
SOURCES := $(shell find $(PACKAGES) -type f -not -path '*/__pycache__/*')
# The development install is a tree of links, so it is redone whenever the list of files changes.
LINKED := $(VENV)/linked-$(shell echo $(sort $(SOURCES)) | cksum | cut -d' ' -f1)

# Packages are installed uncompiled, which is far quicker, so Python must keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test test-long lint proofs install docs bench deep table mutants fast-mutants oldest
.PHONY: deep-claims deep-tests deep-audits deep-proofs deep-searches

demo: install
	$(BIN)/python examples/demo.py

# Without machine code, so that nothing waits for the compiler.
quick: install
	MINSTOREY_TEST_POLICY=never $(BIN)/pytest -n auto --dist loadgroup $$(grep -v '^#' tests/quick.txt)

test: install
	$(BIN)/pytest -n auto --dist loadgroup

test-long: install
	$(BIN)/pytest -n auto --dist loadgroup --long

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict -p minstorey
	$(BIN)/lint-imports

# Generated.v and the seal are written last, once everything has passed.
proofs: install
	rm -rf build/coq
	$(BIN)/pytest --exitfirst tests/coq --coq-folder build/coq
	$(BIN)/python -m minstorey.proofs_checks.coq proofs_checks/coq/theories build/coq

docs: install
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/generate_api.py
	$(BIN)/mkdocs build --strict

bench: install
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/constants.py
	$(BIN)/python benchmarks/any_estimate.py

deep: deep-proofs deep-claims deep-tests deep-audits

deep-claims: install
	$(BIN)/minstorey verify --deep
	$(BIN)/minstorey verify --planted

deep-tests: install
	HYPOTHESIS_PROFILE=deep $(BIN)/pytest -n auto --dist loadgroup --whole

deep-audits: install
	$(BIN)/pytest -n auto tests/deep

# Too long to be part of `deep`, which runs a fifth of it.
deep-searches: install
	$(BIN)/pytest -n auto tests/deep --whole -k sound_procedure

deep-proofs: install
	$(BIN)/pytest tests/coq --whole

table: install
	$(BIN)/python tests/table.py fast/constants/defaults.tsv

mutants: install
	$(BIN)/pip install --quiet 'mutmut>=3.10,<4'
	$(BIN)/python tests/mutation/run.py

fast-mutants: install
	$(BIN)/python tests/mutation/fast.py
	NUMBA_DISABLE_JIT=1 $(BIN)/python tests/mutation/fast.py

# A plain install, in an environment of its own, with every dependency at its declared floor.
oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	$(PYTHON) tests/floors.py > $(OLDEST)/floors.txt
	rm -rf build/lib
	$(OLDEST)/bin/pip install --quiet --no-compile --constraint $(OLDEST)/floors.txt '.[test]'
	$(OLDEST)/bin/pytest -n auto --dist loadgroup

install: $(LINKED)

$(VENV)/dependencies: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet 'setuptools>=77'
	$(BIN)/pip install --quiet --no-compile -e '.[dev]' --config-settings editable_mode=strict
	touch $@

$(LINKED): $(VENV)/dependencies
	$(BIN)/pip install --quiet --no-deps --no-build-isolation -e . --config-settings editable_mode=strict
	rm -f $(VENV)/linked-*
	touch $@

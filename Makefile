PYTHON ?= python3
EXTRAS ?= dev,dask
BIN := .venv/bin
comma := ,
STAMP := .venv/installed-$(subst $(comma),-,$(EXTRAS))

.PHONY: install run lint test

install: $(STAMP)

$(STAMP): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[$(EXTRAS)]"
	touch $@

run: install
	$(BIN)/rruc serve --demo

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/python -m pytest -q -n 2 --dist loadfile --no-loadscope-reorder

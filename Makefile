PYTHON ?= python3
WORKERS ?= 2
BIN := .venv/bin
READY := .venv/.ready
# The checks of the pages' scripts. npx keeps them in its own cache.
BIOME := npx --yes @biomejs/biome@2.6.11
TSC := npx --yes --package typescript@7.1.2 tsc

# Tests start many processes, and each would compile every module that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long test-calendar test-lowest test-install sweep lint bench pictures docs

demo: $(READY)
	$(BIN)/graphresp demo
	@echo "To have that command in this shell, first run: source $(BIN)/activate"

test: $(READY)
	$(BIN)/pytest -n $(WORKERS) --dist loadgroup -m "not long" $(ARGS)

test-long: $(READY)
	$(BIN)/pytest -n $(WORKERS) --dist loadgroup -m long $(ARGS)

test-calendar: $(READY)
	$(BIN)/pytest tests/database --neo4j=2026.08 $(ARGS)

test-lowest: $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct --editable '.[dev]'
	build/lowest/bin/pytest -n $(WORKERS) --dist loadgroup $(ARGS)

test-install: $(READY)
	bash .ci/install-check $(ARGS)

sweep: $(READY)
	$(BIN)/pytest -n $(WORKERS) --dist worksteal --sweep --timeout 3600 -k "test_real_graphs or web_crawl or real_databases or in_the_fincen_files or test_the_examples" $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) ci --error-on-warnings graphresp/views/templates
	$(TSC)

bench: $(READY)
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ARGS)

docs: $(READY)
	$(BIN)/python docs/reference.py

pictures: $(READY)
	$(BIN)/python docs/pictures.py

$(READY): pyproject.toml
	@echo "Installing graphresp and its tests' tools into .venv. That takes a few minutes."
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

# Every target builds its own environment in .venv, so Python and make are all that is needed.
PYTHON ?= python3
SEED ?= 1
BIN := .venv/bin
READY := .venv/installed

.PHONY: demo test lint notebooks docs site wheel versions fixtures bench

# Eight spells of three days, 10 °F colder than normal. Stocks are chosen on an eighth of the usual sample, to save time.
# With fewer draws, a rare shortage makes the two markets' mean prices part by chance.
demo: $(READY)
	$(BIN)/reservelab compare --days 3 --seasons 8 --draws 1000 --seed $(SEED) --set weather.temperature.spell=-10 \
		--set agents.belief_seasons=8 --set agents.belief_outcomes=2 --set agents.belief_draws=400

test: $(READY)
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# At a small size, and nothing is saved. A kernel listens on 127.0.0.1 only.
notebooks: $(READY)
	RESERVELAB_SMALL=1 $(BIN)/jupyter-execute notebooks/*.ipynb

# The links, commands and code of every page.
docs: $(READY)
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 -m docs tests/docs

site: $(READY)
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

# The oldest dependencies that pyproject.toml allows on Python 3.11, and the newest on 3.13.
versions: $(READY)
	$(BIN)/python -m tests.packaging.versions python3.11:oldest python3.13:newest

# With UNPINNED=1 it gets the newest dependencies, as a user would.
wheel: $(READY)
	$(BIN)/python -m pytest -m wheel tests/packaging

# What later versions must stay compatible with. Not for a version that is already released.
fixtures: $(READY)
	$(BIN)/python -m tests.compatibility.record

# DATA is a folder of public instances, and ROWS chooses rows and options: see docs/reference/benchmarks.md.
bench: $(READY)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python -m benchmarks $(if $(DATA),--data "$(DATA)") $(ROWS)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

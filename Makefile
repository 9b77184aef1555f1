PYTHON ?= python3
BIN := .venv/bin
PINS := requirements.txt

.PHONY: demo test install lint bench system browser

demo: install
	exec $(BIN)/python manage.py demo

test: install browser .venv/has-dev
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup $(ARGS)

lint: install .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy ejiaoyi
	$(BIN)/lint-imports

bench: install
	$(BIN)/python -m benchmarks $(ARGS)

install: system .venv/has-product

system:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name it with PYTHON=...")'
	@$(PYTHON) -I ejiaoyi/config/system.py

browser:
	@$(PYTHON) -I ejiaoyi/config/system.py --with-browser

.venv/has-product: pyproject.toml $(PINS) | system
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint $(PINS) --editable .
	touch $@

.venv/has-dev: .venv/has-product
	$(BIN)/python -m pip install --quiet --constraint $(PINS) --editable '.[dev]'
	touch $@

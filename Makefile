PYTHON ?= python3
BIN := .venv/bin

# Without cached bytecode, every command would spend three seconds compiling its libraries.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-slow test-all test-lowest lint hooks docs install-check bench bench-large bench-regression

install: .venv/.installed

demo: install
	@$(BIN)/planner demo
	@echo
	@echo "To have the planner command in this shell, run: . $(BIN)/activate"

test: .venv/.installed-dev
	$(BIN)/pytest -n 2 --dist worksteal -m 'not slow' $(PYTEST_FLAGS)

test-slow: .venv/.installed-dev
	$(BIN)/pytest -n 2 --dist worksteal -m slow $(PYTEST_FLAGS)

test-all: .venv/.installed-dev
	$(BIN)/pytest -n 2 --dist worksteal $(PYTEST_FLAGS)

test-lowest: .venv/.created
	.ci/check-lowest $(PYTEST_FLAGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

hooks: .venv/.installed-dev
	$(BIN)/pre-commit install

install-check: .venv/.created
	.ci/check-install

docs: .venv/.installed-dev
	$(BIN)/python -m tools.reference
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "The manual is in build/site/index.html"

BENCHMARKS := $(basename $(notdir $(shell grep -l '^from benchmarks.harness import.* run' benchmarks/*.py)))

bench bench-large: .venv/.installed-dev
	@status=0; for name in $(BENCHMARKS); do \
		$(BIN)/python -m benchmarks.$$name $(if $(filter bench-large,$@),--large) || status=1; \
	done; exit $$status

bench-regression: .venv/.installed-dev
	$(BIN)/python -m benchmarks.regression

# uv installs in seconds what pip takes a minute over. pip is the fallback, as it alone reads pip's settings.
define install
	$(BIN)/python -m uv pip install --quiet --python $(BIN)/python --editable '$(1)' \
		|| $(BIN)/python -m pip install --quiet --editable '$(1)'
	@touch $@
endef

.venv/.installed: pyproject.toml .venv/.created
	$(call install,.)

.venv/.installed-dev: pyproject.toml .venv/.created
	$(call install,.[dev])

.venv/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "planner needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	@touch $@

PYTHON ?= python3
CASES ?= ../shared/cases
BENCHMARKS ?= sequencing plan escapes learning alt life_coverage rbdo confirmation systems reading sources ingest report pipeline
BIN := .venv/bin
WITH_TOOLS := .[test,lint]
ALL_CORES := -n logical --dist loadfile --no-loadscope-reorder
ENGINES_AND_READERS := tests/testplan tests/alt tests/rbdo tests/records tests/inputs

# uv installs several times as fast, but doesn't read pip's settings: where it fails, pip steps in.
install_into = $(PYTHON) -m venv $(1) && \
	{ $(1)/bin/python -m pip install --quiet uv && \
	  $(1)/bin/uv pip install --quiet --system-certs --compile-bytecode --python $(1)/bin/python $(2) || \
	  $(1)/bin/python -m pip install $(2); }

.PHONY: install run test quick lint bench soak

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("relplan needs Python 3.11 or later: make PYTHON=python3.11")'
	$(call install_into,.venv,-c constraints.txt -e .)
	touch $@

.venv/installed-tools: .venv/installed
	$(call install_into,.venv,-c constraints.txt -e '$(WITH_TOOLS)')
	touch $@

.venv-peers/installed: benchmarks/peers.txt
	$(call install_into,.venv-peers,-r $<)
	touch $@

run: .venv/installed
	$(BIN)/relplan run

test: .venv/installed-tools
	$(BIN)/pytest $(ALL_CORES)

quick: .venv/installed-tools
	$(BIN)/pytest $(ALL_CORES) -q -m "not slow" $(ENGINES_AND_READERS)

lint: .venv/installed-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	.ci/check-source

bench: .venv/installed-tools .venv-peers/installed
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name "$(CASES)" || exit 1; done

soak: .venv/installed-tools
	$(BIN)/python -m benchmarks.soak

PYTHON ?= python3
NEWEST_PYTHON ?= python3.14
CASES ?= ../shared/cases
BENCHMARKS ?= sequencing plan escapes loop learning alt life_coverage rbdo confirmation systems reading sources ingest report pipeline volume
BIN := .venv/bin
WITH_TOOLS := .[test,lint]
ALL_CORES := -n logical --dist loadfile --no-loadscope-reorder
ENGINES_AND_READERS := tests/testplan tests/alt tests/rbdo tests/records tests/inputs

# uv installs several times as fast, but doesn't read pip's settings: where it fails, pip steps in.
install_into = $(PYTHON) -m venv $(1) && \
	{ $(1)/bin/python -m pip install --quiet uv && \
	  $(1)/bin/uv pip install --quiet --system-certs --compile-bytecode --python $(1)/bin/python $(2) || \
	  $(1)/bin/python -m pip install $(2); }

uv_pip = $(BIN)/uv pip $(1) --quiet --system-certs --python $(2)/bin/python
TESTS ?= $(ALL_CORES)

.PHONY: install run test test-lowest test-newest quick lint docs bench soak

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("The pinned libraries need Python 3.11 to 3.14: make PYTHON=python3.11")'
	$(call install_into,.venv,-c constraints.txt -e .)
	touch $@

.venv/installed-tools: .venv/installed
	$(call install_into,.venv,-c constraints.txt -e '$(WITH_TOOLS)')
	touch $@

.venv/installed-docs: .venv/installed
	$(call install_into,.venv,-c constraints.txt -e '.[docs]')
	touch $@

.venv-peers/installed: benchmarks/peers.txt
	$(call install_into,.venv-peers,-r $<)
	touch $@

run: .venv/installed
	$(BIN)/relplan run

test: .venv/installed-tools
	$(BIN)/pytest $(ALL_CORES)

# These two make their environments anew each time, and ignore constraints.txt.
test-lowest: .venv/installed-tools
	$(PYTHON) -m venv --clear --without-pip .venv/lowest
	$(call uv_pip,compile,.venv/lowest) --resolution lowest-direct --extra cluster --extra postgresql \
	  --annotation-style line --output-file .venv/lowest/all.txt pyproject.toml
	grep 'via.* relplan' .venv/lowest/all.txt > .venv/lowest/constraints.txt
	$(call uv_pip,install,.venv/lowest) -c .venv/lowest/constraints.txt pip -e '.[test]'
	.venv/lowest/bin/pytest $(TESTS)

test-newest: .venv/installed-tools
	$(NEWEST_PYTHON) -m venv --clear --without-pip .venv/newest
	$(call uv_pip,install,.venv/newest) pip -e '.[test]'
	.venv/newest/bin/pytest $(TESTS)

quick: .venv/installed-tools
	$(BIN)/pytest $(ALL_CORES) -q -m "not slow" $(ENGINES_AND_READERS)

lint: .venv/installed-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	.ci/check-source

docs: .venv/installed-docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site . site
	cp site/README.html site/index.html
	@echo "Open site/index.html"

bench: .venv/installed-tools .venv-peers/installed
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name "$(CASES)" || exit 1; done

soak: .venv/installed-tools
	$(BIN)/python -m benchmarks.soak

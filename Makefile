PYTHON ?= python3
BIN := .venv/bin
# An older wheel is better than a newer release that needs a compiler.
INSTALL := $(BIN)/pip install --quiet --no-compile --prefer-binary --constraint constraints.txt
# Quicker than pip's own byte-compiling, which uses one core and includes the libraries' tests.
COMPILE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' .venv/lib
PYTEST := pytest -n auto --maxprocesses 4

.PHONY: run book lab test browser released refresh lint lowest wheels

run: .venv/.installed  ## execute every notebook, and write the book into results/
	$(BIN)/reliabkit run

book: .venv/.installed  ## the book from the saved outputs, with the docs and a reference
	$(BIN)/reliabkit book

lab: .venv/.installed  ## open the notebooks in JupyterLab
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab notebooks

test: .venv/.with-test  ## the tests, the doctests and strict nbval on every notebook
	$(BIN)/$(PYTEST) --dist loadscope --nbval --nbval-current-env notebooks reliabkit tests

browser: book .venv/.with-browser  ## the book and the reports in Chromium, from PATH or CHROMIUM=...
	$(BIN)/$(PYTEST) --dist loadfile tests/browser

released: .venv/.with-test  ## the released notebooks, from git, on this package
	$(BIN)/$(PYTEST) tests/promises/released_notebooks.py

refresh: .venv/.installed  ## renew the notebooks' saved outputs and figures/
	$(BIN)/reliabkit refresh

lint: .venv/.with-lint  ## ruff on all code, mypy on the package
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lowest: .venv/.with-versions  ## the tests, the series and the book, on the lowest versions that we declare
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	@# Without wntr, which would hold NumPy above our own bound.
	echo wntr | $(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct \
		--excludes - --editable ".[test]"
	.venv/lowest/bin/$(PYTEST) --dist loadscope reliabkit tests
	.venv/lowest/bin/reliabkit run --out .venv/lowest/results
	.venv/lowest/bin/reliabkit book --out .venv/lowest/book

wheels: .venv/.with-versions  ## where does what `make run` needs resolve from wheels alone?
	@for system in x86_64-pc-windows-msvc aarch64-apple-darwin x86_64-apple-darwin \
			x86_64-manylinux_2_28 aarch64-manylinux_2_28; do \
		for python in 3.11 3.12 3.13 3.14; do \
			$(BIN)/uv pip compile --quiet pyproject.toml --constraint constraints.txt \
				--only-binary :all: --python-platform $$system --python-version $$python \
				> /dev/null && echo "$$system $$python: yes" || echo "$$system $$python: NO"; \
		done; \
	done

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "reliabkit needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	-$(COMPILE)
	touch $@

.venv/.with-%: .venv/.installed
	$(INSTALL) --editable ".[$*]"
	-$(COMPILE)
	touch $@

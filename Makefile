# Each target sets up what it needs in .venv. It takes Python 3.11 or later, and a C++ compiler.
PYTHON ?= python3
VENV := .venv/bin/python
PYTEST := $(VENV) -m pytest -n auto --maxprocesses 4

.PHONY: run test lint docs test-fpga test-slow test-install fpga formal mutate soak clean

run: .venv/installed-base
	$(VENV) -m spherecore_cli compare jess-3x44-steered -o build/jess_3x44_steered

test: .venv/installed-test
	$(PYTEST)

lint: .venv/installed-test
	$(VENV) -m ruff check .
	$(VENV) -m ruff format --check .
	$(VENV) -m mypy

docs: .venv/installed-docs
	NO_MKDOCS_2_WARNING=1 $(VENV) -m mkdocs build
	@echo 'Open build/site/index.html, or for search too, run $(VENV) -m mkdocs serve'

test-fpga: .venv/installed-test .venv/installed-fpga
	$(PYTEST) -m 'fpga and not slow'

test-slow: .venv/installed-test .venv/installed-fpga
	$(PYTEST) -m slow

test-install:
	PYTHON='$(PYTHON)' bash .ci/check-install

fpga: .venv/installed-fpga
	$(VENV) -m spherecore_fpga.survey

formal: .venv/installed-fpga
	PYTHONPATH=tests $(VENV) -m assurance.proof

mutate: .venv/installed-base
	PYTHONPATH=tests $(VENV) -m assurance.mutation

soak: .venv/installed-base
	PYTHONPATH=tests $(VENV) -m assurance.soak
	PYTHONPATH=tests $(VENV) -m assurance.modem_soak

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache

EXTRAS_test := [test,cluster,docs]
EXTRAS_docs := [docs]
EXTRAS_fpga := [fpga]

.venv/installed-%: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo 'spherecore needs Python 3.11 or later; choose one with PYTHON=python3.12'; exit 2; }
	@echo 'Installing spherecore$(EXTRAS_$*) in .venv, which takes a minute or two'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	$(VENV) -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.$(EXTRAS_$*)'
	@touch $@

# Paths are relative, so that the folder's own may hold spaces. ARGS goes to Snakemake, pytest or the benchmarks.
PYTHON ?= python3
RUN := .venv/bin/python -m
PIP := pip install --quiet --quiet --disable-pip-version-check
INSTALLED := .venv/.installed
BRIEFLY := {"inflows.model": "persistent", "training.iterations": 2}

.PHONY: study install test test-all test-lowest lint kernel bench docs lock

study: $(INSTALLED)
	@$(RUN) snakemake --cores all $(ARGS)

install: $(INSTALLED)

$(INSTALLED): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11+ is needed: make PYTHON=python3.11")'
	@echo "Installing into .venv"
	@$(RUN) pip --version >/dev/null 2>&1 || $(PYTHON) -m venv .venv
	@$(RUN) $(PIP) --requirement requirements.lock || { \
	  echo "requirements.lock does not install here, so the versions that pyproject.toml allows are used"; \
	  $(RUN) $(PIP) --editable '.[dev]'; }
	@$(RUN) $(PIP) --no-deps --no-build-isolation --editable .
	@touch $@

test: $(INSTALLED)
	@$(MAKE) --no-print-directory --jobs 2 lint kernel
	$(RUN) pytest -n 2 -m "not slow" $(ARGS)

test-all: lint
	$(RUN) pytest -n 2 $(ARGS)

# The oldest versions that pyproject.toml allows, in an environment of their own.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n 's/^    "\([a-z0-9]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml >.venv-lowest/pins
	.venv-lowest/bin/python -m $(PIP) --constraint .venv-lowest/pins --editable '.[dev]'
	.venv-lowest/bin/python -m pytest -n 2 $(ARGS)

lint: $(INSTALLED)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	PATH="$$PWD/.venv/bin:$$PATH" snakefmt --check Snakefile workflow

# Numba compiles the kernel on first use, on one core. The linters can use the other meanwhile.
kernel: $(INSTALLED)
	@$(RUN) compileall -q src
	@.venv/bin/python -c 'import perennial as p; p.train(p.load_case("data/nz-today", $(BRIEFLY)))'

bench: $(INSTALLED)
	$(RUN) benchmarks $(ARGS)

docs: $(INSTALLED)
	.venv/bin/python docs/generate_settings.py

# The newest versions that pyproject.toml allows, resolved in an environment of their own.
lock:
	$(PYTHON) -m venv --clear .venv-lock
	.venv-lock/bin/python -m $(PIP) --editable '.[dev,slurm]'
	.venv-lock/bin/python -m pip list --format freeze --exclude-editable --exclude pip --exclude setuptools >.venv-lock/pins
	mv .venv-lock/pins requirements.lock
	rm -r .venv-lock

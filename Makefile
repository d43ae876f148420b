# Every target sets itself up. Paths are relative, so the folder's own path may hold spaces.
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
PORT ?= 8000
VENV := .venv
LOWEST := .venv-lowest
TYPESCRIPT := tests/api/typescript
RUN := $(VENV)/bin/python -m
# uv is ten times as quick, but only pip knows of a mirror that is set in pip's own configuration.
install = $(RUN) uv pip install --quiet --compile-bytecode --python $(VENV)/bin/python -c constraints.txt --editable $1 \
	|| $(RUN) pip install --quiet -c constraints.txt --editable $1
# A process to a core, each with services of its own. More threads than cores would only wait for each other.
pytest_in = OPENBLAS_NUM_THREADS=1 $1/bin/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal
PYTEST := $(call pytest_in,$(VENV))

.PHONY: run test test-slow test-all test-lowest lint format bench openapi constraints kernels typescript

run: $(VENV)/.has-submax  ## Serve on port 8000.
	@exec $(VENV)/bin/python -m submax_cli serve --port $(PORT)

test: lint kernels typescript  ## Lint, then run all but the slow tests. ARGS="-k name" picks some.
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/.has-test kernels typescript  ## Run the long fault and browser tests alone.
	$(PYTEST) -m slow $(ARGS)

test-all: lint kernels typescript  ## Lint, then run every test.
	$(PYTEST) $(ARGS)

test-lowest: $(LOWEST)/.has-test typescript  ## Run the tests of `make test` on the lowest versions that pyproject.toml allows.
	$(LOWEST)/bin/python -m submax.warm
	$(call pytest_in,$(LOWEST)) -m "not slow" $(ARGS)

lint: $(VENV)/.has-test
	$(RUN) ruff check
	$(RUN) ruff format --check
	$(RUN) mypy
	$(VENV)/bin/lint-imports

format: $(VENV)/.has-test
	$(RUN) ruff check --fix
	$(RUN) ruff format

bench: $(VENV)/.has-bench kernels  ## Reproduce docs/benchmarks.md.
	$(RUN) benchmarks $(ARGS)

openapi: $(VENV)/.has-submax  ## Write openapi.yaml from the code.
	$(RUN) submax_api.openapi > openapi.yaml.new
	mv openapi.yaml.new openapi.yaml

constraints: $(VENV)/.has-uv  ## Pin the newest versions that pyproject.toml allows.
	$(RUN) uv pip compile --quiet --upgrade --universal --python-version 3.11 --all-extras --no-annotate \
		--custom-compile-command 'make constraints' --output-file constraints.txt pyproject.toml

kernels: $(VENV)/.has-submax
	@echo "Preparing the solver. The first time compiles it, which can take a minute."
	@$(VENV)/bin/python -c 'from submax.warm import compile_kernels; compile_kernels()'

typescript: $(TYPESCRIPT)/node_modules/.package-lock.json

# Where npm is missing or fails, the test of the TypeScript client is skipped.
$(TYPESCRIPT)/node_modules/.package-lock.json: $(TYPESCRIPT)/package-lock.json
	@cd $(TYPESCRIPT) && npm ci --ignore-scripts --no-audit --no-fund --loglevel=error \
		|| echo "npm did not install the TypeScript tools, so their test will be skipped."

$(VENV)/.has-uv:
	@test -n "$(PYTHON)" || { echo "submax needs Python 3.11 or later. Name yours: make PYTHON=/path/to/python"; exit 1; }
	@$(RUN) pip --version >/dev/null 2>&1 || "$(PYTHON)" -m venv $(VENV)
	$(RUN) pip install --quiet --disable-pip-version-check uv
	@touch $@

$(VENV)/.has-submax: $(VENV)/.has-uv pyproject.toml constraints.txt
	@echo "Installing submax into $(VENV)."
	@$(call install,.)
	@touch $@

$(VENV)/.has-test $(VENV)/.has-bench: $(VENV)/.has-%: $(VENV)/.has-submax
	@echo "Installing the $* tools."
	@$(call install,'.[$*]')
	@touch $@

# The test tools have no lowest versions, so they are installed second, around what is already there.
$(LOWEST)/.has-test: $(VENV)/.has-uv pyproject.toml
	$(RUN) uv venv --quiet --clear --python $(VENV)/bin/python $(LOWEST)
	$(RUN) uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --only-binary :all: -r pyproject.toml
	$(RUN) uv pip freeze --quiet --python $(LOWEST) > $(LOWEST)/versions.txt
	$(RUN) uv pip install --quiet --python $(LOWEST) -c $(LOWEST)/versions.txt --editable '.[test]'
	@touch $@

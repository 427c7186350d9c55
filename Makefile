# Every path here is relative, so the checkout may lie in a folder with spaces in its name.
PYTHON ?= python3
CORES =
ARGS =
VENV := .venv/bin/python
READY := .venv/ready
TOOLS := .venv/tools-ready
LOCK := envs/requirements.lock
INSTALL := $(VENV) -m uv pip install --quiet --python $(VENV)
LOCKED := --compile-bytecode --require-hashes --constraints $(LOCK)
NO_WHEEL := If the package immutables failed to build: it has no wheel for Python 3.14. Install a C \
	compiler, or delete .venv and try make PYTHON=python3.13

.PHONY: all install test test-slow test-install test-system test-slurm lint docs bench lock clean

all: $(READY) ## Run the study; ARGS="..." goes to Snakemake
	@$(VENV) -P -m effdf reproduce . $(if $(CORES),--cores $(CORES)) $(ARGS)

install: $(TOOLS) ## Build .venv from the lock file, with the tools of development

$(READY): $(LOCK) pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "effdf needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(VENV) -m pip install --quiet --disable-pip-version-check "$$(grep -o '^uv==[^ ]*' $(LOCK))"
	@$(INSTALL) $(LOCKED) -r pyproject.toml --group study || { echo "$(NO_WHEEL)" >&2; false; }
	$(INSTALL) --no-deps --no-build-isolation --editable .
	$(VENV) -m compileall -q src
	@touch $@

$(TOOLS): $(READY)
	$(INSTALL) $(LOCKED) -r pyproject.toml --group dev
	@touch $@

test: $(TOOLS) ## Unit and workflow tests, with one run at the paper's full size
	$(VENV) -m pytest -n auto --dist loadfile $(ARGS)

test-slow: $(TOOLS) ## Tests that need workflow runs of their own, and long simulations
	$(VENV) -m pytest -n auto --dist loadfile -m slow $(ARGS)

test-install: $(TOOLS) ## A fresh clone, a wheel, a git URL and conda, each in a new environment
	$(VENV) -m pytest -m install $(ARGS)

test-system: $(TOOLS) ## Kills, a second user, cut links, exFAT and Snakemake modules; needs root
	$(VENV) -m pytest -n auto --dist loadfile -m system $(ARGS)

# Slurm's clients do not quote the path of Python, so it is called through a link.
test-slurm: $(TOOLS) ## The Slurm profile and dask-jobqueue on a private cluster; needs root
	state=$$(mktemp -d) && trap 'rm -rf "$$state"' EXIT && ln -s "$$PWD/.venv" "$$state" && \
		tests/workflow/private_slurm.sh "$$state" "$$state/$(VENV)" -m pytest -m slurm $(ARGS)

lint: $(TOOLS)
	$(VENV) -m ruff check .
	$(VENV) -m ruff format --check .
	$(VENV) -m mypy
	.venv/bin/snakefmt --check Snakefile workflow
	$(VENV) -m snakemake --lint
	$(VENV) -m check_jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

docs: $(TOOLS) ## Build the manual as site/index.html
	rm -rf site
	$(VENV) -m sphinx --quiet --fail-on-warning --doctree-dir site/.doctrees docs site

bench: $(TOOLS) ## Measure speed and memory against their floors
	$(VENV) -m benchmarks $(ARGS)

lock: $(READY) ## Resolve pyproject.toml into the lock file
	$(VENV) -m uv pip compile --quiet pyproject.toml --group dev --universal --python-version 3.11 \
		--generate-hashes --no-header --no-annotate --output-file $(LOCK)

clean: ## Delete the results
	find results -mindepth 1 -maxdepth 1 ! -name README.md -exec rm -r {} +
	rm -rf .snakemake

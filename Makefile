# Each target works alone in a fresh clone: it needs Python 3.11 or later. From 3.14 on it also needs a
# C compiler, for as long as Snakemake's library `immutables` has no wheel for that version.
PYTHON ?= python3
CORES ?= $(shell getconf _NPROCESSORS_ONLN)
STUDY ?= config/denmark.yaml
PAPERS := kjaergaard cairns indicators delay
BIN := .venv/bin

# Make the environment $(@D). `venv` would keep the link to another Python, so that is cleared first.
define environment
@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	echo "lifegap needs Python 3.11 or later, which $(PYTHON) is not. Name one: make PYTHON=python3.13" >&2; \
	exit 2; }
$(PYTHON) -m venv $$([ "$$($(@D)/bin/python -V 2>&1)" = "$$($(PYTHON) -V)" ] || echo --clear) $(@D)
endef

.PHONY: run test test-quick test-lowest lint docs verify papers freeze freeze-others test-slurm

run: .venv/installed
	$(BIN)/lifegap run "$(STUDY)" --cores $(CORES)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses $(CORES) --dist loadfile

test-quick: .venv/installed-dev
	$(BIN)/pytest --numprocesses $(CORES) --dist loadfile -m "not slow"

# The tests, with each library at the lowest version that pyproject.toml allows.
test-lowest: .venv/lowest/installed
	.venv/lowest/bin/pytest --numprocesses $(CORES) --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

docs: .venv/installed
	$(BIN)/python docs/make_study_page.py
	$(BIN)/python docs/make_tables_page.py
	$(BIN)/python docs/make_glossary_page.py
	$(BIN)/python docs/make_exhibits_page.py

verify: .venv/installed
	$(BIN)/lifegap run "$(STUDY)" --cores $(CORES) -- --forceall
	$(BIN)/lifegap verify "$(STUDY)"

papers: .venv/installed
	set -e; for study in $(PAPERS); do \
		$(BIN)/lifegap run $$study --cores $(CORES); $(BIN)/lifegap verify $$study; done

freeze: run
	$(BIN)/lifegap verify "$(STUDY)" --freeze

# Renews the expected results of every shipped study but the default, which is frozen whole.
freeze-others: .venv/installed
	set -e; for study in $(PAPERS) register england sweden usa; do \
		$(BIN)/lifegap run $$study --cores $(CORES); \
		$(BIN)/lifegap verify $$study --freeze --compact; done

# Needs root and Debian's slurm-wlm and munge: see docs/maintainers/architecture.md.
test-slurm: .venv/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" tests/slurm/run.sh "$(STUDY)"

.venv/installed: pyproject.toml envs/constraints.txt
	$(environment)
	$(BIN)/python -m pip install --quiet --constraint envs/constraints.txt --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install --quiet --constraint envs/constraints.txt --editable '.[dev,slurm]'
	touch $@

.venv/lowest/installed: pyproject.toml
	$(environment)
	sed -n '/^dependencies/,/^dev/p' $< | grep -o '[a-z0-9-]*\(\[[a-z]*\]\)\{0,1\}>=[0-9.]*' \
		| sed 's/\[.*\]//; s/>=/==/' >$(@D)/floors.txt
	$(@D)/bin/python -m pip install --quiet --constraint $(@D)/floors.txt --editable '.[dev]'
	touch $@

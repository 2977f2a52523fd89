PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# pip compiles what it copies, but not an editable install, and PYTHONDONTWRITEBYTECODE leaves it to every run.
COMPILE := $(BIN)/python -m compileall -q favarcast

.PHONY: run test lint bench reports replications accuracy

run: $(VENV)/.has-run
	$(BIN)/favarcast run

test: $(VENV)/.has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist worksteal

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-run
	@$(COMPILE)
	@$(BIN)/python -m benchmarks.speed --only "$(ONLY)" $(ARGS)

# Fewer models, years and paths than the pipeline's own, and no `transform`, to keep the committed folder small.
SMALL := --pipeline us-monthly --out reports/us-monthly --quiet -m ar -m favarma-dma -m combination \
	--set data.start=1985-01 --set evaluate.first=2022-01 --set 'evaluate.samples={}' --set forecast.draws=100

reports: $(VENV)/.has-run
	for command in ingest estimate evaluate forecast; do $(BIN)/favarcast $$command $(SMALL) || exit; done
	$(BIN)/favarcast report reports/us-monthly

# The long tables behind the docs. Each file begins with the command that wrote it, or with a third argument.
table = { printf 'Written by `make $@`, with:\n\n    python %s\n\n' '$(or $(3),$(2))'; $(BIN)/python $(2); } \
	> reports/$@/$(1).md

# DATA is a folder with the public files that docs/replications.md names, and PUBLISHED the thesis' Table 3.I.
# The tables that need one that is not given are left as they are.
replications: $(VENV)/.has-run
	$(call table,varma-monte-carlo,benchmarks/varma_monte_carlo.py --replications 400 --jobs 1)
	$(call table,mf-favar-monte-carlo,benchmarks/mf_favar_monte_carlo.py --replications 20)
	$(call table,mf-favar-responses,-m benchmarks.mf_favar_responses --replications 20)
	$(call table,em-favar-monte-carlo,benchmarks/em_favar_monte_carlo.py --replications 20)
	$(call table,instability-size,benchmarks/instability_size.py)
ifdef DATA
	$(BIN)/python -m benchmarks.applications $(DATA) $(if $(PUBLISHED),--published $(PUBLISHED))
endif

# DATA holds the files that the two scripts name.
leaderboard = benchmarks/leaderboard.py $(addprefix $(1)/fev/,2025-07-MD.csv series.csv leaderboard.csv)
accuracy: $(VENV)/.has-run
	$(if $(DATA),,$(error Name the folder of public data: make accuracy DATA=FOLDER))
	$(call table,leaderboard,$(call leaderboard,$(DATA)),$(call leaderboard,DATA))
	$(call table,ratios,benchmarks/accuracy.py $(DATA),benchmarks/accuracy.py DATA)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "favarcast needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@$(COMPILE)
	@touch $@

$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	@$(COMPILE)
	@touch $@

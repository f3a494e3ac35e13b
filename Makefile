PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := build/lowest
STUDIES := $(basename $(notdir $(wildcard configs/*.yaml)))
FAMILIES := poisson-schemes anisotropic variable-elliptic heat-plate heat-rod own-problem

.PHONY: run test test-lowest test-browser test-compilers lint format results report check bench docs clean

run: $(VENV)/.fast  ## one study of each family, into build/
	@for study in $(FAMILIES); do $(BIN)/pdelab run configs/$$study.yaml --out build/$$study && echo || exit 1; done

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto

test-lowest:  ## the tests, or TESTS=PATHS, with the oldest versions that pyproject.toml allows; needs Python 3.11
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet -c $(LOWEST)/constraints.txt --editable '.[fast,cluster,formats,test]'
	$(LOWEST)/bin/pytest -q -n auto $(TESTS)

test-browser: $(VENV)/.dev  ## the report, in headless Chromium
	$(BIN)/pytest -q -m browser

test-compilers: $(VENV)/.dev  ## the code that manufacture prints, in cc, gfortran and Octave; the report, in LaTeX
	$(BIN)/pytest -q -n auto -m compilers

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: $(VENV)/.dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

results: $(VENV)/.fast  ## recompute the committed tables
	@for study in $(STUDIES); do echo $$study; $(BIN)/pdelab run configs/$$study.yaml --quiet || exit 1; done

report: $(VENV)/.fast  ## the report of every shipped study, into build/
	@for study in $(STUDIES); do echo $$study; \
		$(BIN)/pdelab run configs/$$study.yaml --out build/$$study --report --quiet || exit 1; done

bench: $(VENV)/.peers  ## about ten minutes; ONLY=fast_solvers picks one group
	$(BIN)/python benchmarks/run.py $(ONLY)

check: $(VENV)/.fast  ## rerun the shipped studies, and compare them with the committed tables
	@for study in $(STUDIES); do \
		$(BIN)/pdelab run configs/$$study.yaml --out build/$$study --fresh --quiet \
		&& $(BIN)/pdelab compare results/$$study build/$$study || exit 1; done

docs: $(VENV)/.dev  ## the generated pages, the outputs of the examples, and the figures
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/examples.py README.md $(wildcard docs/*.md docs/*/*.md)
	$(BIN)/python docs/figures.py

clean:
	rm -rf build $(VENV)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.fast: EXTRAS = fast
$(VENV)/.dev: EXTRAS = fast,cluster,formats,dev
$(VENV)/.peers: EXTRAS = fast,formats,peers
$(VENV)/.fast $(VENV)/.dev $(VENV)/.peers: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$(EXTRAS)]'
	@touch $@

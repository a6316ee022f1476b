PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/installed
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: demo data test test-slurm test-reruns test-envs lint docs screenshots bench accuracy lock generated clean

demo: $(READY)
	$(BIN)/paleopep run --configfile config/config.yaml

$(READY): requirements.lock pyproject.toml
	$(PYTHON) tools/install.py $(VENV)
	touch $@

data: $(READY)
	$(BIN)/python tools/fetch_data.py $(if $(MIRROR),--mirror $(MIRROR))

test: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "not slurm"

test-slurm: $(READY)
	tests/slurm/with-cluster $(BIN)/pytest -m slurm tests/slurm

test-reruns: $(READY)
	PALEOPEP_RERUN_EXAMPLES=$(or $(EXAMPLES),40) $(BIN)/pytest tests/workflow/test_state_machine.py

test-envs: $(READY)
	PYTHONPATH=benchmarks $(BIN)/python tools/check_envs.py

lint: $(READY) docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

docs: $(READY)
	$(BIN)/python -m mkdocs build --strict

screenshots: demo
	$(BIN)/python tools/take_screenshots.py results/report.html

bench: $(READY)
	set -e; for script in benchmarks/speed_*.py; do echo "== $$script"; $(BIN)/python $$script; done

accuracy: $(READY)
	set -e; for script in benchmarks/accuracy_*.py; do echo "== $$script"; $(BIN)/python $$script; done

# Needs uv (https://docs.astral.sh/uv/).
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate --quiet -o requirements.lock

generated: $(READY)
	$(BIN)/python tools/write_envs.py
	$(BIN)/python tools/write_config_reference.py
	$(BIN)/python tools/write_output_reference.py
	$(BIN)/python tools/write_rule_graph.py

clean:
	rm -rf $(VENV) .snakemake .*_cache .hypothesis dist site

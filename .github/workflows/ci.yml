name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

env:
  # `make data` cannot get every real file, and the tests of the others are skipped.
  PALEOPEP_ALLOW_SKIPS: "1"

jobs:
  lint:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      - run: make lint

  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          # The tests of compatibility run the released commit.
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends comet-ms
      - uses: actions/cache@v4
        with:
          path: real-data
          key: real-data-${{ hashFiles('tools/real_data.tsv') }}
      - run: make data
        # A source that has gone costs only the tests of its files.
        continue-on-error: true
      - run: make test

  maldi:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: macos-latest, python: "3.13", bin: .venv/bin }
          - { os: windows-latest, python: "3.13", bin: .venv/Scripts }
          # Sage has no wheel for this Python.
          - { os: ubuntu-24.04, python: "3.14", bin: .venv/bin }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: requirements.lock
      - run: python tools/install.py
      - run: ${{ matrix.bin }}/python -m pytest -n auto --dist loadfile tests/chem tests/maldi tests/formats/maldi
      - run: ${{ matrix.bin }}/python -m paleopep run --configfile config/config.yaml

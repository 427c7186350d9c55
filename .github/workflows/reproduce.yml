name: Reproduce the paper

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  reproduce:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - name: Run the study
        run: make ARGS="--configfile calibration"
      - name: Verify the results
        run: .venv/bin/effdf verify .
      - name: Keep the report and the results
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: results
          include-hidden-files: true # zarr's metadata
          path: |
            results
            !results/kept

  macos:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-latest, macos-15-intel]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - name: Run the study
        run: make
      - name: Verify the results
        run: .venv/bin/effdf verify .
      - name: Run the tests
        run: env -u CI make test # without CI, the tests that need R are skipped

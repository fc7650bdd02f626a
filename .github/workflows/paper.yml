name: paper

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # api-check reads the released commit, and pip cannot clone a shallow clone
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/run

  rebuild:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # Named targets, so that a failed download fails the job and does not build the sample.
      - run: ./run snakemake --cores 4 results/paper/{report,supplement,outlook}.pdf
      - name: No number has drifted
        run: ./run python tests/workflow/expected.py --check paper
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: paper
          path: |
            results/paper/*.pdf
            results/paper/summary.json
            results/paper/provenance.json

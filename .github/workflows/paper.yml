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
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # api-check reads the released commit, and pip cannot clone a shallow clone
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/run

  rebuild:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      # Named targets, so that a failed download fails the job and does not build the sample.
      - run: ./run snakemake --cores 4 results/paper/{report,supplement,outlook}.pdf
      - name: The results are up to date, and no number has drifted
        run: ./run vixtail verify results/paper
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: paper
          # The whole folder, so that whoever downloads it can verify it.
          path: results/paper

# The README's commands, on each supported system.
name: README

on: [push, pull_request]

permissions:
  contents: read

jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os != 'Windows'
        run: |
          make demo ARGS="--seconds 10 --no-browser"
          make test
      - if: runner.os == 'Windows'
        shell: cmd
        run: |
          python -m venv .venv || exit /b
          call .venv\Scripts\activate
          pip install -c deploy/constraints.txt . || exit /b
          rtbci demo --seconds 10 --no-browser || exit /b
          pip install -c deploy/constraints.txt ".[dev]" || exit /b
          python -m pytest -n 3 --dist worksteal

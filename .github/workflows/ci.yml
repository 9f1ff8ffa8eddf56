name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages, and the instruction counts depend on their compilers.
    container: node:20-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          # One check installs the package by cloning this checkout.
          fetch-depth: 0
      - name: Let git read the checkout, which belongs to the runner's user
        run: git config --global --add safe.directory '*'
      - run: .ci/run

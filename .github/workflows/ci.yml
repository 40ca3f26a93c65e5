name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        node: [20, 22, 24]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm test
      - run: npm run lint && npm run typecheck && npm run format:check && npx publint --strict

  # The suites that need real parts. Spark's recorded results are not in the repository, so parity is left to .ci/run.
  real-parts:
    runs-on: ubuntu-latest
    container: node:20-bookworm
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        suite: [cuda, devices, install, interop, spark]
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
      - run: git config --global --add safe.directory "$PWD" && npm run test:${{ matrix.suite }}
      - if: matrix.suite == 'cuda'
        run: npm run ptx -- --check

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

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - uses: actions/setup-go@v5
        with:
          go-version-file: test/e2e/harness/tools/go.mod
          cache: false
      # The control plane takes ten minutes to build, and changes only with its pins.
      - uses: actions/cache@v4
        with:
          path: ~/.cache/graft/bin
          key: tools-${{ runner.os }}-${{ runner.arch }}-${{ hashFiles('test/e2e/harness/tools/go.*') }}
      - run: .ci/run

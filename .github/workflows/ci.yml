name: CI

on: [push, pull_request]

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    container:
      # .ci/run installs Debian's packages. Ubuntu's `chromium` only installs a snap.
      image: node:20-bookworm
      # Tests kill servers and wait until they are gone, so something must reap orphaned processes.
      options: --init
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: .ci/run

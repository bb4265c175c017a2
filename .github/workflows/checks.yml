name: checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  quick:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile default && rustup default 1.95
      - run: scripts/check.sh

  everything:
    runs-on: ubuntu-latest
    container:
      image: rust:1.95-bookworm
      # The full-disk test mounts a tmpfs, and Slurm listens on the host's name, which must be loopback.
      options: --privileged --hostname localhost
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add clippy rustfmt
      - run: .ci/run

name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    # Slurm's daemons and podman need root.
    container:
      image: debian:bookworm
      options: --privileged
    steps:
      - run: apt-get update && apt-get install --yes ca-certificates git python3-venv
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD" && .ci/run
      # The real data belongs to others, and is not in the repository. So this workflow skips every test on real
      # reads, counts, breakpoint files and arrays. docs/benchmarks.md names their sources; run those tests with
      # CLONESIFT_DATA set before a release.
      - name: List the tests that were skipped for lack of data
        if: ${{ !cancelled() }}
        run: |
          {
            echo '### Skipped: these tests need the real data of docs/benchmarks.md'
            echo '```'
            make --silent list-data-tests
            echo '```'
          } | tee --append "$GITHUB_STEP_SUMMARY"

  newest-nextflow:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: nf-core/setup-nextflow@v2
        with:
          version: latest-stable
      - run: pip install . && clonesift run -profile test

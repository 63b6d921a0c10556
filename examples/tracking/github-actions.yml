# For .github/workflows/. A pull request is judged by 'ab', which a shared runner cannot fool.
# The nightly history needs the same kind of machine every night, so it asks for a runner of your own.
name: performance
on:
  pull_request:
  schedule:
    - cron: "0 2 * * *"

jobs:
  gate:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/checkout@v4
        with: {path: new}
      - uses: actions/checkout@v4
        with: {path: old, ref: "${{ github.base_ref }}"}
      - run: old/scripts/setup && new/scripts/setup
      - run: new/build/bench_md ab old/build/bench_md new/build/bench_md --budget 300 --markdown summary.md
      - if: always()
        run: cat summary.md >>"$GITHUB_STEP_SUMMARY"

  nightly:
    if: github.event_name == 'schedule'
    runs-on: self-hosted
    steps:
      - uses: actions/checkout@v4
      - run: BENCH_MD_REPORT=report.html scripts/nightly "$HOME/bench_md-history"
      - if: always()
        uses: actions/upload-artifact@v4
        with: {name: report, path: report.html}

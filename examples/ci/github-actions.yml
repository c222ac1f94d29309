# Copy this to .github/workflows/toplet.yml. Each problem then shows on its line of the pull request.
# Set the repository variable TOPLET_GIT_URL to the address that you install Toplet from.
name: Toplet

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - name: Install Toplet
        run: cargo install --locked --git "${TOPLET_GIT_URL:?set this repository variable}" toplet
        env:
          TOPLET_GIT_URL: ${{ vars.TOPLET_GIT_URL }}
      - run: toplet check --format github --deny-warnings
      - run: toplet fmt --check

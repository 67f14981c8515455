name: Test the course and publish the book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: python3 }
          - { os: macos-latest, python: python3 }
          - { os: windows-latest, python: py }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      PY_PYTHON: "3.11" # the version that Windows' launcher picks
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: ${{ matrix.python }} course.py test -m "not browser" # with the slow tests

  releases:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install -r requirements.txt
      - run: python tools/check_releases.py

  book:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: [test, releases]
    runs-on: ubuntu-latest
    timeout-minutes: 45
    concurrency: pages
    permissions:
      contents: read
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: >-
          python3 course.py book --pdf
          --repository "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" --ref "$GITHUB_REF_NAME"
        env:
          CHROMIUM: google-chrome # the runner's chromium has no usable sandbox
      - uses: actions/upload-pages-artifact@v5
        with:
          path: build/book
      - id: deployment
        uses: actions/deploy-pages@v5

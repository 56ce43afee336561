name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-22.04
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # Blender 5.0's wheel is built for this one.
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements-dev.lock
      # .ci/run would install these itself, but only as root.
      - name: Install the libraries that Blender's wheel links against, and FFmpeg
        run: >-
          sudo apt-get update -qq && sudo apt-get install -qqy --no-install-recommends ffmpeg
          libgl1 libice6 libsm6 libx11-6 libxext6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxt6
      - run: .ci/run

"""The benchmarks: `python -m tools.benchmark --help`. Each module has `declare(parser)` and `run(arguments)`."""

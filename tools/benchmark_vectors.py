"""Forwards to `tools.benchmark.vectors`."""

from tools.benchmark.vectors import FRAME_COUNT, rebuilding_errors

__all__ = ["FRAME_COUNT", "rebuilding_errors"]

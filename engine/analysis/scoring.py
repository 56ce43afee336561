"""Forwards to `engine.scoring.measure`."""

from ..scoring.measure import Reading, read_source

__all__ = ["Reading", "read_source"]

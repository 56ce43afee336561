"""A compact representation of footage by some of its own samples (Georgiadis, Chiuso and Soatto 2015)."""

from .learning import learn

__all__ = ["learn"]

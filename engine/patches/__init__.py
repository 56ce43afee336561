"""Patch-based texture optimisation, shared by the patch methods. Start at `optimisation.py`, which is the algorithm.

`grid` places the patches, `nnf` says where each comes from, `patchmatch` searches under `constraints`, `vote` blends,
and `render` makes the final frames.
"""

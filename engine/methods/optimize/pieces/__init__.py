"""Textures made of the fewest, largest pieces that the footage allows. `solving.py` has the steps."""

from .collage import Collage
from .guided import solve_guided
from .solving import solve_collage

__all__ = ["Collage", "solve_collage", "solve_guided"]

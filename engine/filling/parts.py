"""The surroundings of a hole that patch synthesis works in."""

from dataclasses import dataclass

import numpy as np

from ..methods.gap import ALIGNMENT
from ..pixels.boxes import Box, common, spanning, widened
from ..store import stored

# Round a hole, patches see a rim of half its thickness, within these bounds.
_RIM = (32, 96)
# They come from this many thicknesses beyond that, within these bounds.
_THICKNESSES, _REACH = 2.0, (160, 384)


@stored("fill.part")
@dataclass(frozen=True)
class Part:
    """The surroundings of one hole, in the coordinates of the window's stabilised view.

    box: what is made. reach: where its material is read.
    """

    box: Box
    reach: Box


def part_round(hole: Box, thickness: float, feather: int, view: Box, allowed: Box | None) -> Part:
    """Return the part for a hole of this thickness. allowed: where a sample mask lets material come from."""
    box = common(widened(hole, int(np.clip(thickness / 2, *_RIM)) + feather), view)
    reach = common(widened(box, int(np.clip(_THICKNESSES * thickness, *_REACH))), view)
    return Part(box, spanning(reach, common(allowed, view)) if allowed else reach)


def aligned(part: Part) -> Part:
    """Return the part with its reach trimmed, by under one step, to start a whole number of steps before its box."""
    top, left = (
        edge - (edge - outer) // ALIGNMENT * ALIGNMENT for edge, outer in zip(part.box[:2], part.reach, strict=False)
    )
    return Part(part.box, (top, left, *part.reach[2:]))

"""The completion problem that `filling` hands to a method."""

from dataclasses import dataclass

from ..analysis.scales import Scales
from ..pixels import Array
from ..pixels.clip import Clip

# A box starts at a multiple of this in its clip, so that it does at every level of a pyramid too.
ALIGNMENT = 32
# Compression and resampling spread what is in the hole this many pixels beyond it.
SPILL = 3
# The fill goes on for this many pixels outside the final mask, where it can be compared with the plate.
RIM = 10


@dataclass(frozen=True)
class Gap:
    """One hole, or a few that lie close together, in one window of time, with the camera stabilised.

    clip: the footage round the hole. Inside the hole it holds a diffusion of the rim.
    usable: boolean (time, y, x) like the clip: the valid source region.
    box: the rows and columns of the clip that the method makes frames for: the hole and a margin.
    wanted: boolean (time, y, x) like the box: the target region, which is the hole and a thin rim.
    known: boolean like the box: the boundary condition, where the clip shows what to continue. The rim is known.
    scales: of the footage outside the hole.
    """

    clip: Clip
    usable: Array
    box: tuple[slice, slice]
    wanted: Array
    known: Array
    scales: Scales

"""Where the flow can be trusted, and where the background is a moving texture that needs patch synthesis.

Each node that two key frames both show votes by how much it has changed between them, and the votes are diffused into
the hole and averaged along the flow. A place is a moving texture only if the rim says so while it is hidden, and it
says so itself both before and after. Water always does. Ground that a shadow or a passer-by crosses does not.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...analysis.smooth import smooth
from ...pixels import Array
from .fields import depth_in, sample
from .links import Link, links_beyond

# The weights of the links on each side of a key frame.
_LINK_WEIGHTS = (1.0, 0.9, 0.7, 0.5, 0.3)
# A place that is out of view on one side is taken to be as its rim says, with the weight of this much of a link.
_PRIOR = 0.2
# A few moving nodes in a still hole are noise, and a few still ones in a moving hole would freeze a spot. So where the
# moving ones have these shares of the hole, this is added to every vote.
_MAJORITY = ((0.04, 0.1, 0.88, 0.96), (-1, 0, 0, 1))
# Above this, a place is a moving texture.
MOVING = 0.5


def motion_votes(links: Sequence[Link], index: int) -> Array:
    """Return float32 (2, row, column, 1), from 0 to 1: how far each node of a link's two key frames is `MOVING`."""
    link = links[index]
    votes = []
    for end in (0, 1):
        (early, early_rim), (late, late_rim) = (_tallies(links, index, end, side) for side in (0, 1))
        rim = (early_rim + late_rim)[..., :1] / (early_rim + late_rim)[..., 1:]
        own = [(each[..., :1] + _PRIOR * rim) / (each[..., 1:] + _PRIOR) for each in (early, late)]
        vote = np.atleast_3d(smooth(np.minimum(rim, np.minimum(*own)), 1))
        in_hole = sample(vote, link.box, link.fine_nodes[link.holes[end]]) > MOVING
        votes.append(np.clip(vote + np.interp(in_hole.mean(), *_MAJORITY), 0, 1) if in_hole.size else vote)
    return np.array(votes, np.float32)


def votes_at(link: Link, votes: Array, time: int, points: Array) -> Array:
    """Return `motion_votes` at some points of a frame, interpolated along the flow from the two key frames."""
    share = (time - link.times[0]) / (link.times[1] - link.times[0])
    early, late = (sample(votes[side], link.box, link.nodes + link.towards(side, time)[0][..., :2]) for side in (0, 1))
    return sample(early + share * (late - early), link.box, points)[..., 0]


def _tallies(links: Sequence[Link], index: int, end: int, side: int) -> Array:
    """Return (2, row, column, 2): the weighted votes and the weights on one side of a key frame.

    First are those that were measured, and then those that were diffused from the rim.
    """
    points, path = links[index].nodes, [index] * (side != end)
    path += islice(links_beyond(links, index, side), len(_LINK_WEIGHTS))
    tallies = np.zeros((2, *points.shape), np.float32)
    for weight, other in zip(_LINK_WEIGHTS, (links[each] for each in path), strict=False):
        _, known, vote = np.moveaxis(sample(other.changes[1 - side], other.box, points), -1, 0)
        inside = depth_in(other.box, points) > 0
        for tally, counts in zip(tallies, (known * inside, (1 - known) * inside + 1e-3), strict=True):
            tally += weight * np.dstack([vote * counts, counts])
        points = points + sample(other.motions[side, 0, ..., :2], other.box, points)
    return tallies

"""Where the flow can be trusted, and where the background is a moving texture that needs patch synthesis.

Each node that two key frames both show votes by how much it has changed between them, and the votes are diffused into
the hole and averaged along the flow. A place is a moving texture only if the rim says so while it is hidden, and it
says so itself both before and after. Water always does. Ground that a shadow or a passer-by crosses does not.

What no frame shows is judged more strictly. Swaying plants can be followed behind a passer-by, but an invention among
them would stand frozen.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...analysis.smooth import grown, smooth
from ...pixels import Array
from .fields import depth_in, sample
from .links import Link, links_beyond
from .reduced import CELL, FINE_CELL, shrunk
from .unseen import Unseen

# The weights of the links on each side of a key frame.
_LINK_WEIGHTS = (1.0, 0.9, 0.7, 0.5, 0.3)
# A place that is out of view on one side is taken to be as its rim says, with the weight of this much of a link.
_PRIOR = 0.2
# Where nothing is ever seen, the rim need only be restless for one over this share as much of the time.
_STRICTNESS = 2
# A few moving nodes in a still hole are noise, and a few still ones in a moving hole would freeze a spot. So under
# these shares of the hole they go with the rest. A still node that no frame shows counts for this little.
_FEW_MOVING, _FEW_STILL, _UNSEEN_WEIGHT = 0.08, 0.1, 0.4
# Those shares are averaged over this many key frames on each side, so that a hole does not keep changing sides.
_STEADYING = 4
# Above this, a place is a moving texture.
MOVING = 0.5


def motion_votes(links: Sequence[Link], unseen: Unseen) -> tuple[Array, ...]:
    """Return for each link float32 (2, row, column, 1), from 0 to 1: how far its key frames' nodes are `MOVING`."""
    found = [_votes_of(links, index, unseen.masks(index)) for index in range(len(links))]
    counts = {
        time: each
        for link, (_, both) in zip(links, found, strict=True)
        for time, each in zip(link.times, both, strict=True)
    }
    times, table = list(counts), np.array(list(counts.values()))
    majority = {}
    for index, time in enumerate(times):
        whole, moving, still = table[max(0, index - _STEADYING) : index + _STEADYING + 1].sum(axis=0)
        majority[time] = int(still < _FEW_STILL * whole) - int(moving < _FEW_MOVING * whole)
    return tuple(
        np.stack([np.clip(vote + majority[time], 0, 1) for vote, time in zip(votes, link.times, strict=True)])
        for link, (votes, _) in zip(links, found, strict=True)
    )


def _votes_of(links: Sequence[Link], index: int, unseen: Array) -> tuple[list[Array], list[tuple[float, float, float]]]:
    """Return the votes of a link's key frames, and how many nodes of their holes there are: all, moving and still."""
    link = links[index]
    votes, counts = [], []
    for end in (0, 1):
        (early, early_rim), (late, late_rim) = (_tallies(links, index, end, side) for side in (0, 1))
        rim, restless = np.split((early_rim + late_rim)[..., :2] / (early_rim + late_rim)[..., 2:], 2, axis=-1)
        own = [(each[..., :1] + _PRIOR * rim) / (each[..., 2:] + _PRIOR) for each in (early, late)]
        is_unseen = grown(shrunk(unseen[end].astype(np.float32), CELL // FINE_CELL) > 0, 2)[..., None]
        vote = np.where(is_unseen, np.minimum(_STRICTNESS * restless, 1), np.minimum(rim, np.minimum(*own)))
        votes.append(np.atleast_3d(smooth(vote, 1)).astype(np.float32))
        hole = link.holes[end]
        is_moving = sample(votes[-1], link.box, link.fine_nodes[hole])[:, 0] > MOVING
        still = np.where(unseen[end][hole], _UNSEEN_WEIGHT, 1)[~is_moving].sum()
        counts.append((float(hole.sum()), float(is_moving.sum()), float(still)))
    return votes, counts


def votes_at(link: Link, votes: Array, time: int, points: Array) -> Array:
    """Return `motion_votes` at some points of a frame, interpolated along the flow from the two key frames."""
    share = (time - link.times[0]) / (link.times[1] - link.times[0])
    early, late = (sample(votes[side], link.box, link.nodes + link.towards(side, time)[0][..., :2]) for side in (0, 1))
    return sample(early + share * (late - early), link.box, points)[..., 0]


def _tallies(links: Sequence[Link], index: int, end: int, side: int) -> Array:
    """Return (2, row, column, 3): the two weighted votes and the weights on one side of a key frame.

    First are those that were measured, and then those that were diffused from the rim.
    """
    points, path = links[index].nodes, [index] * (side != end)
    path += islice(links_beyond(links, index, side), len(_LINK_WEIGHTS))
    tallies = np.zeros((2, *points.shape[:2], 3), np.float32)
    for weight, other in zip(_LINK_WEIGHTS, (links[each] for each in path), strict=False):
        _, known, vote, restless = np.moveaxis(sample(other.changes[1 - side], other.box, points), -1, 0)
        inside = depth_in(other.box, points) > 0
        for tally, counts in zip(tallies, (known * inside, (1 - known) * inside + 1e-3), strict=True):
            tally += weight * np.dstack([vote * counts, restless * counts, counts])
        points = points + sample(other.motions[side, 0, ..., :2], other.box, points)
    return tallies

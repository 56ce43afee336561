"""A quick look at whether the flow is worth finding: round a hole in open water or fire, it is not."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...analysis.smooth import grown
from ...runtime.parallel import each
from .alignment import aligned, composed, dominant_motion, key_frames
from .confidence import MOVING
from .estimation import refined, searched
from .fields import nodes_of, sample
from .photometry import change_between
from .reduced import Reduced, hole_of

# In open water and fire, under this share of the hole and of a rim of so many fine nodes stands still.
_LEAST_STILL, _RIM = 0.06, 6


def has_still_part(frames: Sequence[Reduced], quality: str) -> bool:
    """Return whether some of a few frames' hole stands still, by a rough flow that costs a third of a link's."""
    holes, step = np.any([frame.hole for frame in frames], axis=0), 2 if len(frames) > 4 else 1
    frames = [replace(frames[0], hole=holes), *frames[step::step]]
    guesses = list(each(lambda pair: dominant_motion(*pair), pairwise(frames)))
    count = key_frames(guesses, holes.shape, step)[1]
    if not (placed := aligned(frames[: count + 1], guesses[:count], quality)):
        return False
    box, factor, views, flows = placed
    _, (rough, *_) = composed(list(each(lambda at: searched(views[at], views[at + 1], flows[at]), range(len(flows)))))
    change = change_between(views[0], views[-1], refined(views[0], views[-1], rough, rough)[0])
    hole = grown(hole_of(frames[0], box, factor), _RIM)
    votes = sample(change, box, nodes_of(box, hole.shape)[hole])[:, 2]
    return bool((votes <= MOVING).sum() > _LEAST_STILL * len(votes))

"""Which parts of each key frame's hole no key frame shows, found in time proportional to their number."""

import numpy as np

from ...pixels import Array
from .fields import sample
from .links import links_beyond
from .routes import Router

# A clearance counts up to this many cells of a layer.
_MOST_CELLS = 8


class Unseen:
    """A place's best clearance on one side is the larger of its own and that which the next key frame has for it."""

    def __init__(self, router: Router) -> None:
        self._router, self._links, self._most = router, router.links, _MOST_CELLS * router.cell
        # For each link: (side, end, row, column), the best clearance in that key frame or any beyond it on that side.
        self._best = [np.stack([link.clearances.clip(max=self._most)] * 2).astype(np.float16) for link in self._links]
        for side in (0, 1):
            for index in range(len(self._links))[:: 1 - 2 * side]:
                self._carry(index, side)

    def masks(self, index: int) -> Array:
        """Return boolean (2, row, column): the fine nodes of a link's two key frames that are hidden for good."""
        best = np.maximum(*self._best[index].astype(np.float32))
        return (self._router.shown(best) < 0.5) & self._links[index].holes

    def finish(self, index: int, end: int) -> set[int]:
        """Take a key frame as wholly seen, and return the links that this changes."""
        changed = {index}
        self._best[index][:, end] = self._most
        for side in (0, 1):
            self._carry(index, side)
            for other in links_beyond(self._links, index, 1 - side):
                before = self._best[other].copy()
                self._carry(other, side)
                if np.array_equal(before, self._best[other]):
                    break
                changed.add(other)
        return changed

    def _carry(self, index: int, side: int) -> None:
        """Update a link's best clearances on one side, from those of its neighbour on that side."""
        link, best = self._links[index], self._best[index][side]
        points = link.fine_nodes
        if (other := next(links_beyond(self._links, index, side), None)) is not None:
            beyond = self._router.clearance(self._links[other], self._best[other][side, 1 - side], points)
            best[side] = np.maximum(best[side], beyond)
        places = points + sample(link.motions[side, 0, ..., :2], link.box, points)
        best[1 - side] = np.maximum(best[1 - side], self._router.clearance(link, best[side], places))

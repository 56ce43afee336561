"""The minimum cut of a graph, by Dinic's maximum flow. SciPy has one, but importing it takes a tenth of a short job."""

from collections.abc import Sequence

import numpy as np

from ....pixels import Array
from ....runtime.kernels import kernel

SOURCE, SINK = 0, 1
# Capacities are rounded to whole numbers of this many to a unit, so that a saturated edge is exactly that.
_RESOLUTION = 1000


def source_side(edges: Sequence[tuple[Array, Array, Array]], count: int) -> Array:
    """Return boolean (node): those of `count` on the side of `SOURCE`. edges: arrays of tails, heads and capacities."""
    tails, heads, capacities = (np.concatenate([edge[part].ravel() for edge in edges]) for part in range(3))
    capacities = (_RESOLUTION * capacities).astype(np.int64)
    matters = (tails != heads) & (capacities > 0)
    # Arc 2k is edge k, and arc 2k + 1 its reverse.
    ends = np.column_stack([heads[matters], tails[matters]]).ravel().astype(np.int64)
    residuals = np.column_stack([capacities[matters], np.zeros_like(capacities[matters])]).ravel()
    firsts, levels, currents, path = np.full((4, count), -1, np.int64)
    _saturate(ends, residuals, np.empty_like(ends), firsts, levels, currents, path)
    return levels >= 0


@kernel
def _saturate(
    ends: Array, residuals: Array, nexts: Array, firsts: Array, levels: Array, currents: Array, path: Array
) -> None:
    """Push a maximum flow. Afterwards `levels` is each node's distance from the source, or -1 if it is cut off.

    firsts, nexts: become the lists of the arcs that leave each node. currents, path: room for a node each.
    """
    for arc in range(len(ends)):
        nexts[arc], firsts[ends[arc ^ 1]] = firsts[ends[arc ^ 1]], arc
    while True:
        # A breadth-first search, with the path as its queue.
        for node in range(len(levels)):
            levels[node], currents[node] = -1, firsts[node]
        levels[SOURCE], path[0], done, queued = 0, SOURCE, 0, 1
        while done < queued and levels[SINK] < 0:
            node, done = path[done], done + 1
            arc = firsts[node]
            while arc >= 0:
                if residuals[arc] > 0 and levels[ends[arc]] < 0:
                    levels[ends[arc]], path[queued], queued = levels[node] + 1, ends[arc], queued + 1
                arc = nexts[arc]
        if levels[SINK] < 0:
            return
        # A blocking flow, along arcs that each go one level further.
        node, depth = SOURCE, 0
        while currents[SOURCE] >= 0:
            arc = currents[node]
            if node == SINK:
                pushed = residuals[path[0]]
                for step in range(depth):
                    pushed = min(pushed, residuals[path[step]])
                for step in range(depth):
                    residuals[path[step]] -= pushed
                    residuals[path[step] ^ 1] += pushed
                node, depth = SOURCE, 0
            elif arc < 0:
                node, depth = ends[path[depth - 1] ^ 1], depth - 1
                currents[node] = nexts[currents[node]]
            elif residuals[arc] > 0 and levels[ends[arc]] == depth + 1:
                path[depth], node, depth = arc, ends[arc], depth + 1
            else:
                currents[node] = nexts[arc]

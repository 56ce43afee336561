"""Minimum cuts, and one through time (Kwatra et al. 2003): each place crosses a transition at its own best moment."""

from collections.abc import Sequence

import numpy as np

from ...pixels import Array

# Capacities are whole numbers. This is the dearest ordinary edge; the total must stay within 32 bits.
RESOLUTION = 1000


def crossing_times(mismatch: Array, allowed: Array, smoothness: float) -> Array:
    """Return int (y, x): the frame at which each place passes from one stream to the other, by minimum cut.

    mismatch: (time, y, x), how much the two streams differ. It is paid at the crossing, and, times `smoothness`, for
        every frame in which two neighbouring places are on different streams.
    allowed: boolean (time, y, x), where a crossing may be. Every place must have one.
    """
    cost = 1 + mismatch * (RESOLUTION / (mismatch.max() + 1e-12))
    # A node stands before each frame and after the last. The first layer is the source and the last is the sink.
    nodes = np.arange(mismatch.size + mismatch[0].size).reshape(-1, *mismatch.shape[1:])
    source, sink = 0, int(nodes.max())
    nodes[0], nodes[-1] = source, sink
    inner, between = nodes[1:-1], smoothness * (cost[1:] + cost[:-1]) / 2
    forbidden = RESOLUTION * (2 + int(4 * smoothness * len(cost)))
    edges: list[tuple[Array, Array, Array | int]] = [
        (nodes[:-1], nodes[1:], np.where(allowed, cost, forbidden)),
        (inner[1:], inner[:-1], forbidden),
    ]
    for one, other in ((np.s_[:, 1:], np.s_[:, :-1]), (np.s_[:, :, 1:], np.s_[:, :, :-1])):
        capacity = (between[one] + between[other]) / 2
        edges += [(inner[one], inner[other], capacity), (inner[other], inner[one], capacity)]
    return source_side(edges, source, sink)[inner].sum(axis=0)


def source_side(edges: Sequence[tuple[Array, Array, Array | int]], source: int, sink: int) -> Array:
    """Return boolean (node): those on the source's side of a minimum cut. edges: arrays of tails, heads, capacities."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    tails, heads, capacities = (
        np.concatenate([np.broadcast_to(edge[part], edge[0].shape).ravel() for edge in edges]).astype(np.int32)
        for part in range(3)
    )
    count = 1 + max(source, sink, tails.max(initial=0), heads.max(initial=0))
    matters = (tails != heads) & (capacities > 0)
    graph = csr_array((capacities[matters], (tails[matters], heads[matters])), shape=(count, count))
    residual = graph - maximum_flow(graph, source, sink).flow
    is_reached = np.zeros(count, bool)
    is_reached[breadth_first_order(residual > 0, source, return_predecessors=False)] = True
    return is_reached

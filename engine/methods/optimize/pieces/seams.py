"""Minimum cuts between pieces (Kwatra et al. 2003), on what they look like over time. Units are cells."""

from collections.abc import Callable

import numpy as np

from ....pixels import Array
from .layout import Layout, window
from .min_cut import source_side
from .search import Placement
from .summary import Summary, mismatch


class Seams:
    """owners: int (y, x), the index in `pieces` of the one that each cell of the result belongs to, or -1."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.pieces: list[Placement] = []
        self.owners = np.full(layout.extent, -1)

    def add(self, piece: Placement, *, claims: bool = False) -> None:
        """Give a piece the cells that nothing covers, and any others that make the seams cheaper.

        claims: whether it is to have its core in any case.
        """
        cells = self._layout.cells(piece.box)
        owners, cuttable = self.owners[cells], self._layout.cuttable(piece.box, piece.origin) & piece.region.seen
        owners[cuttable & piece.region.core & claims] = -1
        is_taken = self._cut(piece, owners, cuttable)
        self.owners[cells] = np.where(is_taken, len(self.pieces), owners)
        self.pieces.append(piece)

    def _cut(self, piece: Placement, owners: Array, cuttable: Array) -> Array:
        """Return boolean (y, x): the cells of its box that a minimum cut gives a new piece."""
        # Node 0 is the source, which stands for the new piece, and node 1 the sink.
        is_free = cuttable & (owners >= 0)
        nodes = np.where(is_free, np.cumsum(is_free).reshape(owners.shape) + 1, ~cuttable)
        labels, ranks = np.unique(owners, return_inverse=True)
        pictures = np.stack([self._picture(self.pieces[label] if label >= 0 else piece, piece) for label in labels])
        # Row `firsts + places` holds what the owner of one cell shows at another.
        firsts, places = ranks.reshape(owners.shape) * owners.size, np.arange(owners.size).reshape(owners.shape)
        new, rows, edges = piece.features, pictures.reshape(-1, pictures.shape[-1]), []
        for one, other in ((np.s_[:-1, :], np.s_[1:, :]), (np.s_[:, :-1], np.s_[:, 1:])):
            # An alpha expansion (Boykov, Veksler and Zabih 2001): a pair of cells may lie on an earlier seam.
            first, second = ([rows.take(firsts[of] + places[at], axis=0) for at in (one, other)] for of in (one, other))
            is_covered = (owners[one] >= 0) & (owners[other] >= 0)
            stays = _cost(first, second) * (owners[one] != owners[other]) * is_covered
            first_stays = _cost(first, [new[one], new[other]]) * (owners[one] >= 0)
            second_stays = _cost(second, [new[one], new[other]]) * (owners[other] >= 0)
            # Half of an earlier seam is charged to each cell that stays, and the rest is paid only if they part.
            share = np.clip((stays + first_stays - second_stays) / 2, 0, stays)
            source = np.zeros_like(nodes[one])
            edges += [
                (source, nodes[one], share),
                (source, nodes[other], stays - share),
                (nodes[other], nodes[one], np.maximum(first_stays - share, 0)),
                (nodes[one], nodes[other], np.maximum(second_stays - stays + share, 0)),
            ]
        return source_side(edges, 2 + int(is_free.sum()))[nodes]

    def close_gaps(self) -> None:
        """Give the cells that nothing covers to any piece that reaches them."""
        for index, piece in enumerate(self.pieces):
            cells = self._layout.cells(piece.box)
            is_taken = (self.owners[cells] < 0) & self._layout.cuttable(piece.box, piece.origin)
            self.owners[cells] = np.where(is_taken, index, self.owners[cells])

    def mask(self, index: int) -> Array:
        """Return float32 (y, x): a piece's cells within its box, feathered."""
        return self._layout.feathered(self.owners[self._layout.cells(self.pieces[index].box)] == index)

    def composed(self, picture_of: Callable[[Summary], Array]) -> Array:
        """Return float32 (y, x, channel): the result, where each piece shows its part of a picture of the footage."""
        summaries = {id(piece.summary): piece.summary for piece in self.pieces}
        pictures = {key: picture_of(summary) for key, summary in summaries.items()}
        result = np.zeros((*self.owners.shape, next(iter(pictures.values())).shape[-1]), np.float32)
        for index, piece in enumerate(self.pieces):
            cells, own = (
                self._layout.cells(piece.box),
                window(pictures[id(piece.summary)], piece.origin, piece.box.size),
            )
            result[cells] = np.where((self.owners[cells] == index)[..., None], own, result[cells])
        return result

    def _picture(self, piece: Placement, over: Placement) -> Array:
        """Return a piece's features in the box of another. Beyond its own box they mean nothing."""
        rows, columns = (
            np.minimum((cells - start) % extent, side - 1)
            for cells, start, side, extent in zip(
                self._layout.cells(over.box), *piece.box, self._layout.extent, strict=True
            )
        )
        return piece.features[rows, columns]


def _cost(first: list[Array], second: list[Array]) -> Array:
    """Return the cost of a seam between two pieces, given the features of each on both sides of it."""
    return np.sqrt(mismatch(first[0], second[0])) + np.sqrt(mismatch(first[1], second[1])) + 0.05

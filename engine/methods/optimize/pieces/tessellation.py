"""Divide the result into regions, one for each piece: as few as the valid source region has room for. Units are cells.

A result that wraps both ways gets the Voronoi cells of an oblique (rank-1) lattice. No two lie at one height, and no
join runs straight on, so what differs from the top of the footage to its bottom makes no stripes. Others get bricks.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from math import gcd, prod
from typing import NamedTuple

import cv2
import numpy as np

from ....pixels import Array
from .layout import Box, Layout

# A piece may hang over the edge of the sample mask with this share of its area. Further pieces fill the gaps.
OVERHANG = 0.01
# Each tessellation has this many times the pieces of the one before.
_FINER = 1.35
# A layout that is squeezed jumps by at most this share of the footage at a join.
_LARGEST_JUMP = 0.2


class Region(NamedTuple):
    """beyond: float32 (y, x), each cell's signed distance from the region, in units of `Layout.reach`."""

    box: Box
    beyond: Array

    @property
    def core(self) -> Array:
        return self.beyond <= 0

    @property
    def seen(self) -> Array:
        """The core and its feather, in which a thing that stands out is seen too."""
        return self.beyond <= 1


class Tessellation(NamedTuple):
    """blended: about the share of the result that lies in the blends between its regions."""

    regions: list[Region]
    counts: tuple[int, ...]
    blended: float


def tessellations(layout: Layout, slack: float, rng: np.random.Generator) -> Iterator[Tessellation]:
    """Yield those whose regions fit the footage, the least blended first.

    slack: the share of the footage's sides that a piece leaves free, where it may move.
    """
    room = np.minimum(layout.extent, layout.valid.shape * np.where(layout.pinned, 1, 1 - slack)).astype(int)

    def blended(counts: tuple[int, ...]) -> float:
        return float((counts - np.logical_not(layout.tiling)) @ (2 * layout.feather / layout.extent))

    fewest, last = 0.0, None
    for counts in sorted(product(*(_counts(layout, axis, room[axis]) for axis in (0, 1))), key=blended):
        # Finer pieces keep their length along a layout, or tall flames would be cut in two.
        if prod(counts) < fewest or (last and (np.not_equal(counts, last) & layout.pinned).any()):
            continue
        # Past one reach, a margin is room for the cut to run in.
        for margins in (3 * layout.reach // 2, layout.reach):
            regions = divided(layout, counts, np.maximum(margins, layout.reach + 1), rng)
            if (np.max([region.box.size for region in regions], axis=0) <= room).all():
                if overhang(layout, regions[len(regions) // 2]) <= OVERHANG:
                    fewest, last = _FINER * prod(counts), counts
                    yield Tessellation(regions, counts, blended(counts))
                break


def divided(layout: Layout, counts: tuple[int, ...], margins: Array, rng: np.random.Generator) -> list[Region]:
    """Return about rows times columns regions, in boxes with these margins."""
    offset = rng.integers(layout.extent) * layout.tiling
    if all(layout.tiling):
        return _voronoi_cells(layout, counts, margins, offset)
    edges = [np.arange(count + 1) * extent // count for count, extent in zip(counts, layout.extent, strict=True)]
    bricks = []
    for place in np.ndindex(counts):
        start, stop = (np.array([edges[axis][place[axis] + side] for axis in (0, 1)]) for side in (0, 1))
        stagger = np.flip(place) % 2 * layout.tiling * (layout.extent // counts // 2)
        bricks.append(rectangle(layout, Box(tuple(start + offset + stagger), tuple(stop - start)), margins))
    return bricks


def rectangle(layout: Layout, core: Box, margins: Array) -> Region:
    box = layout.grown(core, margins)
    down, across = (
        (np.abs(np.arange(side) + 0.5 - (start - first) % extent - inner / 2) - inner / 2) / reach
        for first, side, start, inner, extent, reach in zip(*box, *core, layout.extent, layout.reach, strict=True)
    )
    return Region(box, np.maximum(down[:, None], across).astype(np.float32))


def overhang(layout: Layout, region: Region) -> float:
    """Return the least share of a region and its feather that is outside the valid source region, at any origin."""
    needed = region.seen.astype(np.float32)
    return float(cv2.matchTemplate((~layout.valid).astype(np.float32), needed / needed.sum(), cv2.TM_CCORR).min())


def lattice(sizes: Iterable[int], proportions: Array) -> Array:
    """Return (point, 2) from 0 to 1: the most even rank-1 lattice of one of these sizes, on a torus of this (y, x)."""

    def spacing(points: Array) -> float:
        return float(np.square(np.minimum(points, 1 - points) * proportions)[1:].sum(axis=1).min(initial=np.inf))

    # Point k of n lies at (k, k * turns) / n. With a common factor they would stand in columns, and with
    # many more turns than rows the lattices are no better.
    lattices = (
        np.outer(np.arange(count), (1, turns)) % count / count
        for count in sizes
        for turns in range(1, min(count, 4 * int(proportions[0])) + 1)
        if gcd(count, turns) == 1
    )
    return max(lattices, key=spacing)


def _voronoi_cells(layout: Layout, counts: tuple[int, ...], margins: Array, offset: Array) -> list[Region]:
    points = lattice((prod(counts), prod(counts) + 1), np.array(counts))
    # Distances are measured in bricks, so that the regions have their proportions.
    others = (points[:, None] + list(product((-1, 0, 1), repeat=2))).reshape(-1, 2) * counts
    # The two nearest rings of six hold all the points that can bound a cell.
    others = others[np.argsort(np.square(others).sum(axis=1), kind="stable")[1:13]]
    brick = layout.extent / counts
    half = (1.5 * brick).astype(int) + margins
    places = np.moveaxis(np.indices(2 * half + 1), 0, -1) - half
    normals = others / brick
    beyond = ((places @ normals.T - np.square(others).sum(axis=1) / 2) / (np.abs(normals) @ layout.reach)).max(axis=-1)
    x, y, width, height = cv2.boundingRect((beyond <= 0).view(np.uint8))
    (top, left), size = (y, x) - margins, (height, width) + 2 * margins
    beyond = beyond[top : top + size[0], left : left + size[1]].astype(np.float32)
    corners = (np.rint(points * layout.extent).astype(int) + offset) % layout.extent
    return [Region(Box((y, x), beyond.shape), beyond) for y, x in corners.tolist()]


def _counts(layout: Layout, axis: int, room: int) -> Iterator[int]:
    """Yield the counts of bricks along an axis whose boxes fit, while a brick is wider than its two blends."""
    extent, source, reach = layout.extent[axis], layout.valid.shape[axis], layout.reach[axis]
    count = 1 + layout.tiling[axis]
    if layout.pinned[axis]:
        if extent > source:
            # Stretched, each piece would show a stretch of the layout again.
            return
        count += int(np.ceil((source - extent) / (source * _LARGEST_JUMP)))
    while count == 1 or extent / count >= 2 * reach:
        if extent / count + (count > 1) * reach <= room:
            yield count
        count += 1 + count // 8

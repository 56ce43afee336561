"""Put a box of a frame together from its layers, and make it meet the plate."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import cv2
import numpy as np

from ...analysis.multigrid import diffused
from ...analysis.smooth import grown, smooth, whole_cells
from ...pixels import Array, grey
from ...pixels.boxes import Box, around, common, size_of, slices_of, whole_of, widened
from ..membrane import membrane
from .fields import nodes_of
from .grain import Grain
from .photometry import DARK
from .routes import Layer, Router
from .sampling import DETAIL_RADIUS, add_data, add_layer, margin_of

# Gives the premultiplied picture of a layer's source, and its box, which is what it has of the box that was asked for.
Pictures = Callable[[Layer, Box], tuple[Array, Box]]

# In reduced pixels: the rim that a fill is compared with, and how far inwards small and large differences are carried.
RIM, _FAR, _CLOSE = 5, 30, 4
# A difference of under this share of a colour is small.
_LIGHT_STEP = 0.3
# A step between two layers is spread over about this many of their cells.
_LEVELLING = 10
# Detail is matched over this radius, in reduced pixels, by a gain within these bounds.
_GAIN_RADIUS, _GAINS = 4, (0.5, 1.35)
# Holes that are within about this many pixels of each other are rendered together.
_NEAR = 16


def regions_of(mask: Array, margin: int) -> Iterator[tuple[Box, Array]]:
    """Yield the separate parts of a mask: for each a box with a margin, and the part's pixels in that box."""
    canvas = whole_of(mask)
    near = common(widened(around(mask), margin), canvas)
    if not (mask := mask[slices_of(near)]).any():
        return
    cells = grown(~whole_cells(~mask[None], _NEAR)[0], 1 + margin // _NEAR)
    count, labels = cv2.connectedComponents(cells.view(np.uint8))
    for label in range(1, count):
        part = mask & (labels == label).repeat(_NEAR, axis=0).repeat(_NEAR, axis=1)[: len(mask), : mask.shape[1]]
        inner = common(widened(around(part), margin), whole_of(mask))
        top, left, bottom, right = (edge + near[index % 2] for index, edge in enumerate(inner))
        yield (top, left, bottom, right), part[slices_of(inner)]


def corners_of(box: Box, cell: int) -> Array:
    """Return the nodes of the layers for a box: the corners of the cells that cover it."""
    rows, columns = (-(-side // cell) + 1 for side in size_of(box))
    top, left = box[0] - cell // 2, box[1] - cell // 2
    return nodes_of((top, left, top + rows * cell, left + columns * cell), (rows, columns))


def at_pixels(values: Array, box: Box, cell: int) -> Array:
    """Return (y, x), the pixels of a box, from values at its `corners_of`."""
    height, width = size_of(box)
    return cv2.resize(values, None, fx=cell, fy=cell)[cell // 2 :, cell // 2 :][:height, :width]


def summed(
    layers: list[Layer], pictures: Pictures, wanted: Array, channels: int, router: Router, *, is_data: bool
) -> Array:
    """Return the `sums` of `add_layer` for a box, complete at the pixels that the boolean (y, x) `wanted` has."""
    cells = ~whole_cells(~wanted[None], router.cell)[0]
    corners = cv2.dilate(np.pad(cells, ((0, 1), (0, 1))).view(np.uint8), np.ones((2, 2), np.uint8))
    sums = np.zeros((router.cell * cells.shape[0], router.cell * cells.shape[1], channels + 3), np.float32)
    seams = np.zeros((2, *corners.shape, 4), np.float32)
    for whole in layers:
        layer = replace(whole, weights=whole.weights * corners)
        if not len(places := layer.positions[grown(layer.weights > 0, 2)]):
            continue
        left, top = np.floor(places.min(axis=0)).astype(int).tolist()
        right, bottom = np.ceil(places.max(axis=0)).astype(int).tolist()
        picture, box = pictures(layer, widened((top, left, bottom + 1, right + 1), margin_of(layer, router.reduction)))
        if picture.size and is_data:
            add_data(sums, layer, picture, box)
        elif picture.size:
            _add_seams(seams, layer.weights, add_layer(sums, layer, picture, box, router.reduction))
    sums = sums[: wanted.shape[0], : wanted.shape[1]]
    if not is_data:
        sums[..., :3] += at_pixels(_levelling(seams), whole_of(wanted), router.cell) * sums[..., -1:]
    return sums


def _add_seams(seams: Array, weights: Array, colours: Array) -> None:
    """Add to (2, row, column, 4) the steps down and across that a layer makes by fading in, and those of its weight."""
    colours = np.dstack([colours, np.ones_like(weights)])
    seams[0, 1:] += (weights[1:] - weights[:-1])[..., None] * (colours[1:] + colours[:-1]) / 2
    seams[1, :, 1:] += (weights[:, 1:] - weights[:, :-1])[..., None] * (colours[:, 1:] + colours[:, :-1]) / 2


def _levelling(seams: Array) -> Array:
    """Return (row, column, 3): what to add so that the layers' gradients are blended, and not their values.

    It solves a screened Poisson equation (Bhat et al. 2008), which spreads each step between two layers wide.
    """
    # Where the weights do not add up to the same, the layers end, and no other takes over.
    down, across = seams[..., :3] * (np.abs(seams[..., 3:]) < 2e-3)
    divergence = np.roll(down, -1, axis=0) - down + np.roll(across, -1, axis=1) - across
    size = [cv2.getOptimalDFTSize(side + 2 * _LEVELLING) for side in divergence.shape[:2]]
    rows, columns = 2 * np.pi * np.fft.fftfreq(size[0])[:, None], 2 * np.pi * np.fft.rfftfreq(size[1])
    response = (1 / (4 - 2 * np.cos(rows) - 2 * np.cos(columns) + _LEVELLING**-2)).astype(np.float32)
    solution = np.fft.irfft2(np.fft.rfft2(divergence, size, (0, 1)) * response[..., None], size, (0, 1))
    return np.ascontiguousarray(solution[: divergence.shape[0], : divergence.shape[1]], np.float32)


def blended(sums: Array, plate: Array, hole: Array) -> tuple[Array, Array]:
    """Return the weighted mean in `sums`, and where there is one. Slivers that have none get a diffusion."""
    is_covered = sums[..., -1] > 0.05
    mean = sums[..., :-1] / np.maximum(sums[..., -1:], np.float32(0.05))
    if not is_covered.all():
        np.copyto(mean[..., :-2], plate, where=~is_covered[..., None])
        if (is_missing := hole & ~is_covered).any():
            mean[..., :-2] = diffused(mean[..., :-2], ~is_missing)
    return mean, is_covered


def finished(mean: Array, plate: Array, rim: Array, reduction: int, grain: Grain | None, seed: list[int]) -> Array:
    """Return the picture in a result of `blended`, with the plate's sharpness and grain, and no step at the `rim`.

    Layers that do not quite agree lose fine detail in their mean, which a gain puts back (variance-preserving
    blending). The same gain takes out as much of the key frames' frozen grain as the new grain adds.
    """
    picture, detail, energy = np.ascontiguousarray(mean[..., :-2]), mean[..., -2], mean[..., -1]
    noise = grain.over(picture, np.random.default_rng(seed)) if grain else np.zeros_like(picture[..., :3])
    fresh = grey(noise)
    fresh -= smooth(fresh, DETAIL_RADIUS)
    wanted, found = (smooth(each, _GAIN_RADIUS * reduction) for each in (energy - fresh**2, np.square(detail)))
    gain = np.clip(np.sqrt(np.maximum(wanted, 0) / np.maximum(found, 1e-12)), *_GAINS)
    picture[..., :3] += ((gain - 1) * detail)[..., None]
    # A small step is light, and is spread far. A large one is the thing's own shadow, which must not spread.
    step, limit = plate - picture, _LIGHT_STEP * (np.abs(picture) + DARK)
    small = step / (1 + np.square(step / limit).max(axis=-1, keepdims=True))
    picture += membrane(small, rim, (_FAR * reduction,) * 2)
    picture += membrane(plate - picture, rim, (_CLOSE * reduction,) * 2)
    picture[..., :3] += noise * (np.clip(picture[..., 3:], 0, 1) if picture.shape[2] == 4 else 1)
    np.clip(picture[..., 3:], 0, 1, out=picture[..., 3:])
    return np.maximum(np.nan_to_num(picture, copy=False), 0, out=picture)

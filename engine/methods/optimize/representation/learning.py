"""Learn a representation within a budget: first the guide, then the structures, then samples region by region."""

import math
from itertools import pairwise, product

import numpy as np

from bridge.errors import InputError
from bridge.jobs import LearnJob

from ....analysis.thumbnails import appearance
from ....pixels import Array
from ....pixels.clip import Clip
from ....runtime.parallel import each
from ....runtime.progress import Progress
from .codec import CRF_DOUBLING
from .compression import compress
from .guide import guide_to, reduced
from .inference import SIDES, Region, infer
from .model import CompressedRepresentation
from .samples import SMALLEST_SAMPLE, Boxes, SampledFootage
from .structures import structure_squares

# Samples lie on a lattice of cells of this side, the step between the paper's scales, or less in small footage.
_CELL, _FEWEST_CELLS = 16, 4
# A region is the paper's 128 pixels on a side, or as much more as lets it afford a sample of the largest scale.
_REGION_CELLS = 8
# The guide is at least this power of two smaller than the footage.
_FINEST_GUIDE = 1
# The most that structures take of the stored pixels.
_STRUCTURE_SHARE = 0.4
# x264's rate factor for each --quality, and how many times it may be raised to keep to the budget.
_CRF, _COARSENINGS = {"draft": 25, "normal": 21, "best": 14}, 8
# What the streams take however little they hold. Like the file's own headers, it does not count against the budget.
_HEADER_BYTES = 300


def learn(clip: Clip, job: LearnJob, progress: Progress) -> CompressedRepresentation:
    """Return a representation that keeps `job.budget` of the clip's pixels, in no more than that share of its bytes."""
    exact = select(clip, job, progress.part(0, 0.7))
    for doublings in range(_COARSENINGS):
        compressed = compress(exact, _CRF[job.quality] + CRF_DOUBLING * doublings, progress.part(0.7, 1))
        if compressed.nbytes - _HEADER_BYTES <= job.budget * clip.frames.nbytes:
            progress.note(_summary(exact))
            return CompressedRepresentation(compressed)
    raise _too_small(job.budget, compressed.nbytes / clip.frames.nbytes)


def select(clip: Clip, job: LearnJob, progress: Progress) -> SampledFootage:
    """Return the guide, and structures and samples that hold `job.budget` of the pixels at most: the paper's xi."""
    length, cell = clip.shape[0], _CELL
    while cell > SMALLEST_SAMPLE and min(clip.shape[1:]) < _FEWEST_CELLS * cell:
        cell //= 2
    # Structures are stored in squares of half a cell.
    side, cell_pixels, room = cell // 2, length * cell**2, int(job.budget * math.prod(clip.shape))
    if room < cell_pixels:
        raise _too_small(job.budget, cell_pixels / math.prod(clip.shape))

    guide, roughness = _guide(clip, job.budget, progress.part(0, 0.15))
    most = int(min(_STRUCTURE_SHARE * room, room - cell_pixels)) // side**2
    is_structure = structure_squares(clip, side, most, progress.part(0.15, 0.3))
    allowance = (room - int(is_structure.sum()) * side**2) // cell_pixels
    chosen = _samples(clip, cell, is_structure, roughness, allowance, job, progress.part(0.3, 1))

    for row, column, cells in 2 * chosen:
        is_structure[:, row : row + cells, column : column + cells] = False
    structures = Boxes.cut(clip.frames, np.argwhere(is_structure) * (1, side, side), 1, side)
    corners, sides = np.pad(chosen[:, :2], ((0, 0), (1, 0))) * cell, chosen[:, 2] * cell
    samples = tuple(Boxes.cut(clip.frames, corners[sides == each], length, each) for each in np.unique(sides)[::-1])
    return SampledFootage(clip.shape, clip.fps, clip.colorspace, samples, structures, guide, roughness)


def _too_small(budget: float, least: float) -> InputError:
    remedy = f"use {math.ceil(100 * least) / 100:g} or more"
    return InputError(f"A budget of {budget:g} holds no sample of so small a picture: {remedy}.")


def _guide(clip: Clip, budget: float, progress: Progress) -> tuple[Array, Array]:
    """Return the largest thumbnails that have no more pixels than the budget, and their roughness."""
    length, level = clip.shape[0], max(_FINEST_GUIDE, math.ceil(-math.log2(budget) / 2))
    made = each(lambda time: guide_to(clip.frame(time), clip.colorspace, level), range(length))
    colours, roughness = zip(*progress.track(made, length), strict=True)
    return np.stack(colours), np.stack(roughness)


def _samples(
    clip: Clip, cell: int, is_structure: Array, roughness: Array, allowance: int, job: LearnJob, progress: Progress
) -> Array:
    """Return (sample, 3): the row, column and side of each, in cells. They take `allowance` cells at most."""
    length, rows, columns = np.floor_divide(clip.shape, (1, cell, cell)).tolist()
    structure = is_structure[:, : 2 * rows, : 2 * columns].reshape(length, rows, 2, columns, 2).mean(axis=(0, 2, 4))
    # Rough textures vary more, and are given more samples than a clear sky.
    need = (1 - structure) * (1 + reduced(roughness.mean(axis=(0, 3)), (rows, columns)))
    least = max(_REGION_CELLS, SIDES[job.quality][-1] * math.sqrt(rows * columns / allowance))
    down_count = max(1, int(rows / least))
    across_count = max(1, int(columns / max(_REGION_CELLS, least**2 * down_count / rows)))
    places = list(product(_divide(rows, down_count), _divide(columns, across_count)))
    shares = _apportion(allowance, [need[place] for place in places])
    middle = np.stack([appearance(clip, time) for time in range((length - 1) // 2, length)[:2]])

    def choose(index: int) -> list[tuple[int, int, int]]:
        down, across = places[index]
        frames = middle[:, down.start * cell : down.stop * cell, across.start * cell : across.stop * cell]
        region = Region(np.ascontiguousarray(frames), cell, structure[down, across], int(shares[index]))
        found = infer(region, job.quality, job.seed)
        return [(down.start + square.row, across.start + square.column, square.side) for square in found]

    regions = np.flatnonzero(shares).tolist()
    return np.array([square for found in progress.track(each(choose, regions), len(regions)) for square in found])


def _divide(cells: int, count: int) -> list[slice]:
    """Return the cells of each region along one axis."""
    return [slice(*ends) for ends in pairwise(cells * index // count for index in range(count + 1))]


def _apportion(total: int, needs: list[Array]) -> Array:
    """Share out `total` cells among regions, in proportion to their cells' needs, and no more than they have."""
    owners = np.repeat(np.arange(len(needs)), [need.size for need in needs])
    # Sainte-Lague's rule: each further cell goes to whoever has the most need for each that it would then hold.
    claims = np.concatenate([need.sum() / (np.arange(need.size) + 0.5) for need in needs])
    return np.bincount(owners[np.argsort(-claims, kind="stable")[:total]], minlength=len(needs))


def _summary(model: SampledFootage) -> str:
    scales = ", ".join(f"{len(boxes.pixels)} of {boxes.pixels.shape[2]} pixels" for boxes in model.samples)
    values = math.prod(model.shape) * model.channels
    samples, structures = sum(boxes.pixels.size for boxes in model.samples), model.structures.pixels.size
    return (
        f"Kept {samples / values:.1%} of the pixels as samples ({scales}) and {structures / values:.1%} as structures, "
        f"over a guide of {model.guide.shape[2]}x{model.guide.shape[1]}."
    )

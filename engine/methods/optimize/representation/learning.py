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
from .guide import BANDS, guide_sizes, guide_to, reduced
from .inference import Region, infer
from .model import Representation
from .samples import SMALLEST_SAMPLE, Boxes
from .structures import structure_squares

# Samples lie on a lattice of cells of this side, the step between the paper's scales, or less in small footage.
_CELL, _FEWEST_CELLS = 16, 4
# A region is the paper's 128 pixels on a side, or as much more as lets it afford this many cells.
_REGION_CELLS, _LEAST_ALLOWANCE = 8, 16
# The guide is at least 2**2 times smaller than the footage, and takes at most this share of the budget.
_GUIDE_LEVELS, _GUIDE_SHARE = range(2, 15), 0.3
# The most that structures take of what is then left.
_STRUCTURE_SHARE = 0.4
_CORNER_BYTES = 12


def learn(clip: Clip, job: LearnJob, progress: Progress) -> Representation:
    """Return a representation that takes at most `job.budget` of the clip's bytes."""
    length, cell = clip.shape[0], _CELL
    while cell > SMALLEST_SAMPLE and min(clip.shape[1:]) < _FEWEST_CELLS * cell:
        cell //= 2
    # Structures are stored in squares of half a cell.
    side, pixel_bytes = cell // 2, clip.frames[0, 0, 0].nbytes
    cell_bytes, square_bytes = (pixels * pixel_bytes + _CORNER_BYTES for pixels in (length * cell**2, side**2))
    if job.budget < (least := math.ceil(100 * cell_bytes / clip.frames.nbytes / (1 - _GUIDE_SHARE)) / 100):
        raise InputError(f"A budget of {job.budget:g} holds no sample of so small a picture: use {least:g} or more.")

    guide, roughness = _guide(clip, job.budget, progress.part(0, 0.15))
    room = int(job.budget * clip.frames.nbytes) - guide.nbytes - roughness.nbytes
    most = int(min(_STRUCTURE_SHARE * room, room - cell_bytes)) // square_bytes
    is_structure = structure_squares(clip, side, most, progress.part(0.15, 0.3))
    allowance = (room - int(is_structure.sum()) * square_bytes) // cell_bytes
    chosen = _samples(clip, cell, is_structure, roughness, allowance, job, progress.part(0.3, 1))

    for row, column, cells in 2 * chosen:
        is_structure[:, row : row + cells, column : column + cells] = False
    structures = Boxes.cut(clip.frames, np.argwhere(is_structure) * (1, side, side), 1, side)
    corners, sides = np.pad(chosen[:, :2], ((0, 0), (1, 0))) * cell, chosen[:, 2] * cell
    samples = tuple(Boxes.cut(clip.frames, corners[sides == each], length, each) for each in np.unique(sides)[::-1])
    model = Representation(clip.shape, clip.fps, clip.colorspace, samples, structures, guide, roughness)
    progress.note(_summary(model, clip.frames.nbytes))
    return model


def _guide(clip: Clip, budget: float, progress: Progress) -> tuple[Array, Array]:
    """Return the largest thumbnails that the budget allows, and their roughness."""
    length, frame = clip.shape[0], clip.frames[0]

    def fits(level: int) -> bool:
        colour, roughness = map(math.prod, guide_sizes(frame.shape, level))
        return colour * frame[0, 0].nbytes + roughness * BANDS <= _GUIDE_SHARE * budget * frame.nbytes

    level = next(filter(fits, _GUIDE_LEVELS), _GUIDE_LEVELS[-1])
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
    places = list(product(_divide(rows, job.budget), _divide(columns, job.budget)))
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


def _divide(cells: int, budget: float) -> list[slice]:
    """Return the cells of each region along one axis."""
    count = max(1, round(cells / max(_REGION_CELLS, math.sqrt(_LEAST_ALLOWANCE / budget))))
    return [slice(*ends) for ends in pairwise(cells * index // count for index in range(count + 1))]


def _apportion(total: int, needs: list[Array]) -> Array:
    """Share out `total` cells among regions, in proportion to their cells' needs, and no more than they have."""
    owners = np.repeat(np.arange(len(needs)), [need.size for need in needs])
    # Sainte-Lague's rule: each further cell goes to whoever has the most need for each that it would then hold.
    claims = np.concatenate([need.sum() / (np.arange(need.size) + 0.5) for need in needs])
    return np.bincount(owners[np.argsort(-claims, kind="stable")[:total]], minlength=len(needs))


def _summary(model: Representation, raw_bytes: int) -> str:
    scales = ", ".join(f"{len(boxes.pixels)} of {boxes.pixels.shape[2]} pixels" for boxes in model.samples)
    samples, structures = sum(boxes.nbytes for boxes in model.samples), model.structures.nbytes
    return (
        f"Stored {model.nbytes / raw_bytes:.1%} of the footage: {samples / raw_bytes:.1%} as samples ({scales}), "
        f"{structures / raw_bytes:.1%} as structures, and the rest as a guide."
    )

"""The colour, normal and motion sheets of a result."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...analysis.between import between
from ...analysis.edges import moved
from ...pixels import Array, linear_to_srgb, to_depth
from ...pixels.clip import Tiling
from ...runtime.parallel import each, for_each
from ...runtime.progress import Progress
from ..images import Format
from ..maps import ESTIMATE_NOTE, Relief, measured_times, normal_colors
from ..stored import StoredResult, encode_color
from .layout import Layout
from .motion import encode_vectors, luma_of, motion, reliable_flow, strength_of

# Neighbouring cells share frames; this many cover the cells that the threads have in hand.
_FRAMES_KEPT = 16


@dataclass(frozen=True)
class Conventions:
    """How values are stored. `alpha` is "none", "straight" or "premultiplied". `relief` is the job's.

    blends_codes: whether the engine blends sprites in sRGB codes, as Godot's 2D does, and not in linear light.
    """

    format: Format
    alpha: str
    normal_green_up: bool
    motion_green_up: bool
    relief: str | None = None
    blends_codes: bool = False

    @property
    def premultiplies_codes(self) -> bool:
        return self.blends_codes and self.alpha == "premultiplied" and self.format.colorspace == "srgb"


@dataclass(frozen=True)
class Sheets:
    """mean_root: the mean of the square root of the linear colour, about which a shader restores contrast."""

    color: Array
    normal: Array
    motion: Array
    strength: float
    mean_root: tuple[float, ...]


def cell_step(length: int, count: int, loop: bool) -> Fraction:
    """Return the frames from one cell to the next. A loop keeps its period; anything else its first and last frames."""
    return Fraction(length, count) if loop or 1 in (length, count) else Fraction(length - 1, count - 1)


def make_sheets(stored: StoredResult, layout: Layout, conventions: Conventions, progress: Progress) -> Sheets:
    cells = _Cells(stored, layout, conventions.relief)
    color = layout.blank(3 if conventions.alpha == "none" else 4, conventions.format.dtype)
    normal, vectors = layout.blank(3, np.uint8), layout.blank(3, np.uint8)

    roots = np.zeros((layout.count, 3))

    def paste_pictures(index: int) -> Array:
        light, normals = cells.at(index)
        layout.paste(color, index, _encoded(light, conventions, layout.tiling))
        if not conventions.normal_green_up:
            normals[..., 1] = 1 - normals[..., 1]
        layout.paste(normal, index, to_depth(normals, np.uint8))
        roots[index] = np.sqrt(np.maximum(light[::2, ::2, :3], 0)).mean(axis=(0, 1))
        return luma_of(light)

    def paste_vectors(index: int) -> None:
        layout.paste(vectors, index, encode_vectors(fields[index], strength, green_up=conventions.motion_green_up))

    indices = range(layout.count)
    lumas = list(progress.part(0, 0.65, "Packing").track(each(paste_pictures, indices), layout.count))
    fields = _vectors(lumas, stored.result.loop, layout.tiling, progress.part(0.65, 1, "Measuring motion"))
    strength = strength_of(fields)
    for_each(paste_vectors, indices)
    progress.note(ESTIMATE_NOTE)
    return Sheets(color, normal, vectors, strength, tuple(roots.mean(axis=0).tolist()))


def _encoded(light: Array, conventions: Conventions, tiling: Tiling) -> Array:
    """Return linear premultiplied RGBA as a sheet stores it."""
    if not conventions.premultiplies_codes:
        return encode_color(light, conventions.format, conventions.alpha, tiling)
    # Light with no alpha of its own, as in rendered fire, counts as just opaque enough to carry it.
    cover = np.clip(light.max(axis=-1, keepdims=True), 1e-6, 1)
    codes = linear_to_srgb(np.clip(light[..., :3] / cover, 0, 1)) * cover
    return to_depth(np.dstack([codes, light[..., 3:]]), conventions.format.dtype)


def _vectors(lumas: list[Array], loop: bool, tiling: Tiling, progress: Progress) -> list[Array]:
    """Return each cell's motion towards the next, in pixels. Unless it loops, the last cell stands still."""
    pairs = list(pairwise([*lumas, lumas[0]] if loop else lumas))
    count = len(pairs)
    flows = list(progress.part(0, 0.5).track(each(lambda pair: motion(*pair, tiling), pairs), count))

    def checked(index: int) -> Array:
        near = (other % count if loop else min(max(other, 0), count - 1) for other in (index - 1, index + 1))
        return reliable_flow(flows[index], [flows[other] for other in near], *pairs[index], tiling)

    fields = list(progress.part(0.5, 1).track(each(checked, range(count)), count))
    return fields if loop else [*fields, np.zeros((*lumas[0].shape, 2), np.float32)]


class _Cells:
    """A result resampled to a layout's frame size and number of cells."""

    def __init__(self, stored: StoredResult, layout: Layout, relief: str | None) -> None:
        self._stored, self._size, self._tiling = stored, layout.frame_size, layout.tiling
        self._length = stored.result.length
        self._step = cell_step(self._length, layout.count, stored.result.loop)
        self._layers = lru_cache(_FRAMES_KEPT)(self._read)
        samples = (stored.light(time, self._size) for time in measured_times(self._length))
        is_kept = "normal" in stored.result.maps and not relief
        self._relief = None if is_kept else Relief.measure(samples, "linear", self._tiling, relief)

    def at(self, index: int) -> tuple[Array, Array]:
        """Return a cell's linear premultiplied light, and its normals as colours with green up."""
        time, share = divmod(index * self._step, 1)
        layers = self._layers(time)
        if share and self._length > 1:
            following = self._layers((time + 1) % self._length)
            field = motion(luma_of(layers[0]), luma_of(following[0]), self._tiling)
            velocity = moved(field, float(share) * field, self._tiling)
            pairs = zip(layers, following, strict=True)
            layers = [between(first, second, velocity, float(share), self._tiling) for first, second in pairs]
        if self._relief:
            return layers[0], self._relief.normal(self._relief.height(layers[0], "linear"))
        return layers[0], normal_colors(*np.moveaxis(layers[1], 2, 0))

    def _read(self, time: int) -> list[Array]:
        light = self._stored.light(time, self._size)
        return [light] if self._relief else [light, self._stored.normal(time, self._size)]

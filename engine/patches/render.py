"""Render a frame of a nearest-neighbour field at full size and depth: vote, then restore contrast and chroma."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..analysis.ramp import Ramp
from ..analysis.smooth import smooth
from ..contrast import blend_statistics, restore_contrast, shading_of, tone_between
from ..pixels import Array, Colorspace, from_premultiplied, premultiply, to_depth, white
from ..pixels.clip import Animation, Clip
from ..runtime.parallel import each
from ..store import stored
from .nnf import NNF
from .vote import pieces_of, vote

# Gains are found on how footage looks. Linear light needs them raised to this power.
_DISPLAY_GAMMA = 2.2
# Frames that are rendered to find the tone curve. Shading is broad, so a few tell.
_TONE_FRAMES = 4
# Patches with sides in this range begin to blend shading away. With smaller ones, a tone curve would only add blotches.
_WIDE_PATCHES = (70, 140)


@stored("mosaic")
@dataclass(frozen=True)
class Mosaic:
    """A `Solution` that is one nearest-neighbour field over the whole volume."""

    plan: NNF

    def animation(self, clip: Clip) -> Animation:
        nnf = self.plan
        nnf.check(clip.shape)
        if clip.main:
            return Animation(nnf.grid.shape, nnf.grid.wrap, partial(render_pass, nnf, clip.frames))
        source, ramp = blendable(clip.frames, clip.colorspace), Ramp.of(clip.frames, clip.colorspace)
        return Animation(nnf.grid.shape, nnf.grid.wrap, partial(render, nnf, source, clip.colorspace, ramp=ramp))


def blendable(frames: Array, colorspace: Colorspace) -> Array:
    """Return frames that can be averaged: premultiplied, so that colour under transparent pixels stays unseen."""
    if frames.shape[-1] == 3 or colorspace == "linear":
        return frames
    depth = np.float32 if frames.dtype == np.float32 else np.uint16
    premultiplied = np.empty(frames.shape, depth)
    for time, frame in enumerate(frames):
        premultiplied[time] = to_depth(premultiply(to_depth(frame, np.float32)), depth)
    return premultiplied


def render(nnf: NNF, source: Array, colorspace: Colorspace, time: int, ramp: Ramp | None = None) -> Array:
    """Return a float32 frame. `source` is as `blendable` returns it; the frame has its colour space's own alpha."""
    frame = _premultiplied(nnf, source, colorspace == "linear", time, ramp)
    return from_premultiplied(frame, colorspace)


def render_pass(nnf: NNF, source: Array, time: int) -> Array:
    """Return a frame of a further pass, such as normals: the plain vote of a float32 source, without gains."""
    pieces = pieces_of(nnf, time, 0, source.shape)
    return vote(source, pieces._replace(gains=np.ones_like(pieces.gains)), nnf.grid.shape[1:])


def with_tone_curve(nnf: NNF, source: Array, colorspace: Colorspace) -> NNF:
    """Return the field with a tone curve that matches its low-pass luma histogram to the source's.

    Contrast wider than `restore_contrast` reaches, as between a dark cloud and a bright one, comes back this way.
    """
    linear, grid = colorspace == "linear", nnf.grid
    # A result much smaller than the source shows a part of it, which need not have the histogram of the whole.
    strength = min(1.0, 2 * np.prod(grid.shape[1:]) / np.prod(source.shape[1:3]))
    strength *= np.interp(np.sqrt(np.prod(grid.size[1:])), _WIDE_PATCHES, (0, 1))
    if not strength:
        return nnf

    def shading(frame: Callable[[int], Array], length: int, count: int, wrap: tuple[bool, ...]) -> Array:
        times = np.unique(np.arange(1, 2 * count, 2) * length // (2 * count))
        return np.stack(list(each(lambda time: shading_of(frame(time), linear, wrap), times.tolist())))

    found = shading(lambda time: _premultiplied(nnf, source, linear, time), grid.shape[0], _TONE_FRAMES, grid.wrap[1:])
    tone = tone_between(found, shading(source.__getitem__, len(source), 4 * _TONE_FRAMES, (False, False)))
    return replace(nnf, tone=tone ** np.float32(strength))


def _premultiplied(nnf: NNF, source: Array, linear: bool, time: int, ramp: Ramp | None = None) -> Array:
    pieces, size = pieces_of(nnf, time, 0, source.shape), nnf.grid.shape[1:]
    if linear:
        pieces = pieces._replace(gains=pieces.gains**_DISPLAY_GAMMA)
    frame = vote(source, pieces, size, 1 / white(source.dtype))
    wanted, luma_deviation = blend_statistics(source, pieces, size, white(source.dtype), linear)
    restore_contrast(frame, wanted, linear, nnf.grid.wrap[1:], nnf.tone)
    return (
        ramp.restore_chroma(frame, smooth(luma_deviation, 1, nnf.grid.wrap[1:])) if ramp and ramp.chroma_loss else frame
    )

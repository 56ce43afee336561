"""Render a frame of a nearest-neighbour field at full size and depth: vote, then restore contrast and chroma."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..analysis.ramp import Ramp
from ..analysis.smooth import smooth
from ..contrast import contrast_of, contrast_of_pieces, restore_contrast
from ..pixels import Array, Colorspace, from_premultiplied, premultiply, to_depth, white
from ..pixels.clip import Animation, Clip
from ..store import stored
from .nnf import NNF
from .vote import pieces_of, vote

# Gains are found on how footage looks. Linear light needs them raised to this power.
DISPLAY_GAMMA = 2.2
# Under windows of this power, so little is blended that restoring its contrast would only add speckle.
_NARROW = 2.5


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
    pieces, size, wrap = pieces_of(nnf, time, 0, source.shape), nnf.grid.shape[1:], nnf.grid.wrap[1:]
    if linear := colorspace == "linear":
        pieces = pieces._replace(gains=pieces.gains**DISPLAY_GAMMA)
    frame = vote(source, pieces, size, 1 / white(source.dtype))
    if min(nnf.sharpness, nnf.time_sharpness) >= _NARROW and not (ramp and ramp.chroma_loss):
        return from_premultiplied(frame, colorspace)
    wanted = contrast_of_pieces(source, pieces, size, white(source.dtype), linear)
    lost = wanted - contrast_of(frame, linear, wrap) if ramp and ramp.chroma_loss else None
    restore_contrast(frame, wanted, linear, wrap, nnf.tone)
    if ramp and lost is not None:
        # A blend loses the variance between its patches, twice in each of the two directions.
        ramp.restore_chroma(frame, np.sqrt(np.maximum(smooth(lost[..., -1], 2, wrap), 0) / 4))
    return from_premultiplied(frame, colorspace)


def render_pass(nnf: NNF, source: Array, time: int) -> Array:
    """Return a frame of a further pass, such as normals: the plain vote of a float32 source, without gains."""
    pieces = pieces_of(nnf, time, 0, source.shape)
    return vote(source, pieces._replace(gains=np.ones_like(pieces.gains)), nnf.grid.shape[1:])

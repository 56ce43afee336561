"""Render the frames of a `Join`: morph both streams, dissolve, and restore contrast and light."""

from math import ceil, floor

import cv2
import numpy as np

from ...analysis.flow import warp
from ...analysis.ramp import Ramp
from ...analysis.thumbnails import resized
from ...contrast import contrast_of, restore_contrast
from ...patches.render import blendable
from ...pixels import Array, from_premultiplied, to_depth
from ...pixels.clip import Clip
from .join import Join

# How far details may cross before or after their place. More looks crisper and changes faster.
_DISSOLVE_SPREAD = 0.7


def render_join(clip: Clip, ramp: Ramp, join: Join, index: int) -> Array:
    """Return frame `index` of a join, as float32."""
    size, linear = clip.shape[1:], clip.colorspace == "linear"
    mix, moments = join.mix[index], join.jump.times(index)
    if mix.min() == 1 or mix.max() == 0:
        frame = to_depth(_frame_at(clip, moments[int(mix.max())]), np.float32).copy()
    else:
        (fields, share), streams = _fields_and_share(join, index, size), []
        for field, time in zip(fields, moments, strict=True):
            frame = _frame_at(clip, time)
            morphed = to_depth(_morphed(frame, field, len(mix)), np.float32)
            streams.append(np.maximum(morphed, min(0, frame.min())) if linear else morphed)
        wanted, entered = (contrast_of(stream, linear) for stream in streams)
        wanted += resized(mix, wanted.shape)[..., None] * (entered - wanted)
        leaving, entering = (ramp.tinted(stream, -1) for stream in streams)
        frame = ramp.tinted(restore_contrast(cv2.blendLinear(leaving, entering, 1 - share, share), wanted, linear))
    # Light passes evenly over the whole join, however quickly the picture crosses: a Poisson blend in time.
    evenly = (index + 1) / (join.jump.frames + 1)
    frame[..., :3] *= resized(np.exp((evenly - mix)[..., None] * join.light), size)
    return from_premultiplied(frame, clip.colorspace)


def render_join_pass(clip: Clip, join: Join, index: int) -> Array:
    """Return frame `index` of a join for a further pass, such as normals: the morph and the dissolve alone."""
    fields, share = _fields_and_share(join, index, clip.shape[1:])
    leaving, entering = (
        warp(cv2.addWeighted(clip.frame(floor(time)), 1 - time % 1, clip.frame(ceil(time)), time % 1, 0), field)
        for field, time in zip(fields, join.jump.times(index), strict=True)
    )
    return (1 - share[..., None]) * leaving + share[..., None] * entering


def _fields_and_share(join: Join, index: int, size: tuple[int, ...]) -> tuple[list[Array], Array]:
    """Return, at full size, the flow field that warps each stream, and the share of the stream that is entered."""
    mix = resized(join.mix[index], join.shift.shape[1:3])
    shift = join.shift[index] * np.array(size[::-1], np.float32)
    share = np.clip(mix + _DISSOLVE_SPREAD * (mix - 0.5 + join.order[index]), 0, 1)
    return [resized((side - mix[..., None]) * shift, size) for side in (0, 1)], resized(share, size)


def _morphed(frame: Array, field: Array, strips: int) -> Array:
    """Return a frame warped by a field. That is slow, so each strip of rows leaves out its ends that stand still."""
    morphed, rows = frame.copy(), -(-len(frame) // strips)
    for top in range(0, len(frame), rows):
        if len(moving := np.flatnonzero(field[top : top + rows].any(axis=0)) // 2):
            part = np.s_[top : top + rows, moving[0] : moving[-1] + 1]
            morphed[part] = warp(frame, cv2.add(field[part], np.array([moving[0], top, 0, 0], float)), sharp=True)
    return morphed


def _frame_at(clip: Clip, time: float) -> Array:
    """Return the clip at any moment, as `blendable` does. Only slow footage is eased, and there a blend will do."""
    frames = blendable(clip.frames[floor(time) : ceil(time) + 1], clip.colorspace)
    if len(frames) == 1:
        return frames[0]
    first, second = to_depth(frames, np.float32)
    return cv2.addWeighted(first, 1 - time % 1, second, time % 1, 0)

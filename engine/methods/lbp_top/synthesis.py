"""The paper's cascade (figure 12): synthesis in space, and then extension in time."""

from dataclasses import dataclass, replace

import numpy as np

from bridge.jobs import SynthJob

from ...analysis.scales import HAS_LAYOUT, Scales, measure
from ...pixels import Array
from ...pixels.clip import Animation, Clip, Shape, Wrap
from ...runtime.progress import Progress
from ...store import require, stored
from ..optimize.looping import Loop
from .description import describe
from .layout import Layout, Size, block_size, raster
from .looping import extend_in_time
from .matching import EFFORT, Matcher
from .pasting import BlockConstraints, Canvas
from .quilt import Quilt


@stored("lbp-top.texture")
@dataclass(frozen=True)
class QuiltedTexture:
    """Blocks last throughout, so one frame's quilt serves for all, and a jump in the result is one in the footage.

    jumps: None where the result is the footage's first frames. loops: whether it is one whole turn of the jumps.
    """

    quilt: Quilt
    length: int
    jumps: Loop | None
    loops: bool

    def animation(self, clip: Clip) -> Animation:
        self.quilt.check((1, *clip.shape[1:]))
        played = self.jumps and self.jumps.animation(clip)
        moment, count = (played.render, played.shape[0]) if played else (clip.frame, clip.shape[0])
        require(1 <= self.length <= count)
        layout = self.quilt.layout
        shape, wrap = (self.length, *layout.frame), (self.loops, *layout.wrap)
        is_pass = clip.main is not None
        return Animation(
            shape, wrap, lambda time: self.quilt.applied_to(moment(time), clip.colorspace, is_pass=is_pass)
        )


def synth(clip: Clip, shape: Shape, wrap: Wrap, job: SynthJob, progress: Progress) -> QuiltedTexture:
    length = shape[0]
    needs_jumps = length > 1 and (wrap[0] or length > clip.shape[0])
    duration = clip.shape[0] if needs_jumps else length
    quilt = _in_space(clip, duration, shape[1:], wrap[1:], job, progress.part(0, 0.6))
    jumps = None
    if needs_jumps:
        # The squared distance between two frames of the quilt is that of the footage, counted as often as it is shown.
        jumps = extend_in_time(clip, length, np.sqrt(_use(quilt, clip.shape[1:])), job, progress.part(0.6, 1))
    return QuiltedTexture(quilt, length, jumps, wrap[0])


def _in_space(
    clip: Clip, duration: int, frame: Size, wrap: tuple[bool, bool], job: SynthJob, progress: Progress
) -> Quilt:
    """Return the quilt of one frame, whose blocks match on the clip's first `duration` frames."""
    rng, effort, source = np.random.default_rng(job.seed), EFFORT[job.quality], clip.shape[1:]
    scales = measure(clip)
    block = block_size(scales, source, frame, job.block)
    # An axis that keeps its size and does not wrap needs no join.
    height, width = (
        new if new == old and not wraps else side
        for side, new, old, wraps in zip(block, frame, source, wrap, strict=True)
    )
    times = np.unique(np.linspace(0, duration - 1, effort.frames).round().astype(int))
    matcher = Matcher(describe(clip, times.tolist(), progress.part(0, 0.2)), effort, job.tolerance)
    layout = raster(frame, wrap, (height, width), len(times), rng)
    canvas = Canvas(layout, _constraints(layout, scales, source), matcher, rng)
    canvas.paste_all(progress.part(0.2, 1))
    if job.block and len(layout) == 1:
        progress.note("--block changed nothing: the result is one block, with no join.")
    if job.tolerance and not matcher.draws:
        progress.note("--tolerance changed nothing: every block is the best match that was found.")
    return Quilt(replace(layout, spans=np.minimum(layout.spans, 1)), canvas.origins)


def _constraints(layout: Layout, scales: Scales, source: Size) -> list[BlockConstraints]:
    """Let blocks come from anywhere, but keep layers in order along an axis that does not wrap."""
    room, spare = np.subtract(source, layout.block), np.subtract(layout.frame, layout.block)
    is_layered = ~np.array(layout.wrap) & (np.array(scales.layout) > HAS_LAYOUT) & (spare > 0)
    constraints = []
    for corner in layout.corners:
        home = corner * room // np.maximum(spare, 1)
        # The first and last blocks cannot move at all, so the base of a fire stays at the very bottom.
        reach = np.minimum(np.minimum(home, room - home), np.array(layout.block) // 2)
        lowest, highest = np.where(is_layered, home - reach, 0), np.where(is_layered, home + reach, room)
        constraints.append(BlockConstraints(np.array([0, *lowest]), np.array([0, *highest])))
    return constraints


def _use(quilt: Quilt, source: Size) -> Array:
    """Return how many blocks show each pixel of the footage, as float32."""
    use = np.zeros(source, np.float32)
    height, width = quilt.layout.block
    for _, top, left in quilt.origins:
        use[top : top + height, left : left + width] += 1
    return use

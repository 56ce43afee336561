"""`synth`: large pieces where the footage has room for them, and else the paper's small patches.

Those are space-time patches for a dynamic texture such as waves, or fixed ones for a static one such as flowers.
"""

from dataclasses import dataclass, replace

import numpy as np

from bridge.jobs import SolvingJob, SynthJob

from ...analysis.ramp import Ramp
from ...analysis.scales import STATIC_AUTOCORRELATION, Scales, measure
from ...patches.grid import cover
from ...patches.nnf import NNF
from ...patches.render import Mosaic, blendable, render, render_pass
from ...pixels import Array, to_depth
from ...pixels.clip import Animation, Clip, Shape, Wrap
from ...runtime.progress import Progress
from ...store import require, stored
from .. import Solution
from .looping import Loop, close_loop
from .matte import Guided, Matte
from .pieces import solve_collage, solve_guided
from .stages import FRAMES_COMPARED
from .statistics import local_statistics
from .texture import synthesise_texture


@stored("optimize.arrangement")
@dataclass(frozen=True)
class Arrangement:
    """A `Solution` for static structure: one frame's field, applied to every frame of a shot or of its loop."""

    plan: NNF
    length: int
    loops: bool
    loop: Loop | None

    def animation(self, clip: Clip) -> Animation:
        self.plan.check((1, *clip.shape[1:]))
        moments = self.loop.animation(clip) if self.loop else Animation(clip.shape, (False, False, False), clip.frame)
        require(1 <= self.length <= moments.shape[0])
        ramp = None if clip.main else Ramp.of(clip.frames, clip.colorspace)

        def frame(time: int) -> Array:
            if clip.main:
                return render_pass(self.plan, moments.render(time)[None], 0)
            return render(self.plan, blendable(moments.render(time)[None], clip.colorspace), clip.colorspace, 0, ramp)

        grid = self.plan.grid
        return Animation((self.length, *grid.shape[1:]), (self.loops, *grid.wrap[1:]), frame)


def synth(clip: Clip, shape: Shape, wrap: Wrap, job: SynthJob, progress: Progress) -> Solution:
    """Return a texture of this shape from the clip's valid source region, which wraps on the axes in `wrap`."""
    scales = measure(clip)
    matte = None if clip.guide is None else Matte.of(clip.guide, scales, shape, wrap[1:])
    texture: Solution | None = None
    if job.pieces == "large" and matte:
        texture = solve_guided(clip, scales, matte, shape, wrap, job, progress)
    elif job.pieces == "large":
        texture = solve_collage(clip, scales, shape, wrap, job, progress)
    texture = texture or small_patches(clip, scales, shape, wrap, job, progress)
    return Guided(texture, matte) if matte else texture


def small_patches(
    clip: Clip, scales: Scales, shape: Shape, wrap: Wrap, job: SolvingJob, progress: Progress
) -> Mosaic | Arrangement:
    """Return a texture by the paper's optimisation of small patches throughout."""
    if shape[0] > 1 and scales.temporal_autocorrelation > STATIC_AUTOCORRELATION:
        return _arrange(clip, scales, shape, wrap, job, progress)
    return Mosaic(synthesise_texture(clip, scales, local_statistics(clip), shape, wrap, job, progress))


def _arrange(clip: Clip, scales: Scales, shape: Shape, wrap: Wrap, job: SolvingJob, progress: Progress) -> Arrangement:
    """Loop the whole shot, then tile it with patches that keep their place, so that no thing turns into another."""
    length = shape[0]
    loop = close_loop(clip, length, None, job, progress.part(0, 0.4)) if wrap[0] or length > clip.shape[0] else None
    moment = loop.animation(clip).render if loop else clip.frame
    times = [key * length // FRAMES_COMPARED for key in range(FRAMES_COMPARED)]
    keys = replace(clip, frames=np.stack([to_depth(moment(time), clip.dtype) for time in times]))
    nnf = layout_for(
        keys, scales, local_statistics(clip), shape, wrap, job, progress.part(0.4, 1), loop.haste(clip) if loop else 1.0
    )
    return Arrangement(nnf, length, wrap[0], loop)


def layout_for(
    keys: Clip,
    scales: Scales,
    statistics: Array,
    shape: Shape,
    wrap: Wrap,
    job: SolvingJob,
    progress: Progress,
    haste: float = 1.0,
) -> NNF:
    """Return the field of one frame of the result, whose patches match in every one of the key frames."""
    volume, tiling = (keys.shape[0], *shape[1:]), (False, *wrap[1:])
    means = statistics.mean(axis=0, keepdims=True)
    nnf = synthesise_texture(keys, scales, means, volume, tiling, job, progress, whole_time=True, haste=haste)
    return replace(nnf, grid=cover((1, *shape[1:]), tiling, (1, *nnf.grid.size[1:])))

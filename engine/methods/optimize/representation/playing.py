"""New frames from a representation: its scene is rebuilt, and synthesis takes its neighbourhoods from that.

Straight from the samples, no patch could be larger than about half of one, which chops waves and flames to pieces.
"""

from dataclasses import dataclass, replace

import numpy as np

from bridge.errors import InputError
from bridge.jobs import PlayJob

from ....analysis.scales import measure
from ....patches.render import Mosaic
from ....pixels.clip import Animation, Clip, Shape, Wrap
from ....pixels.limits import FEWEST_FRAMES
from ....runtime.progress import Progress
from ....store import stored
from ... import Model, Solution
from ..stages import stages_for
from ..synthesis import small_patches
from .atlas import Atlas
from .causal import synthesise_causally
from .rebuilding import Scene, rebuild
from .samples import SampledFootage
from .synthesis import histogram_conditioning, stages_from, synthesise


@stored("optimize.replay")
@dataclass(frozen=True)
class Replay:
    """A solution whose footage is a rebuilt scene."""

    scene: Scene
    solution: Solution

    def animation_of(self, model: Model) -> Animation:
        return self.solution.animation(self.scene.clip(model, Progress()))


def play(model: SampledFootage, shape: Shape, wrap: Wrap, job: PlayJob, progress: Progress) -> Replay:
    if shape[0] > 1 and model.shape[0] == 1:
        raise InputError("The model was learned from a still and holds no motion: use --length 1.")
    scene = rebuild(model, replace(job, causal=False), progress.part(0, 0.55))
    clip, progress = scene.clip(model, progress.part(0.55, 0.8)), progress.part(0.8, 1)
    if shape[0] > 1 and (job.causal or clip.shape[0] < FEWEST_FRAMES):
        return Replay(scene, _from_pairs_of_frames(clip, shape, wrap, job, progress))
    return Replay(scene, small_patches(clip, measure(clip), shape, wrap, job, progress))


def _from_pairs_of_frames(clip: Clip, shape: Shape, wrap: Wrap, job: PlayJob, progress: Progress) -> Mosaic:
    """Synthesise with the paper's neighbourhoods of two frames: one frame after another if the job is causal."""
    atlas, rng = Atlas([clip.frames], clip.colorspace), np.random.default_rng(job.seed)
    _, height, width = stages_for(measure(clip), clip.shape, shape, job.quality, whole_time=False)[0].size
    side, condition = min(atlas.reach, round(np.sqrt(height * width))), histogram_conditioning(atlas)
    if job.causal:
        nnf = synthesise_causally(atlas, shape, wrap, side, job.quality, condition, rng, progress, guided=False)
        if wrap[0]:
            progress.note("Frames that are made one after another do not loop: leave out --causal for a loop.")
    else:
        nnf = synthesise(atlas, shape, wrap, stages_from(side, 2, shape, job.quality), condition, rng, progress)
    return Mosaic(nnf)

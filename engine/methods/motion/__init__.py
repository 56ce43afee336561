"""Dynamic texture synthesis using motion distribution statistics (Rahman and Murshed 2008).

The paper's steps are `estimate`, `cooccurrence` and `blocks`, and `plain` runs them as it does. `layered` runs them for
a few frames at a time from several key frames (advected textures), which lets a result last, loop and tile.
"""

from bridge.errors import InputError
from bridge.jobs import AnimateJob, LearnJob, LoopJob, SynthJob

from ...pixels import Array
from ...pixels.clip import Clip, Shape, Wrap
from ...pixels.limits import DEFAULT_LENGTH, check_footage
from ...runtime.progress import Progress
from . import layered
from .layered import LayeredModel, LayeredSolution, MovingStill
from .plain import PAPERS_LENGTH, PlainModel, PlainSequence, PlainSolution, check_request
from .statistics import Statistics

__all__ = ["animate", "learn", "loop", "synth"]

_FOR_A_STILL = "use more frames, or --method optimize for a still"


def learn(clip: Clip, job: LearnJob, progress: Progress) -> LayeredModel | PlainModel:
    check_footage(clip.shape, moving=True, remedy=_FOR_A_STILL)
    if job.motion_form == "plain":
        return PlainModel(Statistics.of(clip, job.quality, progress), clip.frame(0), clip.colorspace, clip.fps)
    return layered.learn(clip, job, progress)


def synth(clip: Clip, shape: Shape, wrap: Wrap, job: SynthJob, progress: Progress) -> LayeredSolution | PlainSolution:
    check_footage(clip.shape, moving=True, remedy=_FOR_A_STILL)
    if job.motion_form == "plain":
        check_request(wrap, resizes=shape[1:] != clip.shape[1:])
        return PlainSolution(
            Statistics.of(clip, job.quality, progress), PlainSequence(job.length or PAPERS_LENGTH, job.seed), None
        )
    return layered.synthesise(clip, shape, wrap, None, job, progress)


def loop(clip: Clip, region: Array | None, job: LoopJob, progress: Progress) -> LayeredSolution:
    if job.motion_form == "plain":
        raise InputError("The plain form cannot loop: use --motion-form layered, or synth with --no-loop --tile none.")
    shape = (job.length or DEFAULT_LENGTH, *clip.shape[1:])
    return layered.synthesise(clip, shape, (True, False, False), region, job, progress)


def animate(
    look: Clip, motion: Clip, region: Array | None, wrap: Wrap, job: AnimateJob, progress: Progress
) -> MovingStill | PlainSolution:
    if job.motion_form == "plain":
        check_request(wrap)
        statistics = Statistics.of(motion, job.quality, progress).fitted(look.shape[1:])
        return PlainSolution(statistics, PlainSequence(job.length or PAPERS_LENGTH, job.seed), region)
    return layered.animate(look, motion, region, wrap, job, progress)

"""The layered form's models and solutions."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from bridge.errors import InputError
from bridge.jobs import AnimateJob, PlayJob, SolvingJob

from ...pixels import Array, Colorspace, to_depth
from ...pixels.clip import Animation, Clip, Footage, Shape, Wrap
from ...pixels.limits import DEFAULT_LENGTH
from ...runtime.progress import Progress
from ...store import DamagedError, is_array, require, stored
from .. import Model
from .appearance import Appearance
from .dynamics import Dynamics, analyse_motion
from .layers import animation_of
from .schedule import LayerSchedule, layout_of, schedule_layers
from .storage import Reconstruction, delta_decode, delta_encode
from .transfer import already_tiles, transferred


@stored("motion.shot")
@dataclass(frozen=True)
class LayeredSolution:
    """A `Solution` for footage. times: of its key frames. region: float32 (height, width), where it may move."""

    dynamics: Dynamics
    times: tuple[int, ...]
    take: LayerSchedule
    region: Array | None

    def animation(self, clip: Clip) -> Animation:
        require(self.dynamics.seeds.shape[:1] == (len(self.times),), len(self.times) <= clip.shape[0])
        require(self.times, all(0 <= time < clip.shape[0] for time in self.times))
        _check_region(self.region, clip, self.take)
        animation = animation_of(Appearance.of(clip, self.times), self.dynamics, self.take, region=self.region)
        if self.region is None:
            return animation
        # What is frozen shows one real frame, not a fade between two.
        moving, still = self.region[..., None] > 0, to_depth(clip.frame(self.times[self.take.order[0]]), np.float32)
        return replace(animation, render=lambda time: np.where(moving, animation.render(time), still))


@stored("motion.still")
@dataclass(frozen=True)
class MovingStill:
    """A `Solution` that moves the still of `animate`. region: float32 (height, width), where it may move."""

    dynamics: Dynamics
    take: LayerSchedule
    region: Array | None

    def animation(self, clip: Clip) -> Animation:
        _check_region(self.region, clip, self.take)
        appearance = Appearance.of_still(clip.frame(0), clip.colorspace)
        return animation_of(appearance, self.dynamics, self.take, region=self.region)


@stored("motion.model")
@dataclass(frozen=True)
class LayeredModel:
    """A `Model`. pictures: the backdrop and then the key frames, delta-encoded. The rest is as in Appearance."""

    dynamics: Dynamics
    pictures: Array
    life: Array
    colorspace: Colorspace
    fps: Fraction

    def appearance(self) -> Appearance:
        pictures = delta_decode(self.pictures, self.colorspace)
        return Appearance(pictures[1:], pictures[0], self.life, self.colorspace)

    def footage(self) -> Footage:
        """Return the stretch of footage from the first key frame to the last: those, and layers between them."""
        self.dynamics.check()
        appearance, interval, count = self.appearance(), self.dynamics.hop, len(self.dynamics.seeds)
        require(len(appearance.keys) == count)
        keys = Clip(appearance.keys, self.fps, self.colorspace)
        shape = ((count - 1) * interval + 1, *keys.shape[1:])
        take = LayerSchedule(shape, (False, False, False), np.arange(count, dtype=np.int32), 0, None)
        between = animation_of(appearance, self.dynamics, take, staggered=False).render
        return Reconstruction(
            keys, shape[0], lambda time: between(time) if time % interval else keys.frame(time // interval)
        )

    def play(self, shape: Shape, wrap: Wrap, job: PlayJob, progress: Progress) -> "LayeredSequence":
        layout = layout_of(Clip(self.appearance().keys, self.fps, self.colorspace), shape, wrap, job, progress)
        return LayeredSequence(schedule_layers(self.dynamics, shape, wrap, job.seed, layout))


@stored("motion.recital")
@dataclass(frozen=True)
class LayeredSequence:
    """A `SampledSequence` of a layered model."""

    take: LayerSchedule

    def animation_of(self, model: Model) -> Animation:
        if not isinstance(model, LayeredModel):
            raise DamagedError
        return animation_of(model.appearance(), model.dynamics, self.take)


def learn(clip: Clip, job: SolvingJob, progress: Progress) -> LayeredModel:
    found = analyse_motion(clip, job.quality, progress)
    appearance = Appearance.of(clip, found.times)
    pictures = delta_encode(np.concatenate([appearance.backdrop[None], appearance.keys]))
    return LayeredModel(found.dynamics, pictures, appearance.life, clip.colorspace, clip.fps)


def synthesise(
    clip: Clip, shape: Shape, wrap: Wrap, region: Array | None, job: SolvingJob, progress: Progress
) -> LayeredSolution:
    found = analyse_motion(clip, job.quality, progress.part(0, 0.8), region)
    layout = layout_of(replace(clip, frames=clip.frames[list(found.times)]), shape, wrap, job, progress.part(0.8, 1))
    return LayeredSolution(
        found.dynamics, found.times, schedule_layers(found.dynamics, shape, wrap, job.seed, layout), region
    )


def animate(
    look: Clip, motion: Clip, region: Array | None, wrap: Wrap, job: AnimateJob, progress: Progress
) -> MovingStill:
    shape, tiles = (job.length or DEFAULT_LENGTH, *look.shape[1:]), already_tiles(look, wrap)
    if region is not None and not tiles:
        raise InputError("A mask keeps the still as it is, and its edges do not meet: leave out --mask or --tile.")
    found = analyse_motion(motion, job.quality, progress.part(0, 0.8))
    dynamics = transferred(found, motion.shape[1:], np.ones(shape[1:], np.float32) if region is None else region)
    still = replace(look, frames=look.frames[:1])
    layout = None if tiles else layout_of(still, shape, wrap, job, progress.part(0.8, 1))
    return MovingStill(dynamics, schedule_layers(dynamics, shape, wrap, job.seed, layout), region)


def _check_region(region: Array | None, clip: Clip, take: LayerSchedule) -> None:
    if region is not None:
        require(is_array(region, np.float32, *clip.shape[1:]), take.shape[1:] == clip.shape[1:])
        require(region.min() >= 0)

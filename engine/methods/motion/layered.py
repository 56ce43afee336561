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
from .dynamics import Dynamics, study
from .layers import animation_of
from .memory import Memory, packed, unpacked
from .scenery import Scenery
from .take import Take, layout_of, take_of
from .transfer import already_tiles, transferred


@stored("motion.shot")
@dataclass(frozen=True)
class Shot:
    """A solution for footage. times: of its key frames. region: float32 (height, width), where it may move."""

    dynamics: Dynamics
    times: tuple[int, ...]
    take: Take
    region: Array | None

    def animation(self, clip: Clip) -> Animation:
        require(self.dynamics.seeds.shape[:1] == (len(self.times),), len(self.times) <= clip.shape[0])
        require(self.times, all(0 <= time < clip.shape[0] for time in self.times))
        _check_region(self.region, clip, self.take)
        animation = animation_of(Scenery.of(clip, self.times), self.dynamics, self.take, region=self.region)
        if self.region is None:
            return animation
        # What is frozen shows one real frame, not a fade between two.
        moving, still = self.region[..., None] > 0, to_depth(clip.frame(self.times[self.take.order[0]]), np.float32)
        return replace(animation, render=lambda time: np.where(moving, animation.render(time), still))


@stored("motion.still")
@dataclass(frozen=True)
class MovingStill:
    """A solution for the first frame of a look. region: float32 (height, width), where it may move."""

    dynamics: Dynamics
    take: Take
    region: Array | None

    def animation(self, clip: Clip) -> Animation:
        _check_region(self.region, clip, self.take)
        scenery = Scenery.of_still(clip.frame(0), clip.colorspace)
        return animation_of(scenery, self.dynamics, self.take, region=self.region)


@stored("motion.model")
@dataclass(frozen=True)
class LayeredModel:
    """pictures: the backdrop and then the key frames, `packed`. The rest is as in Scenery and Clip."""

    dynamics: Dynamics
    pictures: Array
    life: Array
    colorspace: Colorspace
    fps: Fraction

    def scenery(self) -> Scenery:
        pictures = unpacked(self.pictures, self.colorspace)
        return Scenery(pictures[1:], pictures[0], self.life, self.colorspace)

    def footage(self) -> Footage:
        """Return the stretch of footage from the first key frame to the last: those, and layers between them."""
        self.dynamics.check()
        scenery, hop, count = self.scenery(), self.dynamics.hop, len(self.dynamics.seeds)
        require(len(scenery.keys) == count)
        keys = Clip(scenery.keys, self.fps, self.colorspace)
        shape = ((count - 1) * hop + 1, *keys.shape[1:])
        take = Take(shape, (False, False, False), np.arange(count, dtype=np.int32), 0, None)
        between = animation_of(scenery, self.dynamics, take, staggered=False).render
        return Memory(keys, shape[0], lambda time: between(time) if time % hop else keys.frame(time // hop))

    def play(self, shape: Shape, wrap: Wrap, job: PlayJob, progress: Progress) -> "Recital":
        layout = layout_of(Clip(self.scenery().keys, self.fps, self.colorspace), shape, wrap, job, progress)
        return Recital(take_of(self.dynamics, shape, wrap, job.seed, layout))


@stored("motion.recital")
@dataclass(frozen=True)
class Recital:
    """A performance of a layered model."""

    take: Take

    def animation_of(self, model: Model) -> Animation:
        if not isinstance(model, LayeredModel):
            raise DamagedError
        return animation_of(model.scenery(), model.dynamics, self.take)


def learn(clip: Clip, job: SolvingJob, progress: Progress) -> LayeredModel:
    found = study(clip, job.quality, progress)
    scenery = Scenery.of(clip, found.times)
    pictures = packed(np.concatenate([scenery.backdrop[None], scenery.keys]))
    return LayeredModel(found.dynamics, pictures, scenery.life, clip.colorspace, clip.fps)


def shoot(clip: Clip, shape: Shape, wrap: Wrap, region: Array | None, job: SolvingJob, progress: Progress) -> Shot:
    found = study(clip, job.quality, progress.part(0, 0.8), region)
    layout = layout_of(replace(clip, frames=clip.frames[list(found.times)]), shape, wrap, job, progress.part(0.8, 1))
    return Shot(found.dynamics, found.times, take_of(found.dynamics, shape, wrap, job.seed, layout), region)


def animate(
    look: Clip, motion: Clip, region: Array | None, wrap: Wrap, job: AnimateJob, progress: Progress
) -> MovingStill:
    shape, tiles = (job.length or DEFAULT_LENGTH, *look.shape[1:]), already_tiles(look, wrap)
    if region is not None and not tiles:
        raise InputError("A mask keeps the still as it is, and its edges do not meet: leave out --mask or --tile.")
    found = study(motion, job.quality, progress.part(0, 0.8))
    dynamics = transferred(found, motion.shape[1:], np.ones(shape[1:], np.float32) if region is None else region)
    still = replace(look, frames=look.frames[:1])
    layout = None if tiles else layout_of(still, shape, wrap, job, progress.part(0.8, 1))
    return MovingStill(dynamics, take_of(dynamics, shape, wrap, job.seed, layout), region)


def _check_region(region: Array | None, clip: Clip, take: Take) -> None:
    if region is not None:
        require(is_array(region, np.float32, *clip.shape[1:]), take.shape[1:] == clip.shape[1:])
        require(region.min() >= 0)

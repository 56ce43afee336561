"""animate: one picture's look with another clip's motion."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bridge.errors import InputError
from bridge.jobs import AnimateJob, FootageJob

from .. import footage, methods
from ..analysis.thumbnails import resized
from ..footage.framing import Framing
from ..footage.masks import read_region
from ..footage.resample import resample
from ..methods import Solution
from ..pixels import Array
from ..pixels.clip import Animation, Clip, wrap_of
from ..pixels.compositing import confined
from ..pixels.limits import SMALLEST_SIDE, check_footage, check_result
from ..runtime.progress import Progress
from .base import Task, solving_span
from .steps import Step

# A look is taken from this many frames of a clip, from its start.
_LOOK_FRAMES = 12


class Animate(Task[AnimateJob]):
    @property
    def solved(self) -> float:
        return self._span[1]

    @cached_property
    def footage(self) -> Clip:
        return replace(self._look[0], fps=self._motion.fps)

    def rounds(self) -> Iterator[list[Step[Any]]]:
        yield [self._solution()]

    def animation(self) -> Animation:
        look, region = self.footage, self._look[1]
        animation = self.plan.value(self._solution()).animation(look)
        if region is None:
            return animation
        return confined(animation, look.frame(0), region, look.colorspace, is_soft=self.job.soft_mask)

    @property
    def _span(self) -> tuple[float, float]:
        return solving_span(self.job, 0.05, 0.85)

    @cached_property
    def _look(self) -> tuple[Clip, Array | None]:
        return _read_look(self.job, self.progress)

    @cached_property
    def _motion(self) -> Clip:
        reading = self.progress.part(0.0, self._span[0], "Reading")
        motion = footage.load(replace(self.job, source=self.job.motion), reading)
        check_footage(motion.shape, moving=True, remedy="give --motion a longer clip")
        return motion

    def _solution(self) -> Step[Solution]:
        def solve(progress: Progress) -> Solution:
            method, wrap = methods.named(self.job.method), wrap_of(self.job)
            return method.animate(self.footage, self._motion, self._look[1], wrap, self.job, progress)

        return self.solution_step(Solution, solve, self._span[0])


TASK = Animate


def _read_look(job: AnimateJob, progress: Progress) -> tuple[Clip, Array | None]:
    """Return the picture, or a clip's first frames, and the region that may move, both at the result's size."""
    # The footage options are the motion's.
    plain = FootageJob(source=job.source, output=job.output)
    with footage.open_frames(plain, alone=True) as reader:
        size = job.size[::-1] if job.size else reader.shape[1:]
        check_result(job.length or 1, size[::-1])
        if min(size) < SMALLEST_SIDE:
            raise InputError(
                f"The picture is {size[1]}x{size[0]} and needs {SMALLEST_SIDE} pixels on each side: "
                "use a larger --size."
            )
        if job.mask and reader.shape[0] > 1:
            progress.note(f"With a mask, the picture is the first frame of {job.source.name}.")
        frames = [reader.frame(time) for time in range(1 if job.mask else min(reader.shape[0], _LOOK_FRAMES))]
        whole = Framing(np.eye(3), reader.full_size)
    region = None
    if job.mask:
        unprepared = replace(job, layer=None, source_colorspace=None, source_grid=None, frames=None)
        region = resized(read_region(unprepared, whole, range(1), progress.note, alone=True), size)
    if size != reader.shape[1:]:
        frames = [resample(frame, reader.colorspace, lambda pixels: resized(pixels, size)) for frame in frames]
    return Clip(np.stack(frames), reader.fps, reader.colorspace), region

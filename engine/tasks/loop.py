"""loop: the same shot, with time made to wrap."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from bridge.jobs import LoopJob

from .. import methods
from ..footage.masks import read_region
from ..methods import Solution
from ..pixels import Array, to_depth
from ..pixels.clip import Animation, Clip
from ..pixels.compositing import confined
from ..pixels.limits import check_footage
from ..runtime.progress import Progress
from .shot import ShotTask
from .steps import Step

# How far the bar has come when the footage is read.
_READ = 0.2


class Loop(ShotTask[LoopJob]):
    solved = 0.35
    _region: Array | None = None

    @cached_property
    def footage(self) -> Clip:
        clip = self.load(_READ)
        check_footage(clip.shape, moving=True)
        if self.job.mask:
            self._region = read_region(self.chosen, self.shot.framing, self.shot.times, self.progress.note)
        self.advise(self.shot.advice)
        return clip

    def rounds(self) -> Iterator[list[Step[Any]]]:
        yield from self.choosing()
        yield [self._solution()]

    def animation_of(self, clip: Clip) -> Animation:
        animation = self.plan.value(self._solution()).animation(clip)
        if self._region is None:
            return animation
        still = to_depth(animation.render(0), clip.dtype)
        return confined(animation, still, self._region, clip.colorspace, is_soft=self.job.soft_mask)

    def _solution(self) -> Step[Solution]:
        def solve(progress: Progress) -> Solution:
            return methods.named(self.job.method).loop(self.footage, self._region, self.job, progress)

        return self.solution_step(Solution, solve, _READ)


TASK = Loop

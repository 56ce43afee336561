"""synth: a new texture that tiles and loops."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from bridge.jobs import SynthJob

from ..auto.advice import whole_shot_advice
from ..methods import Solution
from ..pixels.clip import Animation, Clip
from ..pixels.limits import check_footage, check_result
from ..runtime.progress import Progress
from .base import shape_for, solving_span
from .best_of import Trial, best_solution, seeds_of, solve_seed, try_seed
from .guide import with_guide
from .shot import ShotTask
from .steps import Step

if TYPE_CHECKING:
    from ..scoring.measure import Reading


class Synth(ShotTask[SynthJob]):
    @property
    def solved(self) -> float:
        return self._span[1]

    @cached_property
    def footage(self) -> Clip:
        return self._loaded[1]

    @cached_property
    def _loaded(self) -> tuple[SynthJob, Clip]:
        """The job as it is solved, and its footage."""
        job = self.job
        check_result(job.length or 1, job.size or (1, 1))
        clip = self.load(self._span[0])
        solved, clip = with_guide(self.chosen, clip, self.progress.note) if job.guide else (self.chosen, clip)
        is_moving = shape_for(solved, clip.shape)[0] > 1
        check_footage(clip.shape, moving=is_moving, remedy="use more frames, or --length 1 for a still")
        whole_shots = [clip] if is_moving and not (job.auto or job.sample_mask) else []
        self.advise(chain(self.shot.advice, map(whole_shot_advice, whole_shots)))
        return solved, clip

    def rounds(self) -> Iterator[list[Step[Any]]]:
        yield from self.choosing()
        yield self._trials()
        yield [self._solution()]

    def animation_of(self, clip: Clip) -> Animation:
        return self.plan.value(self._solution()).animation(clip)

    @property
    def _span(self) -> tuple[float, float]:
        return solving_span(self.job, 0.35 if self.job.auto else 0.15, 1 - 0.5 / self.job.best_of)

    def _solution(self) -> Step[Solution]:
        def solve(progress: Progress) -> Solution:
            if self.job.best_of == 1:
                return solve_seed(self.footage, self._loaded[0], self.job.seed, progress)
            return best_solution(map(self.plan.value, self._trials()), progress)

        return self.solution_step(Solution, solve, self._span[0])

    def _trials(self) -> list[Step[Trial]]:
        """Return a step for each seed. One seed is not scored."""
        count, solving = self.job.best_of, self.progress.part(*self._span)
        return [
            Step(
                f"seed-{seed}",
                Trial,
                partial(self._try, seed),
                solving.part(index / count, (index + 1) / count, f"Trying seed {seed}"),
            )
            for index, seed in enumerate(seeds_of(self.job) if count > 1 else [])
        ]

    def _try(self, seed: int, progress: Progress) -> Trial:
        return try_seed(self.footage, self._reading, self._loaded[0], seed, progress)

    @cached_property
    def _reading(self) -> "Reading":
        # Imported late, so that a plain synth does not load it.
        from ..scoring.measure import read_source

        return read_source(self.footage, self.progress.part(self._span[0], self._span[0], "Reading"))


TASK = Synth

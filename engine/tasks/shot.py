"""What synth and loop share: footage that --auto may have chosen and prepared."""

import importlib
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, TypeVar, cast

from bridge.jobs import LoopJob, SynthJob

from .. import methods
from ..auto.choices import Choices
from ..footage.loading import Shot, load_shot
from ..output.animation import Output
from ..output.passes import map_name, pass_output
from ..pixels.clip import Animation, Clip
from ..runtime.kernels import prepare_kernels
from .base import Task
from .steps import Step

ShotJob = TypeVar("ShotJob", SynthJob, LoopJob)

# How far the bar has come when the shot is surveyed.
_SURVEYED = 0.15
# NumPy imports these on first use.
_LATE_NUMPY = ("numpy.fft", "numpy.ma", "numpy.random")


class ShotTask(Task[ShotJob]):
    """The choices are a step of the plan, so that all runs of a job read the same footage.

    shot: from `load`, which the first use of `footage` calls.
    """

    shot: Shot

    @cached_property
    def chosen(self) -> ShotJob:
        """The job with the options that --auto chose."""
        return self._choices.applied(self.job)

    def load(self, read: float) -> Clip:
        """Return the prepared footage. `read` is how far the bar has then come."""
        progress = self.progress.part(_SURVEYED * self.job.auto, read, "Reading")
        region = self._choices.mask(self.job)
        self.shot = load_shot(
            self.chosen,
            progress,
            self.stack,
            region=region,
            is_chosen=self.job.auto,
            while_decoding=self._import_solver,
        )
        return self.shot.clip

    @abstractmethod
    def animation_of(self, clip: Clip) -> Animation:
        """Return the solution rendered from the footage, or from a pass of it."""

    def animation(self) -> Animation:
        return self.animation_of(cast(Clip, self.footage))

    def outputs(self) -> dict[str, Output]:
        return {
            map_name(each): pass_output(each, [self.animation_of(clip).render for clip in clips])
            for each, clips in self.shot.passes
        }

    def facts(self) -> dict[str, Any]:
        return {"origin": self.shot.origin}

    def choosing(self) -> Iterator[list[Step[Any]]]:
        """Yield the round that makes the choices, if there is one."""
        if self.job.auto:
            yield [self._survey()]

    def choices(self) -> dict[str, Any]:
        return self._choices.recorded(self.job)

    def files(self) -> dict[str, bytes]:
        return self._choices.files()

    def _import_solver(self) -> None:
        """Importing needs the interpreter's lock and decoding does not, so they overlap well."""
        getattr(methods.named(self.job.method), self.job.task)
        prepare_kernels()
        for name in _LATE_NUMPY:
            importlib.import_module(name)

    @cached_property
    def _choices(self) -> Choices:
        return self.plan.value(self._survey()) if self.job.auto else Choices("{}")

    def _survey(self) -> Step[Choices]:
        # Imported late, so that a job without --auto does not load it.
        from ..auto.choosing import choose

        progress = self.progress.part(0, _SURVEYED, "Finding the texture")
        return Step("choices", Choices, lambda progress: choose(self.job, progress), progress)

"""What synth and loop share: footage that --auto may have chosen and prepared."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, TypeVar

from bridge.jobs import LoopJob, SynthJob

from .. import footage
from ..auto.choices import Choices
from ..auto.choosing import choose
from ..pixels.clip import Clip
from .base import Task
from .steps import Step

ShotJob = TypeVar("ShotJob", SynthJob, LoopJob)

# How far the bar has come when the shot is surveyed.
_SURVEYED = 0.15


class ShotTask(Task[ShotJob]):
    """The choices are a step of the plan, so that all runs of a job read the same footage."""

    @cached_property
    def chosen(self) -> ShotJob:
        """The job with the options that --auto chose."""
        return self._choices.applied(self.job)

    def load(self, read: float) -> Clip:
        """Return the prepared footage. `read` is how far the bar has then come."""
        progress = self.progress.part(_SURVEYED * self.job.auto, read, "Reading")
        return footage.load(self.chosen, progress, region=self._choices.mask(self.job))

    def choosing(self) -> Iterator[list[Step[Any]]]:
        """Yield the round that makes the choices, if there is one."""
        if self.job.auto:
            yield [self._survey()]

    def choices(self) -> dict[str, Any]:
        return self._choices.recorded(self.job)

    def files(self) -> dict[str, bytes]:
        return self._choices.files()

    @cached_property
    def _choices(self) -> Choices:
        return self.plan.value(self._survey()) if self.job.auto else Choices("{}")

    def _survey(self) -> Step[Choices]:
        progress = self.progress.part(0, _SURVEYED, "Finding the texture")
        return Step("choices", Choices, lambda progress: choose(self.job, progress), progress)

"""play: frames from a model alone."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

from bridge.errors import InputError
from bridge.jobs import PlayJob

from .. import store
from ..methods import Model, SampledSequence
from ..pixels.clip import Animation, Footage, wrap_of
from ..runtime.progress import Progress
from .base import Task, shape_for
from .steps import Step


@runtime_checkable
class _Sampled(Protocol):
    """A model that holds samples. Its `footage()` is only a sketch: the footage itself has to be solved for."""

    def rebuild(self, job: PlayJob, progress: Progress) -> SampledSequence: ...


class Play(Task[PlayJob]):
    solved = 0.3

    @cached_property
    def footage(self) -> Footage:
        decoded = self._model.footage()
        if self.job.causal and not isinstance(self._model, _Sampled):
            raise InputError("The option causal is for models of --method optimize: leave it out.")
        return decoded

    def rounds(self) -> Iterator[list[Step[Any]]]:
        yield [] if self._is_decoded else [self._solution()]

    def animation(self) -> Animation:
        if self._is_decoded:
            return Animation(self.footage.shape, (False, False, False), self.footage.frame)
        return self.plan.value(self._solution()).animation_of(self._model)

    @cached_property
    def _model(self) -> Model:
        return store.load(self.job.source, "model", Model)

    @property
    def _is_decoded(self) -> bool:
        return self.job.reconstruct and not isinstance(self._model, _Sampled)

    def _solution(self) -> Step[SampledSequence]:
        def solve(progress: Progress) -> SampledSequence:
            job, model, decoded = self.job, self._model, self.footage
            if job.reconstruct and isinstance(model, _Sampled):
                return model.rebuild(job, progress)
            return model.play(shape_for(job, decoded.shape), wrap_of(job), job, progress)

        return self.solution_step(SampledSequence, solve, 0.0)


TASK = Play

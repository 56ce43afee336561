"""An attempt at a job whose result is frames: open, solve, animate and write, skipping whatever is done already."""

from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import Any

from bridge import documents
from bridge.errors import TideloomError
from bridge.jobs import FramesJob
from bridge.results import Result

from ..output.animation import FrameWriter, conclude, measure_relief, wants_relief
from ..output.maps import Relief
from ..output.result_folder import FolderDestination
from ..pixels.clip import is_possible
from ..runtime import locks
from ..runtime.progress import Progress
from ..store import DamagedError, require
from ..tasks.base import Task
from ..tasks.steps import Step
from .base import Attempt
from .chunks import Chunk, Share, times_in
from .frames import Frames
from .inputs import Inputs
from .plan import PlanFolder

_REMOVED = "frames were removed as they were written"


class SpoiltError(TideloomError):
    """What earlier runs left was damaged, and is gone."""


class FramesAttempt(Attempt):
    """The footage is read, and the plan loaded, only if something needs them. What is opened goes on `stack`."""

    _destination: FolderDestination

    def __init__(
        self, job: FramesJob, inputs: Inputs, destination: FolderDestination, progress: Progress, stack: ExitStack
    ) -> None:
        super().__init__(job, inputs, destination, progress)
        self._plan, self._frames = PlanFolder(self._work.plan, self._verify), Frames(self._work)
        self._stack = stack
        stack.callback(self._release)
        stack.push(self._discard_if_spoilt)

    def render(self, chunk: Chunk | None = None) -> Result | None:
        if self._destination.has_lost_files():
            # Its plan went when it was published, and frames from a new one might not match the rest.
            chunk = None
        # A whole run that finds every receipt goes straight to publishing, which checks them.
        if not self._destination.is_complete() and (chunk or not self._frames.has_all()):
            draft = self._draft()
            times = times_in(chunk, draft.length)
            if len(missing := self._frames.missing(draft, times)) < len(times) and missing:
                self._progress.announce(f"An earlier run did {len(times) - len(missing)} of these {len(times)} frames.")
            self._write(draft, missing)
            if (done := len(self._frames.listed(draft))) < draft.length:
                self.tally = len(times), done, draft.length
                if chunk is None:
                    raise OSError(_REMOVED)
                self._show(draft, times)
                return None
        return self._publish()

    def render_only(self, share: Share) -> None:
        if not self._destination.is_complete():
            draft = self._draft()
            self._write(draft, self._frames.missing(draft, share.times(draft.length)))

    def advance(self) -> list[str]:
        for steps in self._task.rounds():
            if len(missing := self._plan.missing(steps)) > 1:
                return [step.name for step in missing]
            self._plan.complete(missing)
        return []

    def solve(self, name: str) -> None:
        self._plan.complete([next(step for steps in self._task.rounds() for step in steps if step.name == name)])

    @cached_property
    def _task(self) -> Task[Any]:
        return self._module.TASK(self._job, self._plan, self._stack, self._progress)

    @cached_property
    def _begun(self) -> tuple[FrameWriter, Result]:
        """The writer of the solved animation, and the result that it is writing."""
        task = self._task
        # Before any wait for another run's solving, so that the two overlap.
        source = task.footage
        for steps in task.rounds():
            self._plan.complete(steps)
        animation = task.animation()
        require(is_possible(animation.shape))
        kind = task.job.relief
        step = Step("relief", Relief, lambda _: measure_relief(animation, source, kind), self._writing.part(0, 0))
        relief = self._plan.value(step) if wants_relief(task.job) else None
        writer = FrameWriter(animation, source, task.job, self._work.staging, relief, task.later_notes, task.outputs())
        for name, content in task.files().items():
            with documents.replacing(self._work.staging / name) as partial:
                partial.write_bytes(content)
        draft = replace(
            writer.result, files=(*writer.result.files, *task.files()), choices=task.choices(), **task.facts()
        )
        return writer, self._frames.begin(draft, [*task.notes(), *self._plan.notes])

    @property
    def _writing(self) -> Progress:
        return self._progress.part(self._task.solved, 1.0, "Writing")

    def _draft(self) -> Result:
        return self._frames.draft() or self._begun[1]

    def _write(self, draft: Result, times: list[int]) -> None:
        if not times:
            return
        writer, begun = self._begun
        if (begun.length, begun.maps) != (draft.length, draft.maps):
            raise self._spoilt()
        try:
            self._frames.render(writer, begun, times, self._writing)
        finally:
            self._verify()

    def _show(self, draft: Result, times: list[int]) -> None:
        with locks.holding(self._work.lock, self._progress):
            self._destination.show([path for time in times for path in draft.files_of(time + 1)])

    def _completed(self) -> Result:
        """Return the result with its preview and all its notes, having made again any frame that is damaged."""
        draft = self._draft()
        receipts = [self._frames.receipt(draft, time) for time in range(draft.length)]
        if damaged := [time for time, receipt in enumerate(receipts) if not receipt]:
            self._write(draft, damaged)
            receipts = [self._frames.receipt(draft, time) for time in range(draft.length)]
        if not all(receipts):
            raise OSError(_REMOVED)
        return conclude(draft, [receipt for receipt in receipts if receipt], self._job, self._progress)

    def _release(self) -> None:
        """Free the footage now. It is in reference cycles, and a worker's next job would come before a collection."""
        self._plan.forget()
        vars(self).pop("_begun", None)
        if task := vars(self).pop("_task", None):
            vars(task).clear()

    def _discard_if_spoilt(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, DamagedError) and self._plan.was_loaded and not self._destination.is_finished():
            raise self._spoilt() from error

    def _spoilt(self) -> SpoiltError:
        self._destination.discard()
        return SpoiltError(f"The plan in {self._work.folder} was damaged and is removed: run all chunks again.")

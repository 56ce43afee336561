"""The interface of an attempt at a job, and publishing its result."""

import importlib
from abc import ABC, abstractmethod
from dataclasses import replace

from bridge.errors import TideloomError
from bridge.jobfile import job_to_document
from bridge.jobs import Job
from bridge.results import Result

from ..output.destination import Destination
from ..runtime import locks
from ..runtime.progress import Progress
from .chunks import Chunk, Share
from .inputs import Inputs


class Attempt(ABC):
    def __init__(self, job: Job, inputs: Inputs, destination: Destination, progress: Progress) -> None:
        self._job, self._inputs, self._destination, self._progress = job, inputs, destination, progress
        self._module = importlib.import_module(f"engine.tasks.{job.task}")
        self._work, self.fingerprint = destination.work, inputs.fingerprint
        # After a chunk that leaves others to do: its frames, those that are done, and those in the result.
        self.tally: tuple[int, int, int] | None = None

    @abstractmethod
    def render(self, chunk: Chunk | None = None) -> Result | None:
        """Do a chunk of the job, or all of it. Returns the result if this run completes it."""

    @abstractmethod
    def advance(self) -> list[str]:
        """Solve until several steps could be solved side by side, and return their names. None are left at the end."""

    def solve(self, name: str) -> None:
        """Solve one of the steps that `advance` named."""
        raise NotImplementedError

    def render_only(self, share: Share) -> None:
        """Render some of a job's frames, and leave it to a later `render` to show or publish them."""
        raise NotImplementedError

    @abstractmethod
    def _completed(self) -> Result:
        """Put whatever the result lacks into the staging folder, and return it."""

    def _publish(self) -> Result | None:
        with locks.holding(self._work.lock, self._progress):
            if self._destination.is_finished():
                return None
            if not self._destination.is_complete():
                job = job_to_document(self._job, self._job.output)
                self._destination.seal(replace(self._completed(), job=job, fingerprint=self.fingerprint))
            return self._destination.publish()

    def _verify(self) -> None:
        """Stop work that is no longer needed, or that may have come from two versions of a file."""
        if self._destination.is_finished():
            raise TideloomError("Another run has finished the job.")
        if changed := self._inputs.changed():
            self._destination.discard()
            raise TideloomError(f"{changed} changed while the job ran: run the job again.")

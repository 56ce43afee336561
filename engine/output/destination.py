"""Where a job's result goes. It gathers in the work folder, and is moved out of it only when it is complete."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bridge import documents
from bridge.errors import InputError, TideloomError
from bridge.jobfile import SET_OVERWRITE
from bridge.jobs import Job
from bridge.results import RESULT_FILE, Result, save_result

from ..runtime.progress import Progress
from ..store.work_folder import JobWork, listing, work_folder
from .folders import outline, remove_empty


class Destination(ABC):
    """For the job with this fingerprint: `open`, write into `work.staging`, `seal`, `publish`, and always `tidy`.

    With `repeatable`, as under `run`, the job's own result is not in its way.
    """

    def __init__(self, job: Job, fingerprint: str, repeatable: bool) -> None:
        self._job, self._fingerprint, self._repeatable = job, fingerprint, repeatable
        self._folder = job.output.parent if job.writes_one_file else job.output
        self._how_to_overwrite = SET_OVERWRITE if repeatable else "add --overwrite"
        self._created: list[Path] = []
        self._is_new = False
        self.work = JobWork(work_folder(job) / fingerprint)

    def open(self, progress: Progress) -> None:
        """Check that the job may write here, and make its work folder."""
        try:
            self._check()
            if any(path.is_symlink() for path in (self.work.root, *outline(self.work.root))):
                raise InputError(f"{self.work.root} holds a link, which the engine did not make: remove the folder.")
            self._is_new = not self.work.folder.exists()
            if self._is_new and self.work.has_any_plan():
                progress.announce("The options or the footage have changed since an earlier run: starting afresh.")
            self._created = [path for path in (self._folder, *self._folder.parents) if not path.exists()]
            self.work.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot write to {self._folder} ({error.strerror}): choose another output folder."
            ) from error

    def is_finished(self) -> bool:
        """Return whether there is nothing left for a repeated run to do."""
        return self._repeatable and self._holds_result()

    def is_complete(self) -> bool:
        """Return whether the result is sealed, so that only publishing is left."""
        sealed = listing(self.work.folder)
        if not sealed or sealed.fingerprint != self._fingerprint:
            return False
        staged = replace(sealed, folder=self.work.staging).written()
        return all(path.is_file() or self._target(path).is_file() for path in staged)

    def seal(self, staged: Result) -> None:
        save_result(replace(staged, folder=self.work.folder))

    @abstractmethod
    def publish(self) -> Result:
        """Put the sealed result in the earlier one's place, with the lock held. It may be cut short and repeated."""

    @abstractmethod
    def discard(self) -> None:
        """Remove this job's work, and whatever chunks have shown of it."""

    def abandon(self) -> None:
        """Remove the work that this run began on a job that cannot succeed, unless it has frames."""
        if self._is_new and not (self.work.staging / RESULT_FILE).exists():
            self.work.remove()

    def tidy(self) -> None:
        """Leave only work that another run could use, and no folder that was made for nothing."""
        if not self._is_own_folder():
            return
        with suppress(OSError):
            if any(self.work.root.iterdir()) and (self._repeatable or not self._job.overwrite) and self._holds_result():
                self.work.remove()
                if list(self.work.root.iterdir()) == [self.work.lock]:
                    self.work.lock.unlink()
            if all(path.is_dir() for path in outline(self.work.folder)):
                remove_empty([*reversed(outline(self.work.folder)), self.work.folder])
        remove_empty([self.work.root, *self._created])

    def _move(self, moves: Iterable[tuple[Path, Path]]) -> None:
        """Rename files in turn. If one cannot be, as on Windows while it is open, undo the rest and name it."""
        done: list[tuple[Path, Path]] = []
        for source, target in moves:
            try:
                documents.patiently(source.replace, target)
            except OSError as error:
                for earlier, moved in reversed(done):
                    documents.patiently(moved.replace, earlier)
                if not isinstance(error, PermissionError):
                    raise
                held = target if source.is_relative_to(self.work.root) else source
                raise TideloomError(
                    f"{held} is open in another program or is protected, so nothing was replaced: "
                    "close it, and run the job again."
                ) from error
            done.append((source, target))

    def _is_own_folder(self) -> bool:
        return not (os.path.islink(self.work.root) or os.path.islink(self.work.folder))  # noqa: PTH114

    def _target(self, staged: Path) -> Path:
        return self._folder.joinpath(*staged.parts[len(self.work.staging.parts) :])

    @abstractmethod
    def _holds_result(self) -> bool:
        """Return whether this job's result is there, whole."""

    @abstractmethod
    def _check(self) -> None:
        """Refuse an output that the job may not write."""

"""One process's attempt at a job: check its files, run it, tidy up, and turn every failure into a message."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import TypeVar

from bridge.errors import InputError, TideloomError
from bridge.jobs import FootageJob, FramesJob, Job
from bridge.options import options_of
from bridge.remedies import for_command
from bridge.results import Result

from ..output.model_file import FileDestination
from ..output.result_folder import FolderDestination
from ..runtime.compiling import compiling_for
from ..runtime.parallel import thread_count, threads
from ..runtime.progress import Progress
from .base import Attempt
from .in_frames import FramesAttempt, SpoiltError
from .in_one_piece import OnePieceAttempt
from .inputs import Inputs

Outcome = TypeVar("Outcome")


def attempt(job: Job, progress: Progress, action: Callable[[Attempt], Outcome], *, repeatable: bool) -> Outcome | None:
    """Return what `action` makes of an attempt at the job.

    With `repeatable`, a job whose result is there already is no mistake, and None is returned.
    """
    try:
        return _attempt(job, progress, action, repeatable)
    except TideloomError as error:
        error.args = (for_command(str(error), job.task, options_of(type(job))),)
        raise


def _attempt(job: Job, progress: Progress, action: Callable[[Attempt], Outcome], repeatable: bool) -> Outcome | None:
    inputs = Inputs(job)
    destination = (FileDestination if job.writes_one_file else FolderDestination)(job, inputs.fingerprint, repeatable)
    try:
        if destination.is_finished():
            return None
        destination.open(progress)
        usual = job.task if getattr(job, "method", None) == "optimize" else None
        with threads(job.threads), compiling_for(usual, thread_count(), progress), ExitStack() as stack:
            if isinstance(job, FramesJob) and isinstance(destination, FolderDestination):
                return action(FramesAttempt(job, inputs, destination, progress, stack))
            return action(OnePieceAttempt(job, inputs, destination, progress))
    except (OSError, TideloomError) as error:
        # Another run may have published the result, and cleared the work folder under this one.
        if destination.is_finished():
            return None
        if gone := inputs.vanished():
            raise TideloomError(f"{gone} vanished while the job ran: restore it, and run the job again.") from error
        if isinstance(error, InputError) and not repeatable:
            destination.abandon()
        if isinstance(error, TideloomError | BrokenPipeError):
            raise
        raise TideloomError(
            f"Cannot finish writing to {job.output} ({error.strerror or error}): check its free space and permissions."
        ) from error
    except MemoryError as error:
        remedy = "fewer --frames or a smaller --scale" if isinstance(job, FootageJob) else "a smaller --size"
        raise TideloomError(f"The machine ran out of memory: use {remedy}.") from error
    finally:
        destination.tidy()


def run_whole(job: Job, progress: Progress, *, repeatable: bool) -> Result | None:
    """Do all that is left of a job. Returns None if that was nothing, or another run did it."""
    try:
        return attempt(job, progress, lambda run: run.render(), repeatable=repeatable)
    except SpoiltError:
        progress.announce("The plan that an earlier run left is damaged, so the job starts afresh.")
        return attempt(job, progress, lambda run: run.render(), repeatable=repeatable)

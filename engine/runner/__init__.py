"""Running a job so that any number of processes can share it, and any of them can die.

Every run, alone or one of many, is an `Attempt` at the job. Attempts meet only in the job's work folder, where each
file appears whole: the steps of the `PlanFolder`, then the `Frames`. Whichever finds the set complete publishes it.
"""

from collections.abc import Callable

from bridge.errors import TideloomError
from bridge.events import Event
from bridge.jobs import Job
from bridge.results import Result

from ..runtime.progress import Progress


def run(job: Job, *, on_event: Callable[[Event], None] | None = None) -> Result:
    """Do a job and return its result.

    `on_event` receives progress and notes, one at a time but from any thread. Raise from it to stop the job.
    Raises InputError for a mistake in the job, and TideloomError for a failure such as a full disk. A job that fails
    or is stopped leaves an earlier result as it was, and keeps its own work in a hidden folder for the next run.
    """
    # Imported late, so that help and mistakes in options do not wait for NumPy and the codecs.
    from .attempt import run_whole
    from .batch import summary

    progress = Progress(on_event)
    try:
        result = run_whole(job, progress, repeatable=False)
    except TideloomError as error:
        progress.fail(str(error))
        raise
    assert result is not None
    progress.finish(summary(job, result))
    return result

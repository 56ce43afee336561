"""`run`: job files as a farm runs them. Repeating one is safe, and one job's failure does not stop the others."""

from collections.abc import Sequence

from bridge import documents
from bridge.errors import InputError, TideloomError
from bridge.jobs import ExportJob, FramesJob, Job
from bridge.results import Result

from ..output.flipbook import SIDECAR_FILE, STEPS_FILE
from ..runtime.progress import Progress
from .attempt import attempt, run_whole
from .base import Attempt
from .chunks import Chunk

# How a job ended: a sentence for the user, or its error.
Ending = str | TideloomError


def run_in_turn(jobs: Sequence[Job], chunk: Chunk | None, progress: Progress) -> None:
    """Run the jobs in this process."""
    endings: list[Ending] = []
    for index, job in enumerate(jobs):
        try:
            endings.append(run_job(job, chunk, progress.part(index / len(jobs), (index + 1) / len(jobs)).apart()))
        except TideloomError as error:
            endings.append(error)
        if len(jobs) > 1:
            progress.announce(line_for(job, endings[-1]))
    sum_up(endings, progress)


def run_job(job: Job, chunk: Chunk | None, progress: Progress) -> str:
    """Do what is left of a job, or of a chunk of it, and return a sentence on how it stands."""

    def render(run: Attempt) -> str:
        if result := run.render(chunk):
            return summary(job, result)
        if not run.tally:
            return ""
        chosen, done, length = run.tally
        start = "The chunk is done" if chosen else "The chunk lies past the last frame"
        return f"{start}: {done} of the {length} frames in {job.output} are there."

    if chunk is None:
        result = run_whole(job, progress, repeatable=True)
        ending = summary(job, result) if result else None
    else:
        check_chunk(job, chunk)
        ending = attempt(job, progress, render, repeatable=True)
    return ending or f"{job.output} is complete: nothing was left to do."


def check_chunk(job: Job, chunk: Chunk) -> None:
    """Refuse a chunk that misses a stated length. Where the job chooses its own, a submitter can only guess."""
    if isinstance(job, FramesJob) and (length := getattr(job, "length", None)) and not chunk.times(length):
        raise InputError(f"The chunk lies past the job's last frame: choose frames within 1-{length}.")


def summary(job: Job, result: Result) -> str:
    width, height = result.size
    frames = "1 frame" if result.length == 1 else f"{result.length} frames"
    if isinstance(job, ExportJob):
        sidecar = documents.unwrap("flipbook", documents.read(result.folder / SIDECAR_FILE))
        sheets = "in a grid of {}x{} on sheets of {}x{}".format(*sidecar["grid"], *sidecar["size"])
        return f"Wrote {frames} {sheets} to {job.output}: its {STEPS_FILE} says how to import them."
    return f"Wrote {'a model of ' * job.writes_one_file}{frames} of {width}x{height} to {job.output}"


def line_for(job: Job, ending: Ending) -> str:
    return ending if isinstance(ending, str) else f"The job for {job.output} failed. {ending}"


def sum_up(endings: Sequence[Ending], progress: Progress) -> None:
    """Finish the progress, or raise for the jobs that failed."""
    errors = [each for each in endings if isinstance(each, TideloomError)]
    if not errors:
        progress.finish(str(endings[0]) if len(endings) == 1 else f"All {len(endings)} jobs succeeded.")
    elif len(endings) == 1:
        raise errors[0]
    else:
        kind = InputError if all(isinstance(error, InputError) for error in errors) else TideloomError
        raise kind(f"{len(errors)} of {len(endings)} jobs failed, the first with this. {errors[0]}")

"""A job as an Open Job Description template (2023-09, with the extension TASK_CHUNKING)."""

from contextlib import closing
from pathlib import Path
from typing import Any

from bridge import documents
from bridge.errors import InputError
from bridge.jobs import FillJob, FramesJob, Job, LoopJob

from ..footage.frame_reader import times_of
from ..footage.opening import open_source
from ..pixels.limits import DEFAULT_LENGTH

# Each chunk starts the engine and reads the footage, which costs about as much as rendering this many frames.
_CHUNK_FRAMES = 24
# A loop that chooses its own length is cut from a few seconds of its footage.
_LOOP_GUESS = 240
# The engine stops within two seconds of being told to.
_GRACE_SECONDS = 5


def save_template(job: Job, job_file: Path, path: Path) -> None:
    """Write a template that runs a job file. The file's name is only a parameter's default, where it stays text."""
    name = documents.relative(job_file, path.parent)
    if Path(name).is_absolute() or ".." in Path(name).parts:
        raise InputError(f"A template can only name a job in its own folder or below: save it beside {job_file}.")
    parameters = [
        _parameter("Job", "PATH", name, "The job file.") | {"objectType": "FILE", "dataFlow": "IN"},
        _parameter("Tideloom", "STRING", "tideloom", "The engine's command on the workers."),
    ]
    steps = [_step("Finish")]
    if isinstance(job, FramesJob):
        parameters += [
            _parameter(
                "Frames", "STRING", f"1-{_likely_length(job)}", "The frames to spread. Finish renders any others."
            ),
            _parameter("ChunkSize", "INT", _CHUNK_FRAMES, "Frames in each task.") | {"minValue": 1},
        ]
        chunks = {"defaultTaskCount": "{{Param.ChunkSize}}", "rangeConstraint": "CONTIGUOUS"}
        frames = {"name": "Frames", "type": "CHUNK[INT]", "range": "{{Param.Frames}}", "chunks": chunks}
        steps = [
            # One machine solves, so that the others are not booked only to wait.
            _step("Solve", "--chunk", "1"),
            _step("Render", "--chunk", "{{Task.Param.Frames}}", after="Solve")
            | {"parameterSpace": {"taskParameterDefinitions": [frames]}},
            _step("Finish", after="Render"),
        ]
    template = {
        "specificationVersion": "jobtemplate-2023-09",
        "extensions": ["TASK_CHUNKING"],
        "name": f"Tideloom {job.task}",
        "parameterDefinitions": parameters,
        "steps": steps,
    }
    documents.write(path, template)


def _parameter(name: str, kind: str, default: object, description: str) -> dict[str, Any]:
    return {"name": name, "type": kind, "default": default, "description": description}


def _step(name: str, *arguments: str, after: str | None = None) -> dict[str, Any]:
    action = {
        "command": "{{Param.Tideloom}}",
        "args": ["run", "{{Param.Job}}", *arguments, "--progress", "openjd"],
        "cancelation": {"mode": "NOTIFY_THEN_TERMINATE", "notifyPeriodInSeconds": _GRACE_SECONDS},
    }
    step: dict[str, Any] = {"name": name, "script": {"actions": {"onRun": action}}}
    return step | {"dependencies": [{"dependsOn": after}]} if after else step


def _likely_length(job: FramesJob) -> int:
    if length := getattr(job, "length", None):
        return int(length)
    if not isinstance(job, FillJob | LoopJob):
        return DEFAULT_LENGTH
    with closing(open_source(job)) as source:
        return len(times_of(job, source)) if job.frames or isinstance(job, FillJob) else source.count(_LOOP_GUESS)

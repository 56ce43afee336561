"""Jobs as JSON. Paths in a job file are relative to it, so that a project folder can be moved."""

import os
from fractions import Fraction
from pathlib import Path
from typing import Any

from . import documents
from .errors import InputError, nearest
from .jobs import JOB_TYPES, Job
from .options import options_of
from .values import Location


def job_to_document(job: Job, folder: Path) -> dict[str, Any]:
    """Return the job as JSON values, with its paths relative to `folder`."""
    values: dict[str, Any] = {}
    for name in options_of(type(job)):
        value = getattr(job, name)
        if isinstance(value, Path):
            value = documents.relative(value, folder)
        elif isinstance(value, Fraction):
            value = str(value)
        elif isinstance(value, tuple):
            value = list(value)
        values[name] = value
    return documents.wrap("job", {"task": job.task, "options": values})


def job_from_document(document: object, folder: Path) -> Job:
    """Return the job that a parsed document describes, with its paths taken from `folder`."""
    body = documents.unwrap("job", document)
    _refuse_unknown(body, ["task", "options"], "key")
    task, values = body.get("task"), body.get("options")
    if not isinstance(task, str) or task not in JOB_TYPES:
        raise InputError(f"The job's task must be one of {', '.join(JOB_TYPES)}, not {task!r:.60}.")
    if not isinstance(values, dict):
        raise InputError('The job has no options: add "options": {"source": ..., "output": ...}.')
    options = options_of(JOB_TYPES[task])
    _refuse_unknown(values, list(options), "option")
    values = dict(values)
    for name, declared in options.items():
        if declared.required and name not in values:
            raise InputError(f'The job has no "{name}": add it to its options.')
        if isinstance(declared.kind, Location) and (path := declared.convert(values.get(name))):
            values[name] = Path(os.path.normpath(folder.resolve() / path))
    return JOB_TYPES[task](**values)


def load_job(path: str | os.PathLike[str]) -> Job:
    """Read a job file."""
    return job_from_document(documents.read(Path(path)), Path(path).parent)


def save_job(job: Job, path: str | os.PathLike[str]) -> None:
    """Write a job file, replacing any file at `path`."""
    documents.write(Path(path), job_to_document(job, Path(path).parent))


def input_paths(job: Job) -> dict[str, Path]:
    """Return what a job reads, by the name of its option."""
    values = {name: getattr(job, name) for name in options_of(type(job)) if name != "output"}
    return {name: value for name, value in values.items() if isinstance(value, Path)}


def _refuse_unknown(given: dict[str, Any], known: list[str], noun: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(f'The job has an unknown {noun} "{key:.60}": did you mean "{nearest(key, known)}"?')

"""Jobs as JSON. Paths in a job file are relative to it, so that a project folder can be moved."""

import os
import re
from contextlib import suppress
from fractions import Fraction
from pathlib import Path, PureWindowsPath
from typing import Any

from . import documents
from .errors import InputError, nearest
from .jobs import JOB_TYPES, Job
from .options import Unset, options_of
from .values import Location, Locations

# What a job file has in place of the flag --overwrite.
SET_OVERWRITE = 'set "overwrite": true in the job file'
# What JSON makes of the lone backslash in "footage\river.mp4".
_ESCAPED = re.compile(r"[\b\f\n\r\t]")
# A path that starts with this means just what it says, however odd its names are.
_LITERAL = "./"


def job_to_document(job: Job, folder: Path) -> dict[str, Any]:
    """Return the job as JSON values, with its paths relative to `folder`."""
    values: dict[str, Any] = {}
    for name in options_of(type(job)):
        value = getattr(job, name)
        if isinstance(value, Path):
            value = _written(value, folder)
        elif isinstance(value, Fraction):
            value = str(value)
        elif isinstance(value, tuple):
            value = [_written(each, folder) if isinstance(each, Path) else each for each in value]
        values[name] = value
    return documents.wrap("job", {"task": job.task, "options": values})


def job_from_document(document: object, folder: Path) -> Job:
    """Return the job that a parsed document describes, with its paths taken from `folder`."""
    body = documents.unwrap("job", document)
    _refuse_unknown(body, ["task", "options"], "key", 'options belong inside "options"')
    task, values = body.get("task"), body.get("options")
    if not isinstance(task, str) or task not in JOB_TYPES:
        raise InputError(f"The job's task must be one of {', '.join(JOB_TYPES)}, not {task!r:.60}.")
    if not isinstance(values, dict):
        raise InputError('The job has no options: add "options": {"source": ..., "output": ...}.')
    options = options_of(JOB_TYPES[task])
    _refuse_unknown(values, list(options), "option", f"tideloom {task} --help lists the known ones")
    values = dict(values)
    for name, declared in options.items():
        if declared.required and name not in values:
            raise InputError(f'The job has no "{name}": add it to its options.')
        # A saved job lists every option, so a default in it was not chosen.
        if isinstance(unset := declared.default, Unset) and declared.convert(values.get(name, unset)) == unset:
            values[name] = unset
        if isinstance(declared.kind, Location) and declared.convert(values.get(name)):
            values[name] = _found(name, values[name], folder)
        if isinstance(declared.kind, Locations) and declared.convert(given := values.get(name)):
            values[name] = [_found(name, each, folder) for each in (given if isinstance(given, list) else [given])]
    return JOB_TYPES[task](**values)


def load_job(path: str | os.PathLike[str]) -> Job:
    """Read a job file."""
    document = documents.read(Path(path))
    try:
        return job_from_document(document, Path(path).parent)
    except InputError as error:
        raise InputError(f"{Path(path)}: {error}") from error


def save_job(job: Job, path: str | os.PathLike[str]) -> None:
    """Write a job file, making its folder and replacing any file at `path`."""
    folder = Path(path).parent
    folder.mkdir(parents=True, exist_ok=True)
    documents.write(Path(path), job_to_document(job, folder), levels=2)


def input_paths(job: Job) -> dict[str, Path]:
    """Return what a job reads, by the name of its option. Where that has several, a number follows the name."""
    paths: dict[str, Path] = {}
    for name in options_of(type(job)):
        value = getattr(job, name)
        values = {f"{name} {n}": each for n, each in enumerate(value, 1)} if isinstance(value, tuple) else {name: value}
        paths |= {key: each for key, each in values.items() if isinstance(each, Path) and name != "output"}
    return paths


def _written(path: Path, folder: Path) -> str:
    text = documents.relative(path, folder)
    return _LITERAL + text if "\\" in text or _ESCAPED.search(text) else text


def _found(name: str, written: Any, folder: Path) -> Path:
    path, is_literal = Path(written), str(written).startswith(_LITERAL)
    return Path(os.path.normpath(folder.resolve() / path if is_literal else _as_meant(name, path, folder.resolve())))


def _as_meant(name: str, path: Path, folder: Path) -> Path:
    """Return where an option's path leads from `folder`. It may have been written on Windows."""
    found, is_relative = folder, not PureWindowsPath(path).anchor
    for part in path.parts:
        if _ESCAPED.search(part) and not _is_there(found / part):
            raise InputError(f"The option {name} has a lone \\, which JSON reads as an escape: write paths with /.")
        has_separators = is_relative and "\\" in part and not _is_there(found / part)
        found = found.joinpath(*part.split("\\")) if has_separators else found / part
    return found


def _is_there(path: Path) -> bool:
    """Return whether a file or folder has this name, or a frame does if it is the pattern of a sequence."""
    pieces = re.split(r"#+|%\d*d", path.name)
    if len(pieces) > 1:
        frame = re.compile(r"\d+".join(map(re.escape, pieces)), re.IGNORECASE)
        with suppress(OSError):
            if any(frame.fullmatch(each.name) for each in path.parent.iterdir()):
                return True
    return os.path.lexists(path)


def _refuse_unknown(given: dict[str, Any], known: list[str], noun: str, otherwise: str) -> None:
    for key in given:
        if key not in known:
            remedy = f'did you mean "{near}"?' if (near := nearest(key, known)) else f"{otherwise}."
            raise InputError(f'The job has an unknown {noun} "{key:.60}": {remedy}')

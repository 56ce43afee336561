"""The files that a job reads, and the fingerprint by which its work is told from that of any other job."""

import hashlib
import json
from pathlib import Path

from bridge import VERSION
from bridge.errors import InputError
from bridge.jobfile import input_paths, job_to_document
from bridge.jobs import AnimateJob, ExportJob, Job, PlayJob
from bridge.options import options_of
from bridge.results import RESULT_FILE

from ..footage.opening import image_files

# An input of up to this many bytes counts by its content, which takes a few hundredths of a second to hash. A larger
# one counts by its files' sizes and times.
_HASHED_BYTES = 32 << 20
# These change nothing in a result.
_INCIDENTAL = ("output", "overwrite", "threads")


class Inputs:
    """A job's files as they are now. Raises InputError if one cannot be read.

    fingerprint: of the release, the options and the files. No path is in it, so a project may be mounted anywhere.
    """

    def __init__(self, job: Job) -> None:
        self._job = job
        try:
            files = {name: _files(job, name, path) for name, path in input_paths(job).items()}
        except OSError as error:
            raise InputError(
                f"Cannot read {error.filename} ({error.strerror}): check the path and its permissions."
            ) from None
        self._stamps = {file: _stamp(file) for each in files.values() for file in each}
        digests: dict[str, str] = {}
        for name, each in files.items():
            option = name.partition(" ")[0]
            digests[option] = digests.get(option, "") + _digest(each)
        options = job_to_document(job, job.output)["options"] | digests
        # Passes are named after their files.
        if paths := getattr(job, "pass_source", None):
            options["pass_source"] += str([each.name for each in paths])
        # An option at its default is left out, so that the order and number of options do not matter.
        declared = options_of(type(job))
        chosen = {name: value for name, value in options.items() if getattr(job, name) != declared[name].default}
        text = json.dumps([VERSION, job.task, sorted(each for each in chosen.items() if each[0] not in _INCIDENTAL)])
        self.fingerprint = hashlib.sha256(text.encode()).hexdigest()[:24]

    def vanished(self) -> Path | None:
        """Return a file that was there and is gone."""
        return next((file for file, stamp in self._stamps.items() if stamp and not _stamp(file)), None)

    def changed(self) -> Path | None:
        """Return a file that is no longer what the fingerprint was taken from."""
        touched = next((file for file, stamp in self._stamps.items() if _stamp(file) not in (stamp, None)), None)
        return touched if touched and Inputs(self._job).fingerprint != self.fingerprint else None


def _files(job: Job, name: str, path: Path) -> list[Path]:
    if name == "vgg19":
        # The method fetches the file, or says where to get it.
        return [path] if path.is_file() and not getattr(job, "download_vgg19", False) else []
    if isinstance(job, PlayJob):
        return [path]
    if isinstance(job, ExportJob):
        from ..tasks.export import load_frames

        result = load_frames(path)
        return [file for file in (result.folder / RESULT_FILE, *result.written()) if file.is_file()]
    is_still = isinstance(job, AnimateJob) and name == "source"
    is_sheet = getattr(job, "source_grid", None) and name in ("source", "motion")
    is_one_mask = getattr(job, "mask_pairing", None) == "still" and name.endswith("mask")
    sequence = image_files(path, alone=bool(is_still or is_sheet or is_one_mask))
    return [sequence.files[time] for time in sorted(sequence.files)] if sequence else [path]


def _stamp(file: Path) -> tuple[int, int] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _digest(files: list[Path]) -> str:
    stamps = [_stamp(file) or (0, 0) for file in files]
    if sum(size for size, _ in stamps) > _HASHED_BYTES:
        # Whole seconds: network file systems differ in how much more they show.
        return str([(size, nanoseconds // 10**9) for size, nanoseconds in stamps])
    return str([_content(file) for file in files])


def _content(file: Path) -> str:
    """Return a hash of a file. One that cannot be read has none: the job says so if it comes to need that file."""
    try:
        if not file.is_file():
            return ""
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""

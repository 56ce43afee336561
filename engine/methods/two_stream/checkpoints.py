"""Checkpoints of a synthesis in the job's work folder: finished pieces to resume from, and previews."""

import hashlib
import json
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from bridge import VERSION
from bridge.errors import InputError
from bridge.jobs import Job
from bridge.options import options_of
from bridge.values import Location

from ... import store
from ...analysis.thumbnails import fitted
from ...pixels import Array, to_depth
from ...runtime.progress import Progress

_PREVIEW_SECONDS = 3.0
_PREVIEW_SIDE = 256
# These options change nothing that is solved for.
_INCIDENTAL = {"overwrite", "threads", "device", "format", "maps", "download_vgg19"}


@store.stored("two-stream.piece")
@dataclass(frozen=True)
class _SavedPiece:
    frames: Array


def key_of(job: Job, inputs: Iterable[Array]) -> str:
    """Return a name for a job's work. Files count by what was read from them, so a project may be moved."""
    options = {
        name: str(getattr(job, name))
        for name, declared in options_of(type(job)).items()
        if name not in _INCIDENTAL and not isinstance(declared.kind, Location)
    }
    digest = hashlib.sha256(json.dumps([VERSION, job.task, options]).encode())
    for array in inputs:
        digest.update(f"{array.dtype}{array.shape}".encode())
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:16]


class Checkpoints:
    """The folder of one synthesis."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._previews, self._previewed_at = 0, time.monotonic()

    def finished(self, count: int) -> int:
        """Return how many of the `count` pieces an earlier run has left."""
        return next((index for index in range(count) if not self._piece(index).exists()), count)

    def load(self, index: int, shape: tuple[int, ...]) -> Array | None:
        """Return a finished piece, or None if its file is damaged."""
        with suppress(InputError):
            frames = store.load(self._piece(index), "plan", _SavedPiece).frames
            if store.is_array(frames, np.uint16, *shape):
                return frames
        return None

    def save(self, index: int, frames: Array) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        store.save(self._piece(index), "plan", _SavedPiece(frames))

    def preview(self, frame: Callable[[], Array], progress: Progress) -> None:
        """Show an encoded frame, if it is time for one. Each has a new name, and is whole before it is announced."""
        if time.monotonic() - self._previewed_at < _PREVIEW_SECONDS:
            return
        self._previews, self._previewed_at = self._previews + 1, time.monotonic()
        picture = fitted(to_depth(frame()[..., 2::-1], np.uint8), _PREVIEW_SIDE)
        self._folder.mkdir(parents=True, exist_ok=True)
        self._preview(self._previews).write_bytes(cv2.imencode(".png", picture)[1].tobytes())
        progress.show(self._preview(self._previews))
        # The one before stays for a reader that is a little late. On Windows, a reader may hold an older one open.
        with suppress(OSError):
            self._preview(self._previews - 2).unlink()

    def _piece(self, index: int) -> Path:
        return self._folder / f"piece_{index + 1:04}.plan"

    def _preview(self, number: int) -> Path:
        return self._folder / f"preview_{number:04}.png"

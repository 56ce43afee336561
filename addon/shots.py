"""Footage as the panel and the chooser show it. The engine reads it, so pixels and frames count as in a job."""

import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
import numpy as np

from ..bridge.errors import InputError, TideloomError
from ..bridge.process import scratch_folder
from ..bridge.viewer import Viewer
from . import activity, launcher, sources

# An open file cannot be moved on Windows, and its reader takes memory, so one that is not looked at is closed.
_IDLE_SECONDS = 2.0
_TICK_SECONDS = 0.03
_MOST_SHOTS = 8


class Shot:
    """What is known so far. picture: the frame `time`, counted from 0, as 8-bit (height, width, RGB), or None."""

    def __init__(self, footage: Path | int, reading: dict[str, Any]) -> None:
        """footage: a path, or the session_uid of an image."""
        self._footage, self._reading = footage, reading
        self._viewer: Viewer | None = None
        self._scratch: TemporaryDirectory[str] | None = None
        self._wanted, self._is_waiting, self._used_at = 0, False, 0.0
        self.size, self.count, self.fps, self.error = (0, 0), 0, 0.0, ""
        self.picture: Any = None
        self.time, self.is_held = -1, False

    def ask(self, frame: int) -> None:
        """Fetch a frame in the background. This may be called while drawing."""
        self._wanted = frame
        if (self._is_behind() or self.is_held) and not bpy.app.timers.is_registered(tick):
            bpy.app.timers.register(tick, persistent=True)

    def step(self) -> bool:
        """Take in what has arrived, and return whether there is more to do."""
        try:
            if not self._viewer and not self.error and (self._is_behind() or self.is_held):
                self._viewer = Viewer(launcher.interpreter(), self._path(), self._reading)
            if self._viewer:
                self._receive(self._viewer)
        except (TideloomError, OSError) as error:
            self.error = activity.explain(error)
            activity.redraw()
        if self._is_behind() or self.is_held:
            self._used_at = time.monotonic()
        if self.error or time.monotonic() - self._used_at > _IDLE_SECONDS:
            self.close()
        return self._viewer is not None

    def close(self) -> None:
        if self._viewer:
            self._viewer.close()
        if self._scratch:
            self._scratch.cleanup()
        self._viewer, self._scratch, self._is_waiting = None, None, False

    def _frame(self) -> int:
        return max(0, min(self._wanted, self.count - 1))

    def _is_behind(self) -> bool:
        return not self.error and self.time != self._frame()

    def _path(self) -> Path:
        if isinstance(self._footage, Path):
            return self._footage
        self._scratch = scratch_folder()
        image = next((each for each in bpy.data.images if each.session_uid == self._footage), None)
        if not (path := sources.as_file(image, Path(self._scratch.name))):
            raise InputError("The image has been deleted: pick another.")
        return path

    def _receive(self, viewer: Viewer) -> None:
        answer = viewer.poll()
        if "error" in answer:
            raise TideloomError(answer["error"])
        if "size" in answer:
            self.size, self.count, self.fps = tuple(answer["size"]), answer["count"], answer["fps"]
        if "time" in answer:
            self.picture, self.time, self._is_waiting = np.load(answer["file"]), answer["time"], False
            answer["file"].unlink()
            activity.redraw(everywhere=self.is_held)
        # One at a time, so that frames which a scrub has passed are never decoded.
        if self.count and self._is_behind() and not self._is_waiting:
            viewer.ask(self._frame())
            self._is_waiting = True


_shots: dict[object, Shot] = {}


def of(footage: Any, reading: dict[str, Any]) -> Shot:
    """Return the shot of what a picker holds. It is read anew when its file changes."""
    if isinstance(footage, bpy.types.MovieClip):
        footage = sources.clip_path(footage)
    is_file = isinstance(footage, Path)
    changed = os.path.exists(footage) and footage.stat().st_mtime_ns if is_file else footage.filepath  # noqa: PTH110
    key = (footage := footage if is_file else footage.session_uid, changed, *reading.values())
    shot = _shots[key] = _shots.pop(key) if key in _shots else Shot(footage, reading)
    if len(_shots) > _MOST_SHOTS:
        _shots.pop(next(iter(_shots))).close()
    return shot


def tick() -> float | None:
    is_busy = [shot.step() for shot in _shots.values()]
    return _TICK_SECONDS if any(is_busy) else None


def forget() -> None:
    while _shots:
        _shots.popitem()[1].close()

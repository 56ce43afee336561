"""What the tasks share: the scene's rate, finishing a change to the file, and reading what a result records."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import bpy

from ...bridge.results import Result
from ...bridge.values import Rate
from ...bridge.work import Work
from .. import activity, saving

_RENDERS: tuple[Any, ...] = ("RENDER", "OBJECT_BAKE")
_DRAGS = ("TRANSFORM_OT", "SCULPT_OT", "PAINT_OT")


def scene_rate(scene: Any) -> Fraction:
    return Rate().convert(f"{scene.render.fps / scene.render.fps_base:.5f}")


def quiet_moment() -> Work[None]:
    """Wait for renders, which can crash if their images change, and for drags, which an undo step would cut in two."""
    while any(map(bpy.app.is_job_running, _RENDERS)) or any(
        operator.bl_idname.startswith(_DRAGS) for window in activity.windows() for operator in window.modal_operators
    ):
        yield None


@contextmanager
def in_window() -> Iterator[Any]:
    """Provide a context that has a window, if there is one. None may be active while a timer runs."""
    with bpy.context.temp_override(window=bpy.context.window or next(iter(activity.windows()), None)):
        yield bpy.context


def settle(label: str) -> None:
    """Finish a change to the file: bring its frames beside it if it has been saved meanwhile, and make an undo step."""
    if bpy.data.filepath:
        saving.adopt(bpy.data.filepath)
    if not activity.BLOCKING:
        with suppress(RuntimeError), in_window():
            bpy.ops.ed.undo_push(message=label)


def summary(result: Result, notes: Sequence[str] = (), *, verb: str = "Made") -> activity.Report:
    frames = "1 frame" if result.length == 1 else f"{result.length} frames"
    return activity.Report("{} {} of {} x {}.".format(verb, frames, *result.size), [*result.notes, *notes])


def recorded(result: Result) -> dict[str, Any]:
    """Return the options of the job that made a result."""
    options = result.job.get("options")
    return options if isinstance(options, dict) else {}


def recorded_path(result: Result, option: str) -> Path | None:
    """Return a file that a result was made from, if it is still where the result says."""
    name = recorded(result).get(option)
    path = os.path.normpath(result.folder.resolve() / name) if isinstance(name, str) else ""
    return Path(path) if os.path.exists(path) else None  # noqa: PTH110 (pathlib raises for a name that cannot be)

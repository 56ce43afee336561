"""What the tasks share: the scene's rate, scratch space, and putting a result on an object."""

import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import bpy

from ...bridge.errors import InputError, TideloomError
from ...bridge.results import Result
from ...bridge.values import Rate
from ...bridge.work import Work
from .. import activity, materials, storage
from ..materials.atlas import Atlas

_SURFACES = {"MESH", "CURVE", "SURFACE", "FONT", "META"}
_RENDERS: tuple[Any, ...] = ("RENDER", "OBJECT_BAKE")
_DRAGS = ("TRANSFORM_OT", "SCULPT_OT", "PAINT_OT")


def scene_rate(scene: Any) -> Fraction:
    return Rate().convert(f"{scene.render.fps / scene.render.fps_base:.5f}")


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="tideloom-", ignore_cleanup_errors=True)


def takes_material(target: Any) -> bool:
    return bool(target) and target.type in _SURFACES and target.is_editable and target.data.is_editable


def find(blocks: Iterable[Any], uid: int, result: Result) -> Any:
    """Return the datablock that a result was made for, whatever undo and renaming have done since."""
    for block in blocks:
        if block.session_uid == uid:
            return block
    raise TideloomError(f"What this was made for has been deleted: the frames are in {result.folder}.")


def quiet_moment() -> Work[None]:
    """Wait for renders, which can crash if their images change, and for drags, which an undo step would cut in two."""
    while any(map(bpy.app.is_job_running, _RENDERS)) or any(
        operator.bl_idname.startswith(_DRAGS) for window in activity.windows() for operator in window.modal_operators
    ):
        yield None


def settle(label: str) -> None:
    """Finish a change to the file: bring its frames beside it if it has been saved meanwhile, and make an undo step."""
    if bpy.data.filepath:
        storage.adopt(bpy.data.filepath)
    if not activity.BLOCKING:
        # No window may be active while a timer runs.
        with suppress(RuntimeError), bpy.context.temp_override(window=next(iter(activity.windows()), None)):
            bpy.ops.ed.undo_push(message=label)


def summary(result: Result, *, verb: str = "Made") -> activity.Report:
    frames = "1 frame" if result.length == 1 else f"{result.length} frames"
    return activity.Report("{} {} of {} x {}.".format(verb, frames, *result.size), list(result.notes))


def recorded(result: Result) -> dict[str, Any]:
    """Return the options of the job that made a result."""
    options = result.job.get("options")
    return options if isinstance(options, dict) else {}


def recorded_path(result: Result, option: str) -> Path | None:
    """Return a file that a result was made from, if it is still where the result says."""
    name = recorded(result).get(option)
    path = os.path.normpath(result.folder.resolve() / name) if isinstance(name, str) else ""
    return Path(path) if os.path.exists(path) else None  # noqa: PTH110 (pathlib raises for a name that cannot be)


@dataclass(frozen=True)
class Slot:
    """A material slot of an object."""

    uid: int
    index: int

    @classmethod
    def active(cls, target: Any) -> "Slot":
        if not takes_material(target):
            raise InputError("There is no surface to put the material on: select a mesh, curve or text of this file.")
        return cls(target.session_uid, target.active_material_index)

    def show(self, result: Result, look: str, name: str, atlas: Atlas | None = None, tile_size: float = 0) -> Any:
        """Put a result in the slot, and return its material."""
        target = find(bpy.data.objects, self.uid, result)
        known = len(bpy.data.materials)
        material = materials.show(target, self.index, result, look, name=name, atlas=atlas, tile_size=tile_size)
        if len(bpy.data.materials) > known:
            show_textures()
        return material


def show_textures() -> None:
    """A viewport with Blender's default solid shading would show a new material as plain grey."""
    for area in activity.areas():
        space: Any = area.spaces.active
        if area.type == "VIEW_3D" and space.shading.type == "SOLID" and space.shading.color_type == "MATERIAL":
            space.shading.color_type = "TEXTURE"

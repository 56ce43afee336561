"""Blender's Mask datablocks as image sequences. A second Blender draws them, so this one stays responsive."""

import sys
from pathlib import Path

import bpy

from ..bridge.errors import InputError
from ..bridge.events import Event
from ..bridge.process import Process, failure
from ..bridge.work import Work

_SCRIPT = Path(__file__).with_name("mask_render.py")


def snapshot(mask: bpy.types.Mask, scratch: Path) -> Path:
    """Write a mask as it is now, with the tracks that it follows, and return the file."""
    if not any(layer.splines for layer in mask.layers):
        raise InputError(f"The mask {mask.name} is empty: draw a shape in it, in Mask mode.")
    path = scratch / f"mask{mask.session_uid}.blend"
    bpy.data.libraries.write(str(path), {mask}, path_remap="ABSOLUTE")
    return path


def rasterise(library: Path, size: tuple[int, int], scene_frames: range) -> Work[Path]:
    """Draw a snapshot's mask at each of the scene's frames, and return the folder of the images."""
    folder = library.with_suffix("")
    folder.mkdir(exist_ok=True)
    # As a Python module, Blender has no program of its own.
    blender = [bpy.app.binary_path, "--background", "--factory-startup", "--python"]
    program = blender if bpy.app.binary_path else [sys.executable, "-P"]
    arguments = (_SCRIPT, "--", library, folder, *size, scene_frames[0], scene_frames[-1])
    drawn = -1

    def poll() -> list[Event]:
        nonlocal drawn
        before, drawn = drawn, len(list(folder.iterdir()))
        return [Event("progress", "Drawing the mask", drawn / len(scene_frames))] * (drawn > before)

    with Process([*program, *map(str, arguments)]) as process:
        yield from process.watch(poll)
        if drawn < len(scene_frames):
            raise failure(process)
    return folder

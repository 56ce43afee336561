"""Every place in a .blend that names a file of Tideloom's: images, movie clips, takes and the panels' settings."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import bpy

from . import fields, starting, takes
from .storage import absolute, tidied


@dataclass(frozen=True)
class Reference:
    """One stored path. Of the three kinds, Blender knows only that of a datablock to be a path."""

    kind: Literal["datablock", "take", "setting"]
    holder: Any
    name: str

    @property
    def text(self) -> str:
        return str(self.holder[self.name] if self.kind == "take" else getattr(self.holder, self.name))

    @property
    def is_relative(self) -> bool:
        return tidied(self.text).startswith("//")

    def path(self, blend: str = "") -> Path:
        """Return where it leads from a .blend, by default the open one."""
        return absolute(str(Path(blend).parent / tidied(self.text)[2:]) if blend and self.is_relative else self.text)

    def point(self, text: str) -> None:
        if self.kind == "take":
            self.holder[self.name] = text
        else:
            with fields.quietly():
                setattr(self.holder, self.name, text)


def everything(data: Any) -> Iterator[Reference]:
    """Yield the references of a file's own datablocks."""
    for block in (*data.images, *data.movieclips, *data.objects):
        if not block.library:
            yield from of(block)


def of(block: Any) -> Iterator[Reference]:
    if isinstance(block, bpy.types.Image):
        # Setting `filepath` would reload it, from a path that may be valid only once a save is over.
        yield from [Reference("datablock", block, "filepath_raw")] * bool(block.filepath_raw)
        return
    if isinstance(block, bpy.types.MovieClip):
        yield Reference("datablock", block, "filepath")
    yield from (Reference("take", record, "folder") for record in takes.records(block))
    if block.is_property_set("tideloom"):
        yield from _inputs(block.tideloom)


def picked(settings: Any) -> list[Any]:
    """Return the images and the clips that a group of settings holds."""
    values = (getattr(holder, name) for holder, name in starting.stored(settings))
    return [value for value in values if isinstance(value, bpy.types.Image | bpy.types.MovieClip)]


def _inputs(settings: Any) -> Iterator[Reference]:
    """An output is left out. Like Blender's own, it follows the file, so that a copy overwrites nothing."""
    for holder, name in starting.stored(settings):
        is_path = holder.bl_rna.properties[name].subtype in ("FILE_PATH", "DIR_PATH")
        if is_path and name != "output" and getattr(holder, name):
            yield Reference("setting", holder, name)

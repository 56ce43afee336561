"""Keeping a file whole when it is saved into another folder: its results go with it, and its paths still lead there."""

from pathlib import Path
from typing import Any

import bpy

from ..bridge.work import finish
from . import activity, handlers, references, storage
from .copying import copy_folder
from .references import Reference

# The folders of results that the open file has had. An undo step, or a job that was running, may still lead there.
_homes: set[Path] = set()
# What the save in progress has changed: each reference with its earlier path, and where it is to lead.
_changes: list[tuple[Reference, str, Path]] = []


def adopt(blend: str) -> list[tuple[Reference, str, Path]]:
    """Copy the results that the file has made to beside `blend`, and make its paths right for being saved there.

    The originals stay, for undo steps, recovery files and the earlier .blend.
    """
    current, home = bpy.data.filepath, storage.home(blend)
    moves = bool(current) and storage.home(current) != home
    _homes.update([storage.home(current)] if current else [])
    copies: dict[Path, Path] = {}
    changes = []
    for reference in references.everything(bpy.data):
        path = before = reference.path()
        if (folder := _made_here(path)) and folder.parent != home:
            copies[folder] = copies.get(folder) or _copy(folder, home)
            path = copies[folder] / path.relative_to(folder)
        if path != before or (moves and reference.is_relative and reference.kind != "datablock"):
            changes.append((reference, reference.text, path))
    for reference, _, path in changes:
        # As it saves, Blender remaps a datablock's path from the current file to the new one.
        reference.point(storage.stored(path, (current or blend) if reference.kind == "datablock" else blend))
    return changes


def _made_here(path: Path) -> Path | None:
    folder = storage.unsaved_result(path) or next(
        (each for each in (path, *path.parents) if each.parent in _homes), None
    )
    return folder if folder and folder.is_dir() else None


def _copy(folder: Path, home: Path) -> Path:
    """Return a folder's copy. If there can be none, say so and return the folder itself."""
    try:
        return finish(copy_folder(folder, home))
    except OSError as error:
        message = f"The frames are still in {folder.parent}. {activity.explain(error)} Then save again."
        print(message)
        for item in bpy.data.objects:
            activity.reports[activity.subject(item)] = activity.Report(error=message)
        return folder


def _before_save(target: str = "", *_: object) -> None:
    # The target is empty for the startup file.
    _changes[:] = adopt(target) if target else []


def _after_save(target: str = "", *_: object) -> None:
    if not target or Path(target) != Path(bpy.data.filepath):
        # It was Save Copy.
        _put_back()
        return
    astray = [path for reference, _, path in _changes if reference.path().resolve() != path.resolve()]
    # This also makes a clip look for its frames again.
    while _changes:
        reference, _before, path = _changes.pop()
        reference.point(storage.stored(path))
    if astray:
        # Remap Relative was off, which a handler cannot know beforehand.
        bpy.ops.wm.save_mainfile()


def _put_back(*_: object) -> None:
    while _changes:
        reference, before, _path = _changes.pop()
        reference.point(before)


def _after_import(imported: Any) -> None:
    """Make the paths of what is appended from another file relative to this one."""
    for item in imported.import_items:
        block = item.id
        is_new = isinstance(block, bpy.types.Object | bpy.types.MovieClip) and item.append_action != "REUSE_LOCAL"
        if is_new and not block.library and item.source_library:
            origin = str(storage.absolute(item.source_library.filepath))
            for reference in references.of(block):
                if reference.kind != "datablock" and reference.is_relative:
                    reference.point(storage.stored(reference.path(origin)))


_HANDLERS: handlers.Handlers = {
    "save_pre": _before_save,
    "save_post": _after_save,
    "save_post_fail": _put_back,
    "load_pre": lambda *_: _homes.clear(),
    # New in Blender 4.3.
    "blend_import_post": _after_import,
}


def register() -> None:
    handlers.add(_HANDLERS)


def unregister() -> None:
    handlers.remove(_HANDLERS)

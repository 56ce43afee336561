"""Where results live: in tideloom/ beside the .blend, or in a temporary folder until there is a .blend.

Every result gets a new folder. Undo steps and earlier saves then keep their pixels, and no cache can show old ones.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import count
from pathlib import Path

import bpy

from ..bridge.documents import relative
from . import activity, handlers

FOLDER = "tideloom"
_UNSAVED = "tideloom-unsaved-"
# Leaves room for the rest of a frame's path within the 260 characters that Windows allows.
_LONGEST_NAME = 40

FileUser = bpy.types.Image | bpy.types.MovieClip

# Results of the unsaved file that have been copied beside a .blend: (result, the .blend's folder) -> the copy.
_copies: dict[tuple[Path, Path], Path] = {}
# What the save in progress has changed: (datablock, its earlier path).
_repointed: list[tuple[FileUser, str]] = []


def tidied(path: str) -> str:
    """Return what a path field means. It may be pasted with quotes or spaces, start with ~, or come from Windows."""
    path = path.strip().strip('"')
    if path.startswith("//"):
        return path.replace("\\", "/")
    return os.path.expanduser(path)  # noqa: PTH111 (pathlib raises for an unknown user)


def absolute(path: str, library: bpy.types.Library | None = None) -> Path:
    """Return a path as Blender stores it as an ordinary one."""
    return Path(os.path.normpath(Path(bpy.path.abspath(tidied(path), library=library)).absolute()))


def stored(path: Path, blend: str = "") -> str:
    """Return a path as Blender should store it: relative to the .blend wherever that is possible."""
    blend = blend or bpy.data.filepath
    if not blend or _unsaved_result(path):
        return str(path)
    seen = relative(path, Path(blend).parent)
    return seen if Path(seen).is_absolute() else f"//{seen}"


def file_stem(name: str) -> str:
    """Return a name as every file system takes it."""
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:_LONGEST_NAME] or "result"


@contextmanager
def new_result(name: str, home: Path | None = None) -> Iterator[Path]:
    """Provide an empty folder for a result. If the block fails or is cancelled, the folder is removed."""
    home = home or (Path(bpy.data.filepath).parent / FOLDER if bpy.data.filepath else _unsaved_home())
    folder = _new_folder(home, name)
    try:
        yield folder
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def adopt(blend: str) -> list[tuple[FileUser, str]]:
    """Copy the results in use from the temporary folder to beside `blend`, and point their users there.

    Returns the users with their earlier paths. The originals stay, for undo steps and recovery files.
    """
    changes = []
    for user in (*bpy.data.images, *bpy.data.movieclips):
        path = absolute(user.filepath)
        if not user.library and (result := _unsaved_result(path)) and result.is_dir():
            copy = _copy(result, Path(blend).parent)
            changes.append((user, user.filepath, stored(copy / path.relative_to(result), blend)))
    for user, _, after in changes:
        _point(user, after)
    return [(user, before) for user, before, _ in changes]


def _copy(result: Path, project: Path) -> Path:
    if (known := _copies.get((result, project))) and known.is_dir():
        return known
    copy = _new_folder(project / FOLDER, result.name.rpartition("_")[0])
    try:
        shutil.copytree(result, copy, dirs_exist_ok=True, copy_function=shutil.copyfile)
    except OSError:
        shutil.rmtree(copy, ignore_errors=True)
        raise
    _copies[result, project] = copy
    return copy


def _point(user: FileUser, path: str) -> None:
    # Setting an image's filepath would reload it, from a path that is valid only once the save is over.
    setattr(user, "filepath_raw" if isinstance(user, bpy.types.Image) else "filepath", path)


def _new_folder(home: Path, name: str) -> Path:
    home.mkdir(parents=True, exist_ok=True)
    stem = file_stem(name)
    taken = [int(match[1]) for path in home.iterdir() if (match := re.fullmatch(rf"{stem}_(\d+)", path.name))]
    for number in count(max(taken, default=0) + 1):
        folder = home / f"{stem}_{number:03}"
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


@cache
def _unsaved_home() -> Path:
    # Not Blender's own temporary folder, which goes when Blender quits: Recover Last Session needs these frames.
    return Path(tempfile.mkdtemp(prefix=_UNSAVED))


def _unsaved_result(path: Path) -> Path | None:
    """Return the folder of the result that `path` belongs to, if that is still in a temporary folder."""
    return next((folder for folder in path.parents if folder.parent.name.startswith(_UNSAVED)), None)


def _before_save(target: str = "", *_: object) -> None:
    _repointed.clear()
    # The target is empty for the startup file. Blender itself remaps paths from the current file to the target.
    if target:
        try:
            _repointed.extend(adopt(bpy.data.filepath or target))
        except OSError as error:
            message = f"The frames are still in the temporary folder. {activity.explain(error)} Then save again."
            print(message)
            for item in bpy.data.objects:
                activity.reports[activity.subject(item)] = activity.Report(error=message)


def _after_save(*_: object) -> None:
    # After Save Copy, or a save that failed, the open file still has no folder to be relative to.
    # Otherwise it now has one, and a clip has to look for its frames again.
    for user, before in _repointed:
        _point(user, user.filepath if bpy.data.filepath else before)
    _repointed.clear()


_HANDLERS: handlers.Handlers = {"save_pre": _before_save, "save_post": _after_save, "save_post_fail": _after_save}


def register() -> None:
    handlers.add(_HANDLERS)


def unregister() -> None:
    handlers.remove(_HANDLERS)

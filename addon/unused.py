"""The results beside a .blend that nothing uses. Other .blend files in its folder share them, so those are read too."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ..bridge.errors import InputError
from ..bridge.process import scratch_folder
from ..bridge.results import load_result
from . import references, storage


def results() -> dict[Path, int]:
    """Return their folders, each with its bytes. Models, exports, farm jobs and other files are never among them."""
    if not bpy.data.filepath:
        raise InputError("This file is not saved, so it has no folder to clean: save it first.")
    home = storage.home()
    found = [folder for folder in sorted(home.glob("*_[0-9][0-9][0-9]*")) if _holds_frames(folder)]
    if not found:
        return {}
    paths = {each.path() for each in references.everything(bpy.data)}
    paths |= set(map(storage.absolute, bpy.utils.blend_paths(absolute=True)))
    for blend in home.parent.glob("*.blend"):
        paths |= _saved_paths(blend)
    used = {folder for path in map(Path.resolve, paths) for folder in (path, *path.parents)}
    return {folder: _bytes(folder) for folder in found if folder.resolve() not in used}


def delete(folders: Iterable[Path]) -> None:
    for folder in folders:
        shutil.rmtree(folder)


def _holds_frames(folder: Path) -> bool:
    with suppress(InputError):
        return not folder.is_symlink() and "color" in load_result(folder).maps
    return False


def _bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def _saved_paths(blend: Path) -> set[Path]:
    data: Any = bpy.data
    try:
        with scratch_folder() as folder, data.temp_data() as scratch:
            # Blender will not link from the file that is open.
            is_open = blend == storage.absolute(data.filepath)
            library = shutil.copy(blend, folder) if is_open else blend
            with scratch.libraries.load(str(library), link=True) as (stored, loaded):
                loaded.images, loaded.movieclips, loaded.objects = stored.images, stored.movieclips, stored.objects
            blocks = filter(None, (*loaded.images, *loaded.movieclips, *loaded.objects))
            return {each.path(str(blend)) for block in blocks for each in references.of(block)}
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot read {blend.name}, which may use some results: move it elsewhere.") from error

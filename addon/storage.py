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
from itertools import chain, count
from pathlib import Path

import bpy

from ..bridge.documents import relative

FOLDER = "tideloom"
_UNSAVED = "tideloom-unsaved-"
# Leaves room for the rest of a frame's path within the 260 characters that Windows allows.
_LONGEST_NAME = 40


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
    if not blend or unsaved_result(path):
        return str(path)
    seen = relative(path, Path(blend).parent)
    return seen if Path(seen).is_absolute() else f"//{seen}"


def file_stem(name: str) -> str:
    """Return a name as every file system takes it."""
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:_LONGEST_NAME] or "result"


def home(blend: str = "") -> Path:
    """Return the folder of a .blend's results, by default the open one's."""
    blend = blend or bpy.data.filepath
    return absolute(blend).parent / FOLDER if blend else _unsaved_home()


@contextmanager
def new_result(name: str, inside: Path | None = None, like: str = "") -> Iterator[Path]:
    """Provide an empty folder for a result. If the block fails or is cancelled, the folder is removed.

    like: a name whose number it takes, if that is free.
    """
    folder = _new_folder(inside or home(), name, like)
    try:
        yield folder
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def _new_folder(parent: Path, name: str, like: str) -> Path:
    parent.mkdir(parents=True, exist_ok=True)
    stem = file_stem(name)
    taken = [int(match[1]) for path in parent.iterdir() if (match := re.fullmatch(rf"{stem}_(\d+)", path.name))]
    wished = [int(number) for number in re.findall(r"_(\d{3})$", like)]
    for number in chain(wished, count(max(taken, default=0) + 1)):
        folder = parent / f"{stem}_{number:03}"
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


def unsaved_result(path: Path) -> Path | None:
    """Return the folder of the result that `path` belongs to, if that is still in a temporary folder."""
    return next((folder for folder in (path, *path.parents) if folder.parent.name.startswith(_UNSAVED)), None)

"""Looking into folders, and removing from them, while other runs may be doing the same."""

import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def has_content(file: Path) -> bool:
    try:
        return stat.S_ISREG((status := file.stat()).st_mode) and status.st_size > 0
    except OSError:
        return False


def identity(path: Path) -> object:
    """Return what is equal for two names of one file. On macOS `resolve` leaves `River` and `river` apart."""
    with suppress(OSError):
        if (status := path.stat()).st_ino:
            return status.st_dev, status.st_ino
    return path.resolve()


def outline(folder: Path) -> list[Path]:
    """Return the folders and links under a folder, parents first, with one file from each folder that has any."""
    found: list[Path] = []
    with suppress(OSError), os.scandir(folder) as entries:
        has_file = False
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                found += [Path(entry), *outline(Path(entry))]
            elif entry.is_symlink() or not has_file:
                found.append(Path(entry))
                has_file = True
    return found


def remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def inside(root: Path, folders: set[Path]) -> set[Path]:
    """Return those of the folders that no link takes out of `root`."""
    root = root.resolve()
    return {folder for folder in folders if folder.resolve().is_relative_to(root)}


def remove_inside(root: Path, files: Iterable[Path]) -> None:
    """Remove those of the files that lie in `root`, and the folders below it that this leaves empty."""
    files = list(files)
    parents = inside(root, {path.parent for path in files})
    for path in files:
        if path.parent in parents and not path.is_dir():
            path.unlink(missing_ok=True)
    remove_empty(parents - {root})

"""Copying a result, a model or a farm job into a project's folder of results."""

import filecmp
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..bridge import documents
from ..bridge.errors import InputError
from ..bridge.jobs import JOB_TYPES
from ..bridge.options import options_of
from ..bridge.results import RESULT_FILE
from ..bridge.values import Location
from ..bridge.work import Work
from . import storage

_JOB_FILE = "job.json"


def copy_folder(folder: Path, home: Path, files: list[Path] | None = None) -> Work[Path]:
    """Return a copy in `home` of a folder, or of some of its files. One that is there already is not made again."""
    names = [path.relative_to(folder) for path in files or folder.rglob("*") if path.is_file()]
    stem = storage.file_stem(re.sub(r"_\d{3,}$", "", folder.name))
    for earlier in sorted(home.glob(f"{stem}_*")):
        if all(_is_same(folder / name, earlier / name) for name in names):
            return earlier
    with storage.new_result(stem, home, folder.name) as copy:
        for name in names:
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / name, copy / name)
            if name.name in (RESULT_FILE, _JOB_FILE):
                _rebase(copy / name, (folder / name).parent, folder)
            yield storage.COPYING
    return copy


def _is_same(original: Path, copy: Path) -> bool:
    return copy.is_file() and (original.name in (RESULT_FILE, _JOB_FILE) or filecmp.cmp(original, copy))


def _rebase(path: Path, came_from: Path, copied: Path) -> None:
    """Make a copied document's job name the same footage as before. Any other file of its name is left as it is."""
    with suppress(InputError, KeyError, TypeError):
        document: Any = documents.read(path)
        job = document.get("job", document) if isinstance(document, dict) else {}
        for name, option in options_of(JOB_TYPES[job["task"]]).items():
            if isinstance(option.kind, Location) and (value := job["options"].get(name)):
                named = Path(os.path.normpath(came_from.resolve() / value))
                if not named.is_relative_to(copied.resolve()):
                    job["options"][name] = documents.relative(named, path.parent)
        documents.write(path, document, levels=1 + (job is document))

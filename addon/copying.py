"""Copying a result, a model or a farm job into a project's folder of results."""

import filecmp
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..bridge import documents
from ..bridge.errors import InputError
from ..bridge.events import Event
from ..bridge.jobs import JOB_TYPES
from ..bridge.options import options_of
from ..bridge.results import RESULT_FILE
from ..bridge.values import Location, Locations
from ..bridge.work import Work
from . import storage

_JOB_FILE = "job.json"
# In bytes: little enough to copy between two redraws.
_CHUNK = 1 << 22


def copy_folder(folder: Path, home: Path, files: list[Path] | None = None, name: str = "") -> Work[Path]:
    """Return a copy in `home` of a folder, or of some of its files. One that is there already is not made again."""
    inside = [path.relative_to(folder) for path in files or folder.rglob("*") if path.is_file()]
    stem = storage.file_stem(name or re.sub(r"_\d{3,}$", "", folder.name))
    for earlier in sorted(home.glob(f"{stem}_*")):
        if all(_is_same(folder / each, earlier / each) for each in inside):
            return earlier
    done, total = 0, sum((folder / each).stat().st_size for each in inside)
    with storage.new_result(stem, home, name or folder.name) as copy:
        for each in inside:
            (copy / each).parent.mkdir(parents=True, exist_ok=True)
            with (folder / each).open("rb") as original, (copy / each).open("wb") as new:
                while data := original.read(_CHUNK):
                    done += new.write(data)
                    yield Event("progress", f"Copying {stem}", min(done / max(total, 1), 1))
            if each.name in (RESULT_FILE, _JOB_FILE):
                _rebase(copy / each, (folder / each).parent, folder)
    return copy


def _is_same(original: Path, copy: Path) -> bool:
    return copy.is_file() and (original.name in (RESULT_FILE, _JOB_FILE) or filecmp.cmp(original, copy))


def _rebase(path: Path, came_from: Path, copied: Path) -> None:
    """Make a copied document's job name the same footage as before. Any other file of its name is left as it is."""

    def rebased(value: str) -> str:
        named = Path(os.path.normpath(came_from.resolve() / value))
        return value if named.is_relative_to(copied.resolve()) else documents.relative(named, path.parent)

    with suppress(InputError, KeyError, TypeError):
        document: Any = documents.read(path)
        job = document.get("job", document) if isinstance(document, dict) else {}
        for name, option in options_of(JOB_TYPES[job["task"]]).items():
            if isinstance(option.kind, Location | Locations) and (value := job["options"].get(name)):
                job["options"][name] = list(map(rebased, value)) if isinstance(value, list) else rebased(value)
        documents.write(path, document, levels=1 + (job is document))

"""The results that an object has had. They are an ordinary custom property of it, so a copy of the object has them too.

{"version": 1, "takes": [{"folder": as Blender stores a path, "preset": ..., "atlas": ...}, ...]}, oldest first.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..bridge.errors import InputError
from ..bridge.results import RESULT_FILE, Result, load_result
from .storage import absolute, stored

KEY, _VERSION = "tideloom_takes", 1


@dataclass(frozen=True)
class Take:
    """preset: the one that it was shown with. atlas: whether it was packed."""

    folder: Path
    preset: str
    atlas: bool = False


def records(target: Any) -> list[Any]:
    """Return an object's takes as they are stored."""
    kept = target.get(KEY)
    return list(kept["takes"]) if hasattr(kept, "get") and kept.get("version") == _VERSION else []


def of(target: Any) -> list[Take]:
    return [
        Take(absolute(each["folder"], target.library), each["preset"], bool(each["atlas"])) for each in records(target)
    ]


def add(target: Any, take: Take) -> None:
    """Remember a take. One of the same folder is replaced, and keeps its place."""
    _keep(target, list(({each.folder: each for each in of(target)} | {take.folder: take}).values()))


def forget(target: Any, folder: Path) -> None:
    _keep(target, [each for each in of(target) if each.folder != folder])


def result_in(folder: Path | None) -> Result | None:
    """Return the result in a folder, or None if it is missing or damaged."""
    with suppress(InputError, OSError):
        return _read(folder, (folder / RESULT_FILE).stat().st_mtime_ns) if folder else None
    return None


# The panel asks at every redraw.
@lru_cache(maxsize=256)
def _read(folder: Path, changed: int) -> Result:
    """`changed`, the modification time of result.json, is only a part of the cache's key."""
    return load_result(folder)


def _keep(target: Any, takes: list[Take]) -> None:
    listed = [{"folder": stored(each.folder), "preset": each.preset, "atlas": int(each.atlas)} for each in takes]
    target[KEY] = {"version": _VERSION, "takes": listed}

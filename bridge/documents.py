"""JSON documents that name their format and version."""

import json
import os
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from .errors import InputError

# Raise a version, and migrate older documents in `unwrap`, when a key changes its name or meaning.
VERSIONS = {"job": 1, "event": 1, "result": 1, "plan": 1, "model": 1, "receipt": 1, "flipbook": 1, "score": 1}
# Real documents are a few kilobytes; anything this large is some other file.
LARGEST_BYTES = 1 << 20
# Windows refuses to replace a file that a virus scanner or another run is reading, which takes them under a second.
_BUSY_PAUSES = (0.01, 0.04, 0.15, 0.3, 0.5) if sys.platform == "win32" else ()

Outcome = TypeVar("Outcome")


def wrap(kind: str, body: dict[str, Any]) -> dict[str, Any]:
    """Return `body` headed by the format's name and version."""
    return {"format": f"tideloom.{kind}", "version": VERSIONS[kind], **body}


def unwrap(kind: str, document: object) -> dict[str, Any]:
    """Check a document's format and version, and return the rest of it."""
    if not isinstance(document, dict) or document.get("format") != f"tideloom.{kind}":
        raise InputError(f'This is not a Tideloom {kind}: it needs "format": "tideloom.{kind}".')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f'The {kind} has no valid version: it needs "version": {VERSIONS[kind]}.')
    if version > VERSIONS[kind]:
        raise InputError(f"The {kind} has version {version} and this release reads {VERSIONS[kind]}: update Tideloom.")
    return {key: value for key, value in document.items() if key not in ("format", "version")}


def read(path: Path) -> object:
    """Parse a JSON file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}): check the path.") from error
    if len(data) > LARGEST_BYTES:
        raise InputError(f"{path} is over 1 MB, too large for a Tideloom document: check the path.")
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        if error.msg.startswith("Invalid \\"):
            raise InputError(f"{path} has a lone \\ in line {error.lineno}: write paths with /.") from error
        raise InputError(f"{path} is not valid JSON: mend line {error.lineno} ({error.msg}).") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON text in UTF-8 or UTF-16: save it as UTF-8.") from error


def write(path: Path, document: dict[str, Any], levels: int = 1) -> None:
    """Write a JSON file that appears whole or not at all, one key a line in this many levels of objects."""
    with replacing(path) as partial:
        partial.write_text(_laid_out(document, levels) + "\n", encoding="utf-8")


def _laid_out(value: object, levels: int) -> str:
    if not levels or not isinstance(value, dict):
        return json.dumps(value)
    lines = ",\n".join(f"{json.dumps(key)}: {_laid_out(each, levels - 1)}" for key, each in value.items())
    return f"{{\n{textwrap.indent(lines, '  ')}\n}}"


@contextmanager
def replacing(path: Path, folder: Path | None = None) -> Iterator[Path]:
    """Provide a file to write, in `folder` or beside `path`. It takes that name only if the block succeeds."""
    with scratch_file(folder or path.parent) as partial:
        yield partial
        patiently(partial.replace, path)


def patiently(action: Callable[..., Outcome], *arguments: object) -> Outcome:
    """Do something to a file, waiting a little if another program is in the way."""
    for seconds in _BUSY_PAUSES:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(seconds)
    return action(*arguments)


@contextmanager
def scratch_file(folder: Path) -> Iterator[Path]:
    """Provide a hidden name that no other process has, and remove whatever has it afterwards."""
    partial = folder / f".{os.urandom(8).hex()}.partial"
    try:
        yield partial
    finally:
        partial.unlink(missing_ok=True)


def relative(path: Path, folder: Path) -> str:
    """Return `path` as seen from `folder`, with forward slashes; absolute if it is on another drive."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return path.resolve().as_posix()

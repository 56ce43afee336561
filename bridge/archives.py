"""The header of a plan or model: a document in a zip, beside the arrays that only the engine reads."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

from . import documents
from .errors import InputError

HEADER = "header.json"
_LARGEST_HEADER = 16 << 20
# What reading a damaged archive, or a document of the wrong shape, can raise.
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ArithmeticError, AttributeError, LookupError, SyntaxError, TypeError, ValueError),
)


def header_value(archive: zipfile.ZipFile, kind: str) -> Any:
    """Return the tree of JSON that a "plan" or "model" holds."""
    member = archive.getinfo(HEADER)
    if member.file_size > _LARGEST_HEADER or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError
    return documents.unwrap(kind, json.loads(archive.read(member)))["value"]


def model_type(path: Path) -> str:
    """Return the stored name of a model's class, or nothing. The engine says what is wrong with a file without one."""
    try:
        with zipfile.ZipFile(path) as archive:
            return str(header_value(archive, "model")["type"])
    except (InputError, *DAMAGE):
        return ""

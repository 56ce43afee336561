"""Where compiled code is kept, apart from the installation."""

import os
import sys
import zlib
from pathlib import Path


def is_chosen() -> bool:
    """Return whether the user has named the folder."""
    return bool(os.environ.get("NUMBA_CACHE_DIR"))


def cache_folder(source: Path) -> Path:
    """Return the folder for what is compiled from the folder `source`. Installations that share a cache keep apart."""
    root = Path(os.environ["NUMBA_CACHE_DIR"]) if is_chosen() else _user_cache()
    return root / f"{source.name}-{zlib.crc32(os.fsencode(source)):08x}"


def _user_cache() -> Path:
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises for a user who has none)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home, "tideloom", "Cache")
    if sys.platform == "darwin":
        return home / "Library" / "Caches" / "tideloom"
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache", "tideloom")

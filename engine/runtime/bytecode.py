"""Bytecode for the engine's own modules, where Python may not keep it beside them. Importing this sets that up.

The add-on and many containers forbid Python to write there, and on farms the installation is often read-only. Parsing
the source anew would take a quarter of a short job, so its bytecode is kept in the compile cache with the kernels.
"""

import marshal
import os
import sys
import zlib
from contextlib import suppress
from importlib.machinery import FileFinder, SourceFileLoader
from importlib.util import MAGIC_NUMBER, cache_from_source, source_hash
from pathlib import Path
from types import CodeType

from .cache_folder import cache_folder

_ENGINE = Path(__file__).parents[1]
_PACKAGES = tuple(f"{folder}{os.sep}" for folder in (_ENGINE, _ENGINE.with_name("bridge")))


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        source, file = self.get_data(self.path), _FOLDER / f"{fullname}.{sys.implementation.cache_tag}.bytecode"
        key = MAGIC_NUMBER + source_hash(source + os.fsencode(self.path) + bytes([sys.flags.optimize]))
        with suppress(OSError):
            content = file.read_bytes()
            if content[:4] == _checksum(key, payload := content[4:]):
                return marshal.loads(payload)
        payload = marshal.dumps(code := self.source_to_code(source, self.path))
        # A file that is read while another process writes it fails its checksum.
        with suppress(OSError):
            _FOLDER.mkdir(parents=True, exist_ok=True)
            file.write_bytes(_checksum(key, payload) + payload)
        return code


def _checksum(key: bytes, payload: bytes) -> bytes:
    return zlib.crc32(payload, zlib.crc32(key)).to_bytes(4)


def _finder(folder: str) -> FileFinder:
    if not f"{folder}{os.sep}".startswith(_PACKAGES):
        raise ImportError
    return FileFinder(folder, (_Loader, [".py"]))


_FOLDER = cache_folder(_ENGINE)
# If Python could keep bytecode, it has just done so for this file.
if not Path(cache_from_source(__file__)).exists():
    sys.path_hooks.insert(0, _finder)
    for _folder in (_ENGINE, Path(__file__).parent):
        sys.path_importer_cache.pop(str(_folder), None)

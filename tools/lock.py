"""Move the development environment to the newest releases that pyproject.toml allows, and write them to the lock file.

    python -m tools.lock

Run it with the oldest Python that Tideloom supports, so that the pins serve every later one. PyTorch keeps its pin,
which is changed by hand.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from tools.environments import DEVELOPMENT, LOCK, OLDEST_PYTHON, call, interpreter_in

_HEADER = """\
# The development environment, as pip constraints: tools/check.py installs these releases. Written by tools/lock.py.
# What only some platforms need, such as CUDA's libraries or colorama, is left to the packages that ask for it.
"""
_UNPINNED = ("pip==", "tideloom==", "colorama==", "pywin32==", "cuda", "nvidia", "triton==")
# OpenCV's newest wheels need the newest macOS, so there pip takes the last release that has one.
_NOT_ON_MACOS = '; sys_platform != "darwin"'


def lock_text(frozen: str) -> str:
    """Return the lock file for the output of `pip list --format=freeze`. A local label such as +cpu names an index."""
    pins = (line.partition("+")[0] for line in frozen.lower().replace("_", "-").split())
    return _HEADER + "".join(
        f"{pin}{_NOT_ON_MACOS * pin.startswith('opencv')}\n" for pin in sorted(pins) if not pin.startswith(_UNPINNED)
    )


def main() -> None:
    if sys.version_info[:2] != OLDEST_PYTHON:
        sys.exit("Run this with Python {}.{}: a newer one would pin releases that it lacks.".format(*OLDEST_PYTHON))
    torch = next(line for line in LOCK.read_text(encoding="utf-8").splitlines() if line.startswith("torch=="))
    with tempfile.TemporaryDirectory() as folder:
        call(sys.executable, "-m", "venv", folder)
        python = interpreter_in(Path(folder))
        call(python, "-m", "pip", "install", "--quiet", "--no-compile", "--prefer-binary", torch, *DEVELOPMENT)
        frozen = subprocess.check_output([python, "-m", "pip", "list", "--format=freeze"], text=True)
    LOCK.write_text(lock_text(frozen), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()

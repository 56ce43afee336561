"""The environments that the README's commands make for themselves. Standard library only."""

# A Python that is too old has to get as far as being told so.
from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OLDEST_PYTHON = (3, 11)
LOCK = ROOT / "requirements-dev.lock"
DEVELOPMENT = ["--editable", ".[dev,farm,neural]"]


def environment(name: str, requirements: list[str], base: str = sys.executable) -> Path:
    """Return the interpreter of an environment in the checkout, which is made or updated if it lacks `requirements`."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Tideloom needs Python {}.{} or newer: run this with a newer one.".format(*OLDEST_PYTHON))
    folder = ROOT / name
    python = interpreter_in(folder)
    wanted = repr((requirements, str(ROOT))).encode() + (ROOT / "pyproject.toml").read_bytes() + LOCK.read_bytes()
    stamp = folder / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if not stamp.exists():
        print(f"Setting up {name}. This happens once and takes a minute or more.", flush=True)
        if not python.exists():
            call(base, "-m", "venv", folder)
        call(python, "-m", "pip", "install", "--quiet", "--prefer-binary", *requirements)
        stamp.touch()
    return python


def interpreter_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def call(*words: str | Path, **variables: str) -> None:
    """Run a command in the checkout, and exit as it did if it fails."""
    if code := subprocess.run(words, cwd=ROOT, env=os.environ | variables, check=False).returncode:
        sys.exit(code)

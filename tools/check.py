"""Set up the environments, then run lint, and types beside the tests, with real Blender from the bpy wheel.

    python -m tools.check [PYTEST ARGUMENTS]

-n0 runs the tests in one process.
Set TIDELOOM_BLENDER_PYTHON to an interpreter that has bpy to test another version of Blender.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tools.environments import DEVELOPMENT, LOCK, ROOT, call, environment

# Each release of bpy is built for one version of Python.
BLENDERS = {"3.11": "bpy==5.0.*", "3.13": "bpy>=5.1,<6"}
# Python compiles the modules that are imported, which are few of those in PyTorch and SciPy.
PIP = ["--no-compile"]
# A file's tests stay in one process: those of the add-on share one Blender. More than four would wait for it.
SPREAD = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]
# Idle threads of BLAS and PyTorch would spin on the cores that the other processes need.
SLEEPING = {"OPENBLAS_THREAD_TIMEOUT": "4", "OMP_WAIT_POLICY": "PASSIVE"}


def main() -> None:
    # The tests start hundreds of interpreters, each of which would compile every module again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.update(SLEEPING)
    with ThreadPoolExecutor() as background:
        with_bpy = background.submit(lambda: os.environ.get("TIDELOOM_BLENDER_PYTHON") or blender_python())
        python = environment(".venv", [*PIP, "--constraint", LOCK.name, *DEVELOPMENT])
        call(python, "-m", "ruff", "check", ".")
        call(python, "-m", "ruff", "format", "--check", ".")
        types = background.submit(type_errors, python)
        try:
            call(python, "-m", "pytest", *SPREAD, *sys.argv[1:], TIDELOOM_BLENDER_PYTHON=with_bpy.result())
        finally:
            if errors := types.result():
                sys.exit(errors)


def blender_python() -> str:
    """Return an interpreter that has bpy, which gets its own environment because it pins NumPy."""
    for version, requirement in BLENDERS.items():
        for base in (sys.executable, shutil.which(f"python{version}")):
            if base and f" {version}." in subprocess.run([base, "-V"], capture_output=True, text=True).stdout:
                return str(environment(".venv-blender", [*PIP, requirement], base))
    versions = " or ".join(BLENDERS)
    # Python's installer for Windows puts no python3.11 on the path, so installing one may not be enough.
    sys.exit(f"Blender's wheel needs Python {versions}: run this with one, or set TIDELOOM_BLENDER_PYTHON.")


def type_errors(python: Path) -> str:
    """Return what mypy has against the source, or nothing."""
    # The add-on imports its siblings relatively, so mypy must see the checkout as a package, whatever its name.
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder) / "tideloom"
        for name in ("addon", "bridge"):
            shutil.copytree(ROOT / name, package / name)
        shutil.copy(ROOT / "__init__.py", package)
        return _mypy(python, ROOT, "bridge", "engine", "tools") + _mypy(python, package.parent, "-p", package.name)


def _mypy(python: Path, folder: Path, *targets: str) -> str:
    command: list[str | Path] = [python, "-m", "mypy", "--config-file", ROOT / "pyproject.toml", *targets]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    return f"mypy failed with code {done.returncode}:\n{done.stdout}{done.stderr}" if done.returncode else ""


if __name__ == "__main__":
    main()

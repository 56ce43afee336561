"""The engine's own Python environment: making it, checking it, and telling what state it is in."""

import re
import shutil
import sys
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .errors import TideloomError
from .events import Event
from .installing import DISK_FULL, install, last_line
from .process import ROOT, Interpreter, Process, failure
from .work import Work, part

_OLDEST_PYTHON = (3, 11)
# The doctor does not say how much is left. It prints about this many lines, which the bar approaches.
_DOCTOR_LINES = 12
# An empty environment takes about half as many bytes.
_LEAST_FREE = 50_000_000


def requirements(*, neural: bool = False) -> list[str]:
    """Return what the engine needs, as pyproject.toml lists it."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return project["dependencies"] + (project["optional-dependencies"]["neural"] if neural else [])


@dataclass(frozen=True)
class Environment:
    """A virtual environment in `folder`. It holds libraries alone: the engine runs from this copy of the source."""

    folder: Path

    @property
    def python(self) -> Path:
        return self.folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")

    @property
    def installed(self) -> list[str]:
        """The requirements that the last complete set-up met. None if there was none, or its Python has gone."""
        if not (self._record.exists() and self._has_python()):
            return []
        return self._record.read_text(encoding="utf-8").splitlines()

    @property
    def _record(self) -> Path:
        return self.folder / "requirements.txt"

    def _has_python(self) -> bool:
        """On Windows `python` is no link but a launcher, which outlives the Blender that it was made from."""
        try:
            settings = (self.folder / "pyvenv.cfg").read_text(encoding="utf-8")
        except (OSError, UnicodeError):
            return False
        bases = re.findall(r"^executable = (.+)$", settings, re.MULTILINE)
        return all(Path(program).exists() for program in (self.python, *bases))

    def set_up(self, base: Interpreter, wanted: list[str], wheels: Path | None = None) -> Work[None]:
        """Make the environment from `base`, install wheels that meet `wanted`, and warm the engine.

        A complete environment is added to, and stays usable if that fails. Any other is made anew.
        With a folder of `wheels`, nothing is downloaded.
        """
        own = Interpreter(self.python, base.cache)
        if wheels and not any(wheels.glob("*.whl")):
            raise TideloomError(f"There are no wheels in {wheels}: pick the folder that tools.gather_wheels filled.")
        if not self.installed:
            with base.start("-m", "venv", "--clear", self.folder) as venv:
                yield Event("progress", "Making the environment")
                if (yield from venv.watch(list)):
                    raise TideloomError(self._not_made(venv))
        yield from part(install(own, wanted, wheels), 0.05, 0.6)
        yield from part(self.check(base.cache), 0.6, 1.0)
        self._record.write_text("\n".join(wanted) + "\n", encoding="utf-8")

    def _not_made(self, venv: Process) -> str:
        # venv hides why it could not install pip.
        nearest = next(folder for folder in (self.folder, *self.folder.absolute().parents) if folder.exists())
        if shutil.disk_usage(nearest).free < _LEAST_FREE:
            return DISK_FULL
        return f"Cannot make an environment ({last_line(venv)}): name an interpreter that has the libraries."

    def check(self, cache: Path) -> Work[None]:
        """Check and warm the engine. If it is broken, the next set-up starts from nothing."""
        try:
            yield from check(Interpreter(self.python, cache))
        except TideloomError as error:
            self._record.unlink(missing_ok=True)
            # A new environment would lack it too.
            if "Visual C++" in str(error):
                raise
            raise TideloomError(f"The engine does not work ({str(error).split(': ')[0]}): set it up again.") from error


def check(interpreter: Interpreter) -> Work[None]:
    """Check that an interpreter runs the engine, which also compiles its kernels."""
    yield Event("progress", "Checking the engine")
    with interpreter.start("-c", f"import sys; print(sys.version_info >= {_OLDEST_PYTHON})") as probe:
        yield from probe.watch(list)
        if probe.output[-1:] != ["True"]:
            oldest = ".".join(map(str, _OLDEST_PYTHON))
            raise TideloomError(f"{interpreter.python} is not Python {oldest} or newer: name another interpreter.")

    def stage(lines: list[str]) -> str:
        return "Compiling the engine" if any("Compiling" in line for line in lines) else "Checking the engine"

    with interpreter.start("-m", "engine", "doctor") as doctor:
        if (yield from doctor.watch(_progress(doctor, stage, _DOCTOR_LINES))):
            raise failure(doctor)


def _progress(process: Process, stage: Callable[[list[str]], str], usual_lines: int) -> Callable[[], list[Event]]:
    """Return a source of events that has one whenever the process has printed more."""
    seen = 0

    def poll() -> list[Event]:
        nonlocal seen
        lines = process.output
        before, seen = seen, len(lines)
        return [Event("progress", stage(lines), 1 - 0.2 ** (seen / usual_lines))] * (seen > before)

    return poll

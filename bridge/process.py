"""Child processes that are watched without blocking, and the interpreter that runs the engine."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from .errors import TideloomError
from .events import Event
from .work import Cancelled, Work

# The folder that holds bridge and engine.
ROOT = Path(__file__).resolve().parents[1]
# How long a cancelled process has to tidy up before it is killed.
GRACE_SECONDS = 3.0

# Without it, Windows opens a console window for each child.
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """Return a temporary folder. Its removal may fail quietly, as on Windows while a child has a file open."""
    return tempfile.TemporaryDirectory(prefix="tideloom-", ignore_cleanup_errors=True)


class Lines:
    """Whole lines from bytes that arrive in pieces. `read` returns what has arrived, without waiting."""

    def __init__(self, read: Callable[[], bytes]) -> None:
        self._read, self._rest = read, b""

    def fresh(self) -> list[str]:
        *whole, self._rest = (self._rest + self._read()).split(b"\n")
        return [text for line in whole if (text := line.decode("utf-8", "replace").strip())]


class Process:
    """A child whose output goes to a file, so that it never waits for a reader.

    Its input is a pipe, which the system closes when this process ends, however it ends.
    """

    def __init__(self, command: Sequence[str | Path], environment: Mapping[str, str] | None = None) -> None:
        self._scratch = scratch_folder()
        log = Path(self._scratch.name) / "output.txt"
        try:
            with log.open("wb") as output:
                self._child = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=output,
                    stderr=output,
                    env=environment,
                    creationflags=_NO_WINDOW,
                )
        except OSError as error:
            self._scratch.cleanup()
            raise TideloomError(f"Cannot start {command[0]} ({error.strerror}): check the path.") from error
        self._log = log.open("rb")
        self._lines = Lines(self._log.read)
        self._output: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def code(self) -> int | None:
        """The exit code, or None while it runs."""
        return self._child.poll()

    @property
    def output(self) -> list[str]:
        """Every line that it has printed."""
        if not self._log.closed:
            self._output += self._lines.fresh()
        return self._output

    def tell(self, line: str) -> None:
        """Write one short line to its input. A child that has ended already shows that in `code`."""
        assert self._child.stdin
        with suppress(OSError):
            os.write(self._child.stdin.fileno(), f"{line}\n".encode())

    def watch(self, poll: Callable[[], list[Event]]) -> Work[int]:
        """Yield what `poll` returns until the process ends, and return its exit code."""
        try:
            while self.code is None:
                yield from poll()
                yield None
        except Cancelled:
            self._child.terminate()
            yield from wait_for(lambda: self.code is not None, GRACE_SECONDS)
            raise
        yield from poll()
        return self._child.returncode

    def close(self) -> None:
        """Kill it if it still runs."""
        self._child.kill()
        self._child.communicate()
        self._log.close()
        self._scratch.cleanup()


def wait_for(condition: Callable[[], bool], seconds: float) -> Work[bool]:
    """Wait until the condition holds or the time is up, and return whether it holds."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        yield None
    return True


@dataclass(frozen=True)
class Interpreter:
    """A Python that runs the engine from this copy of the source, and writes nothing beside that source.

    cache: the folder for compiled kernels, unless NUMBA_CACHE_DIR names one.
    """

    python: Path
    cache: Path

    def start(self, *arguments: str | Path, **variables: str) -> Process:
        # The host's own settings would lead this Python to the host's libraries.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        own = {
            "PYTHONPATH": str(ROOT),
            "PYTHONSAFEPATH": "1",
            "PYTHONDONTWRITEBYTECODE": "1",
            "PYTHONUNBUFFERED": "1",
            "PYTHONUTF8": "1",
        }
        return Process([self.python, *arguments], {"NUMBA_CACHE_DIR": str(self.cache)} | inherited | own | variables)


def failure(process: Process) -> TideloomError:
    """Return why a process ended without finishing, as one sentence. Its last output goes to the console."""
    print(*process.output[-40:], sep="\n", file=sys.stderr)
    last, code = (process.output or [""])[-1], process.code
    if missing := re.match(r"ModuleNotFoundError: No module named '(\w+)", last):
        return TideloomError(f"The engine's Python lacks {missing[1]}: set the engine up in the add-on's preferences.")
    if raised := [line for line in process.output if re.match(r"[\w.]*(Error|Exception)(:|$)", line)]:
        return TideloomError(f"The engine failed ({raised[-1]:.200}): check it in the add-on's preferences.")
    # The engine's own errors read "cause: remedy". On Windows a killed process exits with 1 too.
    if code in (1, 2) and re.match(r"(?!Note:).+: ", last):
        return TideloomError(last)
    return TideloomError(f"The engine stopped unexpectedly (code {code}): try again, smaller if memory is short.")

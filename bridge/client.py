"""Running jobs from another program: in a process of their own, or in a warm engine that has its libraries loaded."""

import json
import secrets
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

from .errors import TideloomError
from .events import Event, event_from_line
from .jobfile import job_to_document, save_job
from .jobs import Job
from .process import GRACE_SECONDS, Interpreter, Lines, Process, failure, scratch_folder, wait_for
from .work import Cancelled, Work

LOOPBACK = "127.0.0.1"
# The warm engine prints this, then its port.
LISTENING = "Listening on port "

_STARTING = Event("progress", "Starting the engine")
# A first start from a slow disk, under a virus scanner, can take most of a minute.
_START_SECONDS = 120.0


class _Report:
    """The events of one job. The last, "done" or "error", is held back as its ending."""

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self.ending: Event | None = None
        self._notes: list[str] = []

    def poll(self) -> list[Event]:
        events = [event_from_line(line) for line in self._lines.fresh()]
        if events and events[-1].kind in ("done", "error"):
            self.ending = events.pop()
        self._notes += [event.message for event in events if event.kind == "note"]
        return events

    def notes(self, process: Process) -> list[str]:
        """Return the notes of a job that has ended well, and raise for any other."""
        if self.ending is None:
            raise failure(process)
        if self.ending.kind == "error":
            raise TideloomError(self.ending.message)
        return self._notes


def perform(interpreter: Interpreter, job: Job) -> Work[list[str]]:
    """Run a job in a new process, which gives all its memory back when it ends. Returns the job's notes."""
    with scratch_folder() as scratch:
        job_file, event_file = Path(scratch) / "job.json", Path(scratch) / "events.jsonl"
        save_job(job, job_file)
        event_file.touch()
        yield _STARTING
        arguments = ("-m", "engine", "run", job_file, "--events", event_file)
        with event_file.open("rb") as events, interpreter.start(*arguments) as process:
            report = _Report(Lines(events.read))
            yield from process.watch(report.poll)
            return report.notes(process)


def score(interpreter: Interpreter, source: Path, result: Path, **choice: Any) -> Work[dict[str, Any]]:
    """Compare a result with footage, and return what `score --json` prints. `choice`: crop, scale and frames."""
    flags = [
        f"--{name}={('-' if name == 'frames' else ',').join(map(str, value)) if isinstance(value, tuple) else value}"
        for name, value in choice.items()
        if value is not None
    ]
    yield Event("progress", "Scoring")
    with interpreter.start("-m", "engine", "score", source.absolute(), result.absolute(), "--json", *flags) as process:
        if (yield from process.watch(list)) or "{" not in process.output:
            raise failure(process)
        # A library may have printed a warning before it or after it.
        return json.JSONDecoder().raw_decode("".join(process.output[process.output.index("{") :]))[0]


class _Connection:
    """One request to the warm engine, and what it sends back."""

    def __init__(self, port: int, request: dict[str, object]) -> None:
        self.socket = socket.create_connection((LOOPBACK, port), timeout=GRACE_SECONDS)
        self.socket.sendall(json.dumps(request).encode() + b"\n")
        self.socket.setblocking(False)
        self.ended = False

    def read(self) -> bytes:
        try:
            data = self.socket.recv(1 << 20)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        self.ended = not data
        return data

    def has_ended(self) -> bool:
        self.read()
        return self.ended


class WarmEngine:
    """An engine that stays running between jobs. It starts when needed, again if it has died, and ends with us."""

    def __init__(self) -> None:
        self._process: Process | None = None
        self._interpreter: Interpreter | None = None
        self._token = ""

    def start(self, interpreter: Interpreter) -> Process:
        """Start it unless it is running already, without waiting for it."""
        if self._process is None or self._process.code is not None or interpreter != self._interpreter:
            self.stop()
            self._interpreter, self._token = interpreter, secrets.token_hex(32)
            self._process = interpreter.start("-m", "engine.cli.serve")
            # Other users can read a process's arguments, but not its input.
            self._process.tell(self._token)
        return self._process

    def stop(self) -> None:
        if self._process:
            self._process.close()
            self._process = None

    def perform(self, interpreter: Interpreter, job: Job) -> Work[list[str]]:
        """Run a job in the warm engine, and return its notes."""
        process = self.start(interpreter)
        yield _STARTING
        yield from wait_for(lambda: process.code is not None or _port(process) > 0, _START_SECONDS)
        if not (port := _port(process)):
            raise self._died(process)
        folder = job.output.resolve().parent
        request: dict[str, object] = {"token": self._token, "folder": str(folder), "job": job_to_document(job, folder)}
        try:
            connection = _Connection(port, request)
        except OSError as error:
            raise self._died(process) from error
        with connection.socket:
            report = yield from self._follow(connection)
        if report.ending is None:
            yield from wait_for(lambda: process.code is not None, GRACE_SECONDS)
            raise self._died(process)
        return report.notes(process)

    def _follow(self, connection: _Connection) -> Work[_Report]:
        report = _Report(Lines(connection.read))
        try:
            while not (connection.ended or report.ending):
                yield from report.poll()
                yield None
        except Cancelled:
            # The engine takes the end of our half as the request to stop, and ends its own when it has tidied up.
            with suppress(OSError):
                connection.socket.shutdown(socket.SHUT_WR)
            yield from wait_for(connection.has_ended, GRACE_SECONDS)
            raise
        finally:
            if not (connection.ended or report.ending):
                self.stop()
        return report

    def _died(self, process: Process) -> TideloomError:
        error = failure(process)
        self.stop()
        return error


def _port(process: Process) -> int:
    """Return the port that a warm engine has announced, or 0."""
    return next((int(line.removeprefix(LISTENING)) for line in process.output if line.startswith(LISTENING)), 0)

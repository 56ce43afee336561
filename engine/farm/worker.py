"""What a Dask worker does for a job. Only the job and a few words travel: footage and results stay on shared storage.

Every action may be repeated, as Dask does when it loses a worker.
"""

import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from distributed import get_worker

from bridge.errors import TideloomError
from bridge.events import Event
from bridge.jobfile import job_from_document
from bridge.jobs import Job
from bridge.work import Cancelled

from ..runner.attempt import attempt
from ..runner.base import Attempt
from ..runner.batch import run_job
from ..runner.chunks import Chunk, Share
from ..runtime.parallel import core_count
from ..runtime.progress import Progress

Outcome = TypeVar("Outcome")

_REPORT_SECONDS = 1.0
# An action has its own pool of threads and may hold gigabytes of footage, so a process does one at a time.
_busy = threading.Lock()


@dataclass(frozen=True)
class Order:
    """A job, as a worker gets it.

    folder: what the paths in its document are relative to.
    fingerprint: the job's, as the first worker to see it found it; "" until then.
    sharing: how many workers divide a machine's cores.
    topic: where to report the progress of solving, if anywhere.
    """

    document: dict[str, Any]
    folder: str
    fingerprint: str = ""
    sharing: int = 1
    topic: str = ""


def advance(order: Order) -> tuple[tuple[str, list[str]] | None, list[str]]:
    """Solve what only one worker can. Gives the fingerprint and the steps to spread, or None if the job is finished."""
    return _attempt(order, lambda run: (run.fingerprint, run.advance()))


def solve(order: Order, step: str) -> tuple[None, list[str]]:
    return _attempt(order, lambda run: run.solve(step))


def render(order: Order, share: Share) -> tuple[None, list[str]]:
    return _attempt(order, lambda run: run.render_only(share))


def finish(order: Order, chunk: Chunk | None) -> tuple[str, list[str]]:
    return _serve(order, lambda job, progress: run_job(job, chunk, progress))


def _attempt(order: Order, action: Callable[[Attempt], Outcome]) -> tuple[Outcome | None, list[str]]:
    def checked(run: Attempt) -> Outcome:
        if order.fingerprint not in ("", run.fingerprint):
            raise TideloomError(
                "The footage has changed, or two workers differ in it or in their release of Tideloom: "
                "make them match, and run the job again."
            )
        return action(run)

    return _serve(order, lambda job, progress: attempt(job, progress, checked, repeatable=True))


def _serve(order: Order, action: Callable[[Job, Progress], Outcome]) -> tuple[Outcome, list[str]]:
    """Return what the action gives, and what it had to tell the user."""
    job = job_from_document(order.document, Path(order.folder))
    if order.sharing > 1 and not job.threads:
        job = replace(job, threads=-(-core_count() // order.sharing))
    _stop_profiler()
    listener = _Listener(order.topic)
    with _busy:
        return action(job, Progress(listener)), listener.notes


def _stop_profiler() -> None:
    """Stop Dask from sampling this process's stacks, on Pythons where that can freeze it (CPython's gh-106883).

    It takes another thread that starts or ends just then, and every action starts threads.
    """
    worker = get_worker()
    if sys.version_info < (3, 11, 9) and (sampling := worker.periodic_callbacks.pop("profile", None)):
        worker.loop.add_callback(sampling.stop)


class _Listener:
    """Keeps notes, passes progress on, and stops the action once its client has gone. Dask cannot stop a thread."""

    def __init__(self, topic: str) -> None:
        self.notes: list[str] = []
        self._worker, self._topic, self._reported = get_worker(), topic, 0.0
        self._task = self._worker.state.tasks.get(self._worker.get_current_task())

    def __call__(self, event: Event) -> None:
        if self._task is not None and self._task.state == "cancelled":
            raise Cancelled
        if event.kind == "note":
            self.notes.append(event.message)
        elif self._topic and time.monotonic() - self._reported > _REPORT_SECONDS:
            self._reported = time.monotonic()
            self._worker.log_event(self._topic, event.fraction)

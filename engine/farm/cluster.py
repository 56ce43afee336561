"""Jobs on Dask distributed: whole jobs, their seeds or windows, and their frames, each side by side."""

import logging
import os
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from distributed import Client, KilledWorker, LocalCluster

from bridge.client import LOOPBACK
from bridge.errors import InputError, TideloomError
from bridge.jobfile import input_paths, job_to_document
from bridge.jobs import FramesJob, Job

from ..runner.batch import Ending, check_chunk, line_for, sum_up
from ..runner.chunks import Chunk, Share
from ..runtime.progress import Progress
from . import worker

_POLL_SECONDS = 0.05
_CONNECT_SECONDS = 10
# Each share of the frames reads the footage again. Two a worker let a quick or late one take over from a slow one.
_SHARES_PER_WORKER = 2
# How far a job's bar has come when it is solved, and when its frames are rendered.
_SOLVED, _RENDERED = 0.6, 0.98


def run_on_cluster(
    jobs: Sequence[Job], chunk: Chunk | None, progress: Progress, *, scheduler: str | None, workers: int | None
) -> None:
    """Run the jobs on the scheduler at an address, or on this many new processes of this machine."""
    progress.update(0)
    with _connected(scheduler, workers) as client:
        runs = [_Run(client, job, chunk, workers or 1, progress) for job in jobs]
        awaited = [[other for other in runs[:index] if _needs(run.job, other.job)] for index, run in enumerate(runs)]
        while going := [index for index, run in enumerate(runs) if run.ending is None]:
            for index in going:
                if all(other.ending is not None for other in awaited[index]):
                    runs[index].poll()
                    if (ending := runs[index].ending) is not None and len(runs) > 1:
                        progress.announce(line_for(jobs[index], ending))
            if client.status != "running":
                raise _lost()
            stage = runs[going[0]].stage if client.nthreads() else "Waiting for a worker"
            progress.part(0, 1, stage).update(sum(run.fraction for run in runs) / len(runs))
            time.sleep(_POLL_SECONDS)
    sum_up([run.ending for run in runs if run.ending is not None], progress)


@contextmanager
def _connected(scheduler: str | None, workers: int | None) -> Iterator[Any]:
    with ExitStack() as stack:
        try:
            client = Client(scheduler or stack.enter_context(_local_cluster(workers)), timeout=_CONNECT_SECONDS)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{scheduler!r:.60} is not a scheduler's address: give one like tcp://HOST:8786."
            ) from error
        except OSError as error:
            raise TideloomError(
                f"Cannot reach a Dask scheduler at {scheduler or LOOPBACK}: check that it runs, and its address."
            ) from error
        stack.enter_context(client)
        try:
            yield client
        except OSError as error:
            if isinstance(error, BrokenPipeError):
                raise
            raise _lost() from error


def _local_cluster(workers: int | None) -> Any:
    """Return a cluster that listens on loopback alone, with no dashboard."""
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=LOOPBACK,
        # Without an address Dask still serves its status pages, on a port that another cluster may have.
        dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        # The engine has its own limits, and Dask has nothing here that it could spill to disk.
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


def _lost() -> TideloomError:
    return TideloomError("The Dask scheduler has gone: start it, and run the job again to resume.")


def _outcome(future: Any) -> Any:
    """Return what a finished task gave. However it failed, that is a failure of its job and not of the others."""
    try:
        return future.result()
    except TideloomError:
        raise
    except KilledWorker as error:
        raise TideloomError("The job has killed several workers: check their memory, or use a smaller size.") from error
    except CancelledError as error:
        raise _lost() from error
    except ImportError as error:
        raise TideloomError(f"A worker lacks {error.name}: install Tideloom and its extras on every one.") from error
    except Exception as error:
        raise TideloomError(f"A worker failed ({error!r:.200}): run the job without Dask to see where.") from error


def _needs(job: Job, earlier: Job) -> bool:
    """Return whether a job reads what an earlier one writes, or writes there too."""
    made = earlier.output.resolve()
    return any(path.resolve().is_relative_to(made) for path in (job.output, *input_paths(job).values()))


class _Run:
    """One job's way through the cluster. `poll` moves it on without waiting, until it has an `ending`."""

    def __init__(self, client: Any, job: Job, chunk: Chunk | None, sharing: int, progress: Progress) -> None:
        self.job, self.stage, self.fraction = job, "Solving", 0.0
        self.ending: Ending | None = None
        self._client, self._chunk, self._sharing, self._progress = client, chunk, sharing, progress
        self._told: set[str] = set()
        self._course = self._steps()

    def poll(self) -> None:
        try:
            next(self._course)
            return
        except StopIteration as end:
            self.ending = end.value
        except TideloomError as error:
            self.ending = error
        self.fraction = 1.0

    def _steps(self) -> Generator[None, None, str]:
        if self._chunk:
            check_chunk(self.job, self._chunk)
        folder = self.job.output.resolve().parent
        order = worker.Order(job_to_document(self.job, folder), os.fspath(folder), topic=f"tideloom-{uuid.uuid4().hex}")
        self._client.subscribe_topic(order.topic, self._hear)
        while found := (yield from self._all(worker.advance, [(order,)]))[0]:
            fingerprint, steps = found
            order = replace(order, fingerprint=fingerprint)
            shared = replace(order, sharing=self._sharing)
            if steps:
                yield from self._all(worker.solve, [(shared, step) for step in steps])
                continue
            if isinstance(self.job, FramesJob):
                count = _SHARES_PER_WORKER * max(1, len(self._client.nthreads()))
                self.stage, shared = "Writing", replace(shared, topic="")
                shares = [(shared, Share(index, count, self._chunk)) for index in range(count)]
                yield from self._all(worker.render, shares, span=(_SOLVED, _RENDERED))
            break
        return (yield from self._all(worker.finish, [(replace(order, topic=""), self._chunk)]))[0]

    def _all(
        self, action: Callable[..., Any], calls: Sequence[tuple[Any, ...]], span: tuple[float, float] = (0, 0)
    ) -> Generator[None, None, list[Any]]:
        """Have workers make these calls, and return their outcomes. The first failure cancels the rest."""
        futures = [self._client.submit(action, *arguments, pure=False) for arguments in calls]
        outcomes: dict[int, Any] = {}
        try:
            while len(outcomes) < len(futures):
                yield
                for index, future in enumerate(futures):
                    if index not in outcomes and future.status not in ("pending", "lost"):
                        outcomes[index], notes = _outcome(future)
                        self._tell(notes)
                self.fraction = max(self.fraction, span[0] + (span[1] - span[0]) * len(outcomes) / len(futures))
        finally:
            for future in futures:
                future.release()
        return [outcomes[index] for index in range(len(futures))]

    def _hear(self, event: tuple[float, float]) -> None:
        self.fraction = max(self.fraction, _SOLVED * event[1])

    def _tell(self, notes: list[str]) -> None:
        for note in notes:
            if note not in self._told:
                self._told.add(note)
                self._progress.announce(note)

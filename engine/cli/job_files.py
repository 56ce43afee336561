"""run: job files, whole or in chunks, here or on a cluster."""

import argparse
import sys
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

from bridge.errors import InputError, TideloomError
from bridge.events import Event
from bridge.jobfile import load_job

from ..runner.chunks import Chunk
from ..runtime.progress import Listener, Progress
from .display import Display, EventFile, OpenJdLines

# More processes than this on one machine is a slip of the finger.
_MOST_WORKERS = 256


def run_files(arguments: argparse.Namespace) -> None:
    if arguments.save_template:
        _save_template(arguments)
        return
    with ExitStack() as stack:
        is_openjd = arguments.progress == "openjd"
        listeners: list[Listener] = [stack.enter_context((OpenJdLines if is_openjd else Display)(sys.stdout))]
        if arguments.events:
            listeners.append(stack.enter_context(EventFile(arguments.events)))

        def tell(event: Event) -> None:
            for listener in listeners:
                listener(event)

        progress = Progress(tell)
        try:
            _run(arguments, progress)
        except TideloomError as error:
            progress.fail(str(error))
            raise


def _run(arguments: argparse.Namespace, progress: Progress) -> None:
    jobs = [load_job(path) for path in arguments.jobs]
    chunk = None if arguments.chunk is None else Chunk.parse(arguments.chunk)
    # Imported late, so that mistakes do not wait for NumPy and the codecs, nor a plain run for Dask.
    if arguments.scheduler is None and arguments.workers is None:
        from ..runner.batch import run_in_turn

        run_in_turn(jobs, chunk, progress)
        return
    if arguments.scheduler is not None and not arguments.scheduler.strip():
        raise InputError("The scheduler's address is empty: give one like tcp://HOST:8786.")
    if arguments.workers is not None and not 1 <= arguments.workers <= _MOST_WORKERS:
        raise InputError(f"The option workers must be from 1 to {_MOST_WORKERS}, not {arguments.workers}.")
    if not find_spec("distributed"):
        raise InputError(f'A cluster needs Dask: install it with "{sys.executable}" -m pip install distributed')
    from ..farm.cluster import run_on_cluster

    run_on_cluster(jobs, chunk, progress, scheduler=arguments.scheduler, workers=arguments.workers)


def _save_template(arguments: argparse.Namespace) -> None:
    path: Path = arguments.save_template
    if len(arguments.jobs) > 1 or arguments.chunk is not None:
        raise InputError("A template is for one whole job: name one job file, and leave out --chunk.")
    job = load_job(arguments.jobs[0])
    if path.exists():
        raise InputError(f"{path} already exists: choose another name, or remove it.")
    from ..farm.openjd import save_template

    try:
        save_template(job, arguments.jobs[0], path)
    except OSError as error:
        raise InputError(f"Cannot write {path} ({error.strerror}): choose another path.") from error
    print(f"Saved the template to {path}")

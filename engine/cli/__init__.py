"""The command line: arguments to a job, and its outcome to an exit code."""

import argparse
import io
import sys
from collections.abc import Sequence

from bridge.errors import InputError, TideloomError
from bridge.jobfile import save_job
from bridge.jobs import Job

from ..runner import run
from .arguments import job_from, parser
from .display import Display
from .job_files import run_files
from .process import run_and_end
from .score import print_score
from .stopping import Terminated, stoppable


def launch() -> int:
    """Run `main` as a process of its own."""
    return run_and_end(main)


def main(words: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0 when all is written, 2 for a mistake, 1 for a failure, 130 or 143 if stopped."""
    # Windows sends output to a file or a pipe in its old code page, which lacks most of the letters in paths.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with stoppable():
            return _command(parser(sys.argv if words is None else words).parse_args(words))
    except TideloomError as error:
        # One line, whatever a file's name holds: farms read these too.
        print(*str(error).splitlines(), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as interruption:
        print("Stopped.", file=sys.stderr)
        return 143 if isinstance(interruption, Terminated) else 130


def _command(arguments: argparse.Namespace) -> int:
    if arguments.command == "doctor":
        from .doctor import doctor

        return doctor()
    if arguments.command == "score":
        print_score(arguments)
    elif arguments.command == "run":
        run_files(arguments)
    elif arguments.save_job:
        _save(job_from(arguments), arguments)
    else:
        with Display(sys.stdout) as display:
            run(job_from(arguments), on_event=display)
    return 0


def _save(job: Job, arguments: argparse.Namespace) -> None:
    path = arguments.save_job
    if path.exists() and not job.overwrite:
        raise InputError(f"{path} already exists: choose another name, or add --overwrite.")
    try:
        save_job(job, path)
    except OSError as error:
        raise InputError(f"Cannot write {path} ({error.strerror}): choose another path.") from error
    print(f"Saved the job to {path}")

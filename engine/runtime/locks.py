"""Advisory file locks, which the system releases when their holder dies.

They spare work from being done twice. Where a file system has none, every caller holds the lock.
"""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bridge.documents import patiently

from .progress import Progress

# Short beside any solve, and long enough that a hundred waiting machines do not load a file server.
_POLL_SECONDS = 0.2


@contextmanager
def trying(path: Path) -> Iterator[bool]:
    """Hold a lock inside this block if it is free, and give whether it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Windows refuses to open a file while its last holder is removing it.
    file, held = patiently(os.open, path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666), False
    try:
        held = _take(file) and _is_still_named(file, path)
        yield held
    finally:
        # Elsewhere the name goes while the lock is held. Windows removes a file only when nobody has it open.
        if held and sys.platform != "win32":
            with suppress(OSError):
                path.unlink()
        os.close(file)
        if sys.platform == "win32":
            with suppress(OSError):
                path.unlink()


@contextmanager
def holding(path: Path, progress: Progress) -> Iterator[None]:
    """Hold a lock inside this block, having waited for it."""
    while True:
        with trying(path) as held:
            if held:
                yield
                return
        pause(progress)


def pause(progress: Progress) -> None:
    """Wait a moment for another run. The report keeps a farm patient, and lets the job be stopped."""
    progress.part(0, 1, "Waiting for another run").update(0)
    time.sleep(_POLL_SECONDS)


def _take(file: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _is_still_named(file: int, path: Path) -> bool:
    """The last holder may have removed the file between our opening it and locking it."""
    try:
        return os.path.samestat(os.fstat(file), path.stat())
    except OSError:
        return False

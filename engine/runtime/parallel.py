"""The engine's threads.

Kernels, OpenCV and the image codecs all release the interpreter's lock, so one pool of threads serves them all. Work
is cut into pieces that do not depend on each other or on the number of threads, which keeps results identical.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, TypeVar

import cv2

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Pieces a thread in `spread`: enough that uneven pieces even out.
_PIECES_PER_THREAD = 8

_pool: ContextVar[tuple[ThreadPoolExecutor, int] | None] = ContextVar("pool", default=None)


def core_count() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """Return how many threads the running job may use."""
    return pool[1] if (pool := _pool.get()) else 1


@contextmanager
def threads(count: int | None) -> Iterator[None]:
    """Run `each` and `spread` on `count` threads inside this block. Outside one, and nested, they run in turn."""
    count = count or core_count()
    opencv_threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    with ThreadPoolExecutor(count) as executor:
        token = _pool.set((executor, count))
        try:
            yield
        finally:
            _pool.reset(token)
            cv2.setNumThreads(opencv_threads)


def each(function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """Like `map`, in order, working only a few items ahead so that memory stays bounded."""
    if (pool := _pool.get()) is None:
        yield from map(function, items)
        return
    executor, count = pool
    pending: deque[Future[Outcome]] = deque()
    try:
        for item in items:
            pending.append(executor.submit(function, item))
            if len(pending) > 2 * count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        # Nothing may still be writing once the caller starts to clean up.
        for future in [future for future in pending if not future.cancel()]:
            future.exception()


@contextmanager
def meanwhile(function: Callable[[], object]) -> Iterator[None]:
    """Call a function on one of the threads while this block runs. It is over when the block is."""
    if (pool := _pool.get()) is None:
        function()
        yield
        return
    future = pool[0].submit(function)
    try:
        yield
    finally:
        future.exception()
    future.result()


def for_each(function: Callable[[Item], object], items: Iterable[Item]) -> None:
    """Call `function` on every item, for its effect."""
    deque(each(function, items), maxlen=0)


def spread(kernel: Callable[..., None], count: int, *arguments: Any) -> None:
    """Call `kernel(start, stop, *arguments)` on ranges that together cover `range(count)`."""
    pieces = max(1, min(count, _PIECES_PER_THREAD * thread_count()))
    bounds = [count * piece // pieces for piece in range(pieces + 1)]
    for_each(lambda span: kernel(*span, *arguments), pairwise(bounds))

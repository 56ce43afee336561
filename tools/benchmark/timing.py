"""Timing for the benchmarks, of calls and of whole processes. Standard library only."""

import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass


@dataclass
class Cost:
    """Wall time, processor time and peak memory. What was not measured is not a number."""

    seconds: float = math.nan
    cpu_seconds: float = math.nan
    megabytes: float = math.nan


@contextmanager
def timed() -> Iterator[Cost]:
    """Give the times of this block in this process, which are filled in when it ends."""
    cost, wall, cpu = Cost(), time.perf_counter(), time.process_time()
    yield cost
    cost.seconds, cost.cpu_seconds = time.perf_counter() - wall, time.process_time() - cpu


def measured(*command: object, **variables: str) -> Cost:
    """Run a command, and exit as it did if it fails. Windows reports only its wall time."""
    cpu_seconds = megabytes = math.nan
    with timed() as waited:
        process = subprocess.Popen(
            [str(word) for word in command], stdout=subprocess.DEVNULL, env=os.environ | variables
        )
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode, cpu_seconds = os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime
            megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        if process.wait():
            sys.exit(process.returncode)
    return Cost(waited.seconds, cpu_seconds, megabytes)


def measured_engine(*words: object) -> Cost:
    """Run the engine's command line as a process of its own."""
    return measured(sys.executable, "-m", "engine", *words)


def median(costs: Iterable[Cost]) -> Cost:
    return Cost(*(statistics.median(column) for column in zip(*map(astuple, costs), strict=True)))

"""Measure the share of a job that cannot be split, and what that leaves for 10 and 100 machines.

    python -m tools.benchmark farm JOB.json...

It does what Dask workers would, one piece after another on one thread, and takes the CPU time of each piece. The time
on N machines is then the longest chain of pieces. The baseline is the whole job in one go. Results go to a scratch
folder. Starting Python, the network and the storage are not counted.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import engine
from bridge.jobs import FramesJob
from engine.runner.attempt import attempt
from engine.runner.chunks import Chunk, Share
from engine.runtime.progress import Progress
from tools.benchmark.timing import timed

# The last stands for as many as could be of use.
MACHINES = (10, 100, 100_000)


def measure(job: engine.Job, folder: Path) -> tuple[float, list[float]]:
    """Return the CPU seconds of a job in one go, and of its longest chain on each number of `MACHINES`."""
    job = replace(job, threads=1)
    # Loads the kernels.
    engine.run(replace(job, output=folder / "warm"))
    with timed() as cost:
        length = engine.run(replace(job, output=folder / "whole")).length
    whole = cost.cpu_seconds
    job = replace(job, output=folder / "split")
    chains = [0.0] * len(MACHINES)
    while True:
        seconds, steps = _timed(job, "advance")
        costs = [_timed(job, "solve", step)[0] for step in steps]
        chains = [chain + seconds + _longest(costs, count) for chain, count in zip(chains, MACHINES, strict=True)]
        if not steps:
            break
    if not isinstance(job, FramesJob):
        return whole, chains
    first = length // 2
    for index, count in enumerate(MACHINES):
        frames = range(first + 1, first + 1 - (-length // count))
        chains[index] += _timed(job, "render_only", Share(0, 1, Chunk((frames,))))[0]
        first = (frames.stop - 1) % length
    _timed(job, "render_only", Share(0, 1, None))
    publishing = _timed(job, "render")[0]
    return whole, [chain + publishing for chain in chains]


def _timed(job: engine.Job, action: str, *arguments: Any) -> tuple[float, Any]:
    with timed() as cost:
        outcome = attempt(job, Progress(), lambda run: getattr(run, action)(*arguments), repeatable=True)
    return cost.cpu_seconds, outcome


def _longest(costs: list[float], machines: int) -> float:
    """Return when the last of these ends, if each goes to the machine that is free first."""
    ends = [0.0] * min(machines, max(1, len(costs)))
    for cost in costs:
        ends[ends.index(min(ends))] += cost
    return max(ends)


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("jobs", nargs="+", type=Path, metavar="JOB.json")


def run(arguments: argparse.Namespace) -> None:
    print(f"{'job':24}{'CPU seconds':>12}{'cannot be split':>18}{'10 machines':>14}{'100 machines':>14}")
    for path in arguments.jobs:
        with tempfile.TemporaryDirectory() as folder:
            whole, (ten, hundred, least) = measure(engine.load_job(path), Path(folder))
        row = f"{path.stem:24}{whole:12.1f}{least / whole:18.0%}{whole / ten:13.1f}x{whole / hundred:13.1f}x"
        print(row, flush=True)

"""Measure the two-stream method: its dynamics stream as a flow estimator, the paper's ablations, and its speed.

python -m tools.benchmark two-stream flow [--pairs N]
python -m tools.benchmark two-stream ablations CLIP_OR_FOLDER ... [--side N] [--length N] [--scale S] [--quality Q]
python -m tools.benchmark two-stream speed CLIP_OR_FOLDER ... [--side N] [--length N] [--scale S] [--quality Q]
"""

import argparse
import tempfile
from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch

import engine
from bridge.jobs import SynthJob
from engine import footage
from engine.analysis.flow import flow
from engine.methods.two_stream.appearance import EfficientNet
from engine.methods.two_stream.checkpoints import Checkpoints
from engine.methods.two_stream.dynamics import DynamicsStream
from engine.methods.two_stream.encoding import Encoding
from engine.methods.two_stream.loss import Streams
from engine.methods.two_stream.problem import Problem
from engine.methods.two_stream.solver import computing, streams_on
from engine.methods.two_stream.start import patch_start
from engine.methods.two_stream.synthesis import schedule, synthesise
from engine.methods.two_stream.texture import problem_of
from engine.pixels import Array, grey, to_depth
from engine.pixels.clip import Clip
from engine.runtime.parallel import threads
from engine.runtime.progress import Progress
from tools.benchmark.timing import Cost, timed
from tools.clips import clips_in
from tools.generated_motion import GeneratedMotion
from tools.train_dynamics import TRAINING_SEED

_SPEEDS = (0, 1, 4, np.inf)


def endpoint_errors(count: int) -> None:
    """Print the mean endpoint error, in pixels, on generated motion that the training never saw."""
    frames, truth = GeneratedMotion(TRAINING_SEED + 1, textures=min(count, 60)).batch(count)
    stream, pairs = DynamicsStream.trained(), to_depth(frames, np.uint8)
    estimates = {
        "zero": np.zeros_like(truth),
        "dynamics stream": np.concatenate([stream.flow(pair).numpy() for pair in torch.from_numpy(frames).split(1)]),
        "DIS, fast": np.stack([flow(*pair).transpose(2, 0, 1) for pair in pairs]),
        "DIS, medium": np.stack([flow(*pair, fine=True).transpose(2, 0, 1) for pair in pairs]),
    }
    speeds = np.linalg.norm(truth, axis=1)
    print(f"{'pixels a frame':18}{'all':>8}", *(f"{f'{low}-{high}':>8}" for low, high in pairwise(_SPEEDS)))
    for name, estimate in estimates.items():
        errors = np.linalg.norm(estimate - truth, axis=1)
        by_speed = (errors[(low <= speeds) & (speeds < high)].mean() for low, high in pairwise(_SPEEDS))
        print(f"{name:18}{errors.mean():8.2f}", *(f"{error:8.2f}" for error in by_speed))


def variants(clip: Clip, job: SynthJob, names: Container[str] | None = None) -> Iterator[tuple[str, Array]]:
    """Yield the textures of each loss from noise, then the patch method's before and after refining, encoded."""
    assert job.size and job.length
    encoding, seen = Encoding.of(clip), clip.shape[1:]
    problem = problem_of(clip, encoding, seen, (job.length, *job.size), (False, True, True))
    streams = streams_on(torch.device("cpu"), EfficientNet())

    def solved(problem: Problem, streams: Streams) -> Array:
        with tempfile.TemporaryDirectory() as folder, computing():
            pieces = schedule(problem, job.quality)
            return synthesise(problem, streams, pieces, job.seed, Checkpoints(Path(folder)), Progress())

    for name, variant in {
        "appearance only": replace(streams, layer="none"),
        "dynamics only": replace(streams, matches_look=False, matches_speed=False),
        "flow output": replace(streams, layer="flow", matches_speed=False),
        "concatenation": replace(streams, matches_speed=False),
        "and speed": streams,
    }.items():
        if names is None or name in names:
            yield name, solved(problem, variant)
    if names is None:
        start = patch_start(clip, encoding, seen, problem, job, Progress())
        yield "patches alone", start
        yield "patches, refined", solved(replace(problem, start=start), streams)


def ablations(job: SynthJob) -> None:
    """Print how the footage looks and moves, and how the textures made with each loss do."""
    clip = footage.load(job, Progress())
    print(f"{job.source.name:20}{'contrast':>10}{'grain':>8}{'likeness':>10}{'change':>8}{'right':>8}{'down':>8}")
    _describe("footage", Encoding.of(clip).encode(clip.frames[:24]))
    for name, frames in variants(clip, job):
        _describe(name, frames)


def _describe(name: str, frames: Array) -> None:
    """Print a frame's deviation and mean step, then its correlation with the next, and the mean change and flow."""
    rows = []
    for first, second in pairwise(grey(to_depth(frame, np.uint8)) for frame in frames):
        field, values = flow(first, second, fine=True), first.astype(np.float32)
        look = values.std(), np.mean([np.abs(np.diff(values, axis=axis)).mean() for axis in (0, 1)])
        likeness = np.corrcoef(first.ravel(), second.ravel())[0, 1]
        rows.append([*look, likeness, np.abs(second - values).mean(), *field.mean(axis=(0, 1))])
    print("{:20}{:10.1f}{:8.2f}{:10.3f}{:8.2f}{:8.2f}{:8.2f}".format(name, *np.mean(rows, axis=0)), flush=True)


def speed(job: SynthJob) -> None:
    """Print the time of a whole job, from each start, beside that of the default method."""
    jobs = {start: replace(job, method="two-stream", start=start) for start in ("patches", "noise")}
    costs: dict[str, Cost] = {}
    for name, each in (("optimize", job), ("optimize", job), *jobs.items()):  # The first may compile.
        with tempfile.TemporaryDirectory() as folder, timed() as costs[name]:
            engine.run(replace(each, output=Path(folder)))
    for name, cost in costs.items():
        ratio = cost.seconds / costs["optimize"].seconds
        print(f"{job.source.name:20}{name:12}{cost.seconds:8.1f} s{cost.cpu_seconds:8.1f} CPU s{ratio:8.1f} times")


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", choices=("flow", "ablations", "speed"))
    parser.add_argument("footage", type=Path, nargs="*", help="clips, or folders of clips")
    parser.add_argument("--pairs", type=int, default=200)
    parser.add_argument("--side", type=int, default=256)
    parser.add_argument("--length", type=int, default=12)
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--quality", default="normal")
    parser.add_argument("--threads", type=int)


def run(arguments: argparse.Namespace) -> None:
    if arguments.what == "flow":
        endpoint_errors(arguments.pairs)
    elif not arguments.footage:
        arguments.error("name some footage")
    options = {name: getattr(arguments, name) for name in ("length", "scale", "quality", "threads")}
    for clip in clips_in(arguments.footage):
        job = SynthJob(source=clip, output=Path("unused"), size=(arguments.side, arguments.side), **options)
        with threads(job.threads):
            (ablations if arguments.what == "ablations" else speed)(job)

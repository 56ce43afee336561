"""The representation of Georgiadis, Chiuso and Soatto (2015), and each of its steps replaced by a neutral one.

    python -m tools.benchmark representation CLIP ... [--size 640x480] [--frames 5] [--budget 0.4]

The defaults are those of the paper's table 1. The footage is learned and rebuilt, and compared with itself by the
criterion and by PSNR. `file` is a share of the raw frames. `grain` and `change`, the steps from pixel to pixel and from
frame to frame, are ratios to the footage's.
"""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from bridge.jobs import LearnJob, PlayJob
from bridge.jobs.base import SIZE
from engine import store
from engine.methods.optimize.representation import inference, learning
from engine.methods.optimize.representation.inference import Region, Square
from engine.methods.optimize.representation.model import CompressedRepresentation
from engine.pixels import Array
from engine.pixels.clip import Clip
from engine.runtime.progress import Progress
from engine.scoring.criterion import Texture, criterion
from tools.benchmark.ratios import change, grain, psnr, rendered
from tools.clips import clips_in, cut

_JUDGED_FRAMES = 4


def at_random(region: Region, quality: str, seed: int) -> list[Square]:
    """Return as many cells as the inference would, as samples of 2x2 cells at random where those fit."""
    rows, columns = region.structure.shape
    side = 2 if min(rows, columns) >= 2 and region.allowance >= 4 else 1
    places = np.random.default_rng(seed).permutation(np.argwhere(np.ones((rows // side, columns // side))))
    return [Square(side * row, side * column, side) for row, column in places[: region.allowance // side**2].tolist()]


def variants(clip: Clip, job: LearnJob) -> Iterator[tuple[str, CompressedRepresentation, Array]]:
    """Yield each variant's name, its model and the frames that it rebuilds."""
    changes: dict[str, AbstractContextManager[Any]] = {
        "whole": nullcontext(),
        "1 round": patch.dict(inference.ROUNDS, {job.quality: 1}),
        "20 rounds": patch.dict(inference.ROUNDS, {job.quality: 20}),
        "random samples": patch.object(learning, "infer", at_random),
    }
    for name, context in changes.items():
        with context:
            model = learning.learn(clip, job, Progress())
        scene = model.rebuild(PlayJob(source=Path(), output=Path()), Progress())
        yield name, model, rendered(scene.animation_of(model))
        if name == "whole":
            yield "no synthesis", model, np.stack([model.footage().frame(time) for time in range(clip.shape[0])])


def distance(frames: Array, footage: Array) -> float:
    """Return the Texture Qualitative Criterion between some frames of two clips."""
    some = (np.ascontiguousarray(each[:: -(-len(each) // _JUDGED_FRAMES)]) for each in (footage, frames))
    return criterion(*(Texture(each, np.arange(len(each))) for each in some)).total


def file_bytes(model: object) -> int:
    with tempfile.TemporaryDirectory() as folder:
        store.save(path := Path(folder) / "model", "model", model)
        return path.stat().st_size


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("footage", type=Path, nargs="+")
    parser.add_argument("--size", type=SIZE.convert, default=(640, 480))
    parser.add_argument("--frames", type=int, default=5)
    parser.add_argument("--budget", type=float, default=0.4)


def run(arguments: argparse.Namespace) -> None:
    print(
        f"{'footage':20}{'':16}{'file':>7}{'criterion':>11}{'PSNR':>7}{'grain':>7}{'change':>7}  sides of the samples"
    )
    for path in clips_in(arguments.footage):
        clip = cut(path, arguments.size, arguments.frames)
        for name, model, frames in variants(clip, LearnJob(source=path, output=Path(), budget=arguments.budget)):
            share, sides = file_bytes(model) / clip.frames.nbytes, [each.side for each in model.compressed.places[:-1]]
            figures = f"{share:7.1%}{distance(frames, clip.frames):11.4f}{psnr(frames, clip.frames):7.1f}"
            figures += f"{grain(frames, clip.frames):7.2f}{change(frames, clip.frames):7.2f}"
            print(f"{path.name:20}{name:16}{figures}  {sides}", flush=True)

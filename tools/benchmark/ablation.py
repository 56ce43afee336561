"""Switch each heuristic of the default `synth` or `loop` off in turn, and print what that does to each fault.

    python -m tools.benchmark ablation synth FOLDER_OR_CLIP ...

Clips are made small, so that hundreds of results take minutes. A figure is the mean change of a fault, in hundredths,
over all clips and seeds: positive where the result is worse without the heuristic. The first row has the faults
themselves. A fault is the size of a logarithm of the result's measure over the footage's; for the last three, only of
an excess. `changed` is the share of results that differ at all.
"""

import argparse
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np

from bridge.jobs import LoopJob, SynthJob
from engine.analysis.smooth import smooth
from engine.analysis.thumbnails import fitted
from engine.methods import optimize
from engine.pixels import Array, grey, to_depth
from engine.pixels.clip import Clip
from engine.runtime.progress import Progress
from tools.benchmark.heuristics import HEURISTICS
from tools.clips import clips_in, first_frames, reader_of

_FAULTS = ("light", "detail", "motion", "dip", "jump", "joins", "repeats")


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("task", choices=HEURISTICS)
    parser.add_argument("sources", type=Path, nargs="+")
    parser.add_argument("--side", type=int, default=144, help="the longer side of the clips")
    parser.add_argument("--frames", type=int, default=40, help="of each clip; the results have three quarters as many")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", nargs="+", metavar="HEURISTIC", help="default: all")


def run(arguments: argparse.Namespace) -> None:
    cv2.setNumThreads(1)
    clips = []
    for path in clips_in(arguments.sources):
        with reader_of(path) as reader:
            clips.append(first_frames(reader, arguments.frames, partial(fitted, longest=arguments.side)))
    sources = [_measures(clip.frames) for clip in clips]

    def faults(stand_ins: dict[str, Any]) -> Array:
        with ExitStack() as stack:
            for name, stand_in in stand_ins.items():
                stack.enter_context(patch(name, stand_in))
            ratios = np.log(
                [
                    _measures(_result(arguments.task, clip, seed)) / source
                    for clip, source in zip(clips, sources, strict=True)
                    for seed in range(arguments.seeds)
                ]
            )
        return 100 * np.hstack([np.abs(ratios[:, :4]), np.maximum(ratios[:, 4:], 0)])

    print("| Without | " + " | ".join(_FAULTS) + " | changed |\n" + "|---" * (len(_FAULTS) + 2) + "|")
    usual = faults({})
    print("| nothing | " + " | ".join(f"{each:.1f}" for each in usual.mean(axis=0)) + " | |", flush=True)
    for name in arguments.only or HEURISTICS[arguments.task]:
        change = faults(HEURISTICS[arguments.task][name]) - usual
        figures = " | ".join(f"{each:+.1f}" for each in change.mean(axis=0))
        print(f"| {name} | {figures} | {change.any(axis=1).mean():.0%} |", flush=True)


def _result(task: str, clip: Clip, seed: int) -> Array:
    length, side = clip.shape[0] * 3 // 4, round(np.sqrt(np.prod(clip.shape[1:])))
    files: dict[str, Any] = {"source": Path("in"), "output": Path("out"), "seed": seed}
    if task == "loop":
        solution: Any = optimize.loop(clip, None, LoopJob(**files, length=length), Progress())
    else:
        solution = optimize.synth(clip, (length, side, side), (True, True, True), SynthJob(**files), Progress())
    render: Callable[[int], Array] = solution.animation(clip).render
    frames = [to_depth(render(time), np.uint8) for time in range(length)]
    return np.stack([*frames, frames[0]])


def _measures(frames: Array) -> Array:
    """Return brightness, fine contrast, change, the lowest contrast, the largest local step in time over the usual one,
    the steepest lasting shading, and the highest likeness of the lasting picture to itself elsewhere."""
    lumas = np.stack([grey(frame) for frame in frames]).astype(np.float32)
    contrast = np.array([(luma - smooth(luma, 2)).std() for luma in lumas]) + 0.1
    changes = np.stack([fitted(change, 8) for change in np.abs(np.diff(lumas, axis=0))]) + 0.1
    lasting = lumas.mean(axis=0)
    steepest = np.quantile(np.hypot(*np.gradient(smooth(lasting, 2))), 0.99) + 0.1
    likeness = np.fft.irfft2(np.abs(np.fft.rfft2(lasting - smooth(lasting, 4))) ** 2) + 1
    is_far = np.add.outer(*(np.abs(np.fft.fftfreq(side)) for side in likeness.shape)) > 0.15
    jump = (changes.max(axis=0) / np.median(changes, axis=0)).mean()
    means = lumas.mean() + 1, contrast.mean(), changes.mean()
    return np.array([*means, contrast.min() / contrast.mean(), jump, steepest, likeness[is_far].max() / likeness[0, 0]])

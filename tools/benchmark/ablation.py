"""Switch each heuristic of `synth` or `loop` off in turn, and print what that does to each fault.

    python -m tools.benchmark ablation synth FOLDER_OR_CLIP ... --work ablation --seconds 100

`patches` is `synth --pieces small`. Smaller clips are quicker, and hide what several heuristics do. A figure is the
mean change of a fault over all clips and seeds, in hundredths: positive where the result is worse without the
heuristic. The first row has the faults themselves. `worse` and `better` count the results whose faults change by over 5
in all, and `worst` is the largest such change.

With --work, clips are decoded once and every result is kept, so a run goes on where the last one stopped. Empty that
folder when the engine changes.
"""

import argparse
import json
import sys
import time
from contextlib import ExitStack
from fractions import Fraction
from functools import cache
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np

from bridge.jobs import LoopJob, SynthJob
from engine.analysis.thumbnails import fitted
from engine.methods import optimize
from engine.methods.optimize.looping import Loop, close_loop
from engine.pixels import Array, to_depth
from engine.pixels.clip import Clip
from engine.runtime.progress import Progress
from tools.benchmark.faults import FAULTS, Reading
from tools.benchmark.heuristics import HEURISTICS
from tools.clips import clips_in, first_frames, reader_of

# A change of all faults together that counts, in hundredths.
_NOTICED = 5


def declare(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "\n".join(f"{name}: {meaning}" for name, meaning in FAULTS.items())
    parser.add_argument("task", choices=HEURISTICS)
    parser.add_argument("sources", type=Path, nargs="+")
    parser.add_argument("--side", type=int, default=384, help="the longer side of the clips")
    parser.add_argument("--frames", type=int, default=72, help="of each clip; the results have two thirds as many")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", nargs="+", metavar="HEURISTIC", help="default: all")
    parser.add_argument("--work", type=Path, help="a folder that keeps the clips and the results so far")
    parser.add_argument("--seconds", type=float, default=np.inf, help="stop after this long")


def run(arguments: argparse.Namespace) -> None:
    heuristics = HEURISTICS[arguments.task]
    if unknown := set(arguments.only or ()) - set(heuristics):
        arguments.error(f"no heuristic {min(unknown)}: choose from {', '.join(heuristics)}")
    cv2.setNumThreads(1)
    with TemporaryDirectory() as temporary:
        work = (arguments.work or Path(temporary)) / f"{arguments.side}x{arguments.frames}"
        work.mkdir(parents=True, exist_ok=True)
        _print_table(arguments, {name: heuristics[name] for name in arguments.only or heuristics}, work)


def _print_table(arguments: argparse.Namespace, heuristics: dict[str, dict[str, Any]], work: Path) -> None:
    task, deadline, log = arguments.task, time.monotonic() + arguments.seconds, work / f"{arguments.task}.jsonl"
    log.touch()
    known = dict(map(json.loads, log.read_text(encoding="utf-8").splitlines()))

    loops: dict[tuple[int, int], Loop] = {}

    def loop_once(clip: Clip, length: int, region: None, job: SynthJob, progress: Progress) -> Loop:
        """No heuristic of a texture changes the loop that it is cut from."""
        if (key := (id(clip), job.seed)) not in loops:
            loops[key] = close_loop(clip, length, region, job, progress)
        return loops[key]

    same_loops = {f"{optimize.__name__}.{module}.close_loop": loop_once for module in ("synthesis", "pieces.timing")}

    @cache
    def source(path: Path) -> tuple[Clip, Reading]:
        clip = _clip(path, work, arguments.frames, arguments.side, is_whole=task == "loop")
        return clip, Reading.of(clip.frames)

    def faults(name: str, path: Path, seed: int) -> list[float]:
        if (key := f"{name} {path.name} {seed}") not in known:
            if time.monotonic() > deadline:
                sys.exit(f"Out of time in the row {name}: run this again, with the same --work, to go on.")
            clip, reading = source(path)
            with ExitStack() as stack:
                for target, stand_in in (same_loops | heuristics.get(name, {})).items():
                    stack.enter_context(patch(target, stand_in))
                known[key] = Reading.of(_result(task, clip, seed)).faults(reading).tolist()
            with log.open("a", encoding="utf-8") as file:
                print(json.dumps([key, known[key]]), file=file)
        return list(known[key])

    def row(name: str) -> Array:
        return np.array([faults(name, *each) for each in product(clips_in(arguments.sources), range(arguments.seeds))])

    print("| Without | " + " | ".join(FAULTS) + " | worse | better | worst |\n" + "|---" * (len(FAULTS) + 4) + "|")
    usual = row("nothing")
    print("| nothing | " + " | ".join(f"{each:.1f}" for each in usual.mean(axis=0)) + " | | | |", flush=True)
    for name in heuristics:
        change = row(name) - usual
        figures = " | ".join(f"{each:+.1f}" for each in change.mean(axis=0).round(1) + 0.0)
        worse, better = ((sign * change.sum(axis=1) > _NOTICED).sum() for sign in (1, -1))
        print(f"| {name} | {figures} | {worse} | {better} | {change.sum(axis=1).max():+.0f} |", flush=True)


def _clip(path: Path, work: Path, frames: int, side: int, *, is_whole: bool) -> Clip:
    """Return the start of a shot, small: the whole picture, or its middle, which is more nearly one texture."""

    def small(picture: Array) -> Array:
        top, left = (0 if is_whole else extent // 5 for extent in picture.shape[:2])
        return fitted(picture[top : len(picture) - top, left : picture.shape[1] - left], side)

    if not (kept := work / f"{path.name}-{'whole' if is_whole else 'middle'}.npy").exists():
        with reader_of(path) as reader:
            np.save(kept, first_frames(reader, frames, small).frames)
    return Clip(np.load(kept), Fraction(24), "srgb")


def _result(task: str, clip: Clip, seed: int) -> Array:
    """Return a loop, or a tile of the clip's area, with its first frame again at the end."""
    length, side = clip.shape[0] * 2 // 3, round(np.sqrt(np.prod(clip.shape[1:])))
    options: dict[str, Any] = {"source": Path("in"), "output": Path("out"), "seed": seed}
    if task == "loop":
        solution: Any = optimize.loop(clip, None, LoopJob(**options, length=length), Progress())
    else:
        job = SynthJob(**options, pieces="small" if task == "patches" else "large")
        solution = optimize.synth(clip, (length, side, side), (True, True, True), job, Progress())
    frames = [to_depth(frame, np.uint8) for frame in map(solution.animation(clip).render, range(length))]
    return np.stack([*frames, frames[0]])

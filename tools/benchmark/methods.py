"""Give every method the same work, as a whole process, and print a table of their quality, time and memory.

    python -m tools.benchmark methods samples/water.mp4 --scale 0.5 --size 160x160 --length 24

Flags after the footage go to `synth`. `--picture NAME`, before it, also saves the results side by side in docs/images.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import engine
from bridge.jobs.methods import METHODS
from tools.benchmark.timing import measured_engine
from tools.make_gallery import frame_of, panel, save


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--picture", metavar="NAME")
    parser.add_argument("source", type=Path)
    parser.add_argument("flags", nargs=argparse.REMAINDER)


def run(arguments: argparse.Namespace) -> None:
    print(
        "| Method | Criterion | Space-time criterion | Loop jump | Seconds | Over `optimize` | MB |\n"
        + "|---" * 7
        + "|"
    )
    panels, first = [], 0.0
    for method in METHODS:
        with tempfile.TemporaryDirectory() as folder:
            command = ["synth", arguments.source, *arguments.flags, "--method", method, "-o", folder, "--overwrite"]
            # A tiny job first, so that compiling is not counted.
            measured_engine(*command, "--size", "48x48", "--length", "4", "--quality", "draft")
            cost, score = measured_engine(*command), engine.score(arguments.source, Path(folder))
            frame = frame_of(Path(folder) / "color")
        first = first or cost.seconds
        quality = f"{score.criterion:.3f} | {score.space_time_criterion:.3f} | {score.seams['loop']['jump']:.2f}"
        print(f"| `{method}` | {quality} | {cost.seconds:.1f} | {cost.seconds / first:.1f} | {cost.megabytes:.0f} |")
        # Rolled, so that the wrap is in the middle.
        panels.append(panel(np.roll(frame, frame.shape[1] // 2, axis=1), method, len(frame)))
    if arguments.picture:
        save(arguments.picture, panels)

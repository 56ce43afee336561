"""The hole-filling experiment of Georgiadis, Chiuso and Soatto (2015, table 1): five frames of 640x480.

    python -m tools.benchmark representation CLIP ... [--budgets 0.4 0.6]

The frames are learned and rebuilt by the command line, whose start-up is in the times. Run it twice: the first run may
compile. `stored` and `file` are shares of the raw frames. The baseline keeps as many bytes by shrinking the frames.
"""

import argparse
import tempfile
from pathlib import Path

import cv2
import numpy as np

import engine
from engine import store
from engine.analysis.thumbnails import resized
from engine.methods.optimize.representation.model import Representation
from engine.output.images import write_image
from engine.pixels import Array
from tools.benchmark.timing import measured_engine
from tools.clips import first_frames, reader_of

LENGTH, HEIGHT, WIDTH = 5, 480, 640
_COLUMNS = ("budget", "stored", "file", "learn s", "rebuild s", "criterion", "baseline", "PSNR", "baseline")


def read(path: Path) -> Array:
    """Return the first frames, resized to cover 640x480 and cropped to it."""
    with reader_of(path, (1, LENGTH)) as reader:
        scale = max(HEIGHT / reader.shape[1], WIDTH / reader.shape[2])
        height, width = (round(extent * scale) for extent in reader.shape[1:])
        frames = first_frames(reader, LENGTH, lambda picture: resized(picture, (height, width))).frames
    return np.ascontiguousarray(frames[:, (height - HEIGHT) // 2 :, (width - WIDTH) // 2 :][:, :HEIGHT, :WIDTH])


def measure(frames: Array, budget: float, folder: Path) -> tuple[float, ...]:
    """Return a row of the table."""
    source, model, rebuilt = _written(frames, folder / "source"), folder / "model", folder / "rebuilt"
    learning = measured_engine("learn", source, "-o", model, "--method", "optimize", "--budget", budget)
    rebuilding = measured_engine("play", model, "-o", rebuilt, "--reconstruct")
    stored: int = store.load(model, "model", Representation).nbytes
    small = [resized(frame, (int(HEIGHT * budget**0.5), int(WIDTH * budget**0.5))) for frame in frames]
    enlarged = np.stack([cv2.resize(frame, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC) for frame in small])
    results = rebuilt / "color", _written(enlarged, folder / "baseline")
    return (
        *(budget, stored / frames.nbytes, model.stat().st_size / frames.nbytes, learning.seconds, rebuilding.seconds),
        *(engine.score(source, result).criterion for result in results),
        *(cv2.PSNR(frames.reshape(-1, 3), read(result).reshape(-1, 3)) for result in results),
    )


def _written(frames: Array, folder: Path) -> Path:
    folder.mkdir()
    for number, frame in enumerate(frames, 1):
        write_image(folder / f"{number}.png", frame)
    return folder


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("footage", type=Path, nargs="+")
    parser.add_argument("--budgets", type=float, nargs="+", default=[0.4, 0.6])


def run(arguments: argparse.Namespace) -> None:
    print(f"{'footage':20}" + "".join(f"{name:>10}" for name in _COLUMNS))
    for path in arguments.footage:
        frames = read(path)
        for budget in arguments.budgets:
            with tempfile.TemporaryDirectory() as folder:
                row = measure(frames, budget, Path(folder))
            print(f"{path.name:20}" + "".join(f"{value:10.3f}" for value in row), flush=True)

"""Cut a hole in any footage, fill it, and compare with what was there, beside two methods that work frame by frame.

    python -m pip install PyPatchMatch
    python -m tools.benchmark fill samples/water.mp4 --hole 140,150,100,80 --speed 0

PyPatchMatch is for this comparison alone; without it, its row is left out. All figures are inside the hole:

    detail   fine contrast, over the true footage's: under 1 is blurred
    motion   change from frame to frame, over the true footage's: over 1 flickers, under 1 is frozen
    error    mean difference from the true footage, in 8-bit codes: meaningful where the hole moves
"""

import argparse
import importlib
import tempfile
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

import engine
from engine.output.images import write_image
from engine.pixels import Array, grey
from tools.benchmark.timing import timed
from tools.clips import first_frames, reader_of


def read(source: Path, most: int) -> Array:
    with reader_of(source) as reader:
        return first_frames(reader, most).frames


def tideloom(plate: Array, holes: Array) -> Array:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kind, frames in (("plate", plate), ("mask", np.repeat(holes[..., None], 3, axis=-1))):
            (folder / kind).mkdir()
            for number, frame in enumerate(frames):
                write_image(folder / kind / f"{number}.png", frame)
        engine.run(engine.FillJob(source=folder / "plate", mask=folder / "mask", output=folder / "filled"))
        return read(folder / "filled" / "color", len(plate))


def each_frame(inpaint: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    return lambda plate, holes: np.stack([inpaint(*pair) for pair in zip(plate, holes, strict=True)])


def methods() -> dict[str, Callable[[Array, Array], Array]]:
    found = {
        "Tideloom": tideloom,
        "OpenCV (Telea)": each_frame(lambda frame, hole: cv2.inpaint(frame, hole, 3, cv2.INPAINT_TELEA)),
    }
    try:
        patch_match = importlib.import_module("patchmatch.patch_match")
        found["PyPatchMatch"] = each_frame(lambda frame, hole: patch_match.inpaint(frame, hole, patch_size=3))
    except ImportError:
        print("PyPatchMatch is not installed, so its row is left out.")
    return found


def figures(frames: Array, holes: Array) -> Array:
    """Return the fine contrast and the change inside the hole."""
    greys = np.stack([grey(frame) for frame in frames]).astype(np.float32)
    fine = greys - np.stack([cv2.blur(frame, (7, 7)) for frame in greys])
    return np.array([fine[holes].std(), np.abs(greys[1:] - greys[:-1])[holes[1:] & holes[:-1]].mean()])


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path)
    parser.add_argument("--hole", required=True, metavar="X,Y,W,H", help="the hole in the first frame")
    parser.add_argument("--speed", type=int, default=0, help="pixels that it moves right each frame")
    parser.add_argument("--frames", type=int, default=48)


def run(arguments: argparse.Namespace) -> None:
    truth = read(arguments.source, arguments.frames)
    left, top, width, height = (int(part) for part in arguments.hole.split(","))
    holes = np.zeros(truth.shape[:3], bool)
    for number, hole in enumerate(holes):
        hole[top : top + height, left + arguments.speed * number :][:, :width] = True
    plate = truth * ~holes[..., None]
    print(f"{'':16} detail motion  error seconds")
    for name, method in methods().items():
        with timed() as cost:
            filled = method(plate, holes.astype(np.uint8) * 255)
        detail, motion = figures(filled, holes) / figures(truth, holes)
        error = np.abs(filled[holes].astype(np.float32) - truth[holes]).mean()
        print(f"{name:16} {detail:6.2f} {motion:6.2f} {error:6.1f} {cost.seconds:7.1f}", flush=True)

"""How much better exported motion vectors rebuild a frame than a plain blend does.

    python -m tools.benchmark vectors samples/water.mp4 samples/fire.mp4

Every second frame of the footage is withheld and the rest exported. Each withheld frame is then rebuilt from the sheets
as a shader would, and compared with the real one.
"""

import argparse
import json
import tempfile
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np

import engine
from bridge.results import save_result
from engine.analysis.flow import warp
from engine.pixels import Array, linear_to_srgb, srgb_to_linear
from engine.pixels.clip import Animation, Clip
from engine.runtime.progress import Progress
from tools.clips import first_frames, reader_of
from tools.known_results import write_animation

# Cells as large as those of the default sheet.
GRID, CELL = 4, 256
FRAME_COUNT = 2 * GRID * GRID - 1


def rebuilding_errors(frames: Array, folder: Path) -> tuple[float, float]:
    """Return the RMS error in 8-bit codes of a plain blend, and of a blend by vectors.

    frames: FRAME_COUNT square pictures in 8-bit RGB, whose side is a power of two.
    """
    side = frames.shape[1]
    exported = _export(frames[::2], folder)
    strength = json.loads((exported / "flipbook.json").read_text())["motion_strength"]
    colors, vectors = (_cells(exported / f"{name}.png") for name in ("color", "motion"))
    light = srgb_to_linear(colors)
    halfway = (vectors[..., :2] * 2 - 1) * np.array([side, -side], np.float32) * strength / 2
    moved: list[Array] = [
        warp(light[cell], -halfway[cell], border=cv2.BORDER_REPLICATE)
        + warp(light[cell + 1], halfway[cell + 1], border=cv2.BORDER_REPLICATE)
        for cell in range(len(light) - 1)
    ]
    plain, by_vectors = (
        255 * linear_to_srgb(total / 2) - frames[1::2] for total in (light[:-1] + light[1:], np.stack(moved))
    )
    return float(np.sqrt(np.mean(plain**2))), float(np.sqrt(np.mean(by_vectors**2)))


def _as_cell(picture: Array) -> Array:
    return cv2.resize(picture, (CELL, CELL), interpolation=cv2.INTER_AREA)


def _export(frames: Array, folder: Path) -> Path:
    clip, kept = Clip(frames, Fraction(12), "srgb"), folder / "kept"
    kept.mkdir()
    animation = Animation(clip.shape, (False, False, False), clip.frame)
    save_result(write_animation(animation, clip, engine.SynthJob(source=kept, output=kept), kept, Progress()))
    return engine.run(engine.ExportJob(source=kept, output=folder / "sheets", target="unity", grid=(GRID, GRID))).folder


def _cells(path: Path) -> Array:
    sheet = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)
    assert sheet is not None
    cells = [cell for row in np.split(sheet[..., ::-1], GRID) for cell in np.split(row, GRID, axis=1)]
    return np.stack(cells).astype(np.float32) / 255


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("footage", type=Path, nargs="+")


def run(arguments: argparse.Namespace) -> None:
    print(f"{'footage':24} {'blend':>6} {'vectors':>8} {'less error':>11}")
    for path in arguments.footage:
        with tempfile.TemporaryDirectory() as folder:
            with reader_of(path, (1, FRAME_COUNT)) as reader:
                frames = first_frames(reader, FRAME_COUNT, _as_cell).frames
            plain, by_vectors = rebuilding_errors(frames, Path(folder))
        print(f"{path.name:24} {plain:6.2f} {by_vectors:8.2f} {1 - by_vectors / max(plain, 1e-9):11.0%}", flush=True)

"""Make the README's moving picture: the sample shot, the tile made from it, and a lake in Cycles that wears the tile.

    python -m tools.make_cover BLENDER_PYTHON

It takes about three minutes of processor time. The tile and the rendered frames are kept in out/cover, so a stopped run
resumes: delete that folder to start again.
"""

import argparse
import sys
from pathlib import Path

import cv2
import numpy as np

import engine
from engine.analysis.thumbnails import resized
from engine.pixels import Array
from tools.clips import reader_of
from tools.environments import ROOT, call
from tools.make_gallery import IMAGES, RIVER, panel

_WORK = ROOT / "out" / "cover"
# Every second frame of a two-second loop, which keeps the render short and the file near a megabyte.
_LENGTH, _STEP = 48, 2
_WIDTH, _SAMPLES = 576, 4
_QUALITY = 85
# In 8-bit codes: the scenery varies by less from frame to frame.
_STILL = 4


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the README's moving picture.")
    parser.add_argument("blender", metavar="BLENDER_PYTHON", help="a Python that has the bpy wheel")
    blender, water = parser.parse_args().blender, _WORK / "water"
    if not (water / "result.json").exists():
        engine.run(engine.SynthJob(source=RIVER, output=water, auto=True, relief="water", length=_LENGTH))
    times = range(0, _LENGTH, _STEP)
    flags = map(str, ["--width", _WIDTH, "--samples", _SAMPLES, "--frames", *(time + 1 for time in times)])
    call(blender, "-m", "tools.looks", sys.executable, "lake", "--water", water, "-o", _WORK, *flags)
    with reader_of(RIVER) as shot, reader_of(water / "color") as tile, reader_of(_WORK / "lake") as lake:
        rendered = _despeckled(np.stack([lake.frame(index)[..., :3] for index in range(len(times))]))
        frames = [_sheet(shot.frame(time), tile.frame(time), rendered[time // _STEP]) for time in times]
    _save(IMAGES / "cover.webp", frames, round(1000 * _STEP / engine.load_result(water).fps))


def _despeckled(frames: Array) -> Array:
    """Blur what moves along its rows, where waves are long. The denoiser leaves specks on far water."""
    moves = frames.std(axis=0).mean(axis=2, keepdims=True) > _STILL
    return np.stack([np.where(moves, cv2.GaussianBlur(frame, (5, 1), 1.1), frame) for frame in frames])


def _sheet(shot: Array, tile: Array, lake: Array) -> Array:
    """Return the shot over the tile, which is repeated to the shot's shape, and the lake beside both."""
    right = panel(lake, "3. A surface in Blender", len(lake))
    caption = len(right) - len(lake)
    height = len(right) // 2 - caption
    width = round(height * shot.shape[1] / shot.shape[0])
    tiled = np.tile(resized(tile, (height, height)), (1, 2, 1))[:, :width]
    left = np.vstack([panel(shot, "1. A whole shot", height), panel(tiled, "2. Water that tiles and loops", height)])
    return np.hstack([left, right])


def _save(path: Path, frames: list[Array], milliseconds: int) -> None:
    animation = cv2.Animation()
    animation.frames = [cv2.cvtColor(frame, cv2.COLOR_RGB2BGR) for frame in frames]
    animation.durations = [milliseconds] * len(frames)
    path.write_bytes(cv2.imencodeanimation(".webp", animation, [cv2.IMWRITE_WEBP_QUALITY, _QUALITY])[1].tobytes())


if __name__ == "__main__":
    main()

"""Results with known contents, and a reader that shares no code with the writers."""

import json
from fractions import Fraction

import cv2
import numpy as np
import OpenImageIO as oiio

import engine
from bridge.results import save_result
from engine.pixels.clip import Animation, Clip
from engine.runtime.progress import Progress
from tools.known_results import write_animation

ALL = (True, True, True)
LOOP_ONLY = (True, False, False)


def texture(height=64, width=64, sigma=2.0, seed=0):
    """Smooth 8-bit noise that tiles."""
    noise = np.tile(np.random.default_rng(seed).random((height, width, 3), np.float32), (3, 3, 1))
    smooth = cv2.GaussianBlur(noise, (0, 0), sigma)[height:-height, width:-width]
    return np.clip(128 + 40 * (smooth - smooth.mean()) / smooth.std(), 0, 255).astype(np.uint8)


def drifting(length, right, down, side=64):
    picture = texture(side, side)
    return np.stack([np.roll(picture, (down * time, right * time), (0, 1)) for time in range(length)])


def flame(length=4, side=64):
    """An orange glow on black."""
    y, x = np.mgrid[:side, :side] / side - 0.5
    glow = np.exp(-(x**2 + y**2) * 40)[..., None] * (255, 150, 40)
    return np.stack([np.roll(glow, time, 0) for time in range(length)]).round().astype(np.uint8)


def write(folder, frames, wrap=ALL, colorspace="srgb", fps=24, layers=None, progress=None, **options):
    folder.mkdir(parents=True, exist_ok=True)
    clip = Clip(frames, Fraction(fps), colorspace)
    job = engine.SynthJob(**{"source": "clip.mp4", "output": folder} | options)
    animation = Animation(clip.shape, wrap, clip.frame, layers or {})
    result = write_animation(animation, clip, job, folder, progress or Progress())
    save_result(result)
    return result


def export(result, target="unity", name="sheets", **options):
    """Return an export's sidecar, and its sheets as floats."""
    folder = result.folder.with_name(name)
    engine.run(engine.ExportJob(source=result.folder, output=folder, target=target, **options))
    sidecar = json.loads((folder / "flipbook.json").read_text())
    return sidecar, {kind: unit(read(folder / file)) for kind, file in sidecar["sheets"].items()}


def read(path):
    hints = oiio.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    file = oiio.ImageInput.open(str(path), hints)
    pixels = file.read_image("unknown")
    file.close()
    return pixels


def unit(image):
    return image.astype(np.float32) / (np.iinfo(image.dtype).max if image.dtype.kind == "u" else 1)


def cells(sheet, sidecar):
    """The frames of a sheet whose grid divides it, without their gutters."""
    (columns, rows), gutter = sidecar["grid"], sidecar["gutter"]
    whole = np.stack([cell for row in np.split(sheet, rows) for cell in np.split(row, columns, axis=1)])
    return whole[:, gutter : whole.shape[1] - gutter, gutter : whole.shape[2] - gutter]

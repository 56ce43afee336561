"""Small jobs that together take every path by which the engine solves and writes, for `kill_trial`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cv2
import numpy as np

import engine
from engine.output.images import write_image
from engine.pixels import Array, to_depth

# Each job by its name, with the options that make another result of it.
Jobs = dict[str, tuple[engine.Job, dict[str, Any]]]


def jobs_in(folder: Path) -> Jobs:
    """Write some footage, and return jobs on it."""
    _write(folder / "clip", (np.roll(_noise(48, 64), time, axis=1) for time in range(20)))
    common: dict[str, Any] = {"source": folder / "clip", "output": folder / "out", "overwrite": True}
    engine.run(engine.LearnJob(source=folder / "clip", output=folder / "model", method="wavelet-lds"))
    engine.run(engine.SynthJob(source=folder / "clip", output=folder / "texture", length=4))
    learned: dict[str, Any] = common | {"output": folder / "out" / "model", "method": "wavelet-lds"}
    played: dict[str, Any] = common | {"source": folder / "model"}
    exported: dict[str, Any] = common | {"source": folder / "texture"}
    return {
        "synth": (engine.SynthJob(length=24, maps=("normal",), **common), {"length": 30, "maps": ("height",)}),
        "best-of": (engine.SynthJob(length=12, best_of=2, format="png16", **common), {"best_of": 1}),
        "loop": (engine.LoopJob(**common), {"length": 9}),
        "fill": (engine.FillJob(extend=(72, 48), fill_layer=True, **common), {"extend": (80, 48)}),
        "play": (engine.PlayJob(length=24, **played), {"seed": 1}),
        "learn": (engine.LearnJob(**learned), {"psnr": 20}),
        "export": (engine.ExportJob(target="godot", **exported), {"target": "unity"}),
        **_whole_shots(folder, common),
    }


def _whole_shots(folder: Path, common: dict[str, Any]) -> Jobs:
    """Return jobs on a river between its banks, and on plates from a camera that pans over still ground."""
    ground, rng = _noise(120, 240), np.random.default_rng(1)
    shot = np.stack([ground[:, :160]] * 24)
    for frame in shot:
        frame[30:100] = _noise(70, 160, int(rng.integers(1 << 30))) // (3, 2, 1)
    _write(folder / "shot", shot)
    pan = [ground[:96, 3 * time :][:, :128] for time in range(16)]
    _write(folder / "pan", pan)
    _write(folder / "plate", (to_depth(frame, np.float32) for frame in pan), "plate.{}.exr", first=1001)
    write_image(folder / "mask.png", cv2.circle(np.zeros((96, 128), np.uint8), (64, 48), 12, (255,), -1))
    whole: dict[str, Any] = common | {"source": folder / "shot", "auto": True}
    panned: dict[str, Any] = common | {"source": folder / "pan", "mask": folder / "mask.png"}
    plate: dict[str, Any] = panned | {"source": folder / "plate", "format": "source"}
    return {
        "auto": (engine.SynthJob(length=12, size=(64, 64), **whole), {"length": 9}),
        "flow-fill": (engine.FillJob(**panned), {"grow": 2}),
        "source-format": (engine.FillJob(fill_layer=True, **plate), {"format": "png"}),
    }


def _noise(height: int, width: int, seed: int = 0) -> Array:
    noise = cv2.GaussianBlur(np.random.default_rng(seed).random((height, width, 3), np.float32), (0, 0), 1.5)
    return np.clip(128 + 600 * (noise - 0.5), 0, 255).astype(np.uint8)


def _write(folder: Path, frames: Iterable[Array], name: str = "{}.png", first: int = 0) -> None:
    folder.mkdir()
    for number, frame in enumerate(frames, first):
        write_image(folder / name.format(number), frame)

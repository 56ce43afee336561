"""Make the manual's still pictures from the samples: python -m tools.make_gallery"""

import tempfile
from pathlib import Path
from typing import Any

import cv2
import numpy as np

import engine
from bridge.results import REGION_PICTURE
from engine.analysis.thumbnails import resized
from engine.output.images import write_image
from engine.pixels import Array
from tools.clips import reader_of
from tools.environments import ROOT

WATER, FIRE, RIVER = (ROOT / "samples" / f"{name}.mp4" for name in ("water", "fire", "river"))
IMAGES = ROOT / "docs" / "images"
FRAME = 20


def frame_of(source: Path) -> Array:
    with reader_of(source) as reader:
        return reader.frame(min(FRAME, reader.shape[0] - 1))


def made(job_type: type[engine.Job], source: Path, **options: Any) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        return frame_of(engine.run(job_type(source=source, output=Path(folder), **options)).folder / "color")


def panel(picture: Array, caption: str, height: int) -> Array:
    picture = resized(picture, (height, round(height * picture.shape[1] / picture.shape[0])))
    framed = np.pad(picture, ((26, 4), (4, 4), (0, 0)), constant_values=24)
    return cv2.putText(framed, caption, (6, 18), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (235, 235, 235), 1, cv2.LINE_AA)


def save(name: str, *rows: list[Array]) -> None:
    sheet = np.vstack([np.hstack(row) for row in rows])
    (IMAGES / name).write_bytes(cv2.imencode(".jpg", sheet[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes())


def main() -> None:
    water, fire = frame_of(WATER), frame_of(FIRE)
    tile, strip = made(engine.SynthJob, WATER), made(engine.SynthJob, FIRE, size=(960, 270), tile="x")
    top = [
        panel(np.tile(each, (2, 2, 1)), caption, 416)
        for each, caption in ((water, "Footage, 2x2"), (tile, "Tideloom, 2x2"))
    ]
    halves = (np.tile(fire, (1, 2, 1)), np.roll(strip, 480, axis=1))
    bottom = [
        panel(each, caption, 117)
        for each, caption in zip(halves, ("Footage, at its seam", "Tideloom, at its seam"), strict=True)
    ]
    save("readme.jpg", top, bottom)

    with tempfile.TemporaryDirectory() as folder:
        result = engine.run(engine.SynthJob(source=RIVER, output=Path(folder), auto=True))
        shot, tiled = frame_of(result.folder / REGION_PICTURE), np.tile(frame_of(result.folder / "color"), (2, 2, 1))
    save("auto.jpg", [panel(shot, "The shot, and the region found", 340), panel(tiled, "The tile, 2x2", 340)])

    with tempfile.TemporaryDirectory() as folder:
        hole = cv2.ellipse(np.zeros_like(water), (190, 200), (90, 60), 20, 0, 360, (255, 255, 255), -1)
        write_image(mask := Path(folder) / "hole.png", hole)
        filled = made(engine.FillJob, WATER, mask=mask, frames=(1, 48))
    extended = made(engine.FillJob, WATER, extend=(640, 384), frames=(1, 48))
    save(
        "fill.jpg",
        [
            panel(each, caption, 240)
            for each, caption in ((water * (hole == 0), "Hole"), (filled, "Filled"), (extended, "Extended sideways"))
        ],
    )


if __name__ == "__main__":
    main()

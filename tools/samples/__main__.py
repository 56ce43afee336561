"""Render the sample clips, samples/*.mp4, with Cycles.

Run it with a Python that has Blender as a module (``pip install bpy``; written for 5.0)::

    python -m tools.samples                           # all clips
    python -m tools.samples fire --still 40 --out .   # one frame, as fire.png

The clips stand in for footage, so none tiles or loops. The scenes are seeded, and no ray has more than one way
to go, so a few samples give a noise-free frame without a denoiser.
"""

import argparse
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from tools.samples.fire import fire
from tools.samples.river import river
from tools.samples.water import water

FPS = 24
FRAMES = 96
SEED = 7

# Scene, size in pixels, samples per pixel, H.264 quality.
CLIPS = {
    "water": (water, (384, 384), 5, "MEDIUM"),
    "fire": (fire, (480, 270), 4, "HIGH"),
    "river": (river, (960, 540), 3, "MEDIUM"),
}


def render(name: str, out: Path, still: int | None) -> None:
    build, size, samples, quality = CLIPS[name]
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene: Any = bpy.context.scene
    animate = build(np.random.default_rng(SEED))
    scene.frame_start, scene.frame_end = 0, FRAMES - 1
    scene.view_settings.view_transform = "Standard"
    scene.cycles.samples, scene.cycles.seed, scene.cycles.filter_width = samples, SEED, 1.2
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    scene.cycles.min_light_bounces = 8  # No Russian roulette.
    r = scene.render
    r.engine, r.fps, r.dither_intensity = "CYCLES", FPS, 0
    r.resolution_x, r.resolution_y = size
    r.use_stamp_date = False
    if still is not None:
        animate(still / FPS)
        r.filepath = str(out / f"{name}.png")
        bpy.ops.render.render(write_still=True)
        return
    r.image_settings.media_type = "VIDEO"
    r.ffmpeg.format, r.ffmpeg.codec, r.ffmpeg.ffmpeg_preset, r.ffmpeg.gopsize = "MPEG4", "H264", "BEST", FRAMES
    r.ffmpeg.constant_rate_factor = quality
    r.filepath = str(out / f"{name}.mp4")
    bpy.app.handlers.frame_change_pre.append(lambda *_: animate(scene.frame_current / FPS))
    bpy.ops.render.render(animation=True)
    bpy.app.handlers.frame_change_pre.pop()


def main() -> None:
    parser = argparse.ArgumentParser(description="Render Tideloom's sample clips.")
    parser.add_argument("clip", nargs="?", choices=CLIPS, help="default: all")
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[2] / "samples", help="folder")
    parser.add_argument("--still", type=int, metavar="FRAME", help="write this frame as a PNG instead of the clip")
    args = parser.parse_args()
    for name in [args.clip] if args.clip else CLIPS:
        render(name, args.out.resolve(), args.still)


if __name__ == "__main__":
    main()

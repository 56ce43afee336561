"""Build the scenes of docs/looks.md with the add-on's operators, and render them in Cycles.

    BLENDER_PYTHON -m tools.looks ENGINE_PYTHON [SCENE ...] [-o FOLDER]

Each is saved as a .blend too, which renders in EEVEE as it is. The results are made from the samples unless given.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from tools.build_extension import ROOT, build

# How each result is made, after `python -m engine`.
_JOBS = {
    "water": "synth samples/river.mp4 --auto --size 512x512 --relief water",
    "caustics": "synth samples/water.mp4 --size 384x384",
    "fire": "loop samples/fire.mp4 --crop 120,0,240,270 --maps alpha",
}
# The results that each scene shows.
_SCENES = {"lake": ["water"], "river": ["water"], "pool": ["water", "caustics"], "campfire": ["fire"]}


def main() -> None:
    parser = argparse.ArgumentParser(description="Render the scenes that show the looks.")
    parser.add_argument("engine", metavar="ENGINE_PYTHON", help="a Python that has the engine's libraries")
    parser.add_argument("scenes", nargs="*", default=list(_SCENES), metavar="SCENE", help=", ".join(_SCENES))
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "out" / "looks", metavar="FOLDER")
    parser.add_argument("--width", type=int, default=1280, help="in pixels")
    parser.add_argument("--samples", type=int, default=32, help="0 only saves the scenes")
    parser.add_argument("--frames", type=int, nargs="+", metavar="N", help="render these as SCENE/NNNN.png instead")
    for name in (*_JOBS, "smoke"):
        parser.add_argument(f"--{name}", type=Path, metavar="RESULT", help="use this result")
    given = parser.parse_args()
    if unknown := set(given.scenes) - set(_SCENES):
        parser.error(f"There is no scene {min(unknown)}: choose from {', '.join(_SCENES)}.")
    folder = given.output.resolve()
    needed = {name for scene in given.scenes for name in _SCENES[scene]}
    results = {name: getattr(given, name) or _make(given.engine, name, folder) for name in needed}
    if "fire" in results:
        # There is no sample of smoke, and faint flames have its shapes.
        results["smoke"] = given.smoke or results["fire"]
    with tempfile.TemporaryDirectory() as user:
        # Blender reads this when it is imported. The add-on is then installed for this run alone.
        os.environ["BLENDER_USER_RESOURCES"] = user
        import bpy

        from . import scenes

        bpy.ops.extensions.package_install_files(
            filepath=str(build(Path(user))), repo="user_default", enable_on_install=True
        )
        for name in given.scenes:
            bpy.ops.wm.read_homefile(use_empty=True)
            getattr(scenes, name)({kind: str(path.resolve()) for kind, path in results.items()})
            _set_up(bpy.context.scene, given.width, given.samples, folder / f"looks-{name}.jpg")
            folder.mkdir(parents=True, exist_ok=True)
            bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{name}.blend"))
            if given.frames:
                _render_frames(bpy, given.frames, folder / name)
            elif given.samples:
                bpy.ops.render.render(write_still=True)


def _make(engine: str, name: str, folder: Path) -> Path:
    if not (folder / name / "result.json").exists():
        subprocess.run([engine, "-m", "engine", *_JOBS[name].split(), "-o", folder / name], cwd=ROOT, check=True)
    return folder / name


def _set_up(scene: Any, width: int, samples: int, picture: Path) -> None:
    render = scene.render
    render.engine, render.filepath = "CYCLES", str(picture)
    # It would write this machine's path into the picture.
    render.use_stamp_filename = False
    render.resolution_x, render.resolution_y = width, width * 9 // 16
    render.image_settings.file_format, render.image_settings.quality = "JPEG", 86
    scene.cycles.samples, scene.cycles.max_bounces, scene.cycles.caustics_reflective = max(samples, 1), 6, False
    scene.cycles.caustics_refractive, scene.eevee.use_raytracing = False, True
    scene.eevee.ray_tracing_options.resolution_scale = "1"
    scene.frame_set(10)


def _render_frames(bpy: Any, frames: list[int], folder: Path) -> None:
    """Render those of the frames that the folder lacks, with settings that suit a few samples."""
    scene = bpy.context.scene
    scene.render.use_persistent_data, scene.render.image_settings.file_format = True, "PNG"
    # The sky's importance map would be made again for each frame, and take longer than the samples.
    scene.world.cycles.sampling_method, scene.cycles.max_bounces, scene.cycles.filter_width = "NONE", 2, 1.2
    # Far waves make the normal pass so noisy that the denoiser does better without it.
    scene.cycles.denoising_input_passes, scene.cycles.denoising_quality = "RGB", "BALANCED"
    for frame in frames:
        if not (picture := folder / f"{frame:04}.png").exists():
            scene.frame_set(frame)
            scene.render.filepath = str(picture)
            bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    main()

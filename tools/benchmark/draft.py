"""Time a warm 256x256x48 draft in Blender, from the button to the material on the object.

Run it with a Python that has the bpy wheel, and name a Python that has the engine's libraries:

    python -m tools.benchmark draft ENGINE_PYTHON [--source CLIP] [--preset NAME] [--runs N]

The baseline, in the same run, is the same draft in an engine that is started for it.
"""

import argparse
import importlib
import os
import statistics
import tempfile
from pathlib import Path
from typing import Any

from tools.benchmark.timing import timed
from tools.build_extension import ROOT, build

EXTENSION = "bl_ext.user_default.tideloom"


def measure(source: Path, preset: str, runs: int, folder: Path) -> tuple[list[float], list[float]]:
    """Return the seconds of each draft in the warm engine, and in a newly started one."""
    # Blender reads this when it is imported.
    os.environ["BLENDER_USER_RESOURCES"] = str(folder)
    bpy: Any = importlib.import_module("bpy")
    bpy.ops.extensions.package_install_files(filepath=str(build(folder)), repo="user_default", enable_on_install=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"))
    launcher = importlib.import_module(f"{EXTENSION}.addon.launcher")

    def draft(seed: int) -> float:
        with timed() as cost:
            bpy.ops.tideloom.synth(
                source=str(source), preset=preset, width=256, height=256, length=48, quality="draft", seed=seed
            )
        return cost.seconds

    # This one compiles.
    draft(0)
    warm, started_anew = [], []
    for seed in range(1, runs + 1):
        launcher.stop()
        started_anew.append(draft(seed))
        warm.append(draft(runs + seed))
    launcher.stop()
    return warm, started_anew


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("engine_python", help="a Python that has the engine's libraries")
    parser.add_argument("--source", type=Path, default=ROOT / "samples" / "water.mp4")
    parser.add_argument("--preset", default="plain")
    parser.add_argument("--runs", type=int, default=5)


def run(arguments: argparse.Namespace) -> None:
    os.environ["TIDELOOM_PYTHON"] = arguments.engine_python
    with tempfile.TemporaryDirectory() as folder:
        times = measure(arguments.source.resolve(), arguments.preset, arguments.runs, Path(folder))
    warm, started_anew = map(statistics.median, times)
    print(f"warm engine   {warm:.2f} s (median of {arguments.runs}, slowest {max(times[0]):.2f} s)")
    print(f"started anew  {started_anew:.2f} s")
    print(f"ratio         {warm / started_anew:.2f}", flush=True)
    # The bpy wheel can hang on its way out once any extension has been enabled.
    os._exit(0)

"""Record what this release offers and writes, for every later one to be tested against. Run it once, on release.

TIDELOOM_BLENDER_PYTHON=... python -m tests.released.record

VERSION/engine.txt, blender.txt    the public names
VERSION/project.tar.xz             footage, and for each job NAME.json, its result NAME and its steps NAME.plans/
VERSION/settings.blend, .json      every setting of the add-on off its default, and the values. Use the oldest Blender
"""

import contextlib
import io
import os
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pytest

import engine
from bridge.jobs.methods import METHODS
from engine.cli import main
from tests.engine.methods.two_stream.making import hurry
from tests.media import texture, water, write_image, write_video
from tests.released.interface import engine_facts
from tools.build_extension import ROOT, build

_IN_BLENDER = """
import os, pathlib, sys, bpy
from tests.released import blend
from tests.released.interface import blender_facts
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
facts = sorted(set(blender_facts(bpy, "bl_ext.user_default.tideloom")))
pathlib.Path(sys.argv[2]).write_text("\\n".join(facts) + "\\n", encoding="utf-8")
os.chdir(pathlib.Path(sys.argv[1]).parent)
blend.record(pathlib.Path(sys.argv[2]).parent)
"""


def jobs():
    """Yield jobs of every task and method, each after those whose output it reads."""
    river = {"source": "river.mkv", "quality": "draft"}
    new = {"size": (24, 24), "length": 8}
    options = {
        "synth": (engine.SynthJob, river | new),
        "loop": (engine.LoopJob, river | {"length": 8, "crop": (0, 0, 24, 24)}),
        "fill": (engine.FillJob, river | {"mask": "hole.png", "frames": (1, 8)}),
        "animate": (engine.AnimateJob, river | {"source": "still.png", "motion": "river.mkv", "length": 8}),
        "learn": (engine.LearnJob, river),
    }
    played = {"quality": "draft", "length": 8}
    for method, tasks in METHODS.items():
        for task in tasks:
            job_type, chosen = options[task]
            yield job_type(**chosen, method=method, output=f"{task}-{method}")
        if "learn" in tasks:
            yield engine.PlayJob(source=f"learn-{method}", output=f"play-{method}", **played)
    yield engine.PlayJob(source="learn-optimize", output="play-rebuilt", quality="draft", reconstruct=True)
    plain = {"method": "motion", "motion_form": "plain"}
    yield engine.LearnJob(**river, **plain, output="learn-plain")
    yield engine.PlayJob(source="learn-plain", output="play-plain", loop=False, **played)
    yield engine.SynthJob(**river, **plain, output="synth-plain", length=4, tile="none", loop=False)
    yield engine.SynthJob(**river, output="synth-maps", size=(24, 24), length=2, best_of=2, maps=("height", "normal"))
    pond = {"source": "pond.mkv", "quality": "draft", "size": (56, 56), "length": 8}
    yield engine.SynthJob(**pond, output="synth-pieces")
    yield engine.SynthJob(**pond, output="synth-guided", guide="hole.png")
    yield engine.FillJob(source="pond.mkv", output="fill-water", mask="patch.png", quality="draft", frames=(1, 12))
    yield engine.ExportJob(source="synth-optimize", output="export-godot", target="godot", grid=(4, 3), size=(64, 64))


def write_project():
    """Fill the current folder."""
    write_video("river.mkv", water(10, 24, 32))
    # Large enough for large pieces, and too quick for a fill to follow its flow.
    write_video("pond.mkv", np.stack([texture(52, 52, seed=time, grain=1.5) for time in range(26)]))
    write_image("patch.png", np.pad(np.full((12, 12), 255, np.uint8), 20))
    write_image("still.png", texture(24, 24, seed=1))
    write_image("hole.png", np.pad(np.full((6, 8), 255, np.uint8), ((9, 9), (12, 12))))
    for job in jobs():
        engine.save_job(job, path := f"{job.output}.json")
        if job.task not in ("learn", "export"):
            # A finished job keeps no plan.
            assert main(["run", path, "--chunk", "1"]) == 0
            shutil.copytree(next(job.output.glob(".*/*/plan")), f"{job.output}.plans")
        assert main(["run", path]) == 0
    with Path("score.json").open("w", encoding="utf-8") as file, contextlib.redirect_stdout(file):
        assert main(["score", "river.mkv", "synth-optimize", "--json"]) == 0


def record(release, scratch):
    release.mkdir()
    (release / "engine.txt").write_text("\n".join(sorted(set(engine_facts()))) + "\n", encoding="utf-8")
    (scratch / "blender").mkdir()
    command = [os.environ["TIDELOOM_BLENDER_PYTHON"], "-c", _IN_BLENDER, build(scratch), release / "blender.txt"]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"BLENDER_USER_RESOURCES": str(scratch / "blender")}, check=True)
    (scratch / "project").mkdir()
    with contextlib.chdir(scratch / "project"), pytest.MonkeyPatch.context() as monkeypatch:
        hurry(monkeypatch)
        write_project()
        with tarfile.open(release / "project.tar.xz", "w:xz") as archive:
            for path in sorted(filter(Path.is_file, Path().rglob("*"))):
                member = tarfile.TarInfo(path.as_posix())
                member.size = path.stat().st_size
                archive.addfile(member, io.BytesIO(path.read_bytes()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(Path(__file__).with_name(engine.__version__), Path(folder))

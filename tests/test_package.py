"""The built package, installed away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import engine
from tests.media import water, write_video
from tests.seams import frames_of

ROOT = Path(__file__).parents[1]


def test_a_wheel_runs_the_same_job_as_the_checkout(tmp_path):
    def python(*words, **variables):
        command = [sys.executable, *map(str, words)]
        return subprocess.run(command, cwd=tmp_path, env=os.environ | variables, check=True, capture_output=True).stdout

    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", tmp_path / "site", *tmp_path.glob("*.whl"))
    source = write_video(tmp_path / "river.mkv", water(16, 32, 32))
    engine.save_job(engine.LoopJob(source=source, output=tmp_path / "installed", length=10), tmp_path / "job.json")
    installed = {"PYTHONPATH": str(tmp_path / "site")}
    assert os.fsencode(tmp_path) in python("-c", "import engine; print(engine.__file__)", **installed)
    python("-m", "engine", "run", "job.json", **installed)
    here = engine.run(engine.LoopJob(source=source, output=tmp_path / "here", length=10))
    assert np.array_equal(frames_of(engine.load_result(tmp_path / "installed")), frames_of(here))
    data = {path.relative_to(ROOT) for path in (ROOT / "engine").rglob("*.*") if "__pycache__" not in path.parts}
    assert [path for path in data if not (tmp_path / "site" / path).exists()] == []


@pytest.mark.parametrize("version", ["3.8", "3.9", "3.10"])
def test_the_demo_tells_an_old_python_that_it_is_too_old(version):
    python = shutil.which(f"python{version}")
    if not python or subprocess.run([python, "-V"], capture_output=True).returncode:
        pytest.skip(f"there is no Python {version}")
    demo = subprocess.run([python, "-B", "-m", "tools.demo"], cwd=ROOT, capture_output=True, text=True)
    assert demo.returncode == 1 and demo.stderr.startswith("Tideloom needs Python 3.11 or newer")

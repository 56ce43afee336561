"""What earlier releases offered still exists, and what they wrote opens whole. Never change their folders."""

import json
import shutil
import tarfile
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import engine
from bridge.archives import model_type
from bridge.jobfile import job_to_document
from bridge.results import save_result
from engine import store
from engine.cli import main
from engine.farm.inputs import Inputs
from engine.pixels import to_depth
from tests.media import load
from tests.released.interface import RELEASES, engine_facts, lost
from tests.seams import detail, frames_of

# The root of the mean square, in 8-bit codes. Another seed differs by several times this, even in a small hole.
TOLERANCE = 2.5


def cases(*tasks):
    """Run a test on the jobs of every release, or on those of some tasks."""
    found = []
    for release in RELEASES:
        with tarfile.open(release / "project.tar.xz") as archive:
            jobs = [name for name in archive.getnames() if name.endswith(".json") and "/" not in name and "-" in name]
        found += [f"{release.name}/{name}" for name in jobs if not tasks or name.startswith(tasks)]
    assert found
    return pytest.mark.parametrize("name", found)


@pytest.fixture(scope="module")
def projects(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for release in RELEASES:
        with tarfile.open(release / "project.tar.xz") as archive:
            for member in archive:
                (path := folder / release.name / member.name).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(archive.extractfile(member).read())
    return folder


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def assert_holds(new, old, same=lambda new, old: new == old):
    """Assert that a tree of JSON has all that an older one has."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value, same)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair, same)
    else:
        assert same(new, old)


def near(new, old):
    return new == (pytest.approx(old, rel=0.1, abs=0.01) if isinstance(old, float) else old)


def contents(path):
    """Return the header of a plan or model, and its arrays' bytes."""
    with zipfile.ZipFile(path) as archive:
        arrays = {archive.read(name) for name in archive.namelist() if name.endswith(".npy")}
        return json.loads(archive.read("header.json"))["value"], arrays


def difference(new, old):
    return 255 * np.sqrt(np.square(to_depth(new, np.float32) - to_depth(old, np.float32)).mean())


def test_no_flag_option_or_python_name_is_lost():
    assert lost("engine.txt", engine_facts()) == []


@cases()
def test_a_job_and_its_result_read_whole(projects, name, tmp_path):
    job = engine.load_job(projects / name)
    assert_holds(job_to_document(job, job.output.parent)["options"], read(projects / name)["options"])
    if not job.writes_one_file:
        result = engine.load_result(job.output)
        assert all(path.is_file() for path in result.written())
        save_result(replace(result, folder=tmp_path))
        assert_holds(read(tmp_path / "result.json"), read(job.output / "result.json"))


@cases("synth", "loop", "fill", "animate", "play")
def test_plans_and_models_read_whole_and_give_the_frames_that_they_gave(projects, name, tmp_path, monkeypatch):
    released = engine.load_job(projects / name)
    job = replace(released, output=tmp_path / "out")
    plans = job.output / ".tideloom-work" / Inputs(job).fingerprint / "plan"
    shutil.copytree(released.output.with_suffix(".plans"), plans)
    load_stored, save_stored = store.load, store.save

    def load_whole(path, kind, hint):
        save_stored(tmp_path / "again", kind, value := load_stored(path, kind, hint))
        (header, arrays), (old_header, old_arrays) = contents(tmp_path / "again"), contents(path)
        assert_holds(header, old_header)
        assert arrays >= old_arrays
        return value

    monkeypatch.setattr(store, "load", load_whole)
    monkeypatch.setattr(store, "save", lambda *_: pytest.fail("a step was solved again"))
    new, old = engine.run(job), engine.load_result(released.output)
    assert (new.size, new.length, new.maps) == (old.size, old.length, old.maps)
    for each in old.maps:
        assert difference(frames_of(new, each), frames_of(old, each)) < TOLERANCE


@cases("play")
def test_a_model_plays_new_frames_like_those_that_it_played(projects, name, tmp_path):
    job = engine.load_job(projects / name)
    new, old = frames_of(engine.run(replace(job, output=tmp_path, seed=1))), frames_of(engine.load_result(job.output))
    assert new.mean(axis=(0, 1, 2)) == pytest.approx(old.mean(axis=(0, 1, 2)), abs=10)
    assert detail(new).mean() == pytest.approx(detail(old).mean(), rel=0.25)


@cases("learn")
def test_a_model_names_its_method_without_the_engine_and_other_files_none(projects, name):
    job = engine.load_job(projects / name)
    assert model_type(job.output).startswith(f"{job.method}.")
    assert {model_type(path) for path in (job.source, projects / "absent", *projects.glob("*/*.plans/*.plan"))} == {""}


@cases("export")
def test_a_result_exports_as_it_did_and_over_its_earlier_flipbook(projects, name, tmp_path):
    job = engine.load_job(projects / name)
    again = engine.run(replace(job, output=shutil.copytree(job.output, tmp_path / "out"), overwrite=True))
    assert set(again.files) >= set(engine.load_result(job.output).files)
    assert_holds(read(again.folder / "flipbook.json"), read(job.output / "flipbook.json"), near)
    assert difference(*(load(each / "color.png")[0].frames for each in (again.folder, job.output))) < TOLERANCE


@pytest.mark.parametrize("release", [release.name for release in RELEASES])
def test_a_result_scores_as_it_did(projects, release, capsys):
    folder = projects / release
    assert main(["score", str(folder / "river.mkv"), str(folder / "synth-optimize"), "--json"]) == 0
    assert_holds(json.loads(capsys.readouterr().out), read(folder / "score.json"), near)

"""What the file systems of Windows and macOS do, brought about on any system."""

import os
from dataclasses import replace
from pathlib import Path

import pytest

import engine
from bridge import documents
from engine.cli import main
from engine.output import animation
from tests.engine.runner.running import river, synth


def refusing_at_first(action, refused):
    def refuse_or_act(path, *arguments, **options):
        if str(path) not in refused and (action.__name__ == "replace" or str(path).endswith("lock")):
            refused.add(str(path))
            raise PermissionError(13, "The file is being used by another process")
        return action(path, *arguments, **options)

    return refuse_or_act


def test_files_that_are_busy_for_a_moment_do_not_fail_a_job(tmp_path, monkeypatch):
    job, refused = synth(tmp_path, quality="draft"), set()
    monkeypatch.setattr(documents, "_BUSY_PAUSES", (0,))
    monkeypatch.setattr(Path, "replace", refusing_at_first(Path.replace, refused))
    monkeypatch.setattr(os, "open", refusing_at_first(os.open, refused))
    assert [path.exists() for path in engine.run(job).frames()] == [True] * 6
    assert {".png", ".json", ".partial", ".lock"} <= {Path(name).suffix for name in refused}


def test_a_source_is_not_replaced_under_another_of_its_names(tmp_path):
    source, output = river(tmp_path), tmp_path / "RIVER.mkv"
    if not output.exists():
        output.hardlink_to(source)
    with pytest.raises(engine.InputError, match="its own source"):
        engine.run(engine.LearnJob(source=source, output=output, overwrite=True))


@pytest.mark.parametrize("name", ["color/color_0003.png", "color/color_0006.png", "preview.html", "result.json"])
def test_a_file_that_is_held_open_is_named_and_the_earlier_result_stays_whole(tmp_path, monkeypatch, name):
    def contents():
        return {path: path.read_bytes() for path in (*earlier.written(), earlier.folder / "result.json")}

    def refusing(path, target, replace_file=Path.replace):
        if earlier.folder / name in (path, target):
            raise PermissionError(13, "The file is being used by another process")
        return replace_file(path, target)

    earlier = engine.run(job := synth(tmp_path, quality="draft"))
    before, shorter = contents(), replace(job, length=4, seed=1, overwrite=True)
    with monkeypatch.context() as held, pytest.raises(engine.TideloomError, match=f"{Path(name).name} is open"):
        held.setattr(Path, "replace", refusing)
        engine.run(shorter)
    assert contents() == before
    assert engine.run(shorter).frames() == sorted((earlier.folder / "color").iterdir())


def test_chunks_from_different_platforms_are_recorded_and_noted(tmp_path, monkeypatch):
    engine.save_job(job := synth(tmp_path, quality="draft"), tmp_path / "job.json")
    for chunk, platform in (("1-3", "linux-aarch64"), ("4-6", "win-amd64")):
        monkeypatch.setattr(animation.sysconfig, "get_platform", lambda platform=platform: platform)
        assert main(["run", str(tmp_path / "job.json"), "--chunk", chunk]) == 0
    result = engine.load_result(job.output)
    assert result.platforms == ("linux-aarch64", "win-amd64")
    assert "linux-aarch64 and win-amd64" in result.notes[-1]

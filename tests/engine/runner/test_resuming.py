import os
import shutil
from dataclasses import replace

import pytest

import engine
from engine.output.animation import FrameWriter
from engine.runner import inputs
from tests.engine.runner.running import WORK, alone, river, run, saved, synth
from tests.media import water, write_image, write_sequence
from tools.kill_trial import files_in


@pytest.fixture
def written(monkeypatch):
    """The numbers of the frames that have been rendered."""
    numbers, write = [], FrameWriter.write
    monkeypatch.setattr(
        FrameWriter, "write", lambda self, time, *more: (numbers.append(time + 1), write(self, time, *more))[1]
    )
    return numbers


def stop_halfway(job):
    def stop(event):
        if event.fraction > 0.7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        engine.run(job, on_event=stop)
    assert [path.name for path in job.output.iterdir()] == [WORK]


def test_a_repeated_run_solves_nothing_and_renders_only_what_is_left(tmp_path, written):
    stop_halfway(job := synth(tmp_path, length=24, threads=1))
    assert 8 < len(written) < 24
    events = []
    engine.run(job, on_event=events.append)
    assert sorted(written) == list(range(1, 25)) and "Solving" not in {event.message for event in events}
    assert files_in(job.output) == alone(job)


def test_a_finished_job_file_is_left_alone_until_it_loses_a_frame(tmp_path, written):
    path = saved(job := synth(tmp_path))
    assert [run(path), run(path), run(saved(replace(job, overwrite=True, threads=1), "again.json"))] == [0, 0, 0]
    assert len(written) == 6
    wanted = files_in(job.output)
    (job.output / "color" / "color_0002.png").unlink()
    assert run(path, "--chunk", "2") == 0 and files_in(job.output) == wanted


def changed(job, change):
    if change == "source":
        river(job.source.parent, seed=1)
    return replace(job, seed=1) if change == "option" else job


@pytest.mark.parametrize("change", ["source", "option"])
def test_a_changed_job_starts_afresh(tmp_path, change):
    stop_halfway(job := synth(tmp_path, length=24))
    events = []
    engine.run(job := changed(job, change), on_event=events.append)
    assert "have changed" in events[0].message and files_in(job.output) == alone(job)


@pytest.mark.parametrize("change", ["source", "option"])
def test_chunks_of_a_changed_job_never_join_the_earlier_ones(tmp_path, capsys, change):
    job = synth(tmp_path)
    assert run(saved(job), "--chunk", "1-3") == 0
    before, job = files_in(job.output), changed(job, change)
    assert run(saved(job), "--chunk", "4-6") == 2 and "other options or footage" in capsys.readouterr().err
    assert files_in(job.output) == before
    path = saved(job := replace(job, overwrite=True))
    assert run(path, "--chunk", "4-6") == 0
    assert [file.name[-5] for file in sorted((job.output / "color").iterdir())] == ["4", "5", "6"]
    assert run(path, "--chunk", "1-3") == 0 and files_in(job.output) == alone(job)


def test_overwriting_in_chunks_keeps_the_earlier_result_to_the_end(tmp_path):
    engine.run(job := synth(tmp_path, maps=("height",)))
    (job.output / "height" / "mine.txt").write_text("mine")
    before, path = files_in(job.output), saved(job := replace(job, length=4, maps=None, overwrite=True))
    assert run(path, "--chunk", "1-3") == 0 and before.items() < files_in(job.output).items()
    assert run(path, "--chunk", "4") == 0 and files_in(job.output) == alone(job) | {"height/mine.txt": b"mine"}


@pytest.mark.parametrize("hashed", [0, 1 << 20])
def test_one_file_of_a_sequence_changes_the_fingerprint(tmp_path, monkeypatch, hashed):
    monkeypatch.setattr(inputs, "_HASHED_BYTES", hashed)
    frames = water(4, 16, 16)
    job = engine.SynthJob(source=write_sequence(tmp_path / "a", frames, "{}.bmp") / "1.bmp", output=tmp_path / "out")
    before = inputs.Inputs(job)
    moved = replace(job, source=shutil.copytree(tmp_path / "a", tmp_path / "b"), threads=3, overwrite=True)
    assert inputs.Inputs(moved).fingerprint == before.fingerprint and not before.changed()
    os.utime(write_image(tmp_path / "a" / "3.bmp", frames[0]), (0, 0))
    assert inputs.Inputs(job).fingerprint != before.fingerprint and before.changed() == tmp_path / "a" / "3.bmp"


def test_a_source_that_changes_during_a_run_leaves_nothing(tmp_path):
    job = synth(tmp_path)
    with pytest.raises(engine.TideloomError, match=r"river\.mkv changed while"):
        engine.run(job, on_event=lambda event: event.message == "Writing" and river(tmp_path, seed=1))
    assert not job.output.exists()


@pytest.mark.parametrize("pattern", ["color_0002.png", "0002.json", "result.json"])
def test_a_file_that_a_power_cut_left_short_is_made_again(tmp_path, pattern):
    path = saved(job := synth(tmp_path))
    assert run(path, "--chunk", "1-3") == 0
    next((job.output / WORK).rglob(pattern)).write_bytes(b"")
    assert run(path, "--chunk", "4-6") == 0 and files_in(job.output) == alone(job)


def test_a_damaged_plan_fails_a_chunk_and_restarts_a_whole_run(tmp_path, capsys):
    path = saved(job := synth(tmp_path))
    for words, code in ((["--chunk", "4-6"], 1), ([], 0)):
        assert run(path, "--chunk", "1-3") == 0
        next(job.output.rglob("*.plan")).write_bytes(b"PK")
        assert run(path, *words) == code
    assert "run all chunks again" in capsys.readouterr().err and files_in(job.output) == alone(job)


def test_storage_without_locks_or_hard_links_will_do(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr(os, "link", refuse)
    monkeypatch.setattr("msvcrt.locking" if os.name == "nt" else "fcntl.flock", refuse)
    path = saved(job := synth(tmp_path))
    assert run(path, "--chunk", "1-3") == 0 and (job.output / "color" / "color_0003.png").exists()
    assert run(path, "--chunk", "4-6") == 0 and files_in(job.output) == alone(job)

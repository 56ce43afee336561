import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.filling import layout
from engine.runner.attempt import attempt
from engine.runner.chunks import Chunk, Share
from engine.runner.plan import PlanFolder
from engine.runtime import locks
from engine.runtime.progress import Progress
from tests.engine.methods.two_stream.making import hurry
from tests.engine.runner.running import (
    PAIRS,
    WORK,
    alone,
    fill,
    job_of,
    output_of,
    run,
    saved,
    start,
    synth,
    wait_until,
)
from tests.media import texture, water
from tools.kill_trial import files_in


@pytest.mark.parametrize(
    ("text", "numbers"),
    [("3", [3]), ("2-4", [2, 3, 4]), ("2..3", [2, 3]), ("1-8x3", [1, 4, 7]), (" 9-99, 1,9", [1, 9, 10]), ("11", [])],
)
def test_ranges_read_as_farms_write_them(text, numbers):
    assert [time + 1 for time in Chunk.parse(text).times(10)] == numbers


@pytest.mark.parametrize("text", ["", "0-4", "5-2", "1-8:2", "1-8x0", "-3", "1,", "a"])
def test_other_ranges_are_refused(text):
    with pytest.raises(engine.InputError, match="The chunk"):
        Chunk.parse(text)


@settings(deadline=None, derandomize=True)
@given(st.text("0123456789-.x, ", max_size=14), st.integers(1, 300), st.integers(1, 12))
def test_the_shares_of_any_chunk_are_its_frames_once_each(text, length, count):
    try:
        chunk = Chunk.parse(text)
    except engine.InputError:
        chunk = None
    times = [time for index in range(count) for time in Share(index, count, chunk).times(length)]
    assert times == [time for time in range(length) if not chunk or any(time + 1 in each for each in chunk.ranges)]


@pytest.mark.parametrize(("task", "method"), PAIRS)
def test_chunks_in_any_order_and_twice_give_a_single_run_s_files(task, method, tmp_path, monkeypatch):
    """A model is learned, and it is its playing that is split."""
    if method == "two-stream":
        hurry(monkeypatch)
    job = job_of(task, method, tmp_path)
    wanted, path = alone(job), saved(job)
    assert run(path, "--chunk", "6-20") == 0
    assert files_in(job.output)["color/color_0006.png"] == wanted["color/color_0006.png"]
    assert not (job.output / "color" / "color_0005.png").exists()
    # From here on the plan can only come from its file.
    monkeypatch.setattr(PlanFolder, "_solve", None)
    for chunk in ("1-5x2", "6-20", "1"):
        assert run(path, "--chunk", chunk) == 0 and not (job.output / "result.json").exists()
    for chunk in ("2,4", "2,4"):
        assert run(path, "--chunk", chunk) == 0 and files_in(job.output) == wanted
    assert not (job.output / WORK).exists()


def test_processes_at_once_share_the_seeds_and_one_of_them_publishes(tmp_path):
    job = synth(tmp_path, best_of=3, length=12)
    wanted, path = alone(job), saved(job)
    processes = [start("run", path, "--chunk", chunk) for chunk in ("7-12", "1-6", "7-12")]
    logs = [output_of(process) for process in processes]
    for words in ("Wrote 12 frames", "Trying seed 0", "Trying seed 1", "Trying seed 2"):
        assert sum(words in log for log in logs) == 1
    assert files_in(job.output) == wanted


def test_a_chunk_that_is_overtaken_by_the_result_solves_nothing_and_leaves_nothing(tmp_path):
    job, events = synth(tmp_path), []

    def dawdle(late):
        assert run(saved(job)) == 0
        return late.render(Chunk.parse("1-3"))

    assert attempt(job, Progress(events.append), dawdle, repeatable=True) is None
    assert "Solving" not in {event.message for event in events} and not (job.output / WORK).exists()


def test_a_chunk_waits_for_the_solver_and_takes_over_when_it_has_gone(tmp_path):
    path = saved(job := synth(tmp_path))
    assert run(path, "--chunk", "1") == 0
    (plan,) = job.output.rglob("solution.plan")
    plan.unlink()
    with locks.trying(plan.with_suffix(".lock")):
        process = start("run", path, "--chunk", "2-6")
        wait_until(lambda: "Waiting for another run" in process.stdout.readline(), process)
        assert not plan.exists()
    assert "Solving" in process.stdout.read() and process.communicate() and files_in(job.output) == alone(job)


@pytest.mark.parametrize(("scene", "loop"), [("wall", False), ("water", True)])
def test_a_fill_of_many_windows_is_the_same_whoever_solves_them(tmp_path, monkeypatch, scene, loop):
    monkeypatch.setattr(layout, "_MOST_FRAMES", 36)
    frames = water(96, 48, 64)
    frames = frames if scene == "water" else (0.85 * texture(48, 64) + 0.15 * frames).astype(np.uint8)
    job = fill(tmp_path, frames, loop=loop)
    rounds = []
    while steps := attempt(job, Progress(), lambda each: each.advance(), repeatable=True):
        rounds.append(steps)
        for step in reversed(steps):
            attempt(job, Progress(), lambda each, step=step: each.solve(step), repeatable=True)
    windows = [[f"window-000{number}" for number in range(1, 5)]] if scene == "water" else []
    assert rounds == [["survey-0001", "survey-0002"], *windows]
    assert [run(saved(job), "--chunk", chunk) for chunk in ("30-96", "1-29")] == [0, 0]
    assert files_in(job.output) == alone(job)


def test_the_folder_may_be_mounted_elsewhere_between_chunks(tmp_path):
    (here := tmp_path / "here").mkdir()
    wanted = alone(job := synth(here))
    assert run(saved(job), "--chunk", "1-3") == 0
    there = shutil.copytree(here, tmp_path / "there", copy_function=shutil.copyfile)
    shutil.rmtree(here)
    assert run(there / "job.json", "--chunk", "4-6") == 0 and files_in(there / "out") == wanted


def test_a_chunk_past_the_end_is_a_mistake_only_if_the_length_was_stated(tmp_path, capsys):
    job = synth(tmp_path)
    assert run(saved(job), "--chunk", "7-9") == 2 and "within 1-6" in capsys.readouterr().err
    assert not job.output.exists()
    assert run(saved(engine.LoopJob(source=job.source, output=job.output)), "--chunk", "90-96") == 0
    assert "past the last frame" in capsys.readouterr().out


def test_the_first_chunk_of_a_job_without_frames_does_it_all(tmp_path, capsys):
    texture_job = synth(tmp_path)
    engine.run(texture_job)
    learn = engine.LearnJob(source=texture_job.source, output=tmp_path / "model", method="wavelet-lds")
    export = engine.ExportJob(source=texture_job.output, output=tmp_path / "sheets", target="unity")
    for job in (learn, export):
        assert run(saved(job), "--chunk", "9-16") == 0 and "Wrote" in capsys.readouterr().out
        assert run(saved(job), "--chunk", "1-8") == 0 and "nothing was left" in capsys.readouterr().out
    assert run(saved(replace(learn, psnr=20))) == 2 and "already exists" in capsys.readouterr().err
    assert files_in(export.output) == alone(export) and not list(tmp_path.rglob(".*"))


def test_one_failed_job_does_not_stop_the_next(tmp_path, capsys):
    job = synth(tmp_path)
    assert run(saved(replace(job, crop=(0, 0, 99, 99)), "bad.json"), saved(job)) == 2
    assert "1 of 2 jobs failed" in capsys.readouterr().err and files_in(job.output) == alone(job)

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

import engine
from bridge.errors import InputError
from bridge.events import event_from_line, event_to_line
from bridge.jobs import SynthJob
from engine import store
from engine.methods import Solution
from engine.methods.two_stream import limits
from engine.methods.two_stream.encoding import Encoding
from engine.pixels import LUMA, to_depth
from tests import media
from tests.engine.methods.two_stream.making import WRAPPED, drifts, footage_of, hurry, need_torch, solved
from tests.seams import frames_of, steps


def rendered(solution, clip):
    animation = solution.animation(clip)
    return np.stack([animation.render(time) for time in range(animation.shape[0])])


@pytest.fixture
def job(tmp_path):
    source = media.write_video(tmp_path / "water.mkv", media.water(8, 32, 32))
    return SynthJob(source=source, output=tmp_path / "out", method="two-stream", size=(24, 24), length=6)


@pytest.fixture
def short_pieces(monkeypatch):
    need_torch()
    monkeypatch.setattr("engine.methods.two_stream.synthesis._PIECE_PIXELS", 1)


def test_a_texture_is_new_and_tiles_loops_and_moves_like_its_footage(tmp_path, monkeypatch):
    hurry(monkeypatch, 40)
    footage = media.water(12, 64, 64)
    frames = to_depth(rendered(*solved(footage, (6, 40, 48), tmp_path)), np.uint8)
    for axis in range(3):
        found, wanted = steps(frames, axis), np.median(steps(footage, axis))
        assert np.median(found) == pytest.approx(wanted, rel=0.1 if axis else 0.15)
        assert found[-1] == pytest.approx(np.median(found), rel=0.3)
    made, real = (np.median(steps(each @ LUMA, 0)) for each in (frames, footage))
    assert made == pytest.approx(real, rel=0.15)
    made, real = (np.median(steps(each - (each @ LUMA)[..., None], 0)) for each in (frames, footage))
    # No stream sees chroma move. It measures 1.5 with the term on its speed, and 2.8 without.
    assert made < 1.9 * real
    assert np.abs(frames.mean(axis=(0, 1, 2)) - footage.mean(axis=(0, 1, 2))).max() < 3
    assert (drifts([*frames, frames[0]])[:, 0] > 0.4).all()
    assert max(cv2.matchTemplate(frame, frames[0], cv2.TM_CCOEFF_NORMED).max() for frame in footage) < 0.6


def test_pieces_join_each_other_and_close_the_loop(tmp_path, monkeypatch, short_pieces):
    hurry(monkeypatch, 30)
    found = steps(rendered(*solved(media.water(12, 48, 48), (6, 32, 32), tmp_path)), 0)
    assert len(list(tmp_path.rglob("piece_*"))) == 2
    assert found.max() < 1.3 * np.median(found)


@pytest.mark.parametrize(("fault", "scale"), [(1.0, 1), (float("nan"), 1), (1.0, 1e12)])
def test_a_descent_whose_line_search_fails_goes_on_from_its_best(tmp_path, monkeypatch, fault, scale):
    hurry(monkeypatch, 30)
    from engine.methods.two_stream.loss import Loss

    calls = []

    def misleading(loss, frames):
        """A pull towards white, with a stretch in which no step helps."""
        calls.append(1)
        return scale * ((frames - 1).square().mean() + (fault if 3 < len(calls) < 16 else 0))

    monkeypatch.setattr(Loss, "of_frames", misleading)
    assert rendered(*solved(media.water(8, 16, 16), (1, 16, 16), tmp_path)).mean() > 0.7


def test_a_piece_is_no_larger_in_a_long_clip():
    need_torch()
    from engine.methods.two_stream.problem import Problem
    from engine.methods.two_stream.synthesis import schedule

    pieces = schedule(Problem((2000, 256, 256), WRAPPED, np.empty((1, 256, 256, 3)), None), "normal")
    assert max(len(piece.times) * (256 >> piece.level) ** 2 for piece in pieces) <= 16 * 256**2
    assert [time for piece in pieces if piece.level == 0 for time in piece.times] == list(range(2000))


def test_an_axis_that_keeps_its_size_and_does_not_tile_keeps_the_layout(tmp_path, monkeypatch):
    hurry(monkeypatch, 15)
    wall = (media.water(8, 32, 32) * np.linspace(0, 1.5, 32)[:, None, None]).clip(0, 255).astype(np.uint8)
    rows = rendered(*solved(wall, (2, 32, 48), tmp_path, (True, False, True))).mean(axis=(0, 2, 3))
    assert np.abs(255 * rows - wall.mean(axis=(0, 2, 3))).mean() < 10


@pytest.mark.parametrize("kind", ["black", "grey", "alpha", "soot", "hdr"])
def test_any_footage_keeps_its_range(tmp_path, monkeypatch, kind):
    hurry(monkeypatch, 50)
    frames, colorspace = footage_of(kind)
    solution, clip = solved(frames, (2, 19, 35), tmp_path, colorspace=colorspace)
    found, wanted = rendered(solution, clip), to_depth(frames, np.float32)
    encoding = Encoding.of(clip)
    np.testing.assert_allclose(encoding.decode(encoding.encode(frames)), wanted, rtol=1e-3, atol=1e-4)
    assert found.shape == (2, 19, 35, clip.channels)
    np.testing.assert_allclose(np.median(found, (0, 1, 2)), np.median(wanted, (0, 1, 2)), rtol=0.2, atol=0.01)
    assert kind != "grey" or np.ptp(found, axis=-1).max() < 1e-3
    assert kind == "black" or encoding.encode(found)[..., -1].std() > 0.5 * encoding.encode(wanted)[..., -1].std()


def test_a_solution_survives_the_store_and_a_damaged_one_is_refused(tmp_path, monkeypatch):
    hurry(monkeypatch)
    solution, clip = solved(media.water(8, 16, 16), (2, 8, 9), tmp_path)
    store.save(tmp_path / "plan", "plan", solution)
    assert np.array_equal(rendered(store.load(tmp_path / "plan", "plan", Solution), clip), rendered(solution, clip))
    for damage in ({"frames": solution.frames[..., :2]}, {"frames": solution.frames[:, :0]}, {"size": (10**6, 10**6)}):
        with pytest.raises(store.DamagedError):
            replace(solution, **damage).animation(clip)


def test_the_seed_changes_the_pixels_and_the_threads_do_not(job, monkeypatch):
    hurry(monkeypatch, 3)
    monkeypatch.setattr("engine.methods.two_stream.descent._BATCH_PIXELS", 2 * 24 * 24)
    one, three, other = (
        frames_of(engine.run(replace(job, overwrite=True, **options)))
        for options in ({"threads": 1}, {"threads": 3}, {"seed": 1})
    )
    assert np.array_equal(one, three) and not np.array_equal(one, other)


def stop_after_a_piece(job):
    def stop(event):
        if any(job.output.rglob("piece_*.plan")):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        engine.run(job, on_event=stop)
    assert [path.name for path in job.output.iterdir()] == [".tideloom-work"]


def run_and_tell_if_resumed(job):
    events = []
    frames = frames_of(engine.run(job, on_event=events.append))
    assert not (job.output / ".tideloom-work").exists()
    return frames, any(event.message.startswith("Resuming") for event in events)


@pytest.mark.parametrize("damaged", [False, True])
def test_a_stopped_job_resumes_to_the_same_pixels(job, monkeypatch, short_pieces, damaged):
    hurry(monkeypatch)
    from engine.methods.two_stream.descent import Descent

    whole, resumed = run_and_tell_if_resumed(replace(job, output=job.output.with_name("whole")))
    assert not resumed
    stop_after_a_piece(job)
    if damaged:
        next(job.output.rglob("piece_*.plan")).write_bytes(b"PK")
    descents, run = [], Descent.run
    monkeypatch.setattr(Descent, "run", lambda *arguments: descents.append(1) or run(*arguments))
    frames, resumed = run_and_tell_if_resumed(replace(job, threads=1))
    assert resumed and len(descents) == 1 + damaged and np.array_equal(frames, whole)


@pytest.mark.parametrize("change", ["option", "footage"])
def test_a_changed_job_starts_afresh(job, monkeypatch, short_pieces, change):
    hurry(monkeypatch)
    stop_after_a_piece(job)
    if change == "footage":
        media.write_video(job.source, media.water(8, 32, 32, seed=1))
    assert not run_and_tell_if_resumed(replace(job, seed=int(change == "option")))[1]


def test_previews_are_announced_with_progress(job, monkeypatch):
    hurry(monkeypatch, 4)
    monkeypatch.setattr("engine.methods.two_stream.checkpoints._PREVIEW_SECONDS", 0)
    shapes, events = {}, []

    def listen(event):
        events.append(event_from_line(event_to_line(event)))
        if event.preview and event.message == "Solving":
            shapes[events[-1].preview] = cv2.imread(event.preview).shape

    engine.run(job, on_event=listen)
    assert len(shapes) > 2 and set(shapes.values()) == {(24, 24, 3)}
    assert any(event.seconds_left is not None for event in events if event.message == "Solving")


def test_without_a_size_or_length_the_work_is_modest(job, monkeypatch):
    hurry(monkeypatch, 1)
    monkeypatch.setitem(limits.WORKING_AREA, "normal", 20 * 20)
    result = engine.run(replace(job, size=None, length=None))
    assert (result.size, result.length) == ((20, 20), 24) and "shrunk to 20x20" in " ".join(result.notes)


@pytest.mark.parametrize("options", [{"size": (4096, 4096)}, {"size": (1024, 1024), "length": 1000}])
def test_too_much_is_refused(job, options):
    need_torch()
    with pytest.raises(InputError, match="two-stream method's limit"):
        engine.run(replace(job, **options))


def test_an_absent_device_is_refused(job):
    absent = "mps" if need_torch().cuda.is_available() else "cuda"
    with pytest.raises(InputError, match="--device cpu"):
        engine.run(replace(job, device=absent))


def test_without_torch_the_message_gives_the_command_and_another_method_works(job):
    program = "import sys; sys.modules['torch'] = None; from engine.cli import main; sys.exit(main())"

    def synth(method):
        words = [sys.executable, "-c", program, "synth", job.source, "-o", job.output, "--length", "4"]
        return subprocess.run(
            [*words, "--method", method], capture_output=True, text=True, cwd=Path(engine.__file__).parents[1]
        )

    refused = synth("two-stream")
    assert refused.returncode == 2 and not job.output.exists()
    assert refused.stderr.count("\n") == 1 and f'"{sys.executable}" -m pip install torch efficientnet' in refused.stderr
    assert synth("optimize").returncode == 0

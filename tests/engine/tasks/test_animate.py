from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np
import pytest

import engine
from bridge.errors import InputError
from bridge.jobs import AnimateJob
from engine import store
from engine.methods import Solution
from engine.methods.two_stream import limits
from engine.methods.two_stream.encoding import Encoding
from engine.methods.two_stream.solutions import MovingPicture, SolvedTexture
from engine.pixels import to_depth
from engine.pixels.clip import Clip
from tests import media
from tests.engine.methods.two_stream.making import drifts, hurry
from tests.seams import frames_of, steps


def embers(height, width):
    """Return a picture unlike the footage: red veins on a dark ground."""
    veins = np.exp(-np.abs(media.texture(height, width, seed=5, grain=2.5)[..., :1] - 128.0) / 25)
    return (veins * [240, 120, 20] + 10).astype(np.uint8)


def likeness(first, second):
    return np.corrcoef(first[..., 0].ravel(), second[..., 0].ravel())[0, 1]


@pytest.fixture
def job(tmp_path):
    rising = np.rot90(media.water(12, 48, 48), axes=(1, 2))
    assert drifts(rising).mean(axis=0) == pytest.approx([0, -1], abs=0.1)
    return AnimateJob(
        source=media.write_image(tmp_path / "still.png", embers(48, 48)),
        motion=media.write_video(tmp_path / "rising.mkv", rising, fps=30),
        output=tmp_path / "out",
        length=6,
    )


def test_a_texture_drifting_up_yields_one_that_drifts_up_on_another_look(job, monkeypatch):
    hurry(monkeypatch, 40)
    result = engine.run(replace(job, tile="xy"))
    frames = frames_of(result)
    across, down = drifts([*frames, frames[0]]).T
    assert (down < -0.4).all() and np.abs(across).max() < 0.3
    assert frames.mean(axis=(0, 1, 2)) == pytest.approx(embers(48, 48).mean(axis=(0, 1)), abs=6)
    assert (result.fps, result.tile, result.loop) == (30, "xy", True)


def test_with_a_mask_only_the_region_moves_and_the_picture_stays(job, tmp_path, monkeypatch):
    hurry(monkeypatch, 30)
    still, mask = embers(48, 96), np.zeros((48, 96), np.uint8)
    mask[4:44, 50:90] = 255
    media.write_image(job.source, still)
    frames = frames_of(engine.run(replace(job, mask=media.write_image(tmp_path / "mask.png", mask))))
    assert (frames[:, mask == 0] == still[mask == 0]).all()
    inside = frames[:, 4:44, 50:90]
    assert drifts(inside)[:, 1].mean() < -0.3 and steps(inside, 0).min() > 3
    assert min(likeness(cv2.blur(frame, (5, 5)), cv2.blur(still[4:44, 50:90], (5, 5))) for frame in inside) > 0.7


def test_a_large_still_is_solved_small_and_keeps_its_size_depth_and_detail(job, monkeypatch):
    hurry(monkeypatch, 3)
    monkeypatch.setitem(limits.WORKING_AREA, "normal", 32 * 32)
    still = to_depth(media.texture(131, 150, grain=0.7), np.uint16)
    media.write_image(job.source, still)
    frames = frames_of(engine.run(replace(job, length=2)))
    assert (frames.shape, frames.dtype) == ((2, 131, 150, 3), np.uint16)
    assert steps(frames, 2).mean() == pytest.approx(steps(still[None], 2).mean(), rel=0.2)


def test_fine_detail_travels_with_the_solved_frames_and_survives_the_store(tmp_path):
    still = media.texture(256, 256, grain=6) // 2 + media.texture(256, 256, seed=1, grain=0.7) // 2
    clip, moved = Clip(still[None], Fraction(24), "srgb"), np.roll(still, 8, axis=1)
    home, small = (
        cv2.resize(to_depth(each, np.float32), (64, 64), interpolation=cv2.INTER_AREA) for each in (still, moved)
    )
    texture = SolvedTexture(to_depth(small[None], np.uint16), Encoding.of(clip), (False, False, False), (256, 256))
    store.save(tmp_path / "plan", "plan", MovingPicture.of(texture, (0, 0), home))
    solution = store.load(tmp_path / "plan", "plan", Solution)
    frame = solution.animation(clip).render(0)
    assert likeness(*(np.diff(each[32:-32, 32:-32].astype(float), axis=1) for each in (frame, moved))) > 0.8
    for damage in ({"corner": (1, 0)}, {"corner": (-1, 0)}, {"shifts": solution.shifts[:, 1:]}):
        with pytest.raises(store.DamagedError):
            replace(solution, **damage).animation(clip)


def test_a_clip_can_give_the_look(job, tmp_path, monkeypatch):
    hurry(monkeypatch, 5)
    look = media.write_video(tmp_path / "look.mkv", [embers(40, 40), embers(40, 40)[::-1]])
    frames = frames_of(engine.run(replace(job, source=look, size=(32, 24), length=2)))
    assert frames.shape == (2, 24, 32, 3) and frames[..., 0].mean() > 3 * frames[..., 2].mean()


def test_mistakes_are_named(job, tmp_path):
    mistakes = {
        "black all over": {"mask": media.write_image(tmp_path / "black.png", np.zeros((48, 48), np.uint8))},
        "make them match": {"mask": media.write_image(tmp_path / "wide.png", np.full((48, 50), 255, np.uint8))},
        "give --motion a longer clip": {"motion": job.source},
        "larger --size": {"size": (8, 8)},
    }
    for words, options in mistakes.items():
        with pytest.raises(InputError, match=words):
            engine.run(replace(job, **options))
        assert not job.output.exists()

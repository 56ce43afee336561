"""Models and solutions through files, threads and whole jobs."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import engine
from bridge.errors import InputError
from bridge.jobs import AnimateJob, LearnJob, LoopJob, PlayJob, SynthJob
from engine import store
from engine.methods import Model, SampledSequence, Solution
from engine.runtime.parallel import each, threads
from tests.engine.methods.motion.footage import OPEN, TORUS, animate, learn, loop, play, river, synth
from tests.media import clip_of, texture, write_image, write_video

RIVER = river()
LOOK = clip_of(texture(40, 56)[None])
SOLVERS = {
    "tile": (RIVER, lambda: synth(RIVER, (12, 48, 80), TORUS)),
    "masked loop": (RIVER, lambda: loop(RIVER, np.tri(64, 72, dtype=np.float32), length=12)),
    "still": (LOOK, lambda: animate(LOOK, RIVER, length=12)),
    "plain": (RIVER, lambda: synth(RIVER, RIVER.shape, OPEN, motion_form="plain", length=12)),
}


@pytest.fixture(scope="module")
def model():
    return learn(RIVER)


def reloaded(value, hint, folder):
    store.save(folder / "file", "plan", value)
    return store.load(folder / "file", "plan", hint)


def assert_same_backwards_on_threads(first, second):
    times = range(first.shape[0])
    with threads(3):
        backwards = list(each(second.render, reversed(times)))
    assert np.array_equal([first.render(time) for time in times], backwards[::-1])


@pytest.mark.parametrize("name", SOLVERS)
def test_a_solution_gives_the_same_pixels_from_a_file_on_any_threads(name, tmp_path):
    clip, solve = SOLVERS[name]
    with threads(3):
        threaded = solve()
    assert_same_backwards_on_threads(solve().animation(clip), reloaded(threaded, Solution, tmp_path).animation(clip))


@pytest.mark.parametrize("form, shape, wrap", [("layered", (9, 40, 90), TORUS), ("plain", (9, 64, 72), OPEN)])
def test_a_model_and_its_performance_do_too(form, shape, wrap, tmp_path):
    model = learn(RIVER, motion_form=form)
    performance = play(model, shape, wrap)
    copy = reloaded(performance, SampledSequence, tmp_path).animation_of(reloaded(model, Model, tmp_path))
    assert_same_backwards_on_threads(performance.animation_of(model), copy)


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(251)])
def test_reconstruction_has_the_key_frames_exactly_and_follows_the_footage_between(scale):
    clip = clip_of(RIVER.frames * scale)
    model = learn(clip)
    remembered, hop = model.footage(), model.dynamics.hop
    frames = np.stack([remembered.frame(time) for time in range(remembered.shape[0])])
    start = next(time for time in range(32) if (clip.frames[time] == frames[0]).all())
    real = clip.frames[start : start + len(frames)].astype(int)
    held = real[np.rint(np.arange(len(real)) / hop).astype(int) * hop]
    assert (frames[::hop] == real[::hop]).all() and np.abs(frames - real).mean() < 0.5 * np.abs(held - real).mean()


DAMAGE = {
    "seeds": lambda dynamics: dynamics.seeds + 100,
    "drift": lambda dynamics: dynamics.drift[1:],
    "spread": lambda dynamics: dynamics.spread + 1e30,
    "hop": lambda dynamics: 10**9,
    "distances": lambda dynamics: dynamics.distances[:1],
    "table": lambda dynamics: replace(dynamics.table, quadruples=dynamics.table.quadruples[::-1]),
}


@pytest.mark.parametrize("field", DAMAGE)
def test_damaged_dynamics_are_refused(model, field):
    with pytest.raises(store.DamagedError):
        replace(model, dynamics=replace(model.dynamics, **{field: DAMAGE[field](model.dynamics)})).footage()


def test_parts_that_do_not_belong_together_are_refused(model):
    recital, shot = play(model, (8, 64, 72), OPEN), loop(RIVER)
    plain = learn(RIVER, motion_form="plain")
    for attempt in (
        replace(model, life=model.life[1:]).footage,
        replace(model, pictures=model.pictures[:1]).footage,
        replace(model, pictures=model.pictures[0]).footage,
        replace(model, colorspace="linear").footage,
        lambda: replace(recital, take=replace(recital.take, order=recital.take.order + 99)).animation_of(model),
        lambda: replace(recital, take=replace(recital.take, shape=(8, 99, 99))).animation_of(model),
        lambda: recital.animation_of(plain),
        lambda: play(plain, (8, 64, 72), OPEN).animation_of(model),
        lambda: play(plain, (8, 64, 72), OPEN).animation_of(replace(plain, picture=plain.picture[1:])),
        lambda: shot.animation(clip_of(RIVER.frames[:9])),
        lambda: shot.animation(clip_of(RIVER.frames[:, :40])),
        lambda: replace(shot, region=np.ones((3, 3), np.float32)).animation(RIVER),
    ):
        with pytest.raises(store.DamagedError):
            attempt()


def test_every_job_runs(tmp_path):
    video, file = write_video(tmp_path / "river.mkv", RIVER.frames), tmp_path / "river.model"
    still = write_image(tmp_path / "still.png", LOOK.frames[0])
    mask = write_image(tmp_path / "mask.png", np.tri(40, 56, dtype=np.uint8) * 255)
    engine.run(LearnJob(source=video, output=file, method="motion"))
    assert file.stat().st_size < 0.25 * RIVER.frames.nbytes
    common = {"method": "motion", "length": 5}
    for job, size, tile in (
        (PlayJob(source=file, output=tmp_path / "a", length=5, size=(50, 30), tile="x"), (50, 30), "x"),
        (SynthJob(source=video, output=tmp_path / "b", **common), (72, 64), "xy"),
        (LoopJob(source=video, output=tmp_path / "c", **common), (72, 64), "none"),
        (AnimateJob(source=still, motion=video, mask=mask, output=tmp_path / "d", **common), (56, 40), "none"),
    ):
        result = engine.run(job)
        assert (result.size, result.tile, result.length, result.loop) == (size, tile, 5, True)
    frame = cv2.imread(str(tmp_path / "d/color/color_0003.png"))[..., ::-1]
    assert (frame == LOOK.frames[0])[np.tri(40, 56) == 0].all() and (frame != LOOK.frames[0]).any()
    assert engine.run(PlayJob(source=file, output=tmp_path / "e", reconstruct=True)).length > 16
    with pytest.raises(InputError, match="--method optimize"):
        engine.run(LearnJob(source=still, output=tmp_path / "still.model", method="motion"))

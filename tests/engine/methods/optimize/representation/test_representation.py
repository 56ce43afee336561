import zipfile
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import cv2
import numpy as np
import pytest

import engine
from engine import store
from engine.methods import Model, SampledSequence
from engine.methods.optimize import learn
from engine.methods.optimize.representation.codec import Video
from engine.methods.optimize.representation.model import Representation
from engine.pixels.clip import Clip
from engine.runtime.parallel import threads
from engine.runtime.progress import Progress
from tests.media import clip_of, load, texture, water, write_sequence
from tools.benchmark.ratios import psnr
from tools.benchmark.representation import variants

NO_WRAP = (False, False, False)
PLAY = engine.PlayJob(source="model", output="unused")


def learned(frames, budget=0.4, colorspace="srgb"):
    job = engine.LearnJob(source="footage", output="unused", budget=budget, quality="draft")
    return learn(Clip(np.ascontiguousarray(frames), Fraction(24), colorspace), job, Progress())


def frames_of(performance, model):
    animation = performance.animation_of(model)
    return np.stack([animation.render(time) for time in range(animation.shape[0])])


def grain(frames):
    return np.diff(frames.astype(float), axis=2).std()


def change(frames):
    return np.abs(np.diff(frames.astype(float), axis=0)).mean(axis=(1, 2, 3))


@pytest.fixture(scope="module")
def scene():
    """Water beside a smooth, dark wall with a lamp on it."""
    frames = water(12, 96, 128)
    frames[:, :, 64:] = texture(96, 64, seed=7, grain=4) // 6
    frames[:, 42:52, 92:102] = 250
    return frames


@pytest.fixture(scope="module")
def model(scene):
    return learned(scene)


@pytest.mark.parametrize("budget", [0.05, 0.4, 0.6, 1])
def test_the_kept_pixels_use_most_of_the_budget_and_the_bytes_far_less(scene, budget):
    model = learned(scene[:3], budget)
    kept = sum(boxes.pixels.size for boxes in (*model.footage().samples, model.footage().structures))
    assert 0.7 * budget <= kept / scene[:3].size <= budget
    assert model.compressed.nbytes < 0.5 * budget * scene[:3].nbytes


def test_noise_is_compressed_harder_to_keep_to_the_budget():
    noise = np.random.default_rng(0).integers(0, 2, (2, 64, 64, 3), np.uint8) * 255
    job = engine.LearnJob(source="footage", output="unused", budget=0.25, quality="best")
    assert learn(clip_of(noise), job, Progress()).compressed.nbytes <= 0.25 * noise.nbytes + 300


@pytest.mark.parametrize("shape", [(1, 1, 1, 2), (3, 17, 31, 3), (5, 40, 24, 4)])
def test_a_video_keeps_signed_values_of_any_range_and_size(shape):
    pictures = (
        np.dstack([texture(*shape[1:3], grain=3)] * 2)[..., : shape[3]] if shape[1] > 1 else np.full(shape[1:], 99)
    )
    pictures = np.stack([np.roll(pictures, time, 1) for time in range(shape[0])]).astype(np.float32) / 50 - 2.5
    assert np.abs(np.stack(list(Video.of(pictures, 3.0, 14).pictures())) - pictures).mean() < 0.02


def test_synthesis_from_the_samples_is_what_makes_the_texture():
    footage = np.stack([np.roll(texture(96, 96, grain=0.6), time, 1) for time in range(2)])
    job = engine.LearnJob(source="footage", output="unused", quality="draft")
    found = {name: grain(frames) / grain(footage) for name, _, frames in islice(variants(clip_of(footage), job), 2)}
    assert found["whole"] == pytest.approx(1, abs=0.15) and found["no synthesis"] < 0.75


def test_the_default_budget_affords_a_sample_of_over_48_pixels():
    pattern = np.tile(texture(64, 64, grain=3), (3, 3, 1))[None]
    assert learn(clip_of(pattern), engine.LearnJob(source="a", output="b"), Progress()).compressed.places[0].side > 48


@pytest.mark.parametrize("causal", [False, True])
def test_a_scene_is_rebuilt_with_each_texture_in_its_place(scene, model, causal):
    rebuilt = frames_of(model.rebuild(replace(PLAY, causal=causal), Progress()), model)
    is_stored = np.stack([model.footage().paste(time, frame.copy()) for time, frame in enumerate(scene)])
    assert is_stored[:, 42:52, 92:102].all() and psnr(rebuilt[is_stored], scene[is_stored]) > 33
    for part in (np.s_[:, :, :56], np.s_[:, :32, 72:]):
        assert rebuilt[part].mean() == pytest.approx(scene[part].mean(), abs=2)
        assert grain(rebuilt[part]) == pytest.approx(grain(scene[part]), rel=0.15, abs=0.3)


def test_files_alone_give_a_larger_texture_that_tiles_and_loops(tmp_path):
    footage = water(16, 64, 64)
    engine.run(engine.LearnJob(source=write_sequence(tmp_path / "in", footage), output=tmp_path / "model", budget=0.5))
    assert (tmp_path / "model").stat().st_size < 0.5 * footage.nbytes
    moved = (tmp_path / "in").rename(tmp_path / "moved")
    played = engine.run(
        engine.PlayJob(source=tmp_path / "model", output=tmp_path / "a", size=(101, 75), length=20, tile="xy")
    )
    found = engine.score(moved, played)
    assert (played.size, played.length, len(found.seams)) == ((101, 75), 20, 3)
    assert found.statistics < 0.05 and max(seam["jump"] for seam in found.seams.values()) < 1.3
    rebuilt = engine.run(engine.PlayJob(source=tmp_path / "model", output=tmp_path / "b", reconstruct=True))
    assert cv2.PSNR(load(rebuilt.folder / "color")[0].frames.reshape(-1, 3), footage.reshape(-1, 3)) > 22


def test_causal_frames_go_on_past_the_footage_and_owe_nothing_to_later_ones():
    footage = water(16, 64, 64)
    model, progress = learned(footage), Progress()
    short, long = (
        model.play((length, 48, 80), (True, True, True), replace(PLAY, causal=True), progress) for length in (12, 40)
    )
    origins = short.solution.plan.origins
    assert np.array_equal(origins, long.solution.plan.origins[: len(origins)])
    assert long.animation_of(model).wrap == (False, True, True) and "do not loop" in progress.notes[0]
    steps = change(255 * frames_of(long, model)) / change(footage).mean()
    assert steps.min() > 0.7 and steps.max() < 1.7


def test_stored_models_and_performances_give_the_same_pixels_on_any_threads(scene, model, tmp_path):
    shape = (8, 40, 40)
    expected = frames_of(model.play(shape, NO_WRAP, PLAY, Progress()), model)
    with threads(3):
        store.save(tmp_path / "model", "model", learned(scene))
        loaded = store.load(tmp_path / "model", "model", Model)
        store.save(tmp_path / "plan", "plan", loaded.play(shape, NO_WRAP, PLAY, Progress()))
        assert np.array_equal(frames_of(store.load(tmp_path / "plan", "plan", SampledSequence), loaded), expected)
    assert not np.array_equal(frames_of(model.play(shape, NO_WRAP, replace(PLAY, seed=1), Progress()), model), expected)
    with zipfile.ZipFile(tmp_path / "model") as archive:
        assert all(np.load(archive.open(name), allow_pickle=False).ndim for name in archive.namelist()[1:])


SMALL = water(3, 37, 53)
KINDS = {
    "still": (SMALL[:1], "srgb"),
    "two frames": (SMALL[:2], "srgb"),
    "tiny": (SMALL[:, :16, :16], "srgb"),
    "black": (SMALL * 0, "srgb"),
    "16-bit with alpha": (np.concatenate([SMALL, SMALL[::-1, ..., :1]], axis=-1) * np.uint16(257), "srgb"),
    "HDR": ((SMALL / np.float32(90)) ** 4, "linear"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_any_footage_is_rebuilt_at_its_depth_and_played(kind):
    frames, colorspace = KINDS[kind]
    model = learned(frames, colorspace=colorspace)
    for job in (PLAY, replace(PLAY, causal=True)):
        rebuilt = frames_of(model.rebuild(job, Progress()), model)
        assert (rebuilt.shape, rebuilt.dtype) == (frames.shape, frames.dtype)
        assert rebuilt.mean(axis=(0, 1, 2)) == pytest.approx(frames.mean(axis=(0, 1, 2)), rel=0.1)
        shape = (1 if len(frames) == 1 else 5, 8, 45)
        played = frames_of(model.play(shape, (True, True, True), job, Progress()), model)
        assert played.shape == (*shape, frames.shape[3]) and np.isfinite(played).all()


def test_what_cannot_be_done_is_refused():
    with pytest.raises(engine.InputError, match=r"use 0\.07 or more"):
        learned(SMALL[:, :16, :16], 0.02)
    assert learned(SMALL[:, :16, :16], 0.1).footage().samples
    with pytest.raises(engine.InputError, match="--length 1"):
        learned(SMALL[:1]).play((9, 32, 32), NO_WRAP, PLAY, Progress())
    with pytest.raises(engine.InputError, match="for --method optimize"):
        engine.LearnJob(source="a", output="b", method="wavelet-lds", budget=0.5)


DAMAGE = {
    "no samples": lambda model: replace(model, samples=()),
    "outside": lambda model: replace(
        model, structures=replace(model.structures, corners=model.structures.corners + 99)
    ),
    "short sample": lambda model: replace(
        model, samples=(replace(model.samples[0], pixels=model.samples[0].pixels[:, :2]),)
    ),
    "flat guide": lambda model: replace(model, guide=model.guide[0]),
    "other depth": lambda model: replace(model, guide=model.guide.astype(np.uint16)),
    "no roughness": lambda model: replace(model, roughness=model.roughness[:, :0]),
    "vast": lambda model: replace(model, shape=(12, 1 << 20, 1 << 20)),
    "cut short": lambda model: model,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_model_is_refused(model, tmp_path, damage):
    path = tmp_path / "model"
    store.save(path, "model", DAMAGE[damage](Representation(**vars(model.footage()))))
    if damage == "cut short":
        path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(engine.InputError, match="damaged"):
        engine.run(engine.PlayJob(source=path, output=tmp_path / "out", reconstruct=True))
    assert not (tmp_path / "out").exists()


def with_detail(compressed, **changes):
    return replace(compressed, detail=replace(compressed.detail, **changes))


@pytest.mark.parametrize(
    "damage",
    [
        lambda each: with_detail(each, streams=(each.detail.streams[0][:50],)),
        lambda each: with_detail(each, streams=(each.detail.streams[0][::-1],)),
        lambda each: with_detail(each, streams=each.guide.streams),
        lambda each: with_detail(each, shape=(12, 1 << 20, 1 << 20)),
        lambda each: with_detail(each, peak=1e30),
        lambda each: replace(each, guide=replace(each.guide, streams=each.detail.streams)),
        lambda each: replace(each, places=(replace(each.places[0], side=10**6), *each.places[1:])),
        lambda each: replace(each, places=each.places[-1:]),
    ],
)
def test_a_damaged_stream_is_refused(model, damage):
    with pytest.raises(store.DamagedError):
        damage(model.compressed).footage()


def test_other_methods_models_refuse_to_play_causally(tmp_path):
    source = write_sequence(tmp_path / "in", water(12, 32, 32))
    engine.run(engine.LearnJob(source=source, output=tmp_path / "model", method="wavelet-lds"))
    with pytest.raises(engine.InputError, match="causal is for"):
        engine.run(engine.PlayJob(source=tmp_path / "model", output=tmp_path / "out", causal=True))

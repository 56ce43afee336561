import cv2
import numpy as np
import pytest

import engine
from tests.media import texture, water, write_image, write_sequence, write_video
from tests.seams import detail, drift, frames_of, run, steps, wrap_step

# Cropped, since the whole of it rolls round and would already tile on x.
WATER = np.ascontiguousarray(water(48, 96, 200)[:, :, 60:188])


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("water") / "water.mkv", WATER)


def synth(source, folder, **options):
    return run(engine.SynthJob(source=source, output=folder / "result", overwrite=True, **options))


def fire(length, height, width):
    """Flames that rise from the bottom, and are black over most of the picture."""
    noise = np.rot90(water(length, width, height, seed=3)[..., 0], axes=(1, 2)).astype(np.float32)
    noise = np.stack([cv2.GaussianBlur(frame, (0, 0), 2) for frame in noise]) - 128
    heat = np.clip(noise / noise.std() + np.linspace(-3, 1.2, height)[:, None], 0, 2) * 127
    return (heat[..., None] * (1, 0.5, 0.1)).astype(np.uint8)


@pytest.mark.parametrize("pieces", ["large", "small"])
@pytest.mark.parametrize(("size", "length"), [((160, 144), 40), ((61, 45), 75)])
def test_tiles_loops_and_keeps_detail_and_motion(source, tmp_path, size, length, pieces):
    frames = synth(source, tmp_path, size=size, length=length, pieces=pieces)
    assert frames.shape == (length, size[1], size[0], 3)
    for axis in range(3):
        assert wrap_step(WATER, axis) > 1.8
        assert 0.8 < wrap_step(frames, axis) < 1.2
        assert steps(frames, axis).max() < 1.3 * steps(WATER, axis)[:-1].max()
    assert detail(frames).min() > 0.85 * detail(WATER).mean()
    assert detail(frames).mean() < 1.1 * detail(WATER).mean()
    # Phase correlation reads the footage's own drift, which is exactly 1, as 1.27.
    assert drift(frames) == pytest.approx((1, 0), abs=drift(WATER)[0] - 1)


@pytest.mark.parametrize(("tile", "loop"), [("x", True), ("y", False), ("none", True)])
def test_each_axis_wraps_on_its_own(source, tmp_path, tile, loop):
    frames = synth(source, tmp_path, size=(100, 80), length=36, tile=tile, loop=loop)
    assert [wrap_step(frames, axis) < 1.3 for axis in range(3)] == [loop, "y" in tile, "x" in tile]


def test_the_seed_decides_the_pixels_and_threads_do_not(source, tmp_path):
    one, many, other = (
        synth(source, tmp_path, length=16, seed=seed, threads=threads) for seed, threads in ((4, 1), (4, 5), (5, 1))
    )
    assert np.array_equal(one, many)
    assert np.abs(one.astype(int) - other).mean() > 10


def test_fire_does_not_die_out(tmp_path):
    flames = fire(40, 96, 128)
    frames = synth(write_video(tmp_path / "fire.mkv", flames), tmp_path, size=(192, 192), length=32)
    assert frames.mean(axis=(1, 2, 3)).min() > 0.6 * flames.mean()
    assert frames.mean() == pytest.approx(flames.mean(), rel=0.2)


@pytest.mark.parametrize("height", [96, 150])
def test_an_axis_that_does_not_tile_keeps_the_layout(tmp_path, height):
    flames = fire(40, 96, 128)
    frames = synth(write_video(tmp_path / "fire.mkv", flames), tmp_path, size=(200, height), length=24, tile="x")
    assert frames[:, : height // 5].mean() < 2
    assert frames[:, -8:].mean() == pytest.approx(flames[:, -8:].mean(), rel=0.25)


def test_structure_that_stays_does_not_morph(tmp_path):
    bed = (0.8 * texture(96, 128, seed=9, grain=3) + 0.2 * WATER).astype(np.uint8)
    frames = synth(write_video(tmp_path / "bed.mkv", bed), tmp_path, size=(144, 144), length=70)
    assert np.corrcoef(frames[0].ravel(), frames[35].ravel())[0, 1] > 0.85
    assert all(0.75 < wrap_step(frames, axis) < 1.25 for axis in range(3))


def test_a_still_gives_one_tiling_frame(tmp_path):
    still = texture(80, 80)
    frames = synth(write_image(tmp_path / "moss.png", still), tmp_path, size=(200, 120))
    assert frames.shape == (1, 120, 200, 3)
    assert wrap_step(frames, 1) < 1.25 and wrap_step(frames, 2) < 1.25
    assert detail(frames) == pytest.approx(detail(still[None]), rel=0.12)


def test_colour_under_transparent_pixels_never_shows(tmp_path):
    alpha = np.where(WATER[..., :1] > 128, np.uint8(255), np.uint8(0))
    colour = np.where(alpha > 0, np.uint8([200, 40, 40]), np.uint8([0, 255, 0]))
    write_sequence(tmp_path / "in", np.concatenate([colour, alpha], axis=-1)[:24])
    frames = synth(tmp_path / "in", tmp_path, length=12)
    seen = frames[frames[..., 3] > 32].astype(int)
    assert (seen[:, 1] < 0.3 * seen[:, 0]).all()
    assert frames[..., 3].mean() == pytest.approx(alpha.mean(), rel=0.15)


def test_high_dynamic_range_is_kept(tmp_path):
    light = (2.0 ** ((WATER[:24].astype(np.float32) - 128) / 16)).astype(np.float32)
    write_sequence(tmp_path / "in", light, name="light_{:04}.exr")
    result = engine.run(engine.SynthJob(source=tmp_path / "in", output=tmp_path / "out", length=12))
    frames = frames_of(result)
    assert result.frames()[0].suffix == ".exr" and frames.min() >= 0
    assert np.percentile(frames, [50, 99]) == pytest.approx(np.percentile(light, [50, 99]), rel=0.4)


@pytest.mark.parametrize("value", [0, 137])
def test_flat_footage_stays_flat(tmp_path, value):
    source = write_video(tmp_path / "flat.mkv", np.full((10, 32, 32, 3), value, np.uint8))
    assert (synth(source, tmp_path, size=(50, 40), length=6) == value).all()


@pytest.mark.parametrize(("size", "length"), [((8, 8), 1), ((8, 300), 2), ((33, 9), 3), ((17, 17), 200)])
def test_extreme_shapes_from_the_least_footage(tmp_path, size, length):
    least = WATER[:8, :16, :16]
    frames = synth(write_video(tmp_path / "least.mkv", least), tmp_path, size=size, length=length)
    assert frames.shape == (length, size[1], size[0], 3)
    assert frames.mean() == pytest.approx(least.mean(), abs=25)

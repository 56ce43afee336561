"""One solution moves every pass of a shot alike, and changes no value but by averaging."""

import numpy as np
import pytest

import engine
from bridge.errors import InputError
from tests.media import water, write_image, write_sequence
from tests.plates import HOLE, read

CONSTANT = (-3, 0.5, 1e4, 7)
CHANNELS = (*"RGB", "copy.R", "copy.G", "copy.B", "Z", "vector.X", "vector.Y", "vector.Z", "vector.W")
FRAMES = np.float32(water(20, *HOLE.shape) / 255)


@pytest.fixture(scope="module")
def shot(tmp_path_factory):
    """A render whose layers are a copy of its colour, a linear function of its green, and a constant."""
    folder = tmp_path_factory.mktemp("shot")
    for number, frame in enumerate(FRAMES, 1001):
        values = np.float32(np.dstack([frame, frame, 5 - 100 * frame[..., 1], np.ones((48, 64, 4)) * CONSTANT]))
        write_image(folder / f"render/r.{number}.exr", values, channels=CHANNELS, alpha_channel=-1)
    # It starts earlier than the render.
    write_sequence(folder / "glow", np.uint16(np.concatenate([FRAMES[-2:], FRAMES]) * 65535), "glow.{}.png", 999)
    write_image(folder / "mask.png", np.uint8(HOLE))
    write_image(folder / "region.png", np.uint8(np.tri(48, 64, 30)))
    return folder


def frames(result, name):
    return np.array([read(path) for path in result.frames(name)])


JOBS = {
    "synth": (engine.SynthJob, {"size": "48x48", "length": 12}),
    "synth-prepared": (engine.SynthJob, {"length": 12, "flatten": True, "speed": 0.8, "sample_mask": "region.png"}),
    "synth-still": (engine.SynthJob, {"length": 1, "size": "80x48"}),
    "synth-lbp-top": (engine.SynthJob, {"size": "80x48", "length": 12, "method": "lbp-top"}),
    "loop": (engine.LoopJob, {"frames": (2, 19), "crop": (8, 4, 48, 40)}),
    "loop-rectified": (engine.LoopJob, {"rectify": (10, 2, 54, 2, 62, 46, 2, 46), "stabilize": True}),
    "loop-masked": (engine.LoopJob, {"mask": "region.png", "scale": 0.75}),
    "fill": (engine.FillJob, {"mask": "mask.png", "feather": 2}),
    "fill-lbp-top": (engine.FillJob, {"mask": "mask.png", "method": "lbp-top"}),
    "fill-looped": (engine.FillJob, {"mask": "mask.png", "loop": True, "extend": "72x48"}),
}


@pytest.mark.parametrize("name", JOBS)
def test_passes_follow_the_colour_and_keep_their_values(shot, tmp_path, name):
    job_type, options = JOBS[name]
    options = {key: shot / value if key.endswith("mask") else value for key, value in options.items()}
    options |= {"passes": "all", "pass_source": [shot / "glow"], "quality": "draft"}
    result = engine.run(job_type(source=shot / "render", output=tmp_path, **options))
    color, copy, depth, vector, glow = (
        frames(result, each) for each in ("color", "pass_copy", "pass_z", "pass_vector", "pass_glow")
    )
    assert result.maps["pass_z"].colorspace == "data" and result.frames("pass_glow")[0].suffix == ".png"
    assert np.allclose(vector, CONSTANT, rtol=1e-3)
    assert np.allclose(depth[..., 0], 5 - 100 * copy[..., 1], atol=0.05)
    assert np.allclose(glow, copy, atol=1e-3)
    # Detail shows what is in step. The colour's broad light is changed to meet its neighbours, and a pass's is not.
    where = np.s_[:, 16:32, 24:40] if name in ("fill", "fill-lbp-top") else ...
    assert np.corrcoef([np.diff(each[where], 2, axis=2).ravel() for each in (color, copy)])[0, 1] > 0.8


def test_a_plate_in_its_own_format_gets_its_named_layers_filled_in_place(shot, tmp_path):
    options = {"mask": shot / "mask.png", "passes": ["Z"], "pass_source": shot / "glow/glow.1001.png"}
    job = engine.FillJob(source=shot / "render", output=tmp_path / "out", format="source", quality="draft", **options)
    engine.save_job(job, tmp_path / "job.json")
    assert engine.load_job(tmp_path / "job.json").pass_source == (shot / "glow/glow.1001.png",)
    result = engine.run(job)
    assert list(result.maps) == ["color", "pass_glow"] and result.frames("pass_glow")[0].name == "glow.1001.png"
    before, after = read(shot / "render/r.1005.exr"), read(result.frames()[4])
    assert np.array_equal(before[~HOLE], after[~HOLE]) and np.array_equal(before[..., 4:], after[..., 4:])
    assert np.allclose(after[..., 3], 5 - 100 * read(result.frames("pass_glow")[4])[..., 1], atol=0.05)
    assert not np.allclose(before[HOLE, 3], after[HOLE, 3], atol=1)


def test_mistakes_in_passes_are_sentences(shot, tmp_path):
    def loop(**options):
        engine.run(engine.LoopJob(source=shot / "render", output=tmp_path / "out", **options))

    with pytest.raises(InputError, match="use --method optimize or lbp-top"):
        loop(passes="Z", method="wavelet-lds")
    with pytest.raises(InputError, match='did you mean "vector"'):
        loop(passes="vectr")
    with pytest.raises(InputError, match="no frame for 1011-1020"):
        loop(pass_source=write_sequence(tmp_path / "short", FRAMES[:10], "{}.exr", 1001))
    with pytest.raises(InputError, match="is 32x48"):
        loop(pass_source=write_sequence(tmp_path / "narrow", FRAMES[:, :, :32], "{}.exr", 1001))

"""Each stream against none, and the start from patches."""

import numpy as np
import pytest

from bridge.jobs import SynthJob
from engine.methods.two_stream.encoding import Encoding
from engine.methods.two_stream.start import patch_start
from engine.methods.two_stream.texture import problem_of
from engine.pixels import LUMA, to_depth
from engine.runtime.progress import Progress
from tests import media
from tests.engine.methods.two_stream.making import WRAPPED, footage_of, hurry, solved
from tests.seams import steps


def test_each_stream_gives_what_the_other_does_not(monkeypatch):
    hurry(monkeypatch, 25)
    from tools.benchmark.two_stream import variants

    footage = media.water(8, 48, 48)
    job = SynthJob(source="unused", output="unused", size=(32, 32), length=3)
    found = dict(variants(media.clip_of(footage), job, ("appearance only", "dynamics only", "and speed")))
    contrast = {name: to_depth(frames, np.uint8).std() / footage.std() for name, frames in found.items()}
    likeness = {
        name: np.corrcoef(np.roll(each[0], 1, 1).ravel(), each[1].ravel())[0, 1] for name, each in found.items()
    }
    assert likeness["and speed"] > 0.7 and likeness["appearance only"] < 0.3
    assert contrast["and speed"] > 0.85 and contrast["dynamics only"] < 0.6


@pytest.mark.parametrize("kind", ["water", "black", "alpha", "hdr"])
def test_the_default_refines_the_patch_methods_result_at_full_size_alone(tmp_path, monkeypatch, kind):
    hurry(monkeypatch, 4)
    frames, colorspace = (media.water(12, 100, 100), "srgb") if kind == "water" else footage_of(kind)
    shape = (2, 96, 96) if kind == "water" else (2, 19, 35)
    solution, clip = solved(frames, shape, tmp_path, colorspace=colorspace, start=None)
    encoding, job = solution.encoding, SynthJob(source="a", output="b")
    problem = problem_of(clip, encoding, clip.shape[1:], shape, WRAPPED)
    start = to_depth(patch_start(clip, encoding, clip.shape[1:], problem, job, Progress()), np.float32)
    refined = to_depth(solution.frames, np.float32)
    assert len(list(tmp_path.rglob("piece_*"))) == 1
    assert np.abs(refined - start).mean() <= 0.5 * start.std() and (kind == "black" or (refined != start).any())


def test_the_start_of_a_short_loop_has_the_footages_contrast_and_is_no_quicker():
    slow = media.water(6, 64, 64).repeat(4, axis=0)
    clip, job = media.clip_of(slow), SynthJob(source="a", output="b")
    problem = problem_of(clip, Encoding.of(clip), (64, 64), (4, 64, 64), WRAPPED)
    start = to_depth(patch_start(clip, Encoding.of(clip), (64, 64), problem, job, Progress()), np.float32)
    assert start.std() == pytest.approx(problem.look.std(), rel=0.03)
    assert steps(start @ LUMA, 0)[:-1].mean() <= 1.15 * np.abs(np.diff(problem.motion)).mean()

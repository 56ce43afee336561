import sys

import numpy as np
import pytest

from bridge.errors import InputError
from engine import store
from engine.methods.wavelet_lds import wavelet
from engine.methods.wavelet_lds.colour import Colour
from engine.methods.wavelet_lds.device import device_named
from engine.methods.wavelet_lds.learning import learn
from engine.methods.wavelet_lds.svd import decompose
from engine.methods.wavelet_lds.threshold import band_statistics, passes_within, threshold_after
from engine.runtime.progress import Progress
from tests.engine.methods.wavelet_lds.made import job_with, learned, psnr, remembered
from tests.media import clip_of, texture, water

WATER = water(24, 49, 67)
NUMPY = device_named(None)


@pytest.mark.parametrize("size", [(8, 9), (49, 67), (200, 101)])
def test_the_transform_inverts(size):
    plane = np.random.default_rng(0).random(size, np.float32)
    bands = wavelet.transform(plane)
    assert [band.shape for band in bands] == wavelet.band_sizes(size)
    assert np.allclose(wavelet.inverse(bands, size), plane, atol=1e-4)


@pytest.mark.parametrize(("axes", "red"), [("ycbcr", (0.299, -0.1687, 0.5)), ("yiq", (0.299, 0.5959, 0.2115))])
def test_chroma_has_the_standard_axes_and_half_the_size(axes, red):
    colour = Colour("srgb", axes, True, np.float32([[0] * 3, [255] * 3]))
    picture = np.tile(np.float32([1, 0, 0]), (17, 20, 1))
    planes = colour.split(picture)
    assert [plane.shape for plane in planes] == [(17, 20), (9, 10), (9, 10)]
    assert np.allclose([plane.mean() for plane in planes], np.multiply(red, (1, 2, 2)), atol=1e-3)
    assert np.allclose(colour.merge(planes), picture, atol=1e-4)


def test_the_threshold_starts_from_the_weakest_frame_and_halves():
    # The frames' largest coefficients are 700, 300 and, in a black frame, 0.
    statistics = [band_statistics(np.float32([[700, 9, 0.3], [-300, 0, 0], [0, 0, 0]]), NUMPY)]
    assert [threshold_after(passes, statistics) for passes in (1, 2, 7)] == [256, 128, 4]
    assert statistics[0].significant(4).tolist() == [True, True, False]
    # The second position departs from its mean by 6, 3 and 3.
    assert (passes_within(55, statistics), passes_within(53, statistics)) == (1, 7)


def test_the_decomposition_is_the_svd_of_the_significant_positions():
    matrix = np.random.default_rng(0).normal(size=(10, 60)).astype(np.float32)
    mean, significant = matrix.mean(axis=0), np.arange(60) % 3 > 0
    expected = (matrix - mean)[:, significant]
    whole = decompose(matrix, mean.reshape(6, 10), significant.reshape(6, 10), NUMPY, Progress())
    assert np.allclose(whole.strengths[:9], np.linalg.svd(expected, compute_uv=False)[:9], rtol=1e-4)
    assert np.allclose(whole.right_vectors @ whole.pictures, expected, atol=1e-4)


def test_each_band_gets_the_order_that_it_needs():
    rng = np.random.default_rng(0)
    pictures = np.stack([texture(64, 64, seed=seed, grain=5)[..., :1] - 128.0 for seed in range(3)])
    frames = 0.5 + np.tensordot(rng.normal(size=(30, 3)), pictures, 1) / 1000
    luma, *chromas = learned(np.repeat(frames, 3, axis=-1).astype(np.float32)).memory.planes
    assert (luma[0].order, luma[-1].order) == (3, 0)
    assert not any(band.order for plane in chromas for band in plane)


@pytest.mark.parametrize(("asked", "chroma", "halved"), [(25, "ycbcr", True), (36, "yiq", True), (52, "ycbcr", False)])
def test_the_psnr_is_met_closely(asked, chroma, halved):
    model = learned(WATER, psnr=asked, chroma=chroma)
    assert asked <= psnr(remembered(model), WATER) < asked + 0.3
    assert model.memory.colour.halved == halved


@pytest.mark.parametrize("megabytes", [0.03, 0.06])
def test_the_size_is_met_closely(megabytes, tmp_path):
    store.save(tmp_path / "model", "model", learned(WATER, megabytes=megabytes))
    assert 0.88 < (tmp_path / "model").stat().st_size / (1e6 * megabytes) <= 1


def test_more_quality_and_more_passes_remember_more():
    for name, settings in (("quality", ("draft", "normal", "best")), ("threshold_passes", (2, 4, 8))):
        reached = [psnr(remembered(learned(WATER, **{name: setting})), WATER) for setting in settings]
        assert np.diff(reached).min() > 1


@pytest.mark.parametrize(
    ("frames", "options", "words"),
    [
        (WATER[:1], {}, "--method optimize"),
        (WATER, {"psnr": 40, "megabytes": 1}, "not both"),
        (WATER, {"megabytes": 0.01}, "raise --megabytes"),
        (WATER, {"psnr": 40, "threshold_passes": 1}, "more --threshold-passes"),
        (np.zeros((1201, 16, 16, 3), np.uint8), {"frames": "1-1201"}, "at most 1200 frames"),
    ],
)
def test_what_cannot_be_learned_is_refused_with_a_remedy(frames, options, words):
    with pytest.raises(InputError, match=words):
        learned(frames, **options)


def test_long_footage_is_shortened_unless_its_frames_were_chosen():
    progress = Progress()
    assert learn(clip_of(np.zeros((1300, 16, 16, 3), np.uint8)), job_with(), progress).memory.shape[0] == 300
    assert "first 300 of 1300" in progress.notes[0]


def test_torch_is_needed_only_for_a_device(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert psnr(remembered(learned(WATER)), WATER) > 38
    with pytest.raises(InputError, match="pip install torch"):
        learned(WATER, device="cpu")


def test_torch_learns_the_same_model():
    torch = pytest.importorskip("torch", reason="needs the extra 'neural'")
    assert isinstance(device_named("cpu").put(np.zeros(1)), torch.Tensor)
    with_torch, without = learned(WATER, device="cpu"), learned(WATER)
    assert [band.order for band in with_torch.memory.bands] == [band.order for band in without.memory.bands]
    assert psnr(remembered(with_torch) + 1e-3, remembered(without)) > 55

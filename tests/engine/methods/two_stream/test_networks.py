import numpy as np
import pytest

from bridge.errors import TideloomError
from tests.engine.methods.two_stream.making import need_torch

torch = need_torch()

from torch.nn import functional  # noqa: E402

from engine.methods.two_stream import convolutions, dynamics, pictures, statistics  # noqa: E402
from engine.methods.two_stream.appearance import EfficientNet  # noqa: E402
from engine.methods.two_stream.colours import ColourCurve, LocalColours  # noqa: E402
from tools.generated_motion import GeneratedMotion  # noqa: E402


def noise(*shape, seed=0):
    return torch.rand(shape, generator=torch.Generator().manual_seed(seed))


def assert_same_with_gradient(ours, plain, given):
    given.requires_grad_()
    found, wanted = ours(given), plain(given)
    torch.testing.assert_close(found, wanted, atol=1e-4, rtol=1e-4)
    pull = noise(*wanted.shape, seed=9)
    gradients = [torch.autograd.grad(each, given, pull)[0] for each in (found, wanted)]
    torch.testing.assert_close(*gradients, atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize("size", [(23, 30), (20, 25)])
def test_the_quick_convolutions_are_torchs(size):
    weight, each, bias = noise(8, 2, 11, 11) - 0.5, noise(6, 1, 5, 5), noise(6)
    assert_same_with_gradient(
        lambda x: convolutions.of_few_channels(x, weight), lambda x: functional.conv2d(x, weight), noise(2, 2, *size)
    )
    assert_same_with_gradient(
        lambda x: convolutions.depthwise_halving(x, each, bias),
        lambda x: functional.conv2d(x, each, bias, 2, groups=6),
        noise(2, 6, *size),
    )


def test_padding_wraps_one_axis_and_repeats_the_other_even_past_the_pictures_size():
    rows, columns = torch.arange(-7, 10) % 3, torch.arange(-7, 12).clamp(0, 4)
    assert_same_with_gradient(
        lambda x: pictures.padded(x, 7, (True, False)), lambda x: x[:, :, rows][..., columns], noise(2, 2, 3, 5)
    )


def test_the_gram_distance_is_that_of_the_plain_formula():
    target = noise(1, 5, 9, 9, seed=1)
    gram = statistics.Gram([statistics.Moments(target, None)])
    assert gram.distance(target.flip(3), None) < 1e-8

    def plain(features):
        mean, variance = target[0].flatten(1).mean(1, keepdim=True), target[0].flatten(1).var(1, correction=0)
        ours, theirs = (
            (x[0].flatten(1) - mean) / (variance + 0.3 * variance.mean()).sqrt()[:, None] for x in (features, target)
        )
        found, wanted = (rows @ rows.T / rows.shape[1] for rows in (ours, theirs))
        return ours.mean(1).square().mean() + (found - wanted).square().sum() / wanted.square().sum()

    assert_same_with_gradient(lambda x: gram.distance(x, None)[None], lambda x: plain(x)[None], noise(1, 5, 6, 7) ** 2)


def test_statistics_of_a_region_ignore_the_rest():
    region, target = torch.zeros(1, 1, 8, 8), noise(1, 4, 8, 8)
    region[..., :4] = 1
    gram = statistics.Gram([statistics.Moments(target, region)])
    assert gram.distance(target + (1 - region), region) < 1e-8 < 0.1 < gram.distance(target + region, region)


def test_neither_stream_can_tell_where_a_tile_ends():
    picture, look, motion = noise(1, 3, 64, 64), EfficientNet(), dynamics.DynamicsStream.trained()

    def means(frames, tiling):
        layers = [*look.layers(frames, tiling), motion.concatenation(frames[:, :2], tiling, levels=1)]
        return torch.cat([layer.mean(dim=(0, 2, 3)) for layer in layers])

    def moved(tiling):
        return (means(picture, tiling) - means(picture.roll((16, 32), (2, 3)), tiling)).abs().max()

    assert moved((True, True)) < 1e-4 < 0.01 < moved((False, False))


def test_the_shipped_dynamics_stream_is_small_and_has_learned_flow():
    assert dynamics.WEIGHTS.stat().st_size < 1_000_000
    assert np.load(dynamics.WEIGHTS)["version"] == dynamics.WEIGHTS_VERSION
    frames, truth = GeneratedMotion(seed=77, textures=6).batch(8)
    found = dynamics.DynamicsStream.trained().flow(torch.from_numpy(frames)).numpy()
    assert np.linalg.norm(found - truth, axis=1).mean() < 0.5 * np.linalg.norm(truth, axis=1).mean()


def test_the_dynamics_stream_is_blind_to_brightness_and_contrast():
    stream, pair = dynamics.DynamicsStream.trained(), noise(1, 2, 40, 40)
    layer = stream.concatenation(pair)
    assert layer.shape == (1, 320, 40, 40)
    torch.testing.assert_close(stream.concatenation(0.3 * pair + 0.5), layer, atol=0.02, rtol=0.02)


def test_a_still_changes_only_where_it_has_texture():
    still = torch.full((1, 3, 32, 96), 0.5)
    still[..., :32] = noise(1, 1, 32, 32)
    change = LocalColours(still).parametrise(still)(9 * (noise(1, 3, 32, 96, seed=1) - 0.5)) - still
    assert change[..., :32].abs().mean() > 0.1 and change[..., 64:].abs().max() < 1e-3
    assert change.std(dim=1).max() < 1e-2


def test_no_change_gives_a_fire_colours_that_it_lacks():
    heat = noise(1, 1, 64, 64)
    fire = torch.cat([heat**0.5, heat**2, heat**6], dim=1)
    colours = ColourCurve(fire, None)
    torch.testing.assert_close(colours.parametrise(fire)(torch.zeros_like(fire)), fire)
    wild = colours.parametrise(fire)(20 * (noise(1, 3, 64, 64, seed=2) - 0.5))
    assert (wild - fire).abs().mean() > 0.2
    assert torch.cdist(wild[0].flatten(1).T, fire[0].flatten(1).T).amin(dim=1).max() < 0.1


def test_weights_of_another_version_are_refused(tmp_path):
    np.savez(tmp_path / "other.npz", **dict(np.load(dynamics.WEIGHTS)) | {"version": dynamics.WEIGHTS_VERSION + 1})
    with pytest.raises(TideloomError, match="another version"):
        dynamics.DynamicsStream.trained(tmp_path / "other.npz")

"""Sheets, sampled as a graphics card samples them."""

import cv2
import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from engine.pixels import linear_to_srgb, srgb_to_linear
from tests.engine.output.made import LOOP_ONLY, cells, drifting, export, flame, read, texture, unit, write
from tools.benchmark.vectors import FRAME_COUNT, rebuilding_errors


def bilinear(sheet, u, v):
    """Sample with V downwards."""
    position = np.broadcast_arrays(v * sheet.shape[0] - 0.5, u * sheet.shape[1] - 0.5)
    return np.stack(
        [map_coordinates(plane, position, order=1, mode="nearest") for plane in np.moveaxis(sheet, 2, 0)], -1
    )


def unity_uv(u, v, frame, columns, rows):
    """Shader Graph's Flipbook node with Invert Y, as its manual gives it. Unity's V points up."""
    frame %= columns * rows
    row = frame // columns
    return (u + frame - columns * row) / columns, 1 - (1 - v + abs(rows - (row + 1))) / rows


def unreal_uv(u, v, frame, columns, rows):
    """The FlipBook material function, from a phase."""
    cell = np.floor((frame + 0.5) / (columns * rows) % 1 * columns * rows)
    return (u + cell) / columns % 1, (v + np.floor(cell / columns)) / rows


def godot_uv(u, v, frame, columns, rows):
    """The particle billboard of BaseMaterial3D, looping."""
    frame %= columns * rows
    return u / columns + frame % columns / columns, v / rows + np.floor((frame + 0.5) / columns) / rows


@pytest.mark.parametrize("grid", [(4, 4), (8, 2), (5, 3)])
@pytest.mark.parametrize(("target", "formula"), [("unity", unity_uv), ("unreal", unreal_uv), ("godot", godot_uv)])
def test_each_engine_replays_a_numbered_sheet_in_order_and_upright(tmp_path, target, formula, grid):
    count = grid[0] * grid[1]
    frames = np.zeros((count, 16, 16, 3), np.uint8)
    frames[..., 0] = 10 * np.arange(count)[:, None, None]
    frames[:, :8, :, 1] = frames[:, :, :8, 2] = 255
    _, sheets = export(write(tmp_path / "result", frames, LOOP_ONLY), target, grid=grid)
    corners = np.array([0.1, 0.9, 0.1]), np.array([0.1, 0.1, 0.9])
    for frame in range(2 * count):
        number = 10 * (frame % count)
        seen = 255 * bilinear(sheets["color"], *formula(*corners, frame, *grid))
        np.testing.assert_allclose(seen, [(number, 255, 255), (number, 255, 0), (number, 0, 255)], atol=1)


def seam_jump(sheet, sidecar):
    """The largest step in value across a tile's edge, with the two sides sampled at the very edge."""
    grid, gutter = np.array(sidecar["grid"]), sidecar["gutter"] / np.array(sidecar["size"])
    along, jumps = np.linspace(0, 1, 50), []
    for cell in range(grid.prod()):
        (left, top), (width, height) = divmod(cell, grid[0])[::-1] / grid + gutter, 1 / grid - 2 * gutter
        for near, far in (((0, along), (1, along)), ((along, 0), (along, 1))):
            sides = [bilinear(sheet, left + u * width, top + v * height) for u, v in (near, far)]
            jumps.append(np.abs(sides[0] - sides[1]).max())
    return 255 * max(jumps)


@pytest.mark.parametrize("size", [(128, 128), (512, 256)])
def test_a_tiled_sheet_has_no_seam_under_bilinear_sampling(tmp_path, size):
    result = write(tmp_path / "result", drifting(6, 8, 8, side=48))
    sidecar, sheets = export(result, grid=(2, 2), size=size)
    assert sidecar["layout"] == "surface"
    for sheet in sheets.values():
        assert seam_jump(sheet, sidecar) < 0.01
        assert seam_jump(cv2.resize(sheet, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), sidecar) < 0.01
    # Matching gutters would hide a seam in the picture itself.
    frames = cells(sheets["color"], sidecar)
    for axis in (1, 2):
        steps = np.abs(frames - np.roll(frames, 1, axis)).mean(axis=(0, 3 - axis, 3))
        assert steps[0] < 1.3 * steps[1:].mean()
    sidecar, sheets = export(result, name="no gutters", grid=(2, 2), size=size, layout="particle")
    assert seam_jump(sheets["color"], sidecar) > 20


def test_a_grid_that_does_not_divide_the_sheet_still_tiles(tmp_path):
    sidecar, sheets = export(write(tmp_path / "result", drifting(9, 8, 8, side=72)), grid=(3, 3), size=(512, 512))
    # The two sides fall between pixels differently, so they differ by the error of bilinear filtering.
    neighbours = 255 * np.abs(np.diff(sheets["color"][:160, :160], axis=0)).max()
    assert seam_jump(sheets["color"], sidecar) < neighbours / 4


@pytest.mark.parametrize(("length", "step"), [(32, 2), (8, 8)])
def test_a_loop_is_resampled_around_its_period(tmp_path, length, step):
    """The picture goes once round the tile, so cell n of 20 must show it n twentieths of the way."""
    picture = np.tile(texture(32, 64, sigma=4), (2, 1, 1))
    frames = np.stack([np.roll(picture, step * time, 1) for time in range(length)])
    sidecar, sheets = export(write(tmp_path / "result", frames), grid=(5, 4), size=(512, 256), layout="particle")
    assert sidecar["fps"] == pytest.approx(24 * 20 / length)
    u, v = np.meshgrid(*[(np.arange(4, 60) + 0.5) / 64] * 2)
    for cell in range(20):
        seen = 255 * bilinear(sheets["color"], *godot_uv(u, v, cell, 5, 4))
        expected = bilinear(np.tile(picture, (1, 2, 1)).astype(float), (u + 1 - cell / 20) / 2, v)
        assert np.abs(seen - expected).mean() < 1.5


def test_frames_in_between_keep_their_contrast_where_nothing_can_be_tracked(tmp_path):
    frames = np.stack([texture(sigma=0.8, seed=seed) for seed in range(2)])
    sidecar, sheets = export(write(tmp_path / "result", frames), grid=(2, 2), layout="particle")
    contrast = cells(sheets["color"], sidecar).std(axis=(1, 2, 3))
    assert contrast.min() > 0.85 * contrast.max()


def test_a_clip_that_does_not_loop_keeps_both_ends_and_stops(tmp_path):
    frames = drifting(7, 1, 0)
    sidecar, sheets = export(write(tmp_path / "result", frames, (False, False, False)), grid=(2, 2))
    np.testing.assert_allclose(255 * cells(sheets["color"], sidecar), frames[::2], atol=0.01)
    assert (sidecar["fps"], sidecar["loop"]) == (12, False)
    assert (cells(sheets["motion"], sidecar)[-1, ..., :2] == np.float32(128) / 255).all()


@pytest.mark.parametrize(("flip_green", "green"), [(False, 1), (True, -1)])
@pytest.mark.parametrize("layout", ["particle", "surface"])
def test_vectors_give_the_true_motion_in_every_cell_with_the_stated_strength(tmp_path, layout, flip_green, green):
    result = write(tmp_path / "result", drifting(16, 4, -4))
    sidecar, sheets = export(result, size=(256, 512), layout=layout, flip_green=flip_green)
    decoded = (cells(sheets["motion"], sidecar)[..., :2] * 2 - 1) * sidecar["motion_strength"]
    assert np.abs(decoded * 64 - (4, 4 * green)).mean(axis=(1, 2)).max() < 0.15


def test_a_still_encodes_as_neutral(tmp_path):
    frames = np.clip(drifting(4, 0, 0) + np.random.default_rng(0).normal(0, 2, (4, 64, 64, 3)), 0, 255)
    _, sheets = export(write(tmp_path / "result", frames.astype(np.uint8)))
    assert (sheets["motion"][..., :2] == np.float32(128) / 255).all()


def test_vectors_rebuild_withheld_frames_better_than_a_plain_blend(tmp_path):
    picture, (y, x) = texture(), np.mgrid[:64, :64].astype(np.float32)
    rising = [(x + 3 * np.sin(y / 10 + time / 5), y + 2 * time) for time in range(FRAME_COUNT)]
    frames = np.stack([cv2.remap(picture, *at, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP) for at in rising])
    plain, by_vectors = rebuilding_errors(frames, tmp_path)
    assert by_vectors < plain / 2


@pytest.mark.parametrize("maps", [None, "normal"])
@pytest.mark.parametrize(("target", "green"), [("unity", 1), ("godot", 1), ("unreal", -1)])
def test_normals_follow_the_engine(tmp_path, target, green, maps):
    result = write(tmp_path / "result", flame(3), LOOP_ONLY, maps=maps)
    sidecar, sheets = export(result, target)
    normals = cells(sheets["normal"], sidecar) * 2 - 1
    assert normals[:, 24, 32, 1].mean() * green > 0.3
    assert normals[:, 32, 40, 0].min() > 0.3
    if maps and green == 1:
        np.testing.assert_allclose(normals[0], unit(read(result.frames("normal")[0])) * 2 - 1, atol=0.02)


@pytest.mark.parametrize("maps", [None, "alpha"])
@pytest.mark.parametrize("alpha", ["none", "straight", "premultiplied"])
def test_every_alpha_mode_shows_the_footage_over_black(tmp_path, alpha, maps):
    frames = flame()
    sidecar, sheets = export(write(tmp_path / "result", frames, LOOP_ONLY, maps=maps), alpha=alpha)
    color = cells(sheets["color"], sidecar)
    assert (sidecar["alpha"], color.shape[-1]) == (alpha, 3 if alpha == "none" else 4)
    light = srgb_to_linear(color[..., :3]) * (color[..., 3:] if alpha == "straight" else 1)
    assert np.abs(255 * linear_to_srgb(light) - frames).max() <= 6
    if alpha == "straight":
        assert color[..., 0].min() > 0.65


def test_a_linear_result_keeps_its_highlights_and_its_light_without_alpha(tmp_path):
    frames = np.full((4, 16, 16, 4), (8, 2, 0.5, 0), np.float32)
    sidecar, sheets = export(write(tmp_path / "result", frames, colorspace="linear"))
    assert (sidecar["colorspace"], sidecar["alpha"]) == ("linear", "premultiplied")
    assert (sheets["color"] == frames[0, 0, 0]).all()

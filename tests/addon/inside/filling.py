"""Fill, from the Movie Clip editor. The plate has a red box that moves right, over water."""

from contextlib import contextmanager

import bpy
import numpy as np

from tests.addon.inside import stage
from tests.addon.inside.pictures import pixels, render

FILES = sorted((stage.FOOTAGE / "boat").iterdir())


def is_red(picture):
    return picture[..., 0] > picture[..., 1] + 0.2


def frames_of(clip):
    folder = stage.module("addon.sources").clip_path(clip).parent
    return np.array([pixels(path) for path in sorted(folder.iterdir())])


@contextmanager
def clip_editor(clip):
    window = bpy.context.window_manager.windows[0]
    area = window.screen.areas[0]
    area.type = "CLIP_EDITOR"
    area.spaces.active.clip, area.spaces.active.mode = clip, "MASK"
    with bpy.context.temp_override(window=window, area=area):
        yield area.spaces.active


def draw_mask(space, lefts):
    """Give the editor a mask of a 16-pixel box on rows 24 to 39, with its left edge keyed at these scene frames."""
    space.mask = bpy.data.masks.new("Boat")
    spline = space.mask.layers.new().splines.new()
    spline.points.add(3)
    spline.use_cyclic = True
    for frame, left in lefts.items():
        bpy.context.scene.frame_set(frame)
        for point, (x, y) in zip(spline.points, [(0, -8), (16, -8), (16, 8), (0, 8)], strict=True):
            # Both axes are in units of the longer side, about the centre.
            point.co = point.handle_left = point.handle_right = ((left + x) / 96, 0.5 + y / 96)
            point.select = True
        bpy.ops.mask.shape_key_insert()


def test_a_keyframed_mask_is_filled_in_step_with_a_clip_that_starts_late(folder):
    # The clip names the third file, and shows it at frame 101.
    plate = bpy.data.movieclips.load(str(FILES[2]))
    plate.frame_start = 101
    with clip_editor(plate) as space:
        draw_mask(space, {99: 8, 114: 68})
        bpy.ops.tideloom.fill(frames=(2, 13), quality="draft")
        filled = space.clip
    assert (filled.name, filled.frame_start, tuple(filled.size)) == ("boat_0003.png filled", 102, (96, 64))
    assert stage.module("addon.sources").clip_path(filled).name == FILES[3].name
    before, after = np.array([pixels(path) for path in FILES[3:15]]), frames_of(filled)
    assert is_red(before).any(axis=(1, 2)).all() and not is_red(after).any()
    holes = np.zeros(before.shape[:3], bool)
    for time in range(12):
        holes[time, 24:40, 20 + 4 * time : 36 + 4 * time] = True
    assert np.array_equal(before[~holes], after[~holes])


def band_mask():
    mask = bpy.data.images.new("Band", 96, 64)
    painted = np.zeros((64, 96, 4), np.float32) + np.float32((0, 0, 0, 1))
    painted[24:40] = 1
    mask.pixels[:] = painted.ravel()
    return mask.name


def test_filling_again_updates_the_same_clips_and_they_survive_a_later_save(folder):
    bpy.ops.tideloom.fill(source=str(FILES[0]), mask=band_mask(), quality="draft", fill_layer=True)
    names = sorted(bpy.data.movieclips.keys())
    assert len(names) == 3
    with clip_editor(bpy.data.movieclips["boat_0001.png filled"]):
        bpy.ops.tideloom.fill(frames=(3, 12))
    stage.save(folder / "scene.blend")
    assert bpy.data.movieclips["boat_0001.png filled"].frame_duration == 10
    bpy.ops.wm.revert_mainfile()
    filled = bpy.data.movieclips["boat_0001.png filled"]
    assert sorted(bpy.data.movieclips.keys()) == names and filled.filepath.startswith("//tideloom")
    assert (tuple(filled.size), filled.frame_start, filled.frame_duration) == ((96, 64), 3, 10)
    assert not is_red(frames_of(filled)).any()


def test_a_fill_can_become_a_material_in_step_with_the_plate(folder):
    bpy.ops.tideloom.fill(source=str(FILES[0]), mask=band_mask(), frames=(5, 14), into="material", quality="draft")
    bpy.context.scene.render.resolution_x, bpy.context.scene.render.resolution_y = 96, 64
    bpy.context.object.scale.y = 64 / 96
    picture = render(7)
    assert not is_red(picture).any()
    assert np.abs(picture - pixels(FILES[6]))[:20].mean() < 0.005


def test_mistakes_in_a_fill_are_sentences(folder):
    fill, source = bpy.ops.tideloom.fill, str(FILES[0])
    assert "no clip to fill" in stage.refusal(fill)
    assert "gone.mp4" in stage.refusal(fill, source=str(folder / "gone.mp4"))
    assert "is empty: draw a shape" in stage.refusal(fill, source=source, mask=bpy.data.masks.new("Empty").name)
    assert "within 1-16" in stage.refusal(fill, source=source, frames=(1, 17))
    wrong = stage.refusal(fill, source=source, mask=bpy.data.images.new("Small", 10, 10).name, quality="draft")
    assert "Small.png is 10x10" in wrong and "96x64" in wrong, wrong
    assert "turn on Loop" in stage.refusal(fill, source=source, mask=band_mask(), length=8, quality="draft")


def test_a_material_in_the_plates_format_is_refused_in_the_panels_words(folder):
    refusal = stage.refusal(bpy.ops.tideloom.fill, source=str(FILES[0]), into="material", format="source")
    assert "set Result to Clip" in refusal, refusal

"""What Cycles shows of a result."""

import bpy
import numpy as np

from tests.addon.inside import stage
from tests.addon.inside.pictures import difference, is_pink, nearest, render
from tests.addon.inside.stage import LENGTH, SIDE


def test_the_plain_call_gives_a_lit_material_that_loops(folder):
    assert bpy.ops.tideloom.synth(source=stage.SEA, width=SIDE, height=32, length=LENGTH) == {"FINISHED"}
    assert stage.result(bpy.context.object.active_material).size == (SIDE, 32)
    first, between, again = render(1), render(1 + LENGTH // 2), render(1 + LENGTH)
    assert np.array_equal(first, again)
    assert difference(first, between) > 0.02
    assert not is_pink(first) and not is_pink(between)


def test_renders_show_the_right_file_around_the_loop(folder):
    material = stage.synth()
    files = stage.frames(material)
    shown = [nearest(render(frame), files) for frame in (0, 1, 2, LENGTH, LENGTH + 1, 2 * LENGTH)]
    assert shown == [LENGTH, 1, 2, LENGTH, 1, LENGTH]
    assert stage.node(material).image_user.use_auto_refresh


def test_a_missing_file_does_count_as_pink(folder):
    stage.result(stage.synth()).frames()[2].unlink()
    assert is_pink(render(3))


def test_a_result_that_does_not_loop_is_not_pink_before_its_start(folder):
    stage.synth(loop=False)
    assert not is_pink(render(0))


def test_phase_shifts_every_map_and_never_runs_off_the_end(folder):
    material = stage.synth()
    material.tideloom_phase = 5
    files = stage.frames(material)
    assert [nearest(render(frame), files) for frame in (1, LENGTH)] == [6, 5]
    water = stage.synth(preset="water")
    water.tideloom_phase = 3
    assert [stage.shown(water, 1, label) for label in ("Color", "Normal", "Height")] == [4] * 3


def test_a_30_fps_clip_keeps_its_pace_in_a_24_fps_scene(folder):
    def pace(fps, base=1):
        bpy.context.scene.render.fps, bpy.context.scene.render.fps_base = fps, base
        material = stage.synth(source=stage.SEA_AT_30, width=0, height=0, tile="none", flatten=False)
        files = np.array(stage.frames(material))[..., 1]
        errors = [np.abs(files[1:, :, shift:] - files[:-1, :, :-shift]).mean() for shift in range(1, 9)]
        return 1 + int(np.argmin(errors)), str(stage.result(material).fps)

    # The footage moves 120 pixels a second.
    assert pace(24) == (5, "24")
    assert pace(30, 1.001) == (4, "30000/1001")


def test_fire_glows_on_a_clear_background(folder):
    stage.sky(0)
    material = stage.synth(source=stage.FIRE, preset="fire", width=SIDE, height=0)
    assert stage.result(material).size == (SIDE, 64)
    # Larger than the texture, so that the top row is filtered with whatever lies beyond it.
    bpy.context.scene.render.resolution_percentage = 400
    picture = render(1)
    assert picture[:20, :, 3].max() < 0.02
    base = picture[-30:-10, 30:-30].mean(axis=(0, 1))
    assert base[3] > 0.2 and base[0] > 0.5, base


def test_water_is_lit_through_its_normal_and_height_maps(folder):
    material = stage.synth(preset="water")
    spaces = [stage.node(material, label).image.colorspace_settings.name for label in ("Color", "Normal", "Height")]
    assert spaces == ["sRGB", "Non-Color", "Non-Color"]
    stage.sky(0)
    assert render(1)[..., :3].max() < 0.2
    plane = bpy.context.object
    bpy.ops.object.light_add(type="SUN", rotation=(1.2, 0, 0))
    bpy.context.object.data.energy, bpy.context.view_layer.objects.active = 5, plane
    assert stage.sent()["relief"] == "water"
    stage.control("Roughness").set(0.5)
    for maps in ({"normal"}, {"height"}):
        bpy.ops.tideloom.synth(maps=maps)
        stage.control("Relief").set(0)
        flat = render(1)
        stage.control("Relief").set(2)
        assert difference(flat, render(1)) > 0.002, maps


def test_exr_frames_look_the_same_as_png_frames(folder):
    stage.synth()
    usual = render(3)
    assert stage.node(stage.synth(format="exr")).image.colorspace_settings.name == "Linear Rec.709"
    assert difference(usual, render(3)) < 0.005


def test_a_mesh_without_uvs_gets_the_texture_too(folder):
    layers = bpy.context.object.data.uv_layers
    layers.remove(layers[0])
    files = stage.frames(stage.synth())
    assert nearest(render(1), files) == 1


def test_an_atlas_plays_as_its_sequence_does(folder):
    material = stage.synth(atlas=True)
    files = stage.frames(material)
    assert stage.node(material).image.packed_file
    assert [nearest(render(frame), files) for frame in (-1, 0, 1, 5, LENGTH + 1)] == [LENGTH - 1, LENGTH, 1, 5, 1]
    material.tideloom_phase = 2
    stage.module("addon.materials").mapping(material).inputs["Location"].default_value = (-0.5, 1.5, 0)
    assert nearest(np.roll(render(1), SIDE // 2, axis=(0, 1)), files) == 3


def test_an_atlas_keeps_the_period_of_a_length_that_fills_no_grid(folder):
    files = stage.frames(stage.synth(atlas=True, length=11))
    assert np.array_equal(render(2), render(13))
    assert nearest(render(12), files) == 1

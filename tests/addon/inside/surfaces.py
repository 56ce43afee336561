"""Size in metres, repetition, time and flow, as Cycles renders them."""

import math

import bpy
import numpy as np

from tests.addon.inside import stage
from tests.addon.inside.pictures import nearest, render
from tests.addon.inside.stage import LENGTH, SIDE


def view(metres, pixels):
    scene = bpy.context.scene
    scene.camera.data.ortho_scale, scene.cycles.samples = metres, 1
    scene.render.resolution_x = scene.render.resolution_y = pixels


def correlations(one, other):
    """Return the circular correlation of two pictures' green for every shift, (down, right)."""
    one, other = ((each[..., 1] - each[..., 1].mean()) / each[..., 1].std() for each in (one, other))
    return np.fft.irfft2(np.fft.rfft2(other) * np.fft.rfft2(one).conj(), one.shape) / one.size


def test_a_plane_of_eight_tiles_does_not_repeat_and_keeps_its_contrast(folder):
    bpy.context.object.scale = (8, 8, 1)
    view(16, 8 * SIDE)
    tile = stage.frames(stage.synth(tile_size=2))[0]
    near = np.minimum(np.arange(8 * SIDE), 8 * SIDE - np.arange(8 * SIDE)) < SIDE / 2
    far = ~np.outer(near, near)
    folder = str(stage.result(bpy.context.object.active_material).folder)
    for preset in ("water", "clouds"):
        bpy.ops.tideloom.load_result(source=folder, tile_size=2, preset=preset)
        bpy.context.scene.cycles.samples = 4 if preset == "water" else 1
        picture = render(1)
        assert correlations(picture, picture)[far].max() < 0.25, preset
        assert 0.85 < picture[..., 1].std() / tile[..., 1].std() < 1.1, preset
    stage.control("Break Up").set(0)
    picture = render(1)
    assert correlations(picture, picture)[far].max() > 0.99


def test_a_tile_is_its_size_on_any_object(folder):
    def shows_one_tile():
        tile = stage.frames(stage.synth(tile_size=2))
        stage.control("Break Up").set(0)
        return nearest(render(1), tile) == 1

    plane = bpy.context.object
    plane.scale = (5, 3, 1)
    assert shows_one_tile()
    plane.data.uv_layers.remove(plane.data.uv_layers[0])
    plane.data.materials.clear()
    plane.rotation_euler = bpy.context.scene.camera.rotation_euler = (math.pi / 2, 0, math.pi / 4)
    bpy.context.scene.camera.location = (3, -3, 0)
    assert shows_one_tile()
    bpy.ops.object.transform_apply()
    assert shows_one_tile()


def test_a_strip_in_metres_stands_on_the_objects_foot(folder):
    bpy.context.object.scale = (3, 1, 1)
    stage.synth(source=stage.FIRE, preset="fire", width=0, height=0, tile_size=1.5)
    stage.control("Break Up").set(0)
    alpha = render(1)[..., 3]
    # The tile is 1 m high, and its flames reach half way up.
    assert alpha[:35].max() < 0.02 and alpha[41:45].mean() > 0.2


def test_geometry_nodes_get_the_texture_at_its_size(folder):
    tree = bpy.data.node_groups.new("Grid", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    grid, output = tree.nodes.new("GeometryNodeMeshGrid"), tree.nodes.new("NodeGroupOutput")
    grid.inputs[0].default_value = grid.inputs[1].default_value = 7
    tree.links.new(grid.outputs[0], output.inputs[0])
    bpy.context.object.modifiers.new("Grid", "NODES").node_group = tree
    stage.synth(tile_size=2, preset="water")
    tile = stage.frames(stage.synth(tile_size=2))
    stage.control("Break Up").set(0)
    assert nearest(render(1), tile) == 1 and len(bpy.context.object.modifiers) == 2


def test_only_the_panel_gives_a_size_unasked(folder):
    materials, settings = stage.module("addon.materials"), bpy.context.object.tideloom
    settings.source, settings.synth.auto, settings.synth.quality = stage.SEA, False, "draft"
    settings.synth.width, settings.synth.height, settings.synth.length = SIDE, SIDE, LENGTH
    bpy.ops.tideloom.synth(from_panel=True)
    assert (materials.tile_size(bpy.context.object.active_material), stage.control("Break Up").value) == (2, 1)
    stage.control("Size").set(5)
    bpy.ops.tideloom.synth(from_panel=True)
    assert stage.control("Size").value == 5
    assert materials.tile_size(material := stage.synth()) == 0
    assert nearest(render(1), stage.frames(material)) == 1


def test_slow_motion_blends_frames_and_the_pace_outlasts_a_new_frame_rate(folder):
    for atlas in (False, True):
        bpy.context.scene.render.fps = 24
        files = stage.frames(stage.synth(atlas=atlas))
        stage.control("Speed").set(0.5)
        between = (files[2] ** 2.2 / 2 + files[3] ** 2.2 / 2) ** (1 / 2.2)
        assert nearest(render(6), [files[2], between, files[3]]) == 2
        stage.control("Speed").set(1)
        bpy.context.scene.render.fps = 12
        assert nearest(render(4), files) == 7


def test_a_keyframed_speed_slows_to_a_stop_and_never_runs_backwards(folder):
    material = stage.synth()
    for frame, speed in ((3, 1), (11, 0)):
        stage.control("Speed").set(speed)
        material.keyframe_insert('["Speed"]', frame=frame)
    shown = [stage.shown(material, frame) for frame in range(1, 16)]
    assert shown == sorted(shown) and shown[:3] == [1, 2, 3]
    # Two frames at full speed, and eight at a mean of a half.
    assert nearest(render(40), stage.frames(material)) == 7


def test_a_flow_map_carries_the_water_and_does_not_stretch_it(folder):
    view(2, 2 * SIDE)
    stage.synth(preset="river", tile_size=1)
    bpy.context.scene.cycles.samples = 3
    # The footage itself drifts right, so the flow is told by its rows.
    stage.control("Flow Map").set((0.5, 1, 0, 1))
    stage.control("Current").set(2)
    details = []
    for frame in (1, 2000):
        before, after = render(frame), render(frame + 1)
        down, _ = np.unravel_index(correlations(before, after).argmax(), before.shape[:2])
        assert down == 2 * SIDE - 4
        details.append([np.diff(before[..., 1], axis=axis).std() for axis in (0, 1)])
    np.testing.assert_allclose(*details, rtol=0.15)


def test_a_river_runs_along_its_curve(folder):
    # Footage with no drift of its own, which could lie between two whole pixels.
    result = stage.result(stage.synth(source=stage.CHURN, preset="river"))
    bpy.data.objects.remove(bpy.context.object)
    bpy.ops.curve.primitive_bezier_circle_add(radius=10, location=(-10, 0, 0))
    bpy.ops.tideloom.add_object(source=str(result.folder), preset="river", tile_size=1)
    view(2, 2 * SIDE)
    bpy.context.scene.cycles.samples = 3
    shifts = []
    for current in (0, 2):
        stage.control("Current").set(current)
        shifts.append(np.unravel_index(correlations(render(1), render(2)).argmax(), (2 * SIDE,) * 2))
    # Blender's circles run clockwise, so down the picture here, by a twelfth of a metre in a frame.
    assert tuple(np.subtract(shifts[1], shifts[0]) % (2 * SIDE)) == (4, 0), shifts

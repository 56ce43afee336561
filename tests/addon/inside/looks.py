"""How each look meets the light, its live inputs, its ready object, and the materials of the release."""

import math
import tarfile

import bpy
import numpy as np

from tests.addon.inside import stage
from tests.addon.inside.pictures import difference, is_pink, pixels, render
from tests.released.interface import RELEASES


def sun(*rotation):
    active = bpy.context.object
    bpy.ops.object.light_add(type="SUN", rotation=rotation)
    bpy.context.object.data.energy = 2
    bpy.context.view_layer.objects.active = active


def add(preset, source=stage.SEA, **arguments):
    """Add a look's ready object over a bare plane, and return it."""
    sides = {"width": 0, "height": 0} if source == stage.FIRE else {}
    ground, result = bpy.context.object, stage.result(stage.synth(source=source, preset=preset, **sides))
    ground.data.materials.clear()
    bpy.ops.tideloom.add_object(source=str(result.folder), preset=preset, **arguments)
    return bpy.context.object


def test_sunlit_ground_is_nowhere_darker_under_a_fire_and_is_lit_by_it_at_night(folder):
    stage.sky(0)
    sun(0.9, 0, 0.6)
    fire = add("fire", stage.FIRE, tile_size=1)
    bpy.context.scene.cycles.samples = 32
    with_fire, fire.hide_render = render(1), True
    assert (with_fire - render(1))[..., :3].min() > -12 / 255
    fire.hide_render = False
    stage.control("Light").set(0)
    # Sampling the cards as lights would add noise, in which a faint shadow could hide.
    fire.active_material.cycles.emission_sampling = "NONE"
    with_dark_fire, fire.hide_render = render(1), True
    assert (with_dark_fire - render(1))[..., :3].min() > -1.5 / 255
    fire.hide_render, bpy.data.objects["Sun"].hide_render = False, True
    unlit = render(1)[..., 0].mean()
    stage.control("Light").set(5)
    fire.active_material.cycles.emission_sampling = "AUTO"
    red, _, blue, _ = render(1).mean(axis=(0, 1))
    assert red > unlit + 0.1 and blue < red / 2


def test_fire_keeps_its_colour_by_day(folder):
    bpy.context.scene.render.film_transparent, bpy.context.scene.cycles.samples = False, 16
    stage.synth(source=stage.FIRE, preset="fire", width=0, height=0)
    red, _, blue, _ = render(1)[-10:-4, 10:-10].mean(axis=(0, 1))
    # Flames that only added their light would leave this white.
    assert red > 0.9 and blue < 0.8


def test_cards_show_no_edge_and_nothing_past_their_last_row(folder):
    for preset in ("fire", "smoke"):
        # This footage is bright right up to its edges.
        material = stage.synth(preset=preset)
        alpha = render(1)[..., 3]
        # About 0.4. A smaller middle has anything from 0.3, by which blobs the tile has there.
        assert alpha[10:38, 10:38].mean() > 0.3
        assert max(edge.mean() for edge in (alpha[0], alpha[:, 0], alpha[:, -1], alpha[-1] / 3)) < 0.06, preset
        stage.module("addon.materials").mapping(material).inputs["Scale"].default_value[1] = 2
        assert render(1)[: stage.SIDE // 2, :, 3].max() == 0
        stage.module("addon.materials").mapping(material).inputs["Scale"].default_value[1] = 1


def test_smoke_is_lit(folder):
    stage.synth(source=stage.FIRE, preset="smoke", width=0, height=0)
    assert render(1)[..., :3].max() > 0.3
    stage.sky(0)
    assert render(1)[..., :3].max() == 0


def test_each_card_has_the_footages_shape_and_a_phase_of_its_own(folder):
    first = add("fire", stage.FIRE, tile_size=3)
    bpy.context.view_layer.update()
    assert tuple(first.dimensions) == (3, 3, 2)
    stage.control("Glow").set(3)
    bpy.ops.tideloom.add_object(faces_camera=True)
    second = bpy.context.object
    assert second.constraints[0].target == bpy.context.scene.camera and stage.control("Glow").value == 3
    assert first.active_material.tideloom_phase != second.active_material.tideloom_phase
    assert second.tideloom.preset == "fire"


def test_clarity_shows_what_is_under_water(folder):
    floor = bpy.context.object
    add("water").location.z = 0.2
    floor.data.materials.append(red := bpy.data.materials.new("Red"))
    red.diffuse_color = (1, 0, 0, 1)
    if red.node_tree:
        red.node_tree.nodes["Principled BSDF"].inputs[0].default_value = red.diffuse_color
    assert np.argmax(render(1).mean(axis=(0, 1))[:3]) != 0
    stage.control("Clarity").set(1)
    assert np.argmax(render(1).mean(axis=(0, 1))[:3]) == 0


def test_a_water_plane_gets_vertices_only_to_displace_them(folder):
    water = add("water")

    def vertices():
        return len(water.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices)

    assert vertices() == 4 and tuple(water.dimensions) == (16, 16, 0)
    stage.control("Displacement").set(1)
    assert vertices() > 10_000


def test_a_light_projects_the_caustics_at_their_size(folder):
    stage.sky(0)
    gobo = add("caustics", tile_size=2)
    gobo.parent.data.energy /= 4
    stage.control("Break Up").set(0)
    stage.control("Phase").set(0)
    files = stage.frames(gobo.active_material)
    assert np.corrcoef(render(4)[..., 1].ravel(), files[3][..., 1].ravel())[0, 1] > 0.9


def test_every_input_of_every_look_changes_the_picture(folder):
    materials, scene = stage.module("addon.materials"), bpy.context.scene
    scene.camera.location, scene.camera.rotation_euler = (0, -1, 1), (math.pi / 4, 0, 0)
    scene.render.film_transparent, scene.cycles.samples = False, 2
    scene.render.resolution_x = scene.render.resolution_y = 24
    stage.sky(0.2)
    sun(-0.6, 0, 0)
    surface = bpy.context.object
    # Stagger leaves one object in four at the first phase. As with crossed cards, half a loop moves this one off it.
    surface.data.attributes.new("tideloom_phase", "FLOAT", "FACE").data[0].value = 0.5
    bpy.ops.mesh.primitive_plane_add(size=6, location=(0, 0, -0.3))
    bpy.context.view_layer.objects.active = surface
    result = stage.result(stage.synth(source=stage.FOAM, preset="water"))
    surface.modifiers.new("Fine", "SUBSURF").subdivision_type = "SIMPLE"
    for preset in ("foliage", "water", "river", "fire", "smoke", "clouds", "caustics"):
        bpy.ops.tideloom.load_result(source=str(result.folder), preset=preset, tile_size=1.5)
        usual = render(5)
        for each in (each for section in materials.controls(surface.active_material).values() for each in section):
            before = each.value if isinstance(each.value, float) else tuple(each.value)
            each.set((0, 1, 0.2, 1) if isinstance(before, tuple) else 0.1 if before > 0.3 else 0.9)
            assert difference(usual, render(5)) > 1e-4, (preset, each.name)
            each.set(before)


def test_released_materials_render_as_they_did_until_they_are_updated(folder):
    with tarfile.open(RELEASES[0].with_name("0.1.0-029ea93") / "materials.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    bpy.ops.wm.open_mainfile(filepath=str(folder / "materials.blend"))
    materials, then = stage.module("addon.materials"), pixels(folder / "frame_3.png")
    assert difference(render(3), then) < 0.01
    for name in ("water", "fire", "atlas"):
        target = bpy.context.view_layer.objects.active = bpy.data.objects[name]
        earlier = target.active_material
        bpy.ops.tideloom.load_result(source=str(materials.result_folder(earlier)))
        assert target.active_material == earlier and not materials.controls(earlier)
    assert difference(render(3), then) < 0.01
    for name in ("water", "fire", "atlas"):
        target = bpy.context.view_layer.objects.active = bpy.data.objects[name]
        earlier = target.active_material
        bpy.ops.tideloom.update_material()
        assert earlier.use_fake_user and stage.control("Phase").value == 2
        assert materials.mapping(target.active_material).inputs["Scale"].default_value[0] == 2
        assert "nothing to update" in stage.refusal(bpy.ops.tideloom.update_material)
    assert not is_pink(render(3))

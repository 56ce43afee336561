"""Making a result again, for a material that has one."""

import bpy

from tests.addon.inside import stage
from tests.addon.inside.pictures import is_pink, nearest, render


def wiring(material):
    tree = material.node_tree
    links = {
        (link.from_node.name, link.from_socket.name, link.to_node.name, link.to_socket.name) for link in tree.links
    }
    return {node.name: tuple(node.location) for node in tree.nodes}, links


def test_only_the_new_result_shows_also_when_it_is_shorter(folder):
    material = stage.synth()
    old, groups = stage.frames(material), len(bpy.data.node_groups)
    assert nearest(render(10), old) == 10
    assert stage.synth(length=8, seed=1, scale=1.5) == material
    new = stage.frames(material)
    assert [nearest(render(frame), new + old) for frame in (1, 8, 9, 10)] == [1, 8, 1, 2]
    assert [image.name for image in bpy.data.images if image.type == "IMAGE"] == [
        ".sea_1001 color +1",
        "sea_1001 color",
    ]
    assert (len(bpy.data.materials), len(bpy.data.node_groups)) == (1, groups)


def test_the_artists_edits_stay(folder):
    material = stage.synth(preset="water")
    tree = material.node_tree
    look = tree.nodes["Look"]
    inside = look.node_tree.nodes.new("ShaderNodeBsdfToon")
    tint, copy, other = map(tree.nodes.new, ("ShaderNodeHueSaturation", "ShaderNodeTexImage", "ShaderNodeTexImage"))
    tree.links.new(copy.outputs["Color"], tint.inputs["Color"])
    tree.links.new(tint.outputs["Color"], look.inputs["Tint"])
    copy.image, other.image = stage.node(material).image, bpy.data.images.new("Dirt", 4, 4)
    look.inputs["Roughness"].default_value = 0.5
    material.tideloom_phase, material.name = 4, "Lagoon"
    before = wiring(material)

    bpy.ops.tideloom.synth(length=9)

    assert bpy.context.object.active_material == material and material.name == "Lagoon"
    assert wiring(material) == before
    assert look.inputs["Roughness"].default_value == 0.5 and material.tideloom_phase == 4
    assert copy.image == stage.node(material).image and inside.name in look.node_tree.nodes
    assert stage.shown(material, 7) == 1 + copy.image_user.frame_offset == 2
    assert other.image.name == "Dirt"


def test_maps_can_come_and_go(folder):
    material = stage.synth(preset="plain")
    flat = render(1)
    stage.synth(preset="plain", maps={"normal"})
    assert stage.node(material, "Normal").outputs["Color"].is_linked
    before = wiring(material)
    stage.synth(preset="plain")
    assert wiring(material) == before
    assert nearest(render(1), [flat]) == 1 and not is_pink(render(1))
    stage.synth(preset="plain", maps={"normal"})
    assert stage.node(material, "Normal").image.source == "SEQUENCE"


def test_a_copy_of_the_material_keeps_the_earlier_result(folder):
    material = stage.synth()
    copy, earlier = material.copy(), stage.result(material).folder
    stage.synth(seed=1)
    assert stage.result(copy).folder == earlier != stage.result(material).folder
    bpy.context.object.active_material, copy.tideloom_phase = copy, 3
    bpy.data.materials.remove(material)
    assert nearest(render(2), stage.frames(copy)) == 5


def test_a_material_that_is_replaced_is_not_lost(folder):
    bpy.context.object.data.materials.append(bpy.data.materials.new("Hand-made"))
    stage.synth()
    stage.save(folder / "scene.blend")
    bpy.ops.wm.revert_mainfile()
    assert "Hand-made" in bpy.data.materials


def test_a_preset_sets_its_options_and_clears_the_last_ones(folder):
    settings = bpy.context.object.tideloom
    settings.synth.seed = 7
    settings.preset = "foliage"
    assert (settings.synth.flatten, settings.synth.stabilize, settings.synth.maps) == (True, True, {"height", "normal"})
    settings.preset = "fire"
    assert (settings.synth.flatten, settings.synth.tile, settings.synth.maps) == (False, "x", {"alpha"})
    assert settings.synth.seed == 7


def test_a_methods_own_options_count_only_with_that_method(folder):
    task, settings = stage.module("addon.tasks").SYNTH, bpy.context.object.tideloom.synth
    settings.method = "lbp-top"
    assert task.values(settings)["tolerance"] is None
    task.write(settings, {"tolerance": 0})
    assert task.values(settings)["tolerance"] == 0
    settings.method = "optimize"
    assert "tolerance" not in task.values(settings)


def test_options_reach_the_engine_and_a_new_source_starts_afresh(folder):
    chosen = {"crop": (8, 0, 80, 64), "frames": (2, 20), "speed": 0.7, "seed": 3, "tile": "y"}
    options = stage.result(stage.synth(**chosen)).job["options"]
    assert {name: options[name] for name in chosen} == chosen | {"crop": [8, 0, 80, 64], "frames": [2, 20]}
    assert options["flatten"]
    options = stage.result(stage.synth(preset="plain")).job["options"]
    assert (options["crop"], options["seed"], options["flatten"]) == (None, 0, False)

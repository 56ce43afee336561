"""Making a texture changes what is selected, and loses nothing that was there."""

import functools
import shutil
import tempfile

import bmesh
import bpy

from tests.addon.inside import stage
from tests.addon.inside.pictures import nearest, render

materials = stage.module("addon.materials")


@functools.cache
def _made(seed, length):
    kept = tempfile.mkdtemp()
    return str(shutil.copytree(stage.result(stage.synth(seed=seed, length=length)).folder, f"{kept}/take_{seed}"))


def results(length=stage.LENGTH):
    """Return the folders of two results, which are made once, and start afresh."""
    folders = _made(0, length), _made(1, length)
    stage.reset()
    return folders


def load(folder, preset="clouds", **arguments):
    bpy.ops.tideloom.load_result(source=folder, preset=preset, **arguments)
    return bpy.context.object.active_material


def plays(item, slot=0):
    return str(materials.result_folder(item.material_slots[slot].material))


def test_making_a_texture_on_a_copy_leaves_the_original(folder):
    for linked, length in ((False, stage.LENGTH), (True, stage.LENGTH), (False, 1)):
        first, _ = results(length)
        original, material = bpy.context.object, load(first)
        stage.control("Direction").set(0.5)
        before = render(3)
        bpy.ops.object.duplicate(linked=linked)
        bpy.context.object.location.x = 5
        own = stage.synth(seed=1)
        assert original.active_material == material != own and plays(original) == first
        assert (render(3) == before).all() and stage.control("Direction").value == 0.5
        assert stage.synth(seed=2) == own and len(bpy.data.materials) == 2


def test_a_copy_of_a_ready_object_follows_its_own_material(folder):
    first, second = results()
    bpy.ops.tideloom.add_object(source=first, preset="water")
    bpy.ops.object.duplicate()
    own = load(second, "water", tile_size=2)
    drivers = bpy.context.object.animation_data.drivers
    assert {curve.driver.variables[0].targets[0].id for curve in drivers} == {own}


def test_every_selected_object_gets_the_material(folder):
    first, second = results()
    plane = bpy.context.object
    bpy.ops.mesh.primitive_cube_add()
    left_out = bpy.context.object
    bpy.ops.mesh.primitive_cone_add()
    plane.select_set(True)
    bpy.context.scene.camera.select_set(True)
    material = stage.synth(from_panel=True, auto=False, seed=4)
    assert plane.active_material == material and not left_out.active_material and plane.tideloom.synth.seed == 4
    assert load(first, from_panel=True) == material and plays(plane) == first
    # A script works on the active object, as it always has.
    load(second)
    assert (plays(plane), plays(bpy.context.object)) == (first, second)


def test_only_the_selected_faces_get_the_material(folder):
    first, second = results()
    bpy.ops.mesh.primitive_cube_add()
    cube, stone = bpy.context.object, bpy.data.materials.new("Stone")
    cube.data.materials.append(stone)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    mesh = bmesh.from_edit_mesh(cube.data)
    list(mesh.faces)[5].select_set(True)
    material = load(first)
    with stage.as_in_a_window():
        load(second)
        bpy.ops.object.mode_set(mode="OBJECT")
    assert list(cube.data.materials) == [stone, material] and plays(cube, 1) == second
    assert [face.material_index for face in cube.data.polygons] == [0, 0, 0, 0, 0, 1]


def test_a_refusal_on_linked_data_says_so(folder):
    stage.save(folder / "props.blend")
    stage.reset()
    with bpy.data.libraries.load(str(folder / "props.blend"), link=True) as (_, loaded):
        loaded.objects = ["Plane"]
    (linked,) = loaded.objects
    for item in (linked, bpy.data.objects.new("Local", linked.data)):
        bpy.context.collection.objects.link(item)
        bpy.context.view_layer.objects.active = item
        assert "is linked from props.blend" in stage.refusal(bpy.ops.tideloom.synth, source=stage.SEA)


def test_a_preset_keeps_what_was_typed_and_piles_nothing_up(folder):
    first, _ = results()
    settings = bpy.context.object.tideloom
    water = load(first, "water")
    settings.synth.width, settings.synth.tile = 512, "x"
    materials.mapping(water).inputs["Scale"].default_value = (6, 6, 1)
    stage.control("Foam").set(0.125)
    for preset in ("fire", "water", "smoke", "fire", "water"):
        material = load(first, preset, from_panel=True)
        assert (settings.synth.width, settings.synth.height, settings.synth.tile) == (512, 512, "x")
        assert materials.mapping(material).inputs["Scale"].default_value[:] == (6, 6, 1)
    assert material == water and stage.control("Foam").value == 0.125
    assert [each.use_fake_user for each in bpy.data.materials] == [False] * 3


def test_save_as_takes_the_frames_along_and_keeps_the_footages_path(folder):
    footage = shutil.copytree(stage.FOOTAGE / "sea", folder / "footage")
    stage.save(folder / "old" / "scene.blend")
    files = stage.frames(stage.synth(source="//../footage"))
    bpy.context.object.tideloom.loop.mask = "//../footage/sea_1001.png"
    (folder / "deep").mkdir()
    stage.save(folder / "deep" / "copy" / "scene.blend", copy=True)
    assert bpy.context.object.tideloom.source == "//../footage"
    assert stage.result(bpy.context.object.active_material).folder.parents[1] == folder / "old"
    stage.save(folder / "deep" / "new" / "scene.blend")
    stage.save(folder / "unmapped" / "scene.blend", relative_remap=False)
    shutil.rmtree(folder / "old")
    absolute = stage.module("addon.storage").absolute
    for project in ("deep/copy", "deep/new", "unmapped"):
        bpy.ops.wm.open_mainfile(filepath=str(folder / project / "scene.blend"))
        target = bpy.context.object
        assert nearest(render(4), files) == 4, project
        assert absolute(target.tideloom.source) == absolute(target.tideloom.loop.mask).parent == footage
        result = stage.result(target.active_material)
        assert result.folder.parents[1] == folder / project
        assert [take.folder for take in stage.module("addon.takes").of(target)] == [result.folder]
        assert (result.folder / result.job["options"]["source"]).resolve() == footage.resolve()
    if bpy.app.version >= (4, 3):
        stage.save(folder / "other.blend")
        bpy.ops.wm.append(directory=str(folder / "deep/new/scene.blend/Object"), filename="Plane")
        assert absolute(bpy.data.objects["Plane.001"].tideloom.source) == footage

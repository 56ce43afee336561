"""Who gets Automatic: a new object's button does, and released scripts and files do not."""

import json

import bpy

from tests.addon.inside import stage
from tests.released import blend
from tests.released.interface import RELEASES


def job(folder, **arguments):
    """Return the options of the job that the active object's tab describes."""
    bpy.ops.tideloom.save_job(output=str(folder / "job.json"), overwrite=True, **arguments)
    return json.loads((folder / "job.json").read_text(encoding="utf-8"))["options"]


def test_a_new_objects_button_is_automatic_and_leaves_the_presets_preparing_to_it(folder):
    settings = bpy.context.object.tideloom
    assert settings.synth.auto and settings.loop.auto
    settings.preset, settings.source, settings.synth.seed = "foliage", stage.SEA, 3
    stage.save(folder / "scene.blend")
    bpy.ops.wm.revert_mainfile()
    options = job(folder, from_panel=True)
    assert [options[name] for name in ("auto", "auto_except", "flatten", "stabilize")] == [True, None, False, False]
    settings = bpy.context.object.tideloom
    settings.preset, settings.synth.width = "fire", 256
    assert job(folder, from_panel=True)["size"] is None
    settings.synth.auto_except, settings.synth.use_texture_at, settings.synth.auto = {"scale"}, True, False
    options = job(folder, from_panel=True)
    assert [options[name] for name in ("auto", "auto_except", "texture_at", "size")] == [False, None, None, [256, 64]]


def test_a_script_is_automatic_only_if_it_asks(folder):
    settings = bpy.context.object.tideloom
    settings.source, settings.preset = stage.SEA, "water"
    settings.synth.width = settings.synth.height = stage.SIDE
    settings.synth.length, settings.synth.quality = stage.LENGTH, "draft"
    bpy.ops.tideloom.synth()
    assert (stage.sent()["auto"], stage.sent()["flatten"], settings.synth.auto) == (False, True, False)
    settings.synth.auto = True
    assert job(folder)["auto"]
    stage.synth()
    assert not stage.sent()["auto"]
    stage.synth(source=stage.CHURN, auto=True)
    assert stage.sent()["auto"]


def test_the_button_makes_a_strip_of_fire_at_the_size_that_automatic_chooses(folder):
    settings = bpy.context.object.tideloom
    settings.source, settings.preset, settings.synth.length, settings.synth.quality = stage.CHURN, "fire", 8, "draft"
    bpy.ops.tideloom.synth(from_panel=True)
    assert stage.sent()["auto"] and stage.result(bpy.context.object.active_material).tile == "x"


def test_objects_of_a_released_file_stay_manual(folder):
    path = str(RELEASES[0] / blend.BLEND_FILE)
    for link in (True, False):
        stage.reset()
        with bpy.data.libraries.load(path, link=link) as (_, loaded):
            loaded.objects = ["Holder"]
        assert not loaded.objects[0].tideloom.synth.auto and not loaded.objects[0].tideloom.loop.auto
    bpy.ops.wm.open_mainfile(filepath=path)
    settings = bpy.data.objects["Holder"].tideloom
    settings.preset = "water"
    assert not settings.synth.auto
    assert bpy.data.objects.new("New", None).tideloom.synth.auto

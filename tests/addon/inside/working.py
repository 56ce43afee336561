"""Jobs as they run under an interface: progress, cancelling, mistakes, and the file changing meanwhile."""

import os
import signal

import bpy

from tests.addon.inside import stage
from tests.addon.inside.pictures import nearest, render
from tests.addon.inside.stage import activity

# Far more than a test waits for.
_LONG = {"width": 512, "height": 512, "length": 400}


def start_long_job(folder, **arguments):
    stage.save(folder / "scene.blend")
    stage.synth(**_LONG | arguments)
    stage.tick_until(lambda: activity.current.status.fraction > 0)


def test_the_button_returns_at_once_and_the_material_comes_later(folder):
    with stage.as_in_a_window():
        assert stage.synth() is None
        assert bpy.app.timers.is_registered(activity.tick)
        assert not bpy.ops.tideloom.synth.poll()
        stage.tick_until(lambda: activity.current.status.fraction > 0)
    assert bpy.context.object.active_material
    assert stage.report().outcome == "Made 12 frames of 48 x 48."


def test_cancelling_leaves_nothing_behind(folder):
    for quality in ("draft", "normal"):
        with stage.as_in_a_window():
            start_long_job(folder, quality=quality)
            bpy.ops.tideloom.cancel()
        assert stage.report().outcome == "Cancelled."
        assert not bpy.data.materials and not list((folder / "tideloom").iterdir())


def test_the_result_finds_its_object_after_undo_and_renaming(folder):
    bpy.ops.ed.undo_push(message="Start")
    with stage.as_in_a_window():
        stage.synth()
        bpy.context.object.location.z = 1
        bpy.ops.ed.undo_push(message="Move")
        activity.tick()
        bpy.ops.ed.undo()
        bpy.data.objects["Plane"].name = "Pond"
        bpy.ops.mesh.primitive_cube_add()
    assert bpy.data.objects["Pond"].active_material and not bpy.data.objects["Cube"].active_material


def test_undo_brings_the_earlier_result_back(folder):
    bpy.ops.ed.undo_push(message="Start")
    for seed in (0, 1):
        with stage.as_in_a_window():
            stage.synth(seed=seed, scale=1 + seed)
        if seed == 0:
            earlier = stage.frames(bpy.context.object.active_material)
    bpy.ops.ed.undo()
    assert nearest(render(2), earlier) == 2


def test_a_deleted_object_is_a_sentence_and_the_frames_stay(folder):
    stage.save(folder / "scene.blend")
    with stage.as_in_a_window():
        stage.synth()
        report = stage.report()
        bpy.data.objects.remove(bpy.context.object)
    assert "has been deleted" in report.error
    assert len(list(folder.glob("tideloom/*/color/*.png"))) == stage.LENGTH


def test_loading_another_file_stops_the_job(folder):
    with stage.as_in_a_window():
        start_long_job(folder)
        bpy.ops.wm.revert_mainfile()
        assert bpy.app.timers.is_registered(activity.tick)
    assert not bpy.data.materials and not list((folder / "tideloom").iterdir())


def test_an_engine_that_dies_is_a_sentence_and_the_next_job_works(folder):
    with stage.as_in_a_window():
        start_long_job(folder)
        os.kill(stage.module("addon.launcher")._warm._process._child.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    assert stage.report().error.startswith("The engine stopped unexpectedly")
    assert not list((folder / "tideloom").iterdir())
    activity.BLOCKING = True
    assert stage.synth()


def test_mistakes_are_sentences_in_the_panels_words(folder):
    stage.save(folder / "scene.blend")
    synth = bpy.ops.tideloom.synth
    assert "no footage yet" in stage.refusal(synth)
    assert "gone.mp4" in stage.refusal(synth, source=str(folder / "gone.mp4"), quality="draft")
    small = stage.refusal(synth, source=stage.SEA, crop=(0, 0, 9, 9), quality="draft")
    assert "Region" in small and "--" not in small, small
    assert stage.refusal(synth, source=stage.SEA, crop=(0, 0, 900, 900), quality="draft").startswith("The Region 0,")
    assert stage.refusal(synth, source=stage.SEA, method="wavelet-lds", psnr=1).startswith("The Fidelity must be")
    assert not list((folder / "tideloom").iterdir())
    bpy.context.view_layer.objects.active = bpy.context.scene.camera
    assert "select a mesh" in stage.refusal(synth, source=stage.SEA)


def test_the_add_on_can_be_switched_off_during_a_job_and_on_again(folder):
    with stage.as_in_a_window():
        start_long_job(folder)
        bpy.ops.preferences.addon_disable(module=stage.EXTENSION)
    assert not hasattr(bpy.types.Object, "tideloom") and not bpy.app.timers.is_registered(activity.tick)
    assert not list((folder / "tideloom").iterdir())
    bpy.ops.preferences.addon_enable(module=stage.EXTENSION)
    activity.BLOCKING = True
    assert stage.synth()


def test_the_engines_advice_is_kept_in_the_panels_words(folder):
    stage.synth(source=str(stage.FOOTAGE / "letterbox"), preset="plain")
    advice = [stage.module("addon.words").in_panel_terms(note) for note in stage.report().notes]
    assert any("black bars: use Region 0," in note for note in advice), advice


def test_a_flag_with_digits_is_named_as_the_panel_names_it(folder):
    in_panel_terms = stage.module("addon.words").in_panel_terms
    missing = "There is no file a.pth: check the path, or add --download-vgg19 to fetch VGG-19 there."
    assert in_panel_terms(missing).endswith("or turn on Download VGG-19 to fetch VGG-19 there.")
    assert in_panel_terms("Cannot write a.pth: name another place with --vgg19.").endswith("with VGG-19 File.")

"""Dropping a clip, and choosing its region and range by eye."""

import time
import warnings
from pathlib import Path
from unittest.mock import patch

import bpy
import numpy as np

from tests.addon.inside import stage
from tests.addon.inside.automatic import job

materials, takes, region = map(stage.module, ("addon.materials", "addon.takes", "addon.chooser.region"))
advice, tasks = stage.module("addon.advice"), stage.module("addon.tasks")


def shown(shot, frame):
    """Wait until a shot shows a frame, counted from 0, or has failed."""
    shot.ask(frame)
    while shot.time != frame and not shot.error:
        shot.step()
        time.sleep(0.01)
    return shot


def drag(canvas, tool, *points, reach=3, **more):
    settings, canvas.tool = bpy.context.object.tideloom, tool
    canvas.press(settings, points[0], reach, **more)
    for point in points[1:]:
        canvas.drag(settings, point)
    canvas.release(settings)


def test_a_dropped_clip_shows_a_draft_that_the_final_replaces(folder):
    target = bpy.context.object
    own = target.tideloom.synth
    own.width, own.height, own.length, own.use_frames = stage.SIDE, stage.SIDE, stage.LENGTH, True
    with stage.as_in_a_window():
        bpy.ops.tideloom.drop(filepath=stage.CHURN)
        stage.tick_until(lambda: target.active_material)
        draft = target.active_material
        assert (stage.sent()["quality"], stage.sent()["auto"], stage.sent()["frames"]) == ("draft", True, None)
    assert target.active_material == draft and stage.sent()["quality"] == "normal"
    assert materials.look_of(draft) == target.tideloom.preset == "water"
    assert [take.folder for take in takes.of(target)] == [stage.result(draft).folder]
    assert region.mask_of(target.tideloom) == stage.result(draft).folder / "region.png"
    viewports = [area.spaces.active for area in stage.activity.areas() if area.type == "VIEW_3D"]
    assert {each.shading.type for each in viewports} == {"MATERIAL"}
    assert len(set(stage.report().notes)) == len(stage.report().notes) > 0


def test_a_clip_of_fire_dropped_on_empty_space_becomes_cards(folder):
    plane, small = bpy.context.object, {"size": (96, 64), "length": stage.LENGTH}
    with patch.dict(stage.module("addon.work.material")._NEUTRAL, small), stage.as_in_a_window():
        bpy.ops.tideloom.drop(filepath=stage.FLAMES, new_object=True, location=(3, 4, 0))
        bpy.context.object.tideloom.synth.length = stage.LENGTH
        stage.tick_until(lambda: bpy.context.object.active_material)
        bpy.ops.tideloom.cancel()
    cards = bpy.context.object
    assert materials.look_of(cards.active_material) == "flame" and stage.result(cards.active_material).tile == "x"
    assert (cards.name, cards.location[:], cards.tideloom.source) == ("flames", (3, 4, 0), stage.FLAMES)
    assert {item for item in bpy.data.objects if item.type == "MESH"} == {plane, cards} and not plane.active_material
    assert stage.report().outcome == "Cancelled."
    assert "no footage at" in stage.refusal(bpy.ops.tideloom.drop, filepath=str(folder / "gone.mp4"))


def test_a_dropped_clip_may_be_named_relative_to_the_file(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"))
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert "no footage at" in stage.refusal(bpy.ops.tideloom.drop, filepath="//gone.mp4")
    assert [str(each.message) for each in caught] == []


def test_the_samples_suggest_their_looks(folder):
    suggestion = stage.module("addon.suggestion")
    for name, preset in {"fire": "fire", "water": "water"}.items():
        source = str(Path(__file__).parents[3] / "samples" / f"{name}.mp4")
        draft = stage.synth(source=source, preset="plain", auto=True, frames=(1, 16), width=128, height=128)
        assert suggestion.preset_of(stage.result(draft)) == preset


def test_what_is_dragged_on_the_footage_reaches_every_tabs_job(folder):
    settings = bpy.context.object.tideloom
    settings.source = stage.SEA_AT_30
    shot = shown(region.shot_of(settings), 0)
    assert (shot.size, shot.count, shot.fps) == ((96, 64), 40, 30)
    first = shot.picture.astype(int)
    # It drifts by 4 pixels a frame.
    assert np.abs(shown(shot, 5).picture[:, 20:] - first[:, :-20]).mean() < 4
    canvas = stage.module("addon.chooser.canvas").Canvas(shot)
    drag(canvas, "box", (80, 70), (10, 20))
    drag(canvas, "box", (11, 21), (20, 24))
    drag(canvas, "box", (50, 40), (52, 41))
    canvas.scrub(settings, 30, end=1)
    canvas.release(settings)
    picture = canvas.picture(settings)
    assert (picture[40, 50] == shot.picture[40, 50]).all() and picture[5, 5, 1] < shot.picture[5, 5, 1] * 0.6
    settings.animate.source = stage.SEA
    for settings.task in ("animate", "learn", "loop", "synth"):
        options = job(folder, from_panel=True)
        assert (options["crop"], options["frames"]) == ([20, 24, 60, 40], [1, 30]), settings.task
    drag(canvas, "corners", (20, 24), (30, 20), (95, 63))
    bpy.context.object.tideloom_choice.frames = (2, 9)
    settings.task = "loop"
    options = job(folder, from_panel=True)
    assert (options["crop"], options["rectify"], options["frames"]) == (None, [30, 20, 80, 24, 80, 64, 20, 64], [2, 9])
    shot.close()


def test_a_painted_mask_and_shape_are_kept_in_the_file_and_reach_the_job(folder):
    settings = bpy.context.object.tideloom
    settings.source = stage.SEA
    canvas = stage.module("addon.chooser.canvas").Canvas(shown(region.shot_of(settings), 0))
    drag(canvas, "mask", (20, 20), (70, 20), reach=10)
    drag(canvas, "mask", (45, 0), (45, 60), erases=True)
    drag(canvas, "guide", (100, 400), reach=50)
    canvas.shot.close()
    assert len(bpy.data.images) == 2 and settings.loop.mask_image == settings.synth.sample_mask_image
    stage.save(folder / "scene.blend")
    bpy.ops.wm.revert_mainfile()
    options, read = job(folder, from_panel=True), stage.module("addon.pictures").read
    mask, guide = (read(folder / options[name])[..., 0] for name in ("sample_mask", "guide"))
    assert mask.shape == (64, 96) and [mask[20, 30], mask[20, 45], mask[20, 75], mask[44, 30]] == [255, 0, 255, 0]
    assert (guide[400, 100], guide[112, 100]) == (255, 0)
    bpy.ops.tideloom.clear_choice()
    assert job(folder, from_panel=True)["sample_mask"] is None


def test_footage_that_cannot_be_shown_says_why(folder):
    (folder / "notes.mp4").write_text("not a video")
    bpy.context.object.tideloom.source = str(folder / "notes.mp4")
    assert "is damaged" in shown(region.shot_of(bpy.context.object.tideloom), 0).error


def test_advice_has_a_button_that_applies_it(folder):
    stage.synth(source=str(stage.FOOTAGE / "letterbox"), preset="plain")
    (offer,) = (each for note in stage.report().notes for each in advice.offered(note, tasks.SYNTH) if "bars" in note)
    assert advice.label(offer, tasks.SYNTH).startswith("Use Region 0,")
    bpy.ops.tideloom.apply_advice(task="synth", option=offer.option, value=offer.value)
    assert stage.sent()["crop"] == list(bpy.context.object.tideloom.loop.crop) and stage.sent()["crop"][1] >= 8
    assert not any("bars" in note for note in stage.report().notes)
    for sentence, labels in {
        "The camera moves: add --stabilize.": ["Turn On Stabilize"],
        "It has a cut: use --frames 3-40.": ["Use Frame Range 3-40"],
        "use --texture-at 1,2 for the one at the top, or --texture-at 3,4.": [
            "Use Texture At 1,2",
            "Use Texture At 3,4",
        ],
        "choose other footage, or leave out --auto to use it as it is.": ["Turn Off Automatic"],
        "choose other footage or --frames. Or use --method optimize.": ["Use Method Patches"],
    }.items():
        assert [advice.label(each, tasks.SYNTH) for each in advice.offered(sentence, tasks.SYNTH)] == labels

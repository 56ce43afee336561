"""Job files that run without Blender in a project that has been moved, and their results."""

import json
import os
import shutil
import subprocess

import bpy

from tests.addon.inside import stage
from tests.addon.inside.filling import clip_editor, draw_mask, frames_of, is_red
from tests.addon.inside.pictures import nearest, render


def run_on_the_farm(project):
    """Save and move the project, run its one job there, and open it again."""
    bpy.ops.wm.save_mainfile()
    stage.reset()
    moved = project.rename(project.with_name("mounted elsewhere"))
    (job,) = moved.glob("tideloom/*/job.json")
    command = [os.environ["TIDELOOM_PYTHON"], "-B", "-m", "engine", "run", job]
    # Another test requires the add-on to have left this folder clean.
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    subprocess.run(command, cwd=stage.module("bridge.process").ROOT, env=variables, check=True)
    bpy.ops.wm.open_mainfile(filepath=str(moved / "scene.blend"))
    return job


def test_a_texture_comes_back_as_a_material(folder):
    stage.save(folder / "project" / "scene.blend")
    shutil.copytree(stage.FOOTAGE / "sea", folder / "project" / "sea")
    settings = bpy.context.object.tideloom
    settings.source, settings.preset = "//sea", "clouds"
    settings.synth.width, settings.synth.height, settings.synth.length, settings.synth.quality = 48, 48, 8, "draft"
    bpy.ops.tideloom.save_job()
    assert not stage.report("save_job").notes
    assert "no finished result" in stage.refusal(bpy.ops.tideloom.load_result)
    job = run_on_the_farm(folder / "project")

    bpy.ops.tideloom.load_result()
    material = bpy.context.object.active_material
    assert stage.node(material).image.filepath.startswith("//tideloom") and stage.sent()["flatten"]
    assert nearest(render(11), stage.frames(material)) == 3
    (job.parent / "job_result" / "color" / "color_0005.png").unlink()
    named = str(job.parent / "job_result" / "result.json")
    assert "color_0005.png" in stage.refusal(bpy.ops.tideloom.load_result, source=named)


def test_a_fill_takes_its_drawn_mask_along_and_comes_back_in_step(folder):
    stage.save(folder / "project" / "scene.blend")
    shutil.copytree(stage.FOOTAGE / "boat", folder / "project" / "boat")
    plate = bpy.data.movieclips.load("//boat/boat_0003.png")
    plate.frame_start, plate.use_fake_user = 101, True
    plate.tideloom.use_frames, plate.tideloom.frames, plate.tideloom.quality = True, (2, 9), "draft"
    with clip_editor(plate) as space:
        draw_mask(space, {99: 8, 114: 68})
        bpy.ops.tideloom.save_job()
    job = run_on_the_farm(folder / "project")

    bpy.ops.tideloom.load_result(source=str(job.with_name("job_result")))
    filled = bpy.data.movieclips["boat_0003.png filled"]
    assert (filled.frame_start, len(frames_of(filled))) == (102, 8) and not is_red(frames_of(filled)).any()


def test_saving_a_job_replaces_nothing_unasked_and_names_what_would_stay_behind(folder):
    settings, path = bpy.context.object.tideloom, folder / "farm" / "sea.json"
    settings.task, settings.animate.source_kind, settings.animate.motion = "animate", "image", stage.SEA_AT_30
    settings.animate.source_image = bpy.data.images.new("Painted", 32, 32)
    assert "save this file" in stage.refusal(bpy.ops.tideloom.save_job)
    bpy.ops.tideloom.save_job(output=str(path))
    earlier = path.read_text()
    assert json.loads(earlier)["options"]["source"].startswith("sea_inputs_001/")
    (note,) = stage.report("save_job").notes
    assert ".mp4 is outside the folder farm" in note
    settings.animate.seed = 7
    assert "turn on Overwrite" in stage.refusal(bpy.ops.tideloom.save_job) and path.read_text() == earlier
    bpy.ops.tideloom.save_job(overwrite=True)
    options = json.loads(path.read_text())["options"]
    assert options["seed"] == 7 and (path.parent / options["source"]).is_file()

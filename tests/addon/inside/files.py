"""Where footage comes from and where results go."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import bpy
import numpy as np

from tests.addon.inside import stage
from tests.addon.inside.pictures import nearest, pixels, render

_RENDER_ELSEWHERE = """
import sys, bpy
assert not any("tideloom" in addon.module for addon in bpy.context.preferences.addons)
for blend in sys.argv[1:]:
    bpy.ops.wm.open_mainfile(filepath=blend, use_scripts=False)
    bpy.context.scene.frame_set(17)
    bpy.context.scene.render.filepath = blend + ".png"
    bpy.ops.render.render(write_still=True)
"""


def test_a_moved_project_and_a_packed_atlas_render_without_the_add_on(folder):
    stage.save(folder / "project" / "scene.blend")
    material = stage.synth()
    files = stage.frames(material)
    assert stage.node(material).image.filepath.replace("\\", "/") == "//tideloom/sea_1001_001/color/color_0001.png"
    bpy.ops.wm.save_mainfile()
    stage.synth(atlas=True)
    stage.save(folder / "packed" / "scene.blend")
    stage.reset()
    (folder / "project").rename(folder / "farm")
    blends = [folder / "farm" / "scene.blend", (folder / "packed" / "scene.blend").rename(folder / "alone.blend")]

    bare = os.environ | {"BLENDER_USER_RESOURCES": str(folder)}
    subprocess.run([sys.executable, "-c", _RENDER_ELSEWHERE, *blends], env=bare, check=False)

    assert [nearest(pixels(f"{blend}.png"), files) for blend in blends] == [5, 5]


def test_an_unsaved_file_loses_nothing_when_it_is_saved_later(folder):
    material = stage.synth()
    files, temporary = stage.frames(material), stage.result(material).folder
    stage.save(folder / "copy" / "scene.blend", copy=True)
    assert nearest(render(2), files) == 2
    stage.save(folder / "project" / "scene.blend")
    shutil.rmtree(temporary)
    assert nearest(render(3), files) == 3
    for name in ("copy", "project"):
        stage.reset()
        moved = (folder / name).rename(folder / f"moved {name}")
        bpy.ops.wm.open_mainfile(filepath=str(moved / "scene.blend"))
        assert nearest(render(4), files) == 4


def test_a_file_that_is_saved_while_the_engine_works_gets_its_frames(folder):
    with stage.as_in_a_window():
        stage.synth()
        stage.activity.tick()
        stage.save(folder / "scene.blend")
    assert stage.result(bpy.context.object.active_material).folder.parent == folder / "tideloom"


def test_footage_can_be_an_image_a_movie_clip_or_a_relative_path(folder):
    expected = np.array(stage.frames(stage.synth()))
    stage.save(folder / "scene.blend")
    settings = bpy.context.object.tideloom
    settings.source_image, settings.source_clip = bpy.data.images.load(stage.SEA), bpy.data.movieclips.load(stage.SEA)
    settings.source_image.source, settings.source = "SEQUENCE", bpy.path.relpath(stage.SEA)
    for kind in ("file", "image", "clip"):
        settings.source_kind = kind
        bpy.ops.tideloom.synth()
        assert np.array_equal(stage.frames(bpy.context.object.active_material), expected), kind


def test_a_path_may_be_pasted_or_come_from_a_file_saved_on_windows(folder):
    stage.save(folder / "scene.blend")
    sea = shutil.copytree(stage.FOOTAGE / "sea", folder / "footage" / "sea")
    with mock.patch.dict(os.environ, HOME=str(folder), USERPROFILE=str(folder)):
        for typed in (f'"{sea}"', f" {sea} ", "~/footage/sea", "//footage\\sea\\"):
            stage.synth(source=typed)
            assert stage.sent()["source"] == "../../footage/sea", typed


def test_a_packed_or_painted_still_is_used_as_blender_shows_it(folder):
    settings = bpy.context.object.tideloom
    settings.source_kind, settings.source_image = "image", bpy.data.images.load(shutil.copy(stage.SEA, folder))
    settings.source_image.pack()
    Path(settings.source_image.filepath).unlink()

    def mean_colour():
        bpy.ops.tideloom.synth(width=32, height=32, quality="draft")
        (only,) = stage.frames(bpy.context.object.active_material)
        return only[..., :3].mean(axis=(0, 1))

    red, green, _ = mean_colour()
    assert green > 2 * red
    settings.source_image.pixels[:] = np.array(settings.source_image.pixels[:]).reshape(-1, 4)[:, [1, 0, 2, 3]].ravel()
    red, green, _ = mean_colour()
    assert red > 2 * green and settings.source_image.is_dirty


def test_the_engine_writes_nothing_in_the_extensions_folder(folder):
    stage.synth()
    root = stage.module("bridge.process").ROOT
    assert (root / "engine" / "__init__.py").exists()
    assert [path for path in (root / "engine").rglob("*") if path.suffix in (".pyc", ".kernel")] == []
    assert not {"engine", "bridge", "numba"} & set(sys.modules)

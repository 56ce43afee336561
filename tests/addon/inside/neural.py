"""The method two-stream at its smallest. These are skipped where the engine's Python has no PyTorch."""

import bpy
import numpy as np

from tests.addon.inside import stage

_SMALLEST = {"method": "two-stream", "length": 2, "quality": "draft", "crop": (0, 0, 24, 24), "threads": 1}


def test_the_neural_method_makes_a_texture_and_moves_a_picture(folder):
    stage.synth(**_SMALLEST, width=16, height=16)
    assert stage.sent()["method"] == "two-stream" and stage.report().outcome == "Made 2 frames of 16 x 16."
    bpy.ops.tideloom.animate(**_SMALLEST, source=stage.SEA, motion=stage.SEA, width=24)
    first, second = stage.frames(bpy.context.object.active_material)
    assert first.shape == (16, 24, 4) and not np.array_equal(first, second)


def test_the_engines_preview_is_shown_while_it_runs(folder):
    pictures = stage.module("addon.pictures")
    with stage.as_in_a_window():
        bpy.ops.tideloom.animate(source=stage.SEA, motion=stage.SEA, length=400, quality="draft", threads=1)
        stage.tick_until(lambda: stage.activity.current.status.preview)
        picture = pictures.read(stage.activity.current.status.preview)
        bpy.ops.tideloom.cancel()
    red, green, _ = picture.mean(axis=(0, 1))
    assert picture.shape == (64, 96, 3) and green > 1.5 * red
    assert not bpy.data.images and stage.report().outcome == "Cancelled."

"""Loops of whole shots."""

import bpy
import numpy as np

from tests.addon.inside import stage
from tests.addon.inside.pictures import difference, is_pink, render


def test_a_loop_keeps_its_framing_and_has_the_length_asked_for(folder):
    bpy.ops.tideloom.loop(source=stage.FIRE, preset="fire", length=10, quality="draft")
    result = stage.result(bpy.context.object.active_material)
    assert (result.task, result.size, result.length, result.alpha) == ("loop", (96, 64), 10, "straight")
    assert np.array_equal(render(1), render(11))
    assert difference(render(1), render(6)) > 0.005 and not is_pink(render(0))


def test_a_painted_mask_freezes_the_rest_of_a_loop(folder):
    bpy.ops.tideloom.loop(source=stage.SEA, mask=stage.left_half_mask(), length=10, quality="draft")
    motion = np.ptp(stage.frames(bpy.context.object.active_material), axis=0)[..., 1]
    assert motion[:, :32].mean() > 0.05 and motion[:, 64:].max() == 0


def test_a_pass_file_is_looped_with_the_picture(folder):
    bpy.ops.tideloom.loop(source=stage.SEA, pass_source=stage.SEA, length=10, quality="draft")
    result = stage.result(bpy.context.object.active_material)
    (name,) = (name for name in result.maps if name.startswith("pass_"))
    assert sum(path.is_file() for path in result.frames(name)) == 10

"""Learning a model, and playing it."""

import bpy

from tests.addon.inside import stage
from tests.addon.inside.pictures import difference, pixels

PLAY = stage.module("addon.tasks").PLAY


def test_a_model_lies_beside_the_blend_and_plays_and_reconstructs(folder):
    learn = {"source": stage.SEA, "method": "wavelet-lds", "quality": "draft"}
    assert "save this file" in stage.refusal(bpy.ops.tideloom.learn, **learn)
    stage.save(folder / "scene.blend")
    bpy.ops.tideloom.learn(**learn)
    (model,) = folder.glob("tideloom/*/*.model")
    assert bpy.context.object.tideloom.play.source == f"//{model.relative_to(folder).as_posix()}"
    assert any("The model takes" in note for note in stage.report("learn").notes)
    assert "turn on Overwrite" in stage.refusal(bpy.ops.tideloom.learn, output=str(model))

    bpy.ops.tideloom.play(width=48, height=32, length=30, tile="x", quality="draft", causal=True)
    result = stage.result(bpy.context.object.active_material)
    assert (result.task, result.size, result.length, result.tile, result.loop) == ("play", (48, 32), 30, "x", True)

    bpy.context.scene.render.fps = 30
    bpy.ops.tideloom.play(reconstruct=True)
    frames = stage.frames(bpy.context.object.active_material)
    assert len(frames) == 24 and difference(frames[5], pixels(stage.FOOTAGE / "sea" / "sea_1006.png")) < 0.02
    # The model's 24 frames a second keep their pace at 30.
    assert stage.shown(bpy.context.object.active_material, 6) == 5


def test_play_offers_what_the_models_method_can_do(folder):
    stage.save(folder / "scene.blend")
    cases = [
        ({"method": "optimize", "crop": (0, 0, 48, 48), "frames": (1, 8)}, {"causal", "tile"}),
        ({"method": "motion"}, {"tile"}),
        ({"method": "motion", "motion_form": "plain"}, set()),
    ]
    for options, offered in cases:
        bpy.ops.tideloom.learn(source=stage.SEA, quality="draft", **options)
        assert PLAY.in_use(bpy.context.object.tideloom.play).keys() & {"causal", "tile"} == offered
        bpy.ops.tideloom.play(length=8, tile="xy", quality="draft")
        assert stage.sent()["tile"] == ("xy" if offered else "none")


def test_what_is_no_model_is_a_sentence(folder):
    assert "no model yet" in stage.refusal(bpy.ops.tideloom.play)
    assert "sea_1001.png" in stage.refusal(bpy.ops.tideloom.play, source=stage.SEA, quality="draft")

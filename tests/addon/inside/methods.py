"""Each method, in each task that has it, and the options that go with it."""

import os
import subprocess
from unittest.mock import patch

import bpy
import numpy as np

from tests.addon.inside import stage
from tests.addon.inside.filling import FILES, band_mask, frames_of, is_red

launcher, tasks = stage.module("addon.launcher"), stage.module("addon.tasks")


def moves():
    return np.ptp(stage.frames(bpy.context.object.active_material), axis=0)[..., 1].mean() > 0.03


def test_each_method_makes_a_texture_with_its_own_options_alone(folder):
    own = {
        "lbp-top": {"tolerance": 0.5},
        "wavelet-lds": {"psnr": 30},
        "motion": {"motion_form": "layered"},
    }
    for method, options in own.items():
        stage.synth(method=method, tolerance=0.5, psnr=30, download_vgg19=True)
        unset = {"tolerance": None, "psnr": None, "download_vgg19": False}
        assert stage.sent().items() >= (unset | options | {"method": method}).items()
        shown = tasks.SYNTH.in_use(bpy.context.object.tideloom.synth)
        assert shown.keys() & {"tolerance", "psnr", "motion_form", "vgg19"} == options.keys()
        assert moves(), method


def test_a_painted_image_guides_the_texture_of_the_default_method_alone(folder):
    painted = np.zeros((64, 64, 4), np.float32)
    painted[..., 3], painted[:, :24] = 1, 1
    bpy.data.images.new("Shape", 64, 64).pixels[:] = painted.ravel()
    stage.synth(width=64, height=64, tile="none", guide="Shape")
    assert bpy.context.object.tideloom.synth.guide_image.name == "Shape"
    alpha = np.array(stage.frames(bpy.context.object.active_material))[..., 3]
    assert alpha[..., :8].min() > 0.99 and not alpha[..., 40:].any()
    bpy.ops.tideloom.synth(method="lbp-top", from_panel=True)
    assert stage.sent()["guide"] is None


def test_each_method_makes_a_loop(folder):
    for method in ("lbp-top", "wavelet-lds", "motion"):
        bpy.ops.tideloom.loop(source=stage.SEA, method=method, length=10, quality="draft")
        assert stage.sent()["method"] == method and stage.report().outcome == "Made 10 frames of 96 x 64."
        assert moves(), method


def test_lbp_top_fills(folder):
    bpy.ops.tideloom.fill(source=str(FILES[0]), mask=band_mask(), method="lbp-top", block=(16, 16), quality="draft")
    assert not is_red(frames_of(bpy.data.movieclips["boat_0001.png filled"])).any()


def test_the_plain_form_sets_aside_what_it_cannot_do(folder):
    result = stage.result(stage.synth(method="motion", motion_form="plain", length=4))
    assert (result.size, result.tile, result.loop) == ((96, 64), "none", False)
    settings = bpy.context.object.tideloom.synth
    assert not tasks.SYNTH.in_use(settings).keys() & {"tile", "loop", "width", "height"}
    settings.motion_form = "layered"
    assert tasks.SYNTH.values(settings).items() >= {"tile": "xy", "loop": True, "width": stage.SIDE}.items()


def test_best_of_names_the_seed_that_won(folder):
    stage.synth(best_of=2, seed=5, width=32, height=32, length=8)
    assert any(note.startswith(("Seed 5 was the best of 2", "Seed 6 was")) for note in stage.report().notes)


def test_without_pytorch_the_neural_method_points_to_the_preferences(folder):
    engine, own = os.environ["TIDELOOM_PYTHON"], stage.module("bridge.environment").Environment(folder / "own")

    def libraries(python):
        command = [python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"]
        return subprocess.check_output(command, text=True).strip()

    subprocess.run([engine, "-m", "venv", "--without-pip", own.folder], check=True)
    (folder / libraries(own.python) / "bare.pth").write_text(
        f"{libraries(engine)}\nimport sys; sys.modules['torch'] = None\n"
    )
    (own.folder / "requirements.txt").write_text("\n".join(stage.module("bridge.environment").requirements()))
    neural = {"source": stage.SEA, "method": "two-stream"}
    with patch.dict(os.environ, TIDELOOM_PYTHON=""), patch.object(launcher, "_own", lambda: own):
        assert stage.refusal(bpy.ops.tideloom.synth, **neural).startswith("This needs PyTorch: tick Include PyTorch")
    with patch.dict(os.environ, TIDELOOM_PYTHON=str(own.python)):
        sentence = stage.refusal(bpy.ops.tideloom.synth, **neural)
    assert "-m pip install torch" in sentence and "unset TIDELOOM_PYTHON, tick Include PyTorch" in sentence, sentence

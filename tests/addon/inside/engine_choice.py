"""Which Python runs the engine, and what the status line says."""

import os
import shutil
import subprocess
import sys
import venv
from unittest.mock import patch

import bpy

from tests.addon.inside import stage
from tests.bridge import indexes

launcher = stage.module("addon.launcher")


def test_the_variable_overrides_the_preference_which_overrides_the_environment(folder):
    engine, preferences = os.environ["TIDELOOM_PYTHON"], launcher.preferences()
    preferences.python = str(folder / "gone")
    assert str(launcher.interpreter().python) == engine
    with patch.dict(os.environ, TIDELOOM_PYTHON=""):
        assert "mend or clear Interpreter" in stage.refusal(bpy.ops.tideloom.synth, source=stage.SEA)
        preferences.python = f'"{engine}"'
        assert str(launcher.interpreter().python) == engine
        preferences.python = ""
        assert "press Set Up Engine" in stage.refusal(bpy.ops.tideloom.synth, source=stage.SEA)


def test_an_environment_that_lacks_a_newer_library_asks_for_set_up_and_keeps_its_torch(folder):
    environment = stage.module("bridge.environment")
    own = environment.Environment(folder / "environment")
    venv.create(own.folder)
    earlier = [each for each in environment.requirements(neural=True) if not each.startswith("deflate")]
    (own.folder / "requirements.txt").write_text("\n".join(earlier))
    with patch.dict(os.environ, TIDELOOM_PYTHON=""), patch.object(launcher, "_own", lambda: own):
        for method in ("optimize", "two-stream"):
            sentence = stage.refusal(bpy.ops.tideloom.synth, source=stage.SEA, method=method)
            assert sentence == "The engine needs more libraries: press Set Up Engine.", sentence
        assert not launcher.lacks_torch()


def test_downloads_honour_online_access(folder):
    assert not bpy.app.online_access
    assert "Allow Online Access" in stage.refusal(bpy.ops.tideloom.set_up)
    assert not launcher._own().folder.exists()
    neural = {"source": str(folder / "gone.mp4"), "method": "two-stream", "download_vgg19": True}
    assert "Allow Online Access" in stage.refusal(bpy.ops.tideloom.synth, **neural)


def test_set_up_names_a_refusal_and_takes_a_folder_of_wheels_offline(folder):
    own, system = stage.module("bridge.environment").Environment(folder / "env"), bpy.context.preferences.system
    # It counts as set up, and borrows the engine's pip.
    venv.create(own.folder)
    (own.folder / "requirements.txt").write_text("numpy")
    pip = subprocess.check_output([os.environ["TIDELOOM_PYTHON"], "-c", "import pip; print(*pip.__path__)"], text=True)
    shutil.copytree(pip.strip(), next(own.folder.rglob("site-packages")) / "pip")
    with (
        indexes.server(page=403) as address,
        indexes.only(f"http://{address}"),
        patch.object(launcher, "_own", lambda: own),
    ):
        assert "There are no wheels in" in stage.refusal(bpy.ops.tideloom.set_up, wheels=str(folder))
        (folder / indexes.WHEEL).write_bytes(indexes.wheel())
        assert "has no wheel of av" in stage.refusal(bpy.ops.tideloom.set_up, wheels=str(folder))
        system.use_online_access = True
        try:
            assert "refused the download (HTTP 403)" in stage.refusal(bpy.ops.tideloom.set_up)
        finally:
            system.use_online_access = False


def test_a_python_without_the_libraries_says_which_it_lacks(folder):
    with patch.dict(os.environ, TIDELOOM_PYTHON=sys.executable):
        assert "pip install" in (sentence := stage.refusal(bpy.ops.tideloom.check)) and "numba" in sentence, sentence
        assert "The engine's Python lacks" in stage.refusal(bpy.ops.tideloom.synth, source=stage.SEA)


def test_every_setting_has_words_of_its_own_and_the_engines_range(folder):
    for name in dir(bpy.ops.tideloom):
        operator = getattr(bpy.ops.tideloom, name).get_rna_type()
        assert operator.description
        assert all(each.description for each in operator.properties if each.identifier != "rna_type"), name
    declared = stage.module("bridge.options").options_of(stage.module("bridge.jobs").SynthJob)
    offered = bpy.ops.tideloom.synth.get_rna_type().properties
    assert tuple(offered["method"].enum_items.keys()) == declared["method"].kind.names
    assert (offered["speed"].hard_max, offered["speed"].default) == (declared["speed"].kind.high, 1)

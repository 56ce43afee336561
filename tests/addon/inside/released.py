"""What earlier releases offered to scripts, and saved in .blend files."""

import json

import bpy

from tests.addon.inside import stage
from tests.released import blend
from tests.released.interface import RELEASES, blender_facts, lost


def test_no_operator_or_property_is_lost(folder):
    assert not (missing := lost("blender.txt", blender_facts(bpy, stage.EXTENSION))), missing


def test_every_setting_in_a_saved_file_reads_back(folder):
    assert RELEASES
    for release in RELEASES:
        saved = json.loads((release / blend.VALUES_FILE).read_text(encoding="utf-8"))
        bpy.ops.wm.open_mainfile(filepath=str(release / blend.BLEND_FILE))
        read = blend.values()
        changed = {path: (value, read.get(path)) for path, value in saved.items() if read.get(path) != value}
        assert saved and not changed, changed

"""What earlier releases offered to scripts, and saved in .blend files."""

import bpy

from tests.addon.inside import stage
from tests.released.interface import blender_facts, lost


def test_no_operator_or_property_is_lost(folder):
    assert not (missing := lost("blender.txt", blender_facts(bpy, stage.EXTENSION))), missing

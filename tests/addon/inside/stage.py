"""The scene that the tests start from, and ways to drive the add-on."""

import importlib
import os
import time
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np

from tests.addon.inside.pictures import pixels

EXTENSION = "bl_ext.user_default.tideloom"
FOOTAGE = Path(os.environ["TIDELOOM_TEST_FOOTAGE"])
SEA = str(FOOTAGE / "sea" / "sea_1001.png")
FIRE = str(FOOTAGE / "fire")
CHURN = str(FOOTAGE / "churn")
FLAMES = str(FOOTAGE / "flames")
FOAM = str(FOOTAGE / "foam")
SEA_AT_30 = str(FOOTAGE / "sea at 30 \u00e9.mp4")
SIDE, LENGTH = 48, 12


def module(name):
    return importlib.import_module(f"{EXTENSION}.{name}")


activity = module("addon.activity")


def reset():
    """Start a new file with a plane that fills the camera's view, one texel a pixel, under a white sky."""
    activity.abandon()
    activity.BLOCKING = True
    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=(0, 0, 2))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 2
    bpy.ops.mesh.primitive_plane_add()
    scene.world = bpy.data.worlds.new("Sky")
    sky(1)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 4, False
    scene.cycles.filter_width, scene.render.dither_intensity, scene.render.film_transparent = 0.01, 0, True
    scene.render.resolution_x = scene.render.resolution_y = SIDE
    scene.view_settings.view_transform = "Standard"


def sky(brightness):
    world = bpy.context.scene.world
    world.color = (brightness,) * 3
    if world.node_tree:
        world.node_tree.nodes["Background"].inputs["Color"].default_value = (*world.color, 1)


def synth(**arguments):
    """Make a small draft that shows its own light, unless told otherwise, and return the active material."""
    usual = {"source": SEA, "width": SIDE, "height": SIDE, "length": LENGTH, "quality": "draft", "preset": "clouds"}
    assert bpy.ops.tideloom.synth(**usual | arguments) == {"FINISHED"}
    return bpy.context.object.active_material


def save(path, **arguments):
    path.parent.mkdir(exist_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), **arguments)


def node(material, label="Color"):
    """Return the image node of one map that a material renders."""
    nodes = module("addon.materials.graph").walk(material.node_tree)
    return [each for each in nodes if each.type == "TEX_IMAGE" and each.label == label][-1]


def shown(material, frame, label="Color"):
    """Return the number of the file that an image node has at a frame."""
    bpy.context.scene.frame_set(frame)
    return 1 + node(material, label).image_user.frame_offset


def control(name):
    return module("addon.materials").control(bpy.context.object.active_material, name)


def result(material):
    return module("bridge.results").load_result(module("addon.materials").result_folder(material))


def frames(material):
    return [pixels(path) for path in result(material).frames()]


def refusal(operator, **arguments):
    """Return the sentence with which an operator fails."""
    try:
        operator(**arguments)
    except RuntimeError as error:
        assert "Traceback" not in str(error), error
        return str(error).removeprefix("Error: ").strip()
    raise AssertionError("It did not fail")


@contextmanager
def as_in_a_window():
    """Make operators return at once, as they do with an interface. `tick_until` then stands in for the timer."""
    activity.BLOCKING = False
    yield
    tick_until(lambda: activity.current is None)


def tick_until(condition):
    while not condition():
        assert activity.current, "The work ended first"
        activity.tick()
        time.sleep(0.005)


def report(section=""):
    return activity.reports[activity.subject(bpy.context.object, section)]


def sent():
    """Return the options of the job that made the active material."""
    return result(bpy.context.object.active_material).job["options"]


def left_half_mask():
    """Add an image that is white on its left half, and return its name."""
    mask = bpy.data.images.new("Moving", 96, 64)
    painted = np.ones((64, 96, 4), np.float32)
    painted[:, 48:, :3] = 0
    mask.pixels[:] = painted.ravel()
    return mask.name

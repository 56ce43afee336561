"""The Blender add-on: panels, operators and materials. It reaches the engine only through `bridge`."""

import atexit

import bpy

from . import activity, launcher, operators, panels, preferences, preview, saving, settings, shots, starting
from .materials import upkeep
from .operators import choose

_CLASSES = (*preferences.CLASSES, *settings.CLASSES, *operators.CLASSES, *panels.CLASSES)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for module in (settings, starting, saving, upkeep, activity, choose):
        module.register()
    atexit.register(_stop_children)


def unregister() -> None:
    atexit.unregister(_stop_children)
    _stop_children()
    for module in (choose, activity, upkeep, saving, starting, settings):
        module.unregister()
    preview.clear()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)


def _stop_children() -> None:
    activity.abandon()
    launcher.stop()
    shots.forget()

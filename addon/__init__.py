"""The Blender add-on: panels, operators and materials. It reaches the engine only through `bridge`."""

import atexit

import bpy

from . import activity, launcher, look_operators, operators, panels, preferences, saving, settings, starting
from .materials import upkeep

_CLASSES = (*preferences.CLASSES, *settings.CLASSES, *operators.CLASSES, *look_operators.CLASSES, *panels.CLASSES)


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for module in (settings, starting, saving, upkeep, activity):
        module.register()
    atexit.register(_stop_children)


def unregister() -> None:
    atexit.unregister(_stop_children)
    _stop_children()
    for module in (activity, upkeep, saving, starting, settings):
        module.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)


def _stop_children() -> None:
    activity.abandon()
    launcher.stop()

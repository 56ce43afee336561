"""Blender's application handlers, kept across the loading of files."""

from collections.abc import Callable

import bpy

# By the name of the event. One that this version of Blender lacks is passed over.
Handlers = dict[str, Callable[..., None]]


def add(handlers: Handlers) -> None:
    for event, handler in handlers.items():
        getattr(bpy.app.handlers, event, []).append(bpy.app.handlers.persistent(handler))


def remove(handlers: Handlers) -> None:
    for event, handler in handlers.items():
        getattr(bpy.app.handlers, event, [handler]).remove(handler)

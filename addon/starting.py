"""Settings whose default in a new object's panel differs from the one for scripts and for files of release 0.1.0.

When an artist presses the button, Automatic is on and a texture has a size in metres. A script that sets neither, and
an object that was saved by 0.1.0, get Automatic off and the object's UVs.
"""

from collections.abc import Callable, Iterator
from typing import Any

import bpy
from bpy import props

from . import fields, handlers

# The version of an object's settings. Releases that stored none are the first.
_FIRST, _CURRENT = 1, 2
VERSION = {"version": props.IntProperty(options={"HIDDEN"})}
# In metres: about what a close shot of water or grass covers.
TILE_SIZE = 2.0
# By name: the value for a new object's panel, given the task's other settings. Others get the default.
_STARTS: dict[str, Callable[[Any], Any]] = {
    "auto": lambda settings: True,
    # What does not repeat both ways is fitted to the object.
    "tile_size": lambda settings: TILE_SIZE if getattr(settings, "tile", "") == "xy" else 0.0,
}


def declare(properties: dict[str, Any]) -> dict[str, Any]:
    """Return the properties of a group of an object's settings, with their starting values."""
    declared = {name: _versioning(each) for name, each in properties.items()}
    for name in _STARTS.keys() & properties.keys():
        declared[_chosen(name)] = fields.changed(declared[name], options={"HIDDEN"})
        declared[name] = _starting(name, properties[name])
    return declared


def as_released(settings: Any) -> None:
    """Give those of a task's settings that nobody has chosen the values that a script expects."""
    for name in _STARTS:
        if hasattr(settings, name) and not settings.is_property_set(_chosen(name)):
            setattr(settings, name, settings.bl_rna.properties[name].default)


def forget(settings: Any) -> None:
    """Return these settings to their starting values, and clear the record of those that the artist has edited."""
    for name in ("typed", *map(_chosen, _STARTS)):
        if hasattr(settings, name):
            settings.property_unset(name)


def is_chosen(settings: Any, name: str) -> bool:
    return bool(settings.is_property_set(_chosen(name)))


def stored_names(settings: Any) -> list[str]:
    """Return the names of the properties that a group stores. The rest are worked out from those."""
    return [name for name in type(settings).__annotations__ if name not in _STARTS]


def _chosen(name: str) -> str:
    return f"chosen_{name}"


def _starting(name: str, declared: Any) -> Any:
    def read(settings: Any) -> Any:
        is_open = not settings.is_property_set(_chosen(name)) and _version(settings.id_data.tideloom) == _CURRENT
        return _STARTS[name](settings) if is_open else getattr(settings, _chosen(name))

    return fields.changed(declared, get=read, set=lambda settings, value: setattr(settings, _chosen(name), value))


def _versioning(declared: Any) -> Any:
    """Return a property that gives the settings their version when it is the first of them to be set."""
    then = declared.keywords.get("update")

    def update(settings: Any, context: object) -> None:
        whole = settings.id_data.tideloom
        if isinstance(settings.id_data, bpy.types.Object) and not whole.version:
            whole.version = _CURRENT if len(list(stored(whole))) <= 1 else _FIRST
        if then:
            then(settings, context)

    is_group = issubclass(declared.keywords.get("type", object), bpy.types.PropertyGroup)
    return declared if is_group else fields.changed(declared, update=update)


def _version(settings: Any) -> int:
    return settings.version or (_FIRST if any(stored(settings)) else _CURRENT)


def stored(settings: Any) -> Iterator[tuple[Any, str]]:
    """Yield the settings that hold a value, each as its group and its name."""
    for name in stored_names(settings):
        if settings.is_property_set(name):
            value = getattr(settings, name)
            yield from stored(value) if isinstance(value, bpy.types.PropertyGroup) else [(settings, name)]


def _mark_loaded(*_: object) -> None:
    """Otherwise a change to the only setting that a loaded object has would look like the first of a new one."""
    objects: Any = bpy.data.objects
    for item in objects:
        if item.is_editable and item.is_property_set("tideloom") and _version(item.tideloom) == _FIRST:
            item.tideloom.version = _FIRST


# The second is new in Blender 4.3.
_HANDLERS: handlers.Handlers = {"load_post": _mark_loaded, "blend_import_post": _mark_loaded}


def register() -> None:
    handlers.add(_HANDLERS)


def unregister() -> None:
    handlers.remove(_HANDLERS)

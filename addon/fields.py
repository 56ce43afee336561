"""Blender properties made from the options that `bridge.jobs` declares: their types, ranges, defaults and choices.

Where an option may be left to the engine, its property holds 0, "default" or nothing, or has a checkbox.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import bpy
from bpy import props

from ..bridge.options import Option
from ..bridge.values import Choice, Integer, Location, Locations, Name, Number, Rate, Several, Subset, Switch
from . import words
from .sources import file_path

Class = TypeVar("Class", bound=type)

_OPEN = "default"
# From 4.5, Blender marks a // path as a mistake unless the property says that it takes them.
RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()

_is_quiet = False


@contextmanager
def quietly() -> Iterator[None]:
    """Set properties without running the update functions that `on_edit` made."""
    global _is_quiet
    before, _is_quiet = _is_quiet, True
    try:
        yield
    finally:
        _is_quiet = before


def on_edit(action: Callable[[Any], None]) -> Callable[[Any, object], None]:
    """Return a property's update function, which does nothing inside `quietly`."""

    def update(holder: Any, context: object) -> None:
        if not _is_quiet:
            action(holder)

    return update


def with_properties(properties: dict[str, Any]) -> Callable[[Class], Class]:
    """Give a class its Blender properties."""

    def decorate(cls: Class) -> Class:
        cls.__annotations__ = dict(properties)
        return cls

    return decorate


def declare(option: Option, *, flags: Iterable[str] = (), **extra: Any) -> Any:
    """Return the property for an option. It cannot be animated: a job reads it once."""
    label, tooltip = words.of_option(option)
    common: dict[str, Any] = {"name": label, "description": tooltip, "options": set(flags), **extra}
    kind, default = option.kind, None if option.required else option.default
    match kind:
        case Switch():
            return props.BoolProperty(default=bool(default), **common)
        case Integer() | Number():
            low = kind.low if default is not None else min(kind.low, 0)
            number: Any = props.IntProperty if isinstance(kind, Integer) else props.FloatProperty
            if option.name == "tile_size":
                common |= {"subtype": "DISTANCE", "soft_max": 100}
            return number(default=default or 0, min=low, max=kind.high, **common)
        case Several():
            numbers: Any = props.IntVectorProperty if isinstance(kind.each, Integer) else props.FloatVectorProperty
            start = default or kind.convert(kind.example)
            return numbers(size=kind.count, default=start, min=kind.each.low, max=kind.each.high, **common)
        case Choice():
            names = (_OPEN,) * (default is None and not option.required) + kind.names
            items = [(name, *words.of_choice(option.name, name), _number(name)) for name in names]
            return props.EnumProperty(items=items, default=default or names[0], **common)
        case Subset():
            common["options"].add("ENUM_FLAG")
            items = [(name, *words.of_choice(option.name, name), 1 << bit) for bit, name in enumerate(kind.names)]
            return props.EnumProperty(items=items, default=set(default or ()), **common)
        case Rate():
            return props.FloatProperty(default=float(default or 0), min=0, precision=3, step=100, **common)
        case Name():
            return props.StringProperty(default=default or "", **common)
        case Location() | Locations():
            # Of a list of paths, the add-on offers one: Blender can pick and remap no more in a property.
            common["options"] |= RELATIVE
            return props.StringProperty(subtype="DIR_PATH" if option.metavar == "DIR" else "FILE_PATH", **common)
    raise TypeError(f"The add-on has no property for the option {option.name}.")


def changed(declared: Any, **keywords: Any) -> Any:
    """Return a property with some of its keywords replaced."""
    return declared.function(**declared.keywords | keywords)


def switch_of(option: Option) -> str | None:
    """Return the name of the checkbox that turns an option on, if it may be left out and 0 cannot say so."""
    kind = option.kind
    needs_one = isinstance(kind, Several) or (isinstance(kind, Integer | Number) and kind.low <= 0)
    return f"use_{option.name}" if needs_one and option.default is None else None


def declare_settings(options: Iterable[Option]) -> dict[str, Any]:
    """Return the properties that keep options in a panel."""
    properties = {}
    for option in options:
        properties[option.name] = declare(option)
        if switch := switch_of(option):
            label, tooltip = words.of_option(option)
            properties[switch] = props.BoolProperty(name=label, description=tooltip, options=set())
    return properties


def read(holder: Any, option: Option) -> Any:
    """Return an option's value as a job takes it."""
    value = getattr(holder, option.name)
    if (switch := switch_of(option)) and not getattr(holder, switch):
        return None
    match option.kind:
        case Several():
            return tuple(map(_as_typed, value))
        case Location() | Locations():
            return file_path(value, words.of_option(option)[0].lower()) if value else None
        case Subset():
            return tuple(value) or None
    is_left_open = option.default is None and not switch and value in (0, "", _OPEN)
    return None if is_left_open else _as_typed(value)


def write(holder: Any, option: Option, value: Any) -> None:
    setattr(holder, option.name, value)
    if switch := switch_of(option):
        setattr(holder, switch, True)


def _number(name: str) -> int:
    """A .blend stores a choice as a number. This one stays the same when a release adds or reorders choices."""
    return zlib.crc32(name.encode()) >> 9


def _as_typed(value: Any) -> Any:
    """Blender keeps single precision, in which the 0.01 that was typed is just under 0.01."""
    return float(f"{value:.7g}") if isinstance(value, float) else value

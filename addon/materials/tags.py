"""The mark on every datablock that Tideloom makes. It is an ordinary custom property, readable without the add-on.

version: 1 on the materials of release 0.1.0, which have a Lookup group, and 2 on those that have a look's group.
take: a random identifier that a material shares with the images and the groups that are its own.
role: a material's look, an image's map, or what a group does.
maps: the maps beside the colour that a material of version 1 has been given nodes for.
tile_size: what a material of version 2 was last asked for, in metres, or 0 for UVs.
has: the values of `inputs.Control.needs` that its result meets.
speed_keys: the keyframes of Speed that were last integrated.
fps: the rate at which it plays its result, which for a fill is the scene's.
"""

from typing import Any

import bpy

KEY = "tideloom_result"
RELEASED, VERSION = 1, 2


def mark(block: bpy.types.ID, take: str, role: str, *, version: int = VERSION, **more: str) -> None:
    block[KEY] = {"version": version, "take": take, "role": role, **more}


def take_of(block: bpy.types.ID | None) -> str:
    return read(block, "take")


def role_of(block: bpy.types.ID | None) -> str:
    return read(block, "role")


def is_released(block: bpy.types.ID | None) -> bool:
    return read(block, "version") == str(RELEASED)


def read(block: bpy.types.ID | None, name: str) -> str:
    tag: Any = block.get(KEY) if block else None
    return str(tag.get(name, "")) if hasattr(tag, "get") and tag.get("version") in (RELEASED, VERSION) else ""

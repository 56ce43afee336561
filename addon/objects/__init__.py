"""A ready object for each look: a plane of water, a river, cards for fire and smoke, or a light for caustics."""

from math import sqrt
from typing import Any

import bpy

from ...bridge.results import Result
from .. import materials, starting
from ..materials.atlas import Atlas
from ..materials.looks import LOOKS
from . import lights, meshes, river

# In tiles: the side of a plane that repeats.
_PLANE = 8
# Each copy is this share of the loop after the last, which spreads any number of them evenly.
_GOLDEN = (sqrt(5) - 1) / 2


def add(
    context: Any,
    result: Result,
    look: str,
    *,
    name: str,
    size: float = 0,
    atlas: Atlas | None = None,
    faces_camera: bool = False,
    curve: Any = None,
) -> Any:
    """Add an object at the 3D cursor that plays a result with a material of its own, select it and return it.

    size: the width of a tile or of a card in metres, or 0 for the usual.
    faces_camera: one card that turns to the scene's camera, and not two crossed ones.
    curve: the object that a river follows. With none, it gets a curve of its own.
    """
    size, aspect = size or starting.TILE_SIZE, result.size[0] / result.size[1]
    is_card = LOOKS[look].is_card
    tile_size = size if not is_card and (result.tile == "xy" or look in ("river", "caustics")) else 0
    if is_card:
        target = meshes.cards(context, name, size, size / aspect, faces_camera=faces_camera)
    elif look == "river":
        target = river.along(context, name, curve, size)
    elif look == "caustics":
        target = lights.projector(context, name)
    else:
        sides = (_PLANE * size,) * 2 if tile_size else (size, size / aspect)
        target = meshes.plane(context, name, *sides)
    copies = sum(materials.result_folder(each) == result.folder for each in bpy.data.materials)
    material = materials.show(target, 0, result, look, name=name, atlas=atlas, tile_size=tile_size)
    materials.set_phase(material, round(copies * _GOLDEN % 1 * result.length))
    if stagger := materials.control(material, "Stagger"):
        stagger.set(1)
    if look == "water":
        meshes.subdivide_when_displaced(target)
    if look == "flame":
        lights.firelight(context, target, result, size, size / aspect)
    select(context, target)
    return target


def select(context: Any, target: Any) -> None:
    """Make an object active, and the only one that is selected."""
    for other in context.selected_objects:
        other.select_set(False)
    target.select_set(True)
    context.view_layer.objects.active = target
